"""The tables of a study. This one declaration gives their columns, their types and the data dictionary."""

from __future__ import annotations

from typing import NamedTuple

from secdef_miner.tracing.statistics.survival import HORIZONS


class Column(NamedTuple):
    name: str
    type: str  # "string", "int64", "float64" or "bool"
    meaning: str


def _declared(*lines: str) -> tuple[Column, ...]:
    return tuple(Column(*line.split(maxsplit=2)) for line in lines)


def _with_interval(name: str, meaning: str, stem: str = "") -> tuple[str, ...]:
    return (
        f"{name} float64 {meaning}",
        f"{stem or name}_low float64 The lower end of its 90% interval",
        f"{stem or name}_high float64 The upper end",
    )


def _columns(*lines: str) -> tuple[Column, ...]:
    source = "source string The project, as the list names it"
    project = "project string The project's short name, which no other in the study has"
    return _declared(source, *lines, project)


_SPAN = "span string 'whole' history, or the latest falling 'phase'"
#: Those of all growth models but the total, which has a column of its own.
PARAMETERS = ("alpha", "beta", "shape", "scale", "location", "s", "a", "b", "D", "K", "start")

TABLES = {
    "summary": _columns(
        "status string 'ok', or why the project failed",
        "name string The project's name in its report",
        "kind string The kind of source",
        "records int64 Records read",
        "defects int64 Defects counted",
        "interval string The length of one interval",
        "intervals int64 Finished intervals",
        "first string The start of the first of them",
        "last string The start of the last",
        "laplace float64 The Laplace factor",
        "verdict string Over the whole history: 'growth' of reliability (fewer defects), 'stable' or 'decay'",
        "basis string Of the headline: 'confirmed', 'proven', 'recorded', 'inferred', 'curve' or 'none'",
        "secondary int64 The headline's secondary defects",
        "share float64 The headline's share: `secondary` over `out_of`; empty under 30 judged",
        "known_cause int64 Defects with a known cause, recorded or inferred",
        "traced_share float64 The share of the judged that a fix caused; empty under 30",
        "traced_low float64 The lower end of its 90% interval",
        "traced_high float64 The upper end",
        "curve_share float64 The hyperbolic estimate over the defects found, applicable or not",
        "curve_applicable bool Whether that estimate applies to the whole history",
        "curve_above_noise bool Whether it is above its noise floor",
        "has_phase bool Whether a falling phase was analysed as well",
        "best_model string The growth model with the lowest AIC among those with a finite optimum",
        "size_index float64 s of the size-index model, where it has a finite optimum",
        "size_class string The class of that index",
        "forecast float64 Defects expected in the horizon",
        "forecast_low int64 The lower end of its 90% range",
        "forecast_high int64 The upper end",
        "backtest_trials int64 Past forecasts, one per horizon",
        "backtest_error_ratio float64 Their absolute error over that of repeating the last horizon",
        "backtest_coverage float64 The share of their outcomes within the range",
        "warnings string The codes of the report's warnings, with spaces between them",
        "report string The project's report, relative to the study",
        "out_of int64 What the headline's secondary defects are out of: the judged, or for a curve all",
        "judged int64 Defects with a cause of which it is known whether it was a fix",
        "traced_secondary int64 Those of them that a fix caused",
        "baseline float64 The share that blame gives for changes that are no fixes",
        "direction string Of `direction_of`, lately against before: 'better', 'worse' or 'unclear'",
        "recent float64 Defects per interval in the latest stretch, as a rule a year",
        "before float64 And in the one before",
        "intensity float64 The present rate: defects expected in the next interval",
        "intensity_low float64 The lower end of its 90% range",
        "intensity_high float64 The upper end",
        "intensity_without_secondary float64 That rate less the headline's share",
        "distorted bool Whether a warning says that the series fakes a trend, and so misleads the fits",
        "direction_of string 'defects' per interval, or for a repository the secondary 'share'",
        "commit string The commit of the repository that was read",
        "branch string Its branch",
        "baseline_low float64 The lower end of the baseline's 90% interval",
        "baseline_high float64 The upper end",
        *_with_interval("recent_share", "The traced share of the last year, or of the last 50 judged"),
        "recent_judged int64 The judged defects in that time",
        "recent_since string Its start",
        "before_share float64 The traced share in the same length of time before it",
        *_with_interval("proven_share", "The share that the fixes' own tests show; empty under 30 tested"),
        "proven_tested int64 Defects whose fix has a usable test",
        "changes int64 Landed changes in the repository",
        "fix_changes int64 Those of them that are fixes",
        *_with_interval("fix_part", "`fix_changes` over `changes`"),
        *(
            line
            for days in HORIZONS
            for line in _with_interval(
                f"bad_fix_rate_{days}", f"The probability that a fix causes a known defect within {days} days"
            )
        ),
    ),
    "series": _columns(
        "start string The interval's start, or its number",
        "count int64 Defects reported in it",
        "finished bool False for a part of an interval, which is not fitted",
        "secondary_traced int64 Those of them that were traced to a fix",
        "secondary_hyperbolic int64 The hyperbolic estimate, where it applies",
        "secondary_exponential int64 The corrected exponential estimate, where it applies",
        "secondary_quadratic int64 The corrected quadratic estimate, where it applies",
    ),
    "estimates": _columns(
        _SPAN,
        "estimator string 'hyperbolic', 'exponential' or 'quadratic'",
        "applicable bool Whether the estimate may be quoted",
        "reason string Why it may not",
        "total int64 Estimated secondary defects",
        "share float64 The total over the defects found",
        "noise_low int64 The 5th percentile of the total where there are no secondary defects",
        "noise_median int64 The 50th",
        "noise_high int64 The 95th",
    ),
    "fits": _columns(
        _SPAN,
        "model string The growth model",
        "status string 'ok', 'no-finite-optimum', 'too-little-data' or 'needs-counts'",
        "parameters string The parameters, as JSON",
        "log_likelihood float64 Its maximum; a lower bound with no finite optimum",
        "aic float64 Akaike's criterion",
        "bic float64 Schwarz's criterion",
        "r_squared float64 Of the cumulative curve",
        "mean_squared_error float64 Of the cumulative curve",
        "rolling_error float64 Root mean square error per interval under rolling refits",
        "p_value float64 Of Pearson's test against Poisson counts",
        "total float64 Expected defects in all",
        "total_low float64 The lower end of its 90% interval",
        "total_high float64 The upper end; empty beside a lower one means no limit",
        "remaining float64 Expected defects not yet found; empty for a phase that has ended",
        *(
            f"parameter_{name} float64 The parameter {name}, in the models that have it"
            for name in PARAMETERS
        ),
    ),
    "links": _columns(
        "defect string The issue or the fix commit",
        "cause string The issue, pull request or commit that caused it",
        "basis string 'confirmed', 'proven', 'recorded' or 'inferred'",
        "evidence string 'verdict', 'test', 'link', 'trailer', 'statement' or 'blame'",
        "secondary bool Whether the cause was a fix",
        "cause_kind string 'fix', 'update' or 'unknown'",
        "created string When the defect was reported; for a commit, when it was fixed",
        "delay_days float64 From the cause to then",
        "defect_url string The defect's address",
        "cause_url string The cause's address",
        "confidence float64 The probability that this cause put this defect in",
        "proof string What the test of the defect's fix showed: 'regression', 'never-worked' or 'untestable'",
        "proof_tests string The tests that showed it, with ' | ' between them",
    ),
    "fixes": _columns(
        "defect string The bug that was fixed: an issue, or the fix commit",
        "commit string The fix's first commit. This and the next five need the code",
        "lines_added int64 In the files that ship",
        "lines_removed int64 In the files that ship",
        "files int64 Files changed, tests and documents too; summed over the fix's commits",
        "has_test int64 1 if the change in which it landed adds or alters a test file, else 0",
        "assistant int64 1 if an author or a trailer of that change names a coding assistant, else 0",
        "date string When the fix landed, or its issue was resolved",
        "caused_defect int64 The event: 1 if a defect was traced to the fix, else 0",
        "duration float64 The time: `days_to_defect`, or without one `days_observed`",
        "days_to_defect float64 From `date` to the first such defect's report; for a commit, to its fix",
        "days_observed float64 From `date` to the end of the data",
        "defects_caused int64 All the defects that were traced to it",
        "basis string Of the link to the first of them",
        "confidence float64 Of that link",
    ),
}

#: The tables about the study as a whole.
WHOLE_STUDY = {
    "pooled": _declared(
        "basis string That of most judged defects, in each of these projects",
        "projects int64 The projects with a traced share on that basis",
        "share float64 Their mean share, by a random-effects model on the logit scale",
        "low float64 The lower end of its 90% interval, which leaves out the errors of tracing",
        "high float64 The upper end",
        "prediction_low float64 The lower end of the range of nine in ten projects; needs three projects",
        "prediction_high float64 The upper end",
        "tau_squared float64 The variance of the logit between projects, by Paule and Mandel",
        "i_squared float64 The part of the variation that is more than random variation within projects",
        "q float64 Cochran's Q",
        "q_p_value float64 Of the test that all projects have the same share",
    ),
    "reviewed": _declared(
        "figure string 'precision' of the secondary links, 'precision_of_all_links' or 'corrected_share'",
        "value float64 Its estimate, from the verdicts in review.csv",
        "low float64 The lower end of its 90% interval",
        "high float64 The upper end",
        "reviewed int64 The sampled links that it rests on",
        "out_of int64 The links that they were drawn from",
    ),
}
