"""The causes that people have put on record: in tracker links, in Fixes: trailers and in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import chain

from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.defects import Defect, Link
from secdef_miner.history import Commit
from secdef_miner.moved import old_names_of
from secdef_miner.tracing.causes.lookup import UNKNOWN, Cause, CauseLookup, Finding
from secdef_miner.tracing.changes.references import may_refer
from secdef_miner.tracing.changes.statements import stated_causes

#: A cause may be dated this long after its defect, since clocks differ and issues are filed late.
_DATE_TOLERANCE = timedelta(days=1)
_TO_CAUSE = vocabulary(
    "is broken by, broken by, was broken by, is caused by, caused by, was caused by, is introduced by, "
    "was introduced by, introduced by, is regressed by, regressed by, is a regression from"
)
_FROM_CAUSE = vocabulary("breaks, causes, introduces, regresses")


def recorded_causes(defects: Sequence[Defect], lookup: CauseLookup, phrases: Sequence[str]) -> list[Finding]:
    """The recorded causes of `defects`. `phrases` are further link phrases that lead to a cause.

    The strongest kind of record that a defect has decides: a link, then a trailer, then a statement.
    """
    issues, users_phrases = lookup.issues, frozenset(map(words, phrases))
    named_as_broken = defaultdict(list)
    for record in issues.records.values():
        for link in record.links:
            if _is_causal(link, _FROM_CAUSE, "outward"):
                named_as_broken[link.target].append(record)
    findings = []
    for defect in defects:
        is_named = defect.id in named_as_broken or defect.id in issues.commits or defect.id in issues.pulls
        if not (is_named or defect.links or defect.body or may_refer(defect.title)):
            continue
        linked = [
            lookup.of_key(link.target, link.target_type, defect)
            for link in defect.links
            if leads_to_cause(link, users_phrases)
        ]
        linked += map(lookup.of_record, named_as_broken.get(defect.id, ()))
        for evidence, named in (
            ("link", linked),
            ("trailer", _from_trailers(defect, lookup)),
            ("statement", _from_statements(defect, lookup)),
        ):
            if found := _plausible(named, defect, lookup):
                findings += [Finding(defect, cause, evidence) for cause in found]
                break
    return findings


def _is_causal(link: Link, phrases: frozenset[str], direction: str) -> bool:
    """Whether a link has one of `phrases`, or is of one of Jira's built-in causal types.

    Jira translates the phrases of Problem/Incident, and a CSV export gives only a link's type.
    """
    types = ("problem incident",) if link.phrase else ("regression", "problem incident")
    return words(link.phrase) in phrases or words(link.kind) in [f"{type} {direction}" for type in types]


def leads_to_cause(link: Link, users_phrases: frozenset[str]) -> bool:
    """Whether a link's target is the cause of its issue. `users_phrases` have passed through `words`."""
    if _is_causal(link, _TO_CAUSE, "inward"):
        return True
    kind = words(link.kind)
    return not users_phrases.isdisjoint((words(link.phrase), kind, kind.removesuffix(" inward")))


def _fix_commits(defect: Defect, lookup: CauseLookup) -> list[Commit]:
    """The commits that name the defect. Where one stands for a whole change, all the commits of that."""
    named = lookup.issues.commits.get(defect.id, [])
    if lookup.index is None or lookup.defects_are_commits:
        return named
    whole = (commit for commit in named if lookup.source.records_are_fixes or len(commit.parents) > 1)
    return list({one.hash: one for one in (*named, *chain(*map(lookup.index.family, whole)))}.values())


def _from_trailers(defect: Defect, lookup: CauseLookup) -> Iterator[Cause | None]:
    if lookup.index and lookup.classifier:
        for commit in _fix_commits(defect, lookup):
            patch = lookup.classifier.patches.get(commit.hash)
            # A pull request may also mend its docs, and name the cause of that fault.
            if commit in lookup.issues.commits[defect.id] or patch is None or patch.substantial:
                for trailer in lookup.index.trailers.get(commit.hash, ()):
                    yield lookup.of_hash(trailer.hash, trailer.subject, defect)


def _from_statements(defect: Defect, lookup: CauseLookup) -> Iterator[Cause | None]:
    """The causes that the bug report names, or the pull requests and commits that fix it."""
    records = lookup.issues.records
    pulls = (records[number] for number in lookup.issues.pulls.get(defect.id, ()) if number in records)
    texts_of_fixes = [f"{pull.title}\n\n{pull.body}" for pull in pulls]
    texts_of_fixes += [f"{commit.subject}\n\n{commit.body}" for commit in _fix_commits(defect, lookup)]
    named = stated_causes(f"{defect.title}\n\n{defect.body}")
    named += [reference for text in texts_of_fixes for reference in stated_causes(text, in_fix=True)]
    for reference in dict.fromkeys(named):
        yield lookup.of_reference(reference, defect)


def _plausible(named: Iterable[Cause | None], defect: Defect, lookup: CauseLookup) -> list[Cause]:
    """The named causes, each once, without the defect's own fix, later ones, and those a verdict rejects.

    A cause of unknown kind is kept only where no other is known.
    """
    causes: dict[str, Cause] = {}
    for cause in named:
        if cause is None or lookup.is_own_fix(cause, defect) or lookup.is_rejected(defect, cause):
            continue
        if cause.earliest and cause.earliest > defect.created + _DATE_TOLERANCE:
            lookup.too_late += 1
        else:
            causes[cause.id] = cause
    all_unknown = all(cause.kind == UNKNOWN for cause in causes.values())
    return [
        cause
        for cause in causes.values()
        if (cause.kind != UNKNOWN or all_unknown) and causes.keys().isdisjoint(_merged_commits(cause, lookup))
    ]


def _merged_commits(cause: Cause, lookup: CauseLookup) -> list[str]:
    """The commits of a cause that is a pull request. Where one of them is named too, it stands for both."""
    merged = lookup.issues.merged.get(cause.id) if lookup.source.issue_names == "number" else None
    return [commit.hash for commit in lookup.index.family(merged)] if lookup.index and merged else []


__getattr__ = old_names_of(__name__)
