"""The tables of a study. This one declaration gives their columns, their types and the data dictionary."""

from __future__ import annotations

from typing import NamedTuple


class Column(NamedTuple):
    name: str
    type: str  # "string", "int64", "float64" or "bool"
    meaning: str


def _columns(*lines: str) -> tuple[Column, ...]:
    source = "source string The project, as the list names it"
    project = "project string The project's short name, which no other in the study has"
    return tuple(Column(*line.split(maxsplit=2)) for line in (source, *lines, project))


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
        "verdict string 'growth' of reliability, 'stable' or 'decay', allowing for overdispersion",
        "basis string Of the headline: 'recorded', 'inferred', 'curve' or 'none'",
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
        "direction string Of the latest stretch against the one before: 'better', 'worse' or 'unclear'",
        "recent float64 Defects per interval in the latest stretch, as a rule a year",
        "before float64 And in the one before",
        "intensity float64 The present rate: defects expected in the next interval",
        "intensity_low float64 The lower end of its 90% range",
        "intensity_high float64 The upper end",
        "intensity_without_secondary float64 That rate less the headline's share",
        "distorted bool Whether a warning says that the series fakes a trend, and so misleads the fits",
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
        "basis string 'recorded' or 'inferred'",
        "evidence string 'link', 'trailer', 'statement' or 'blame'",
        "secondary bool Whether the cause was a fix",
        "cause_kind string 'fix', 'update' or 'unknown'",
        "created string When the defect was reported; for a commit, when it was fixed",
        "delay_days float64 From the cause to then",
        "defect_url string The defect's address",
        "cause_url string The cause's address",
    ),
}
