"""The result of `secdef explain`, as text, Markdown and JSON."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from secdef_miner.analysis.explanation import ExplainedLink, Explanation, Item
from secdef_miner.counting.wording import counted, percent, shortened
from secdef_miner.report import markdown
from secdef_miner.report.data import plain, plain_fields
from secdef_miner.report.document import Cell, Ref, one_line
from secdef_miner.storage.proofs import NEVER_WORKED, REGRESSION, Proof
from secdef_miner.tracing import verdicts
from secdef_miner.tracing.causes.bases import BASES, EVIDENCE, RECORDED, certainty, is_assumed
from secdef_miner.tracing.causes.lookup import FIX, UPDATE
from secdef_miner.tracing.excerpts import GAP, Excerpt, Hunk, Release

SCHEMA_VERSION = 1
_WIDTH = 110
_SHOWN = 3  # fixes and other suspects
_MARK = ">"
_KINDS = {FIX: "It was itself a fix, so this is a secondary defect.", UPDATE: "It was no fix."}


class _Fact(NamedTuple):
    label: str  # empty where the fact goes on from the one before
    parts: Sequence[Cell]


class _Code(NamedTuple):
    caption: str
    lines: Sequence[str]
    language: str = "diff"


def as_dict(result: Explanation) -> dict[str, Any]:
    fields = plain_fields(result)
    return {
        "schema_version": SCHEMA_VERSION,
        "source": {"name": fields.pop("name")},
        "counts": not result.excluded,
        **fields,
        "links": [_link_as_dict(link, result) for link in result.links],
        "others": [_link_as_dict(link, result) for link in result.others],
        "verdicts": {
            "file": verdicts.FILE_NAME,
            "header": verdicts.HEADER,
            "lines": _verdicts(result),
        },
    }


def _link_as_dict(link: ExplainedLink, result: Explanation) -> dict[str, Any]:
    return {
        **plain_fields(link),
        "certainty": certainty(link.basis, link.confidence),
        "secondary": link.kind == FIX,
        "reasons": plain([{"sign": words, "log_odds": weight} for words, weight in link.reasons]),
        "agree": _verdict(result, "caused-by", link),
        "disagree": _verdict(result, "not-caused-by", link),
    }


def as_text(result: Explanation) -> str:
    blocks = list(_blocks(result))
    indent = 2 + max(len(block.label) for block in blocks if isinstance(block, _Fact))
    lines: list[str] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        if isinstance(block, _Code):
            lines += ["", one_line(block.caption), *block.lines]
            continue
        lines += [""] * isinstance(before, _Code)
        lines += textwrap.wrap(
            one_line(" ".join(map(str, block.parts))),
            _WIDTH,
            initial_indent=block.label.ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
    return "\n".join(lines) + "\n"


def as_markdown(result: Explanation) -> str:
    text = f"# {markdown.escape(f'{_short(result.defect.id)} in {result.name}')}\n\n"
    for block in _blocks(result):
        if isinstance(block, _Code):
            longest = max(map(len, re.findall(r"`+", "\n".join(block.lines))), default=0)
            fence = "`" * max(3, longest + 1)
            code = "\n".join((fence + block.language, *block.lines, fence))
            text = f"{text.rstrip()}\n\n{markdown.escape(block.caption)}\n\n{code}\n\n"
        else:
            lead = f"- **{block.label}:**" if block.label else "  -"
            text += f"{lead} {' '.join(map(markdown.cell, block.parts))}\n"
    return text.rstrip() + "\n"


def _blocks(result: Explanation) -> Iterator[_Fact | _Code]:
    yield from _about_defect(result)
    for link in result.links:
        yield from _about_link(link, result)
    if result.no_cause:
        yield _Fact("Cause", [f"None is known. {result.no_cause}"])
    for place, other in enumerate(result.others[:_SHOWN]):
        kind = ", a fix" if other.kind == FIX else ""
        yield _Fact(
            "" if place else "Other suspects", _named(other.cause, f"{percent(other.confidence)}{kind}")
        )
    for proof in result.proofs:
        yield _Fact("Proof", [proof_in_words(proof)])
    if releases := " ".join(_releases(result)):
        yield _Fact("Releases", [releases])
    if any(link.excerpt is None for link in result.links):
        no_commit = f"No commit is known for the {'cause' if result.is_change or result.fixes else 'fix'}."
        yield _Fact(
            "Code", [no_commit if result.has_code else "Add --git PATH to see the hunks and the tags."]
        )
    for link in result.links[:_SHOWN]:
        if link.excerpt:
            yield from code_blocks(link.excerpt, _short(link.cause.id))
    if result.excerpt and result.excerpt.fix:
        caption = f"The {'fix' if result.is_fix else 'change'}{_omitted(result.excerpt)}:"
        yield _Code(caption, _diff(result.excerpt.fix))
    if offered := _verdicts(result):
        lead = "To name a cause, put it for CAUSE and" if result.no_cause else "To agree or disagree,"
        caption = f"{lead} paste a line into {verdicts.FILE_NAME} (header: {verdicts.HEADER}):"
        yield _Code(caption, offered, "csv")


def _about_defect(result: Explanation) -> Iterator[_Fact]:
    defect = result.defect
    if result.is_change:
        yield _Fact("Fix" if result.is_fix else "Change", _named(defect))
    else:
        yield _Fact("Record" if result.excluded else "Bug", _named(defect, verb="reported "))
    if defect.message:
        yield _Fact("It says", [defect.message])
    if result.excluded:
        yield _Fact("Not counted", [f"{result.excluded[0].upper()}{result.excluded[1:]}. {result.why}"])
    else:
        yield _Fact("Why it counts", [result.why])
    for place, fix in enumerate(result.fixes[:_SHOWN]):
        yield _Fact("" if place else "Closed by", _named(fix))
    if len(result.fixes) > _SHOWN:
        yield _Fact("", [f"and {len(result.fixes) - _SHOWN:,} more"])
    if result.fixes and result.fixes[0].message:
        yield _Fact("It says", [result.fixes[0].message])
    if result.also:
        more = " and others" if len(result.also) > 2 * _SHOWN else ""
        yield _Fact("See also", [", ".join(map(_short, result.also[: 2 * _SHOWN])) + more])


def _about_link(link: ExplainedLink, result: Explanation) -> Iterator[_Fact]:
    yield _Fact(certainty(link.basis, link.confidence).capitalize(), _named(link.cause))
    age = _age(link.cause.date, result.defect.date, "fix" if result.is_change else "report")
    yield _Fact("", [f"{_KINDS.get(link.kind, 'Whether it was a fix is not known.')}{age}"])
    yield _Fact("Confidence", [" ".join(confidence_in_words(link.confidence, link.evidence, link.reasons))])


def confidence_in_words(
    confidence: float, evidence: str, reasons: Sequence[tuple[str, float]]
) -> Iterator[str]:
    """Sentences that give a link's confidence, what it rests on, and what speaks for and against the link."""
    basis, label, _ = EVIDENCE[evidence]
    yield f"{percent(confidence)}, {BASES[basis].words}{f' ({label})' if basis == RECORDED else ''}."
    if is_assumed(evidence):
        yield "This figure is assumed for all such links, and was not measured."
    for lead, side in (("For", 1), ("Against", -1)):
        if signs := [words.rstrip(".") for words, weight in reasons if side * weight > 0]:
            yield f"{lead}: {'; '.join(signs)}."


