"""Gathering the evidence: all of it for one defect, or the code of many links at once."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from secdef_miner.analysis.explanation import ExplainedLink, Explanation, Item
from secdef_miner.analysis.named_defect import Named, commits_for, named_defect
from secdef_miner.counting.selection import Rule
from secdef_miner.counting.wording import shortened
from secdef_miner.defects import Dataset, Defect
from secdef_miner.errors import InputError
from secdef_miner.history import Commit, folder_of
from secdef_miner.options import Options, declared
from secdef_miner.options.declare import unknown
from secdef_miner.options.keywords import Keywords
from secdef_miner.options.signatures import showing_options
from secdef_miner.progress import Progress, silent
from secdef_miner.sources import connector_named
from secdef_miner.storage.proofs import NEVER_WORKED, Proof
from secdef_miner.tracing.causes.bases import EVIDENCE
from secdef_miner.tracing.causes.lookup import FIX, Cause, CauseLookup, Finding
from secdef_miner.tracing.corrections import selection_of, verdicts_for
from secdef_miner.tracing.excerpts import Excerpt, Pair, Release, code_reader
from secdef_miner.tracing.tracer import cause_lookup, find_causes

#: The groups of options that bear on which defects count, and on their causes.
OPTION_GROUPS = ("selection", "series", "live", "files", "tracing")
#: The code of at most this many commits is read, of a fix and of a cause. The first hold the work.
_MAX_COMMITS = 3
_MESSAGE_LENGTH = 260
_TRAILER = re.compile(r"(?:[\w-]+: |\(cherry picked|\s*$)")
#: An address or a mention, a credit, or a fork's branch.
_PEOPLE = re.compile(
    r"@\w|\b(?:thanks?|credits?|kudos|courtesy|reviewers?|authors?|from [\w.-]{1,40}[/:]\w+"
    r"|(?:patch|found|fixed|reported|contributed|submitted|reviewed|suggested|spotted|noticed|out) by)\b",
    re.I,
)


@showing_options(*OPTION_GROUPS)
def explain(
    source: Any, defect: str | int, *, progress: Progress = silent, **options: Unpack[Keywords]
) -> Explanation:
    """Why `defect` counts or not, what caused it, and the evidence for that.

    `source` is as for `analyze`. `defect` is a hash, an issue or a pull request, by name or by address.
    The options are those of `secdef explain`. Raises `InputError` where `defect` names nothing.

    >>> sm.explain(project, proofs[1].fix)
    <Explanation of a change in widget: 1 cause>
    """
    known = [one.name for one in declared() if one.group in OPTION_GROUPS]
    for name in options:
        if name not in known:
            raise unknown("option", name, known)
    if not str(defect).strip():
        raise InputError("Name the defect by a hash, an issue or a pull request. In a shell, quote '#12'.")
    chosen = Options.of(**options)
    dataset = _local_repository(source, chosen, progress)
    if dataset is None:
        from secdef_miner.analysis.loading import load

        dataset = load(source, chosen, progress, sole_source=True)
    return explain_defect(dataset, str(defect), chosen, progress)


def _local_repository(source: Any, options: Options, progress: Progress) -> Dataset | None:
    """A repository on disk as a dataset without records, or None for any other source.

    To list its fixes would take most of the time, and only one of them is needed.
    """
    path = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if not (isinstance(path, str | os.PathLike) and os.path.isdir(path)):
        return None
    git: Any = connector_named("git")
    if not git.claims(where := os.path.abspath(path)):
        return None
    history = git.open_history(where, options, progress)
    folder, top = folder_of(history), Path(where).resolve()
    top = top.parents[folder.count("/")] if folder else top
    name = (top.parent if top.name == ".git" else top).name.removesuffix(".git")
    notices = list(history.notices)
    if options.changed():
        from secdef_miner.analysis.unused import unused_in_local_repository

        notices += unused_in_local_repository(options)
    name = f"{name}/{folder}" if folder else name
    dataset = Dataset(name, "git", url=history.url, all_defects=True, notices=tuple(notices), history=history)
    return replace(dataset, verdicts=verdicts_for(dataset, options))


def _find(dataset: Dataset, name: str, options: Options, progress: Progress) -> tuple[Named, CauseLookup]:
    """What `name` stands for, and a lookup that knows its fix. Of a git source, no records are needed."""
    if not (dataset.capabilities.records_are_fixes and dataset.history):
        selection = selection_of(dataset, options)
        lookup = cause_lookup(dataset, selection.rule, options, progress)
        return named_defect(name, dataset, selection, lookup), lookup
    lookup = cause_lookup(replace(dataset, records=()), Rule(everything=True), options, progress)
    named = named_defect(name, dataset, None, lookup)
    if named.excluded:
        return named, lookup
    classifier = lookup.classifier
    assert named.change and classifier
    # Some fix rules make a defect of each commit, and a verdict on one of those is none on the others.
    family = (classifier.change_of.get(one.hash) for one in classifier.index.family(named.change.head))
    others = (one for one in dict.fromkeys(family) if one and one is not named.change)
    records = [classifier.as_record(one) for one in others if classifier.classify(one).is_fix]
    alone = replace(dataset, records=[named.record, *records])
    selection = selection_of(alone, options)
    if reason := selection.reasons[0]:
        named = named._replace(excluded=reason, why=f"{named.why} It is a fix, but is left out.")
    return named, cause_lookup(alone, selection.rule, options, progress)


def explain_defect(dataset: Dataset, name: str, options: Options, progress: Progress = silent) -> Explanation:
    """The evidence for the defect `name`. Only its own fix is blamed."""
    named, lookup = _find(dataset, name, options, progress)
    record, notices = named.record, list(dataset.notices)
    findings: list[Finding] = []
    proofs: Sequence[Proof] = ()
    if not named.excluded:
        found = find_causes(dataset, [record], lookup, options, progress)
        findings = sorted(found.findings, key=lambda finding: -finding.confidence)
        proofs = found.proven.by_defect.get(record.id, ())
        notices += found.notices
    else:
        notices += lookup.rulings.notices()
    linked = {finding.cause.id for finding in findings}
    others = {
        one.cause.id: one for finding in findings for one in finding.others if one.cause.id not in linked
    }

    fixes = _fix_commits(record, lookup)
    if named.change and lookup.classifier:
        fixes = fixes or lookup.classifier.commits_to_blame(named.change)
    causes = {one.cause.id: _cause_commits(one.cause.id, lookup) for one in findings}
    pairs = {id: _pair(fixes, commits, lookup) for id, commits in causes.items() if fixes and commits}
    alone = [_pair(fixes, (), lookup)] if fixes and not pairs else []
    excerpts: Mapping[Pair, Excerpt] = {}
    releases: Mapping[str, Release] = {}
    if reader := code_reader(dataset.history):
        excerpts = reader.excerpts([*pairs.values(), *alone])
        releases = reader.releases([one.hash for commits in (fixes, *causes.values()) for one in commits])

    def explained(finding: Finding) -> ExplainedLink:
        id = finding.cause.id
        commits = causes.get(id) or _cause_commits(id, lookup)
        first = releases.get(commits[0].hash) if commits else None
        basis, item = EVIDENCE[finding.evidence].basis, _of_cause(finding.cause, commits, first, lookup)
        excerpt = excerpts.get(pairs[id]) if id in pairs else None
        kind = finding.cause.kind
        return ExplainedLink(
            item, kind, basis, finding.evidence, finding.confidence, finding.reasons, excerpt
        )

    closers = () if named.change else closers_of(record, fixes, releases, lookup)
    defect = Item(record.id, record.title, record.url, record.created)
    if named.change:
        first = _of_commit(fixes[0], releases, lookup)
        # A pull request's title may be as vague as "Some fixes", while its commit says what it does.
        said = first.message if first.title == record.title else f"{first.title}. {first.message}".strip()
        defect = replace(first, id=record.id, title=record.title, message=shortened(said, _MESSAGE_LENGTH))
    return Explanation(
        dataset.name,
        defect,
        named.change is not None,
        named.excluded,
        named.why,
        is_fix=_is_fix(named, fixes, lookup),
        fixes=closers,
        fixed_in=_first_with_all(fixes, releases),
        affected_versions=record.versions,
        fix_versions=record.fix_versions,
        links=tuple(map(explained, findings)),
        others=tuple(map(explained, sorted(others.values(), key=lambda one: -one.confidence))),
        no_cause="" if findings or named.excluded else why_no_cause(fixes, proofs, lookup),
        excerpt=excerpts.get(alone[0]) if alone else None,
        proofs=tuple(proofs),
        has_code=reader is not None,
        also=tuple(named.also),
        warnings=tuple(notices),
    )


def link_excerpts(
    dataset: Dataset, lookup: CauseLookup, links: Iterable[tuple[str, str]]
) -> dict[tuple[str, str], Excerpt]:
    """The code of many links, each given as the ids of its defect and its cause, in one pass.

    A link is left out where git does not have its fix or its cause.
    """
    pairs = {
        (defect, cause): _pair(fixes, commits, lookup)
        for defect, cause in links
        if (fixes := _fix_commits(lookup.issues.records[defect], lookup))
        and (commits := _cause_commits(cause, lookup))
    }
    reader = code_reader(dataset.history) if pairs else None
    excerpts = reader.excerpts(list(pairs.values())) if reader else {}
    return {link: excerpts[pair] for link, pair in pairs.items() if pair in excerpts}


def link_releases(
    dataset: Dataset, lookup: CauseLookup, links: Iterable[tuple[str, str]]
) -> dict[tuple[str, str], tuple[Release | None, Release | None]]:
    """For links as in `link_excerpts`, the first release with the cause and that with the whole fix."""
    commits = {
        (defect, cause): (causes[:1], fixes)
        for defect, cause in links
        if (fixes := _fix_commits(lookup.issues.records[defect], lookup))
        and (causes := _cause_commits(cause, lookup))
    }
    reader = code_reader(dataset.history) if commits else None
    hashes = [one.hash for causes, fixes in commits.values() for one in (*causes, *fixes)]
    found = reader.releases(hashes) if reader else {}
    return {
        link: (_first_with_all(causes, found), _first_with_all(fixes, found))
        for link, (causes, fixes) in commits.items()
    }


def _first_with_all(commits: Sequence[Commit], releases: Mapping[str, Release]) -> Release | None:
    if any(one.hash not in releases for one in commits):
        return None
    return max(
        (releases[one.hash] for one in commits), key=lambda one: (not one.is_final, one.date), default=None
    )


def _pair(fixes: Sequence[Commit], causes: Sequence[Commit], lookup: CauseLookup) -> Pair:
    """A pull request may hold several repairs. Where trailers tell them apart, only the cause's is read."""
    if (index := lookup.index) and causes:
        fixes = [
            commit
            for commit in fixes
            if any(index.find(one.hash, one.subject) in causes for one in index.trailers.get(commit.hash, ()))
        ] or fixes
    return Pair(*(tuple(one.hash for one in commits[:_MAX_COMMITS]) for commits in (fixes, causes)))


