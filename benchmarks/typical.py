"""From a study of public repositories: the table of typical shares, a check of its range, and the findings.

    python benchmarks/typical.py STUDY [--write]

It needs statsmodels. docs/studies.md has the commands that make the study. --write replaces
secdef_miner/analysis/typical.csv, and keeps the languages that it names.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from common import finish, target
from scipy.stats import spearmanr
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.stats.meta_analysis import combine_effects

from secdef_miner.analysis.typical import TABLE, Peer, typical_range
from secdef_miner.studies.pooling import pooled_share, random_effects
from secdef_miner.tracing.causes.bases import LIKELY
from secdef_miner.tracing.statistics.share import Z_90
from secdef_miner.tracing.statistics.survival import HORIZONS, bad_fix_rates

LEAST_JUDGED = 50
#: A project gets a model of its own with this many failures, and this many fixes with a test and without.
LEAST_CASES = 10
FOLLOW_UP = 365  # days


def typical_table(summary: pd.DataFrame) -> pd.DataFrame:
    table = summary.assign(source=["/".join(Path(source).parts[-2:]) for source in summary.source])
    languages = pd.read_csv(TABLE).set_index("source").language if TABLE.exists() else {}
    table["language"] = table.source.map(languages)
    columns = ["source", "commit", "language", "changes", "judged", "fix_part", "share"]
    return table[columns].astype({"changes": int, "judged": int}).round(4).sort_values("source")


def check_range(table: pd.DataFrame) -> None:
    """With each project left out in turn, how often the range from the others holds it."""
    peers = [Peer(row.source, row.fix_part, row.share) for row in table.itertuples()]
    ranges = [(one, typical_range(one.fix_part, [other for other in peers if other != one])) for one in peers]
    held = [found.low <= one.share <= found.high for one, found in ranges if found]
    print(f"The range holds {sum(held)} of {len(held)}; {len(peers) - len(held)} are unlike any other.")
    target("the typical range's coverage, with each project left out", float(np.mean(held)), 0.85, 0.95)


def how_common(summary: pd.DataFrame) -> None:
    print(f"\n{len(summary)} projects; bases {summary.basis.value_counts().to_dict()}")
    print(summary[["changes", "fix_changes", "judged"]].agg(["min", "median", "max", "sum"]))
    figures = ["share", "baseline", "fix_part", *(f"bad_fix_rate_{days}" for days in HORIZONS)]
    print(summary[figures].describe().round(3).to_string())
    blamed = summary[summary.basis == "inferred"]
    pooled = pooled_share(blamed.share, blamed.judged)
    print("Pooled over those that rest on blame:", pooled)
    hits, misses = blamed.share * blamed.judged, (1 - blamed.share) * blamed.judged
    peer = combine_effects(np.log(hits / misses).to_numpy(), (1 / hits + 1 / misses).to_numpy(), "pm")
    difference = abs(np.log(pooled.mean / (1 - pooled.mean)) - peer.mean_effect_re)
    target("the pooled logit's distance from that of statsmodels", difference, high=1e-5)
    both = blamed.dropna(subset="baseline")
    print(
        f"The share is above the baseline in {(both.share > both.baseline).sum()} of {len(both)}, "
        f"by {(both.share - both.baseline).median():.3f} at the median."
    )
    for name in ("fix_part", "baseline", "changes"):
        rho, p_value = spearmanr(both.share, both[name])
        print(f"Rank correlation of the share with {name}: {rho:.2f} (p = {p_value:.2g})")
    print("Lately:", summary.dropna(subset="before_share").direction.value_counts().to_dict())
    curves = summary[~summary.distorted & summary.curve_share.notna()]
    inside = curves.curve_share.between(curves.traced_low, curves.traced_high)
    rho, p_value = spearmanr(curves.curve_share, curves.share)
    print(
        f"The hyperbolic estimate has a median of {curves.curve_share.median():.2f}, applies to "
        f"{curves.curve_applicable.sum()} of {len(curves)}, and is in the traced interval in {inside.sum()}. "
        f"Its rank correlation with the traced share is {rho:.2f} (p = {p_value:.2g})."
    )


def hazard_ratios(fixes: pd.DataFrame, terms: Sequence[str], title: str) -> None:
    """Cox's model, with a baseline hazard for each project."""
    fit = PHReg(fixes.time, fixes[list(terms)], fixes.failed, strata=fixes.source).fit()
    print(f"{title} ({len(fixes):,} fixes, {fixes.failed.sum():,} failures):")
    for term, effect, error in zip(terms, fit.params, fit.bse, strict=True):
        print(
            "    {}: {:.2f} ({:.2f} to {:.2f})".format(
                term, *np.exp(effect + np.array([0, -Z_90, Z_90]) * error)
            )
        )


