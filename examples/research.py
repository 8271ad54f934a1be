"""A small study: do the curve estimates agree with the traced causes?

    python examples/research.py [SOURCE...]

Without sources, it uses the two files beside it.
"""

from __future__ import annotations

import sys
from pathlib import Path

import secdef_miner as sm

HERE = Path(__file__).parent
sources = sys.argv[1:] or [HERE / "radics.csv", HERE / "synthetic-issues.jsonl"]
study = sm.study(sources)

whole = study.estimates[(study.estimates.span == "whole") & study.estimates.applicable]
shares = whole.pivot(index="source", columns="estimator", values="share")
table = study.summary.set_index("source")[["name", "verdict", "traced_share"]].join(shares)
print(table.round(2).to_string(index=False))
print(
    f"\n{(whole.total <= whole.noise_high).sum()} of {len(whole)} applicable estimates are no more "
    "than noise."
)