def _fix_commits(record: Defect, lookup: CauseLookup) -> list[Commit]:
    return sorted(lookup.issues.fixes_of(record), key=lambda commit: commit.committed)


def _cause_commits(id: str, lookup: CauseLookup) -> list[Commit]:
    """A cause is a commit, a pull request or an issue. The source may lack the issue that a link names."""
    if lookup.index is None:
        return []
    if commit := lookup.index.by_hash.get(id) or lookup.issues.merged.get(id):
        return [commit]
    is_known = id in lookup.issues.records
    commits = lookup.issues.commits.get(id, ()) if is_known else commits_for(id, lookup)
    return sorted(commits, key=lambda one: one.committed)


def _of_cause(cause: Cause, commits: Sequence[Commit], release: Release | None, lookup: CauseLookup) -> Item:
    change = lookup.index.change_of.get(commits[0].hash) if lookup.index and commits else None
    if change is None:
        return Item(cause.id, cause.title, cause.url, cause.time, None, release)
    # A merge's own subject names a branch and its owner, and not what it does.
    title = change.title if cause.id == change.head.hash and change.is_merge else cause.title or change.title
    pull = change.pull if change.pull != cause.id else None
    return Item(cause.id, title, cause.url, cause.time or change.head.committed, pull, release)


def _of_commit(commit: Commit, releases: Mapping[str, Release], lookup: CauseLookup) -> Item:
    cause = replace(lookup.of_commit(commit), id=commit.hash)
    item = _of_cause(cause, [commit], releases.get(commit.hash), lookup)
    return replace(item, message=_message(commit.body.replace(item.title, "", 1)))


