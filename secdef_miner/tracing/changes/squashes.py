"""The warning for a history whose releases were squashed, so that the changes in them cannot be seen."""

from __future__ import annotations

import re
from collections.abc import Mapping

from secdef_miner.errors import Notice
from secdef_miner.history import Patch
from secdef_miner.tracing.changes.index import CommitIndex

#: A squashed commit's message lists the commits that it replaces. Such a line is that of a pull request.
_LISTED_PULL = re.compile(
    r"^(?:\*|    ) ?(?:Merge pull request #(\d{1,9})\b|[^\n]{1,200}\(#(\d{1,9})\)$)", re.M
)
#: A commit that lists this many pull requests, none of which is in the history, is taken for a release.
_PULLS_OF_RELEASE = 3
#: The warning needs this many hidden pull requests, and this many for each change that can be seen.
_HIDDEN, _HIDDEN_SHARE = 5, 0.25


def squash_notices(index: CommitIndex, patches: Mapping[str, Patch]) -> list[Notice]:
    releases, hidden = [], set[str]()
    for change in index.changes:
        patch = patches.get(change.head.hash)
        if not change.is_merge and "#" in change.head.body and (patch is None or patch.substantial):
            listed = {merged or squashed for merged, squashed in _LISTED_PULL.findall(change.head.body)}
            if len(listed := listed - index.pulls.keys()) >= _PULLS_OF_RELEASE:
                releases.append(change.head)
                hidden |= listed
    if len(hidden) < max(_HIDDEN, _HIDDEN_SHARE * len(index.changes)):
        return []
    message = (
        f"{len(hidden):,} pull requests were squashed into larger commits, such as "
        f"{releases[-1].hash[:12]}. Each such commit counts as one change, so the fixes in it are missed. "
        "Report on a checkout of the branch that they first landed on, such as develop."
    )
    return [Notice("squashed-releases", message)]
