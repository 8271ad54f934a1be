"""A report on 1,000,000 issues, against a bare json.loads pass over the same file."""

from __future__ import annotations

import json
import os
import random
import sys
import tempfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from common import SECDEF, finish, measured, target

ROUNDS = 3  # the best of each command counts
BARE = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
WORDS = "the build fails when a file is saved after an upgrade and the log shows no error at all".split()  # noqa: SIM905


def write(path: Path, size: int) -> None:
    """Issues with the fields of the sample data, and a description of about 200 characters."""
    chance, start = random.Random(1), datetime(2014, 1, 1, tzinfo=UTC)
    with path.open("w") as file:
        for number in range(1, size + 1):
            created, closed = (
                f"{start + timedelta(days=3650 * number / size + wait):%Y-%m-%dT%H:%M:%SZ}"
                for wait in (0, 9 * chance.random())
            )
            done = chance.random() < 0.9
            issue = {
                "id": 10**8 + number,
                "number": number,
                "html_url": f"https://git.example/acme/widget/issues/{number}",
                "state": "closed" if done else "open",
                "state_reason": "completed" if done else None,
                "created_at": created,
                "updated_at": closed,
                "closed_at": closed if done else None,
                "comments": chance.randrange(9),
                "title": " ".join(chance.choices(WORDS, k=9)),
                "body": " ".join(chance.choices(WORDS, k=45))
                + ("" if number % 200 else f". Regression from #{number // 2}."),
                "labels": [
                    {"name": chance.choice(["bug", "enhancement", "question"])},
                    {"name": f"area/{chance.randrange(20)}"},
                ],
                "milestone": None,
                "type": None,
            }
            file.write(json.dumps(issue) + "\n")


def cost(command: Sequence[object]) -> tuple[float, float]:
    """CPU seconds, which other work on the machine disturbs less than the clock; and peak memory in MB."""
    before = os.times()
    _, memory = measured(command)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system, memory


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.jsonl"), Path(folder, "large.jsonl")
        write(small, 100_000)
        write(large, 1_000_000)
        commands = [
            [sys.executable, "-c", BARE, large],
            *([SECDEF, "report", path, "--format=json"] for path in (small, large)),
        ]
        rounds = [list(map(cost, commands)) for _ in range(ROUNDS)]
    (bare, _), (tenth, _), (whole, memory) = map(min, zip(*rounds, strict=True))
    print(f"json.loads {bare:.1f} s; the report {whole:.1f} s, and {tenth:.1f} s on 100,000")
    target("against json.loads", whole / bare, high=2)
    target("against 100,000 issues", whole / tenth, high=12)
    target("peak memory in MB", memory, high=1000)
    finish()


if __name__ == "__main__":
    main()