def _message(body: str) -> str:
    """The start of a commit's prose, without the paragraphs that may name people."""
    paragraphs = (
        " ".join(line for line in paragraph.splitlines() if not _TRAILER.match(line))
        for paragraph in body.split("\n\n")
    )
    prose = " ".join(paragraph for paragraph in paragraphs if not _PEOPLE.search(paragraph))
    return shortened(" ".join(prose.split()), _MESSAGE_LENGTH)


def closers_of(
    record: Defect, fixes: Sequence[Commit], releases: Mapping[str, Release], lookup: CauseLookup
) -> tuple[Item, ...]:
    """The commits that fix an issue; or without them, what the tracker says has closed it."""
    if fixes:
        return tuple(_of_commit(commit, releases, lookup) for commit in fixes)
    records = lookup.issues.records
    return tuple(
        Item(id, pull.title, pull.url, pull.resolved) if (pull := records.get(id)) else Item(id, "", "", None)
        for id in dict.fromkeys((*lookup.issues.pulls.get(record.id, ()), *record.closed_by))
    )


def _is_fix(named: Named, fixes: Sequence[Commit], lookup: CauseLookup) -> bool:
    if named.change and lookup.classifier:
        return lookup.classifier.classify(named.change).is_fix
    return bool(fixes) and lookup.of_commit(fixes[0]).kind == FIX


def why_no_cause(fixes: Sequence[Commit], proofs: Sequence[Proof], lookup: CauseLookup) -> str:
    """Why a defect with these fixes and proofs has no link, in sentences."""
    evidence = lookup.options.evidence
    if any(proof.outcome == NEVER_WORKED for proof in proofs):
        return "The fix's test passes on no older version that was tried, and no suspect is left."
    parts = [] if evidence == "blame" else ["No link, trailer or statement records a cause."]
    if lookup.too_late:
        parts = ["The cause on record came after the defect, so it is not believed."]
    elif lookup.unresolved:
        parts = ["The commit that is named as the cause is not in this history."]
    if evidence == "recorded":
        parts.append("--evidence recorded leaves blame out.")
    elif lookup.index is None:
        parts.append("Blame needs the code: add --git PATH.")
    elif not fixes:
        parts.append("No commit is known to fix it, so there is nothing to blame.")
    else:
        parts.append("Blame finds no earlier change that stands out.")
    if lookup.rulings:
        parts.append("Any cause that a verdict rules out is left aside.")
    return " ".join(parts)
