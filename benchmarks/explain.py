"""`secdef explain` from the cache, against a report with an empty cache, in CPU time.

Usage: explain.py REPOSITORY...
"""

from __future__ import annotations

import json
import resource
import statistics
import sys
import tempfile
from pathlib import Path

from common import finish, measured, target

#: This many links of each repository are explained, evenly spread over its report.
LINKS = 5


def cpu_seconds(cache: str, *arguments: object) -> float:
    """Those of the command and of the git programs that it runs."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    measured([sys.executable, "-m", "secdef_miner", *arguments], SECDEF_CACHE_DIR=cache)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for repository in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as cache:
            report = Path(cache, "report.json")
            cold = cpu_seconds(cache, "report", repository, "-o", report)
            links = json.loads(report.read_text("utf-8"))["secondary"]["traced"]["links"]
            chosen = links[:: max(len(links) // LINKS, 1)][:LINKS]
            warm = statistics.median(
                cpu_seconds(cache, "explain", repository, one["defect"]) for one in chosen
            )
        print(f"{repository}: cold report {cold:.2f} s, explain {warm:.2f} s")
        target("explain against a cold report", warm / cold, high=0.2)
    finish()


if __name__ == "__main__":
    main()