def pooled_hazard_ratios(fixes: pd.DataFrame, terms: Sequence[str]) -> None:
    """Cox's model for each project, pooled by random effects, since an effect may differ between projects."""
    fits = [
        PHReg(own.time, own[list(terms)], own.failed).fit()
        for _, own in fixes.groupby("source")
        if min(own.failed.sum(), own.has_test.sum(), (1 - own.has_test).sum()) >= LEAST_CASES
        and own.groupby("has_test").failed.sum().all()
    ]
    print(f"Pooled over {len(fits)} projects:")
    for at, term in enumerate(terms):
        one = random_effects([fit.params[at] for fit in fits], [fit.bse[at] ** 2 for fit in fits])
        mean, low, high = np.exp([one.mean, one.low, one.high])
        above = sum(fit.params[at] > 0 for fit in fits)
        print(f"    {term}: {mean:.2f} ({low:.2f} to {high:.2f}), I² {one.i_squared:.0%}, above 1 in {above}")


def which_fixes_fail(fixes: pd.DataFrame) -> None:
    lines = fixes.lines_added + fixes.lines_removed
    fixes = fixes.assign(
        time=fixes.duration.clip(upper=FOLLOW_UP),
        failed=fixes.caused_defect * (fixes.duration <= FOLLOW_UP),
        twice_the_lines=np.log2(lines.clip(lower=1)),
        twice_the_added=np.log2(fixes.lines_added + 1),
        twice_the_removed=np.log2(fixes.lines_removed + 1),
        lines=pd.cut(lines, [-1, 3, 10, 50, np.inf]),
    ).dropna(subset=["twice_the_lines"])
    print(f"\n{len(fixes):,} fixes, {fixes.has_test.mean():.0%} with a test. Bad fixes within a year:")
    for by in (["has_test"], ["lines"], ["lines", "has_test"]):
        for group, own in fixes.groupby(by, observed=True):
            rate = bad_fix_rates(own.duration.to_numpy(), own.caused_defect.to_numpy(float))[-1]
            print(f"    {by} {group}: {rate.rate:.1%} ({rate.low:.1%} to {rate.high:.1%}) of {len(own):,}")
    terms = ["has_test", "twice_the_lines"]
    pooled_hazard_ratios(fixes, terms[:1])
    pooled_hazard_ratios(fixes, terms)
    pooled_hazard_ratios(fixes, ["has_test", "twice_the_added", "twice_the_removed"])
    for title, counts in (
        ("Only first links that are likely or established", fixes.confidence >= LIKELY),
        ("Only first links that do not rest on blame", fixes.basis != "inferred"),
    ):
        hazard_ratios(fixes.assign(failed=fixes.failed * counts), terms, title)
    since = fixes.source.map(fixes[fixes.assistant == 1].groupby("source").date.min())
    lately = fixes[pd.to_datetime(fixes.date) >= pd.to_datetime(since)]
    assisted = lately[lately.assistant == 1]
    print(
        f"{len(assisted)} fixes in {assisted.source.nunique()} projects name an assistant. "
        f"{assisted.failed.sum()} failed, and the median was observed for "
        f"{assisted.days_observed.median():.0f} days."
    )
    if assisted.failed.any():
        hazard_ratios(lately, ["assistant", "twice_the_lines"], "From each project's first such fix")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    summary, fixes = (pd.read_csv(arguments.study / f"{name}.csv") for name in ("summary", "fixes"))
    kept = (summary.judged >= LEAST_JUDGED) & summary.fix_part.notna()
    print(
        f"Left out, with under {LEAST_JUDGED} judged defects: {', '.join(summary.project[~kept]) or 'none'}"
    )
    summary = summary[kept].astype({"distorted": bool, "curve_applicable": bool})
    table = typical_table(summary)
    if arguments.write:
        table.to_csv(TABLE, index=False, lineterminator="\n")
    check_range(table)
    how_common(summary)
    which_fixes_fail(fixes[fixes.source.isin(summary.source)])
    finish()


if __name__ == "__main__":
    main()
