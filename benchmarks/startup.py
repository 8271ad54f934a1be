"""A full report and the help, against the time that Python takes to import pandas and SciPy."""

from __future__ import annotations

import sys

import numpy as np
from common import SECDEF, data, finish, measured, target


def main() -> None:
    commands = (
        [sys.executable, "-c", "import pandas, scipy.optimize"],
        [SECDEF, "report", data("jira/apache-hadoop.jsonl.gz"), "--format", "json"],
        [SECDEF, "--help"],
    )
    imports, report, usage = np.median([[measured(one)[0] for one in commands] for _ in range(7)], axis=0)
    print(f"imports {imports:.2f} s, report {report:.2f} s, help {usage:.2f} s")
    target("report against imports", report / imports, high=2.8)
    target("help against imports", usage / imports, high=1 / 3)
    finish()


if __name__ == "__main__":
    main()
