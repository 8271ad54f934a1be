"""What the messages of a fix and of a suspect have in common."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import repeat

from secdef_miner.history import Commit, Patch, Signs
from secdef_miner.tracing.causes.ranking import commit_signs
from secdef_miner.tracing.causes.wording import FOR_ISSUES, FOR_WORDS, opening, text_of, unrecorded, words_of
from secdef_miner.tracing.changes import pulls
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.references import Reference, may_refer, references

#: An issue that more commits name is an umbrella, and links none of them.
MAX_COMMITS_OF_ISSUE = 12
#: How common a word is gets estimated from about this many subjects.
_SAMPLE = 3000
#: The messages of this many commits of a merged branch are read.
_OF_MERGE = 6
#: It is added to the squared length of each vector of words, so that very short messages are not alike.
_SMOOTHING = 10

#: A numbered frame of a stack trace, or the count in a kernel's oops. Neither is an issue.
_FRAME = re.compile(r"#\d{1,3}+(?: ++0x|  |\])|\n[ \t]*+#\d{1,2}+ ")
_LEADING_KEY = re.compile(r"\W{0,3}([A-Z][A-Z0-9_]{1,20})-\d")
_NUMBER = re.compile(r"[#/!-](\d{1,7})")


class MessageSigns:
    """Adds the signs of messages to those that a history gives."""

    def __init__(self, index: CommitIndex, patches: Mapping[str, Patch]) -> None:
        self._index, self._patches = index, patches
        self._titles: dict[str, tuple[set[str], float]] = {}
        self._issues: dict[str, set[Reference]] = {}

    def added_to(self, suspects: Mapping[str, Signs], fix: Commit) -> dict[str, Signs]:
        """`suspects` with all their signs, and with the earlier changes that share an issue with `fix`."""
        by_hash, related = self._index.by_hash, self._related(fix)
        words, length = self._vector(opening(*self._with_merge(fix)))
        found: dict[str, Signs] = {}
        for hash in dict.fromkeys([*suspects, *(sorted(related) if suspects else ())]):
            theirs, their_length = self._title(by_hash[hash])
            shared = self._weight(words & theirs)
            own, given = self._patches.get(hash), suspects.get(hash, {})
            found[hash] = {
                **(given or commit_signs(fix, by_hash[hash], own)),
                "size": math.log1p(own.added + own.removed if own else 50),
                "same_issue": float(hash in related),
                "same_words": shared / (length * their_length),
            }
        return found

    def _with_merge(self, commit: Commit) -> list[Commit]:
        """A commit with the merge that landed it, or a merge with its first commits. Either may say more."""
        family = self._index.family(commit)
        if len(commit.parents) > 1:
            return [commit, *[one for one in family if len(one.parents) < 2][:_OF_MERGE]]
        return [commit, family[-1]] if len(family[-1].parents) > 1 else [commit]

    def _related(self, fix: Commit) -> set[str]:
        """The commits that alter what ships, landed before `fix`, and name an issue that it names."""
        index = self._index
        found: set[str] = set()
        family = index.family(fix)
        for issue in {issue for commit in self._with_merge(fix) for issue in self._issues_of(commit)}:
            hits = self._by_number.get(issue.value.rpartition("-")[2].lstrip("!"), ())
            older = (one for one in hits if index.position[one.hash] > index.position[fix.hash])
            naming = [one for one in older if one not in family and issue in self._issues_of(one)]
            if len(naming) <= MAX_COMMITS_OF_ISSUE:
                work = (one for commit in naming for one in self._work_of(commit))
                found.update(
                    one.hash
                    for one in work
                    if (patch := self._patches.get(one.hash)) and patch.substantial
                    if index.landed(one) <= index.landed(fix)
                )
        return found

    def _work_of(self, commit: Commit) -> Iterable[Commit]:
        """A merge stands for the commits that it landed."""
        if len(commit.parents) < 2:
            return [commit]
        change = self._index.change_of.get(commit.hash)
        return change.work if change and change.head is commit else []

    def _issues_of(self, commit: Commit) -> set[Reference]:
        if commit.hash not in self._issues:
            text = text_of(commit)
            named = references(_FRAME.sub(" ", text)) if may_refer(text) else ()
            self._issues[commit.hash] = {
                one._replace(repository="") for one in named if self._is_issue(one, text)
            }
        return self._issues[commit.hash]

    def _is_issue(self, reference: Reference, text: str) -> bool:
        """False for a hash, for a number of another repository, and for a word such as UTF-8."""
        if reference.kind == "key":
            is_linked = f"/browse/{reference.value}" in text
            return is_linked or reference.value.rpartition("-")[0] in self._project_keys
        url = self._index.url.lower()
        return reference.kind == "number" and (not url or url.endswith(reference.repository))

    @cached_property
    def _project_keys(self) -> set[str]:
        """The keys of the issues with which subjects begin."""
        subjects = (commit.subject for commit in self._index.by_hash.values())
        return {found[1] for found in map(_LEADING_KEY.match, subjects) if found}

    @cached_property
    def _by_number(self) -> dict[str, list[Commit]]:
        """The commits that may name an issue with this number. It spares reading all their references."""
        commits = defaultdict(list)
        for commit in self._index.by_hash.values():
            for number in set(_NUMBER.findall(f"{commit.subject} {commit.body[:FOR_ISSUES]}")):
                commits[number].append(commit)
        return commits

    def _title(self, commit: Commit) -> tuple[set[str], float]:
        if commit.hash not in self._titles:
            titles = " ".join(pulls.title(one)[:FOR_WORDS] for one in self._with_merge(commit))
            self._titles[commit.hash] = self._vector(unrecorded(titles))
        return self._titles[commit.hash]

    def _vector(self, text: str) -> tuple[set[str], float]:
        """The words of `text`, and the length of their vector."""
        words = words_of(text)
        return words, math.sqrt(self._weight(words) + _SMOOTHING)

    def _weight(self, words: set[str]) -> float:
        """The sum of the squares of the words' inverse document frequencies."""
        weights = self._weights
        return math.fsum(map(weights.get, words, repeat(weights[""]))) if words else 0

    @cached_property
    def _weights(self) -> dict[str, float]:
        """The sample is drawn by hash, so new commits barely change it. "" stands for any other word."""
        commits = self._index.by_hash
        limit = f"{min(_SAMPLE * 0xFFFF // len(commits), 0xFFFF):04x}"
        subjects = [commit.subject[:FOR_WORDS] for hash, commit in commits.items() if hash[:4] <= limit]
        counts = Counter(word for subject in subjects for word in words_of(subject))
        return {word: math.log((len(subjects) + 2) / (counts[word] + 2)) ** 2 for word in ("", *counts)}
