"""What a connector hands to the core: records, or ready-made counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from secdef_miner.errors import Notice as Notice
from secdef_miner.history import History


class Link(NamedTuple):
    """A typed link between issues. It reads "this issue `phrase` `target`"."""

    phrase: str
    target: str
    target_type: str = ""
    kind: str = ""  # the link type and its direction, as in "Regression (inward)"
    target_created: datetime | None = None  # for a target that the source does not hold


class Defect(NamedTuple):
    """One tracker record. Whether it counts as a defect is decided later, by `selection`.

    Times carry a time zone. A named tuple, because a source may hold a million of them.
    """

    id: str  # "123" on GitHub, the key in Jira, the full hash of a commit
    created: datetime
    resolved: datetime | None = None
    updated: datetime | None = None
    title: str = ""
    url: str = ""
    type: str = ""
    labels: tuple[str, ...] = ()
    resolution: str = ""  # Jira's resolution, or GitHub's state reason
    status: str = ""
    pull_request: bool = False
    priority: str = ""
    components: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()  # the versions affected
    fix_versions: tuple[str, ...] = ()  # Jira's fix versions, or GitHub's milestone
    links: tuple[Link, ...] = ()
    body: str = ""  # the description, or just its sentences that may name a cause
    closed_by: tuple[str, ...] = ()  # pull request numbers and commit hashes
    confidential: bool = False  # the tracker shows it only to some of those who see the project


class Verdict(NamedTuple):
    """One row of a verdicts file, as it is written there."""

    line: int
    change: str
    verdict: str  # "fix", "not-fix", "caused-by" or "not-caused-by"
    cause: str = ""


@dataclass(frozen=True)
class VerdictFile:
    """People's corrections to what is a fix and to what caused it."""

    name: str
    rows: tuple[Verdict, ...] = ()
    faults: tuple[tuple[int, str], ...] = ()  # the line of each malformed row, and what is wrong with it
    failure: str = ""  # why none of the file could be read


@dataclass(frozen=True)
class Effort:
    """One measure of the work done in each interval, such as hours of testing."""

    name: str
    values: tuple[float, ...]
    #: Whether the defects are counted in it too, as fixes are among the landed changes.
    includes_defects: bool = False


@dataclass(frozen=True)
class Counts:
    """Defects per interval, for sources that are already binned."""

    values: tuple[int, ...]
    lengths: tuple[float, ...] | None = None
    starts: tuple[date, ...] | None = None
    interval: str = "interval"  # "week", "month", "quarter" or "14d" where `starts` is given
    effort: tuple[Effort, ...] = ()


@dataclass(frozen=True)
class FileFacts:
    """What kind of file or DataFrame was read. With several files, a fact holds if it holds for any."""

    is_table: bool = False  # rows and columns, as against JSON or XML records
    is_workbook: bool = False
    is_text: bool = False  # so that it has an encoding
    lacks_year: bool = False  # its dates have no year of their own
    is_plain: bool = False  # a tracker's own JSON, read whole, so that its `reading` has nothing to explain


@dataclass(frozen=True)
class Capabilities:
    """What a source holds and can do. The core asks this, and does not compare a source's `kind`."""

    #: Whether each record is a fix in the history, as with git, and not a report in a tracker.
    records_are_fixes: bool = False
    #: How a commit message names an issue: "key" (WID-12), "number" (Closes #12) or "bug" (Bug 12).
    issue_names: str = "key"
    #: Whether every issue has a type, so that a type such as "Bug" decides, and labels are only free text.
    issues_have_types: bool = False
    #: Whether it is a list of bugs alone, in which a type is a category such as "UI".
    lists_only_bugs: bool = False
    #: Whether it is a tracker that, when read live, is known to ignore the options for files.
    is_tracker: bool = False
    #: Whether --jql narrows what is read from the live tracker.
    has_jql: bool = False
    #: Whether its export tool leaves out closed issues unless it is given `--state all`.
    exports_open_by_default: bool = False
    #: The environment variable with the token that is needed to read which change closed an issue.
    closers_token: str = ""


#: The kind of a list of bugs that people keep by hand.
BUG_LOG = "bug log"

#: For a dataset that declares none, such as a saved export or the stored input of a study.
_CAPABILITIES_OF_KIND = {
    "git": Capabilities(records_are_fixes=True),
    "github": Capabilities(
        issue_names="number", is_tracker=True, exports_open_by_default=True, closers_token="GITHUB_TOKEN"
    ),
    "gitlab": Capabilities(issue_names="number", is_tracker=True),
    "jira": Capabilities(issues_have_types=True, is_tracker=True, has_jql=True),
    "bugzilla": Capabilities(issue_names="bug", issues_have_types=True, is_tracker=True),
    "redmine": Capabilities(issues_have_types=True),
    BUG_LOG: Capabilities(lists_only_bugs=True),
}


@dataclass(frozen=True)
class Dataset:
    """Everything read from one source: `records`, `counts` or `times_between_failures`."""

    name: str
    kind: str  # "github", "jira", "counts", or a connector's own word
    records: Sequence[Defect] = ()
    counts: Counts | None = None
    url: str = ""
    #: When a live source was read. None for a saved file, whose observation ends with its data.
    observed_until: datetime | None = None
    #: True where every record is a defect, so that no label or type is needed.
    all_defects: bool = False
    notices: tuple[Notice, ...] = ()
    times_between_failures: tuple[float, ...] | None = None
    history: History | None = None
    clone_url: str = ""  # where the service says that the code is; only ever on its own host
    clone_bytes: int | None = None  # the repository's size, where the service tells it
    #: How a file was read, a sentence each: which column became what, and what was skipped.
    reading: tuple[str, ...] = ()
    #: Set this where the capabilities differ from the usual ones of the `kind`.
    declared: Capabilities | None = None
    file: FileFacts | None = None  # None where the source is no file or DataFrame
    verdicts: VerdictFile | None = None  # the core adds these; a connector need not

    @property
    def capabilities(self) -> Capabilities:
        return self.declared or _CAPABILITIES_OF_KIND.get(self.kind, Capabilities())
