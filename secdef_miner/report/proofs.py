"""The result of `secdef prove`, as text and as JSON."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import Any

from secdef_miner.counting.wording import counted, shortened
from secdef_miner.proving.result import Proofs
from secdef_miner.report.data import plain, plain_fields
from secdef_miner.report.document import one_line
from secdef_miner.report.schema import SCHEMA_VERSION
from secdef_miner.storage.proofs import NEVER_WORKED, REGRESSION, UNTESTABLE, Proof

_WIDTH = 100
_TESTS_SHOWN = 2


def as_dict(result: Proofs) -> dict[str, Any]:
    return {
        "schema_version": SCHEMA_VERSION,
        "source": {"name": result.name},
        "replayed": result.replayed,
        "proofs": rows(result),
        "warnings": plain(result.warnings),
    }


def rows(result: Proofs) -> list[dict[str, Any]]:
    return [
        {
            **plain_fields(proof),
            "secondary": proof.cause in result.fix_causes,
            "title": result.titles[proof.fix],
            "cause_title": result.titles.get(proof.cause or ""),
        }
        for proof in result.proofs
    ]


def as_text(result: Proofs) -> str:
    """Each fix, newest first, and then the sums, which so stay on the screen."""
    entries = ("\n".join(map(one_line, _entry(proof, result))) for proof in result.proofs)
    return "\n\n".join([*entries, textwrap.fill(one_line(_summary(result)), _WIDTH)]) + "\n"


def _entry(proof: Proof, result: Proofs) -> Iterator[str]:
    yield f"{proof.fix[:12]}  {proof.outcome:<12}  {shortened(result.titles[proof.fix], 72)}"
    if proof.cause:
        kind = "the fix" if proof.cause in result.fix_causes else "the change"
        yield f"    Caused by {kind} {proof.cause[:12]}  {shortened(result.titles.get(proof.cause, ''), 60)}"
    else:
        yield from textwrap.wrap(proof.reason, _WIDTH, initial_indent="    ", subsequent_indent="    ")
    if proof.is_tested:
        more = len(proof.tests) - _TESTS_SHOWN
        for test in proof.tests[:_TESTS_SHOWN]:
            yield f"    Test: {shortened(test, _WIDTH - 10)}"
        if more > 0:
            yield f"    and {more:,} more"
        yield f"    Before the fix: {shortened(proof.failure, _WIDTH - 20)}"


def _summary(result: Proofs) -> str:
    if not result.proofs:
        return f"{result.name} has no fix to replay. 'secdef defects' says why each change counts or not."
    counts = Counter(proof.outcome for proof in result.proofs)
    secondary = sum(proof.cause in result.fix_causes for proof in result.proofs)
    return (
        f"{counted(len(result.proofs), 'fix', 'fixes')} of {result.name}: "
        f"{counted(counts[REGRESSION], 'regression')}, {secondary:,} of them caused by an earlier fix; "
        f"{counts[NEVER_WORKED]:,} never worked; {counts[UNTESTABLE]:,} untestable. "
        f"This run replayed {result.replayed:,}. The proofs are stored, and 'secdef report' uses them."
    )
