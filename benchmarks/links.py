"""The headline on ordinary repositories: how much of it is judged, and how believable its links are.

    python benchmarks/links.py OWNER/REPO=CLONE...

link-labels.csv holds 20 random secondary links of each of five projects, model-labelled from both patches.
"""

from __future__ import annotations

import csv
import sys
from collections import Counter
from pathlib import Path

from common import finish, target

import secdef_miner as sm


def main() -> None:
    with Path(__file__).with_name("link-labels.csv").open() as file:
        labels = list(csv.DictReader(file))
    for project, clone in (argument.split("=", 1) for argument in sys.argv[1:]):
        analysis = sm.analyze(clone)
        found = analysis.headline
        print(
            f"\n{project}: {found.total:,} of {found.judged:,}, {found.share:.1%} ({found.low:.1%} to "
            f"{found.high:.1%}); the baseline is {found.baseline:.1%}"
        )
        target("defects judged", found.judged / analysis.source.defects, low=0.7)
        links = {(link.defect[:12], link.cause[:12]) for link in analysis.traced.links if link.secondary}
        own = [row for row in labels if row["repo"] == project and (row["defect"], row["cause"]) in links]
        verdicts = Counter(row["verdict"] for row in own)
        print(f"{len(own)} labelled links still stand: {dict(verdicts)}")
        target("believable", verdicts["believable"] / max(len(own), 1), low=0.5)
    finish()


if __name__ == "__main__":
    main()
