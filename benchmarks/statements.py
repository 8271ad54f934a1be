"""The precision of statements of cause, on the issue and pull request bodies of three projects."""

from __future__ import annotations

import csv
import gzip
import json
from pathlib import Path

from common import data

from secdef_miner.tracing.changes.statements import stated_causes


def main() -> None:
    """The labels are model-labelled: `right` says that the text does name that change as the cause."""
    with Path(__file__).with_name("statement-labels.csv").open() as file:
        labels = {(row["project"], int(row["number"])): row["right"] == "1" for row in csv.DictReader(file)}
    for path in sorted(data("github").glob("*.jsonl.gz")):
        project = path.name.partition(".")[0]
        with gzip.open(path) as lines:
            found = [
                issue["number"] for issue in map(json.loads, lines) if stated_causes(issue.get("body") or "")
            ]
        known = [labels[project, number] for number in found if (project, number) in labels]
        print(
            f"{project}: {sum(known)} of {len(known)} right ({sum(known) / len(known):.1%}); "
            f"{len(found) - len(known)} have no label"
        )


if __name__ == "__main__":
    main()
