"""`secdef_miner.prove`: from a path and a command to the proofs of its fixes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from secdef_miner.counting.period import requested_period
from secdef_miner.counting.selection import Rule
from secdef_miner.errors import InputError, Notice
from secdef_miner.options import Options
from secdef_miner.options.declare import unknown
from secdef_miner.progress import Progress, silent
from secdef_miner.proving.prover import DEFAULT_TIMEOUT, Plan, Prover
from secdef_miner.proving.result import Proofs
from secdef_miner.sources import connector_named
from secdef_miner.storage.proofs import REGRESSION, Proof
from secdef_miner.tracing.causes.confirmed import confirmed_causes
from secdef_miner.tracing.causes.lookup import CauseLookup
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.corrections import verdicts_for, with_verdicts
from secdef_miner.tracing.fix_rule.classifier import Classifier
from secdef_miner.tracing.tracer import cause_lookup

#: The options of a report that also bear on which fixes are replayed.
OPTIONS = ("since", "until", "fix_subject", "not_fix_subject", "shipped_path", "ignore_path", "verdicts")


def prove(
    path: str | os.PathLike[str] = ".",
    test: str | None = None,
    *,
    fix: str | Iterable[str] = (),
    workers: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    retry: bool = False,
    progress: Progress = silent,
    **options: Any,
) -> Proofs:
    """Replay the fixes of the checkout at `path`, each with its own test, and store the proofs.

    This runs code from the history, with your permissions. `test` is the preset "pytest" or "vitest", or a
    command that holds {tests} and {junit}. `fix` names changes by hash or pull request, in place of all
    fixes. `timeout` limits one run, in seconds, and `retry` replays what was untestable before. The
    `options` are `since`, `until`, `fix_subject`, `not_fix_subject`, `shipped_path`, `ignore_path` and
    `verdicts`.

    >>> sm.prove(project, test="pytest")
    <Proofs of widget: 5 fixes, 2 regressions>
    """
    if not isinstance(test, str):
        raise InputError("Give the command that runs the tests, such as --test pytest.")
    if workers is not None and not (isinstance(workers, Integral) and workers > 0):
        raise InputError(f"--workers must be a whole number of at least 1, not {workers!r}.")
    if not (isinstance(timeout, Real) and 0 < timeout < 1e7):
        raise InputError(f"--timeout must be a number of seconds above 0, not {timeout!r}.")
    for name in options:
        if name not in OPTIONS:
            raise unknown("option", name, OPTIONS)
    if not os.path.isdir(path := os.path.expanduser(path)):
        raise InputError(f"{path} is no folder. Give the path of a checkout, in which the tests can run.")
    chosen = Options.of(**options)
    dataset = connector_named("git").read(f"git:{os.path.abspath(path)}", chosen, progress)
    dataset = with_verdicts(dataset, verdicts_for(dataset, chosen), chosen, progress)
    lookup = cause_lookup(dataset, Rule(everything=True), chosen, progress)
    classifier = lookup.classifier
    assert dataset.history is not None and classifier is not None
    prover = Prover(
        dataset.name, dataset.history, classifier, Plan(test, workers, timeout, retry=retry), progress
    )
    named = [fix] if isinstance(fix, str | int) else list(fix)
    fixes = _newest_first(classifier, [str(one) for one in named], chosen)
    prover.prove(fixes)
    proofs = tuple(_corrected(prover.proofs[one.head.hash], one, lookup) for one in fixes)
    overruled = [
        Notice("verdict-overrides-proof", f"{proof.fix[:12]}: {proof.reason}")
        for proof in proofs
        if proof != prover.proofs[proof.landed]
    ]
    index = classifier.index
    causes = [index.by_hash[proof.cause] for proof in proofs if proof.cause in index.by_hash]
    return Proofs(
        dataset.name,
        proofs,
        prover.replayed,
        {hash: _title(hash, index) for hash in (*(one.fix for one in proofs), *(one.hash for one in causes))},
        frozenset(cause.hash for cause in causes if classifier.wrote_a_fix(index.original(cause))),
        (*dataset.history.notices, *lookup.rulings.notices(), *prover.notices, *overruled),
    )


def _corrected(proof: Proof, fix: Change, lookup: CauseLookup) -> Proof:
    """`proof` with the cause that the verdicts leave it. What is stored stays as the test gave it."""
    assert lookup.classifier is not None
    defect, key_of = lookup.classifier.as_record(fix), lookup.rulings.names.key_of
    shown = f"that {proof.cause[:12]} broke it" if proof.cause else "no version in which it worked"
    if proof.is_tested and (confirmed := [one.cause.id for one in confirmed_causes([defect], lookup)]):
        if proof.cause and key_of(proof.cause) in map(key_of, confirmed):
            return proof
        reason = f"A verdict names {confirmed[0][:12]} as the cause, though the test shows {shown}."
        return replace(proof, outcome=REGRESSION, cause=confirmed[0], reason=reason)
    if proof.cause and lookup.rulings.rejects(defect, proof.cause):
        return replace(proof, cause=None, reason=f"The test shows {shown}, and a verdict rejects that cause.")
    return proof


def _newest_first(classifier: Classifier, named: Sequence[str], options: Options) -> list[Change]:
    """The changes that are `named`, or else all fixes, within --since and --until."""
    index = classifier.index
    changes = {_change(name, index) for name in named} or {
        change for change in index.changes if classifier.classify(change).is_fix
    }
    since, until = requested_period(options.series)
    within = (
        change
        for change in changes
        if (since is None or since <= change.head.committed)
        and (until is None or change.head.committed < until)
    )
    return sorted(within, key=lambda change: index.position[change.head.hash])


def _change(name: str, index: CommitIndex) -> Change:
    commit = index.pulls.get(name.removeprefix("#")) or (len(name) >= 4 and index.find(name.lower()))
    if not commit or commit.hash not in index.change_of:
        raise InputError(
            f"No landed change of this branch is named '{name}'. Give --fix the hash of a commit, or the "
            "number of a pull request; 'secdef defects' lists the fixes."
        )
    return index.change_of[commit.hash]


def _title(hash: str, index: CommitIndex) -> str:
    return change.title if (change := index.change_of.get(hash)) else index.by_hash[hash].subject