def _named(item: Item, note: str = "", verb: str = "") -> list[Cell]:
    pull = _short(item.pull) if item.pull and _short(item.pull) not in item.title else ""
    notes = ", ".join(filter(None, (f"{verb}{item.date:%Y-%m-%d}" if item.date else "", pull, note)))
    parts: list[Cell] = [Ref(_short(item.id), item.url), shortened(item.title, 200), notes and f"({notes})"]
    return [part for part in parts if part]


def _age(cause: datetime | None, defect: datetime | None, event: str) -> str:
    if cause is None or defect is None or cause > defect:
        return ""
    days = (defect - cause).days
    span = f"{days / 365.25:.1f} years" if days > 730 else counted(days, "day") if days else "less than a day"
    return f" It came {span} before the {event}."


def proof_in_words(proof: Proof) -> str:
    if not proof.is_tested:
        return f"Untestable. {proof.reason}"
    more = f" (and {len(proof.tests) - 1:,} more)" if len(proof.tests) > 1 else ""
    test = f"{shortened(proof.tests[0], 120)}{more}" if proof.tests else "The fix's test"
    failure = f" Before the fix: {shortened(proof.failure, 160)}" if proof.failure else ""
    if proof.outcome == REGRESSION and proof.cause:
        return f"{test} passes just before {_short(proof.cause)}, and fails at it.{failure}"
    since = f" It fails alike as far back as {_short(proof.failing_since)}." if proof.failing_since else ""
    outcome = "passes on no older version that was tried" if proof.outcome == NEVER_WORKED else proof.outcome
    return f"{test} {outcome}.{since}{failure}"


