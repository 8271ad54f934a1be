"""The classifier for the rule that the user chose with --fix-rule."""

from __future__ import annotations

from collections.abc import Callable

from secdef_miner.history import History, patches_of
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.progress import Progress
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import Classifier, TrackerMarks
from secdef_miner.tracing.fix_rule.signs_rule import SignsClassifier
from secdef_miner.tracing.fix_rule.subject_rule import SubjectClassifier


def classifier_for(
    history: History,
    options: TracingOptions,
    progress: Progress,
    marks_of: Callable[[Change], TrackerMarks] | None = None,
) -> Classifier:
    rule = SignsClassifier if options.fix_rule == "signs" else SubjectClassifier
    return rule(index_of(history), patches_of(history, progress), options, marks_of)
