"""What was counted, and what was left out."""

from __future__ import annotations

from collections.abc import Iterator

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, number
from secdef_miner.report.document import Block, Section, Table

_ORIGINS = {
    "detected": "This is the project's own convention; --label and --type override it.",
    "given": "The options set this rule.",
    "source": "The source holds nothing else.",
}


def sections(analysis: Analysis) -> Iterator[Section]:
    source = analysis.source
    if source.reading:
        yield Section("How the file was read", [" ".join(source.reading)])
    if source.rule is None:
        return
    if source.capabilities.records_are_fixes:
        yield Section("What was counted", [*_of_changes(analysis), *_of_verdicts(analysis)])
        return
    counts = {
        "Records read": source.records,
        "Pull requests": source.pull_requests,
        "Other issues": source.other_issues,
        **{f"Bugs left out: {reason}": count for reason, count in source.excluded.items()},
        "Defects counted": source.defects,
    }
    blocks: list[Block] = [
        f"Rule for a defect: {source.rule}. {_ORIGINS[source.rule_origin or 'given']} "
        "The command 'secdef defects' shows the decision on every record.",
        Table("", ("Records", "Number"), [(name, number(count)) for name, count in counts.items() if count]),
    ]
    if source.near_labels:
        listed = ", ".join(f"{name!r} ({count:,})" for name, count in source.near_labels.items())
        blocks.append(f"Not counted, though the label may mean a bug: {listed}.")
    yield Section("What was counted", [*blocks, *_of_verdicts(analysis)])


def _of_verdicts(analysis: Analysis) -> Iterator[Block]:
    verdicts = analysis.traced.verdicts
    if verdicts.file:
        kinds = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.by_verdict.items())
        text = f"This report uses {counted(verdicts.used, 'verdict')} from {verdicts.file}"
        text += f": {kinds}." if kinds else "."
        if verdicts.ignored:
            text += f" It leaves out {counted(verdicts.ignored, 'row')}; the warnings say why."
        yield text


def _of_changes(analysis: Analysis) -> list[Block]:
    source = analysis.source
    counts = {
        "Changes read": source.records,
        **{f"Left out: {why}": count for why, count in source.excluded.items()},
        "Fixes counted": source.defects,
    }
    return [
        f"Each fix stands for one defect (--fix-rule {analysis.options.tracing.fix_rule}). The command "
        "'secdef defects' says why each change counts or not; a verdict, --fix-subject or --ignore-path "
        "corrects it.",
        Table("", ("Changes", "Number"), [(name, number(count)) for name, count in counts.items()]),
    ]