def _releases(result: Explanation) -> Iterator[str]:
    has_commit = result.has_code and (result.excerpt is not None or any(one.excerpt for one in result.links))
    for link in result.links[:_SHOWN]:
        if link.cause.release or link.excerpt:
            name = "The bug" if BASES[link.basis].is_established else "If the link holds, the bug"
            name = _short(link.cause.id) if len(result.links) > 1 else name
            yield release_in_words(name, link.cause.release)
    if has_commit:
        fixed_in = result.fixed_in
        if fixed_in and fixed_in.is_final and {one.cause.release for one in result.links} == {fixed_in}:
            yield "So was the fix, and then no final release had the bug."
        else:
            yield release_in_words("The fix" if result.is_fix else "The change", fixed_in)
    for what, versions in (("affected", result.affected_versions), ("fixed", result.fix_versions)):
        if versions:
            yield f"The tracker gives as {what}: {shortened(', '.join(versions), 80)}."


def release_in_words(name: str, release: Release | None) -> str:
    if release is None:
        return f"{name} is in no tag of this clone."
    tag = f"{release.tag} ({release.date:%Y-%m-%d})"
    return (
        f"{name} was first in {tag}." if release.is_final else f"{name} is in no final release, but in {tag}."
    )


def code_blocks(excerpt: Excerpt, cause: str) -> Iterator[_Code]:
    if excerpt.fix:
        if any(line.marked for hunk in excerpt.fix for line in hunk.lines):
            legend = f"{_MARK} marks what {cause} wrote, or removed and the fix restores"
        else:
            legend = f"{cause} wrote none of these lines"
        yield _Code(f"The fix{_omitted(excerpt)}; {legend}:", _diff(excerpt.fix))
    if excerpt.cause:
        place = (
            "at or nearest to those lines"
            if excerpt.same_file
            else "in another file, or one since moved and rewritten"
        )
        yield _Code(f"What {cause} changed {place}:", _diff(excerpt.cause))


def _omitted(excerpt: Excerpt) -> str:
    count = excerpt.fix_lines_omitted
    return f", without {counted(count, 'other changed line')}" if count else ""


def _diff(hunks: Sequence[Hunk]) -> list[str]:
    """The sign comes first, so that Markdown colours the line. Indentation that all lines share is cut."""
    lines = []
    several_commits = len({hunk.commit for hunk in hunks}) > 1
    for hunk in hunks:
        commit = f" in {_short(hunk.commit)}" if several_commits else ""
        lines.append(one_line(f"@@ {hunk.path}{commit} @@ {shortened(hunk.heading, 70)}").rstrip())
        texts = [one_line(line.text.expandtabs(4)).rstrip() for line in hunk.lines]
        shared = min((len(text) - len(text.lstrip()) for text in texts if text), default=0)
        width = max(len(str(line.number or "")) for line in hunk.lines)
        for line, text in zip(hunk.lines, texts, strict=True):
            start = f"{line.sign}{_MARK if line.marked else ' '} {line.number or '':>{width}}"
            lines.append(f"   {GAP:>{width}}" if line.sign == GAP else f"{start}  {text[shared:]}".rstrip())
    return lines


def _verdicts(result: Explanation) -> list[str]:
    """The lines that a reviewer may want: for and against each link, and against the fix rule's decision."""
    kinds = ("caused-by", "not-caused-by")
    offered = [_verdict(result, kind, link) for link in result.links[:_SHOWN] for kind in kinds]
    if result.no_cause:
        offered.append(_verdict(result, "caused-by"))
    if result.is_change:
        offered.append(verdicts.line(_short(result.defect.id), "not-fix" if result.is_fix else "fix"))
    return offered


def _verdict(result: Explanation, verdict: str, link: ExplainedLink | None = None) -> str:
    return verdicts.line(_short(result.defect.id), verdict, _short(link.cause.id) if link else "CAUSE")


def _short(id: str) -> str:
    return id[:12] if re.fullmatch(r"[0-9a-f]{40,}", id) else f"#{id}" if id.isdigit() else id
