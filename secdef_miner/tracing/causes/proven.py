"""What stored proofs say about causes: a regression names its cause, and an old failure clears suspects."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from secdef_miner.defects import Defect
from secdef_miner.errors import Notice
from secdef_miner.history import Commit, History
from secdef_miner.storage import proofs as stored
from secdef_miner.storage.proofs import NEVER_WORKED, Proof
from secdef_miner.tracing.causes.lookup import Cause, CauseLookup, Finding
from secdef_miner.tracing.changes.index import CommitIndex

#: The confidence of a first failure. It is our choice; a change that only renamed code looks the same.
_OF_FIRST_FAILURE = 0.4


def proofs_of(history: History) -> tuple[Mapping[str, Proof], list[Notice]]:
    """The proofs of a history's fixes, and any warnings. The stored input of a study brings its own."""
    if (known := getattr(history, "known_proofs", None)) is not None:
        return known, []
    return stored.load(history.commits, any(notice.code == "shallow-clone" for notice in history.notices))


class ProvenCauses:
    """The proofs of one source, by the defects that their fixes closed."""

    def __init__(
        self,
        defects: Sequence[Defect],
        proofs: Mapping[str, Proof],
        lookup: CauseLookup,
        confirmed: Sequence[Finding] = (),
    ) -> None:
        """The `confirmed` causes are those of verdicts, which replace what a test has shown."""
        self._lookup = lookup
        #: For each defect whose fix was replayed, the proofs of its fixes.
        self.by_defect = {
            defect.id: found for defect in (defects if proofs else ()) if (found := self._of(defect, proofs))
        }
        settled = {finding.defect.id for finding in confirmed}
        unsettled = (defect for defect in defects if defect.id not in settled)
        #: The confirmed causes, and the proven ones of the other defects.
        self.findings = [
            *confirmed,
            *(
                Finding(defect, cause, "test")
                for defect in unsettled
                for cause in self._causes(defect, "cause")
            ),
        ]
        #: The defects that had a suspect or a recorded cause which a test has cleared.
        self.cleared: set[str] = set()

    def standing(self, findings: Sequence[Finding]) -> list[Finding]:
        """The weaker `findings` that no verdict or proof replaces, and no proof clears."""
        replaced = {finding.defect.id for finding in self.findings}
        return [
            one
            for one in findings
            if one.defect.id not in replaced and not self.clears(one.defect, one.cause)
        ]

    def first_failures(self, defects: Sequence[Defect], found: Sequence[Finding]) -> list[Finding]:
        """For the `defects` that tests left with no suspect, the change with which the failure first shows.

        Without these, the share would lose just the bugs that are known not to come from their suspect.
        """
        wanted = self.cleared - {finding.defect.id for finding in (*self.findings, *found)}
        return [
            Finding(
                defect,
                cause,
                "first-failure",
                _OF_FIRST_FAILURE,
                (("the fix's test first fails this way at it", 1),),
            )
            for defect in defects
            if defect.id in wanted
            for cause in self._causes(defect, "first_shows")
        ]

    def clears(self, defect: Defect, cause: Cause) -> bool:
        """Whether the defect's test already fails, in the same way, on code that lacks `cause`."""
        index, proofs = self._lookup.index, self.by_defect.get(defect.id, ())
        versions = [one.failing_since for one in proofs if one.outcome == NEVER_WORKED and one.failing_since]
        if index is None or not versions:
            return False
        commits = self._commits_of(cause)
        is_cleared = bool(commits) and not any(
            version not in index.by_hash or _leads_to(commit, version, index)
            for version in versions
            for commit in commits
        )
        if is_cleared:
            self.cleared.add(defect.id)
        return is_cleared

    def _of(self, defect: Defect, proofs: Mapping[str, Proof]) -> list[Proof]:
        assert self._lookup.index is not None
        changes = (self._lookup.index.change_of.get(one.hash) for one in self._lookup.issues.fixes_of(defect))
        landed = dict.fromkeys(change.head.hash for change in changes if change)
        return [proofs[hash] for hash in landed if hash in proofs]

    def _commits_of(self, cause: Cause) -> Sequence[Commit]:
        """A cause is a commit, a pull request or an issue."""
        issues, index = self._lookup.issues, self._lookup.index
        commit = (index.by_hash.get(cause.id) if index else None) or issues.merged.get(cause.id)
        return [commit] if commit else issues.commits.get(cause.id, [])

    def _causes(self, defect: Defect, field: str) -> Iterator[Cause]:
        """The changes that a `field` of the defect's proofs names.

        A second fix of one issue may mend what the first one broke. That is not the issue's cause.
        """
        index = self._lookup.index
        for hash in dict.fromkeys(getattr(proof, field) for proof in self.by_defect.get(defect.id, ())):
            if index and hash and hash in index.by_hash:
                cause = self._lookup.of_commit(index.by_hash[hash])
                if not (self._lookup.is_own_fix(cause, defect) or self._lookup.is_rejected(defect, cause)):
                    yield cause


def _leads_to(commit: Commit, version: str, index: CommitIndex) -> bool:
    """Whether `version` has `commit`, or a cherry-pick of it, among its ancestors."""
    oldest, waiting, seen = index.position[commit.hash], [version], {version}
    while waiting:
        hash = waiting.pop()
        if index.position.get(hash, oldest + 1) <= oldest:
            if index.original(index.by_hash[hash]) is commit or hash == commit.hash:
                return True
            waiting += (parent for parent in index.by_hash[hash].parents if parent not in seen)
            seen.update(index.by_hash[hash].parents)
    return False
