"""Write synthetic-issues.jsonl: a made-up project in GitHub's format, whose true causes are known.

It starts with 110 defects, each found at a constant rate. One fix in seven puts in a new defect, and
the report of a defect names its cause two times in five.
"""

from __future__ import annotations

import heapq
import json
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

START = datetime(2024, 1, 1, tzinfo=UTC)
DAYS = 640
PARTS = ("parser", "cache", "export", "scheduler")


def records(seed: int = 3) -> list[dict[str, Any]]:
    chance = random.Random(seed)
    made: list[dict[str, Any]] = []

    def add(day: float, title: str, labels: list[str], body: str, wait: float, pull: bool = False) -> int:
        opened, closed = (f"{START + timedelta(days=at):%Y-%m-%dT%H:%M:%SZ}" for at in (day, day + wait))
        done = day + wait < DAYS
        made.append(
            {
                "number": len(made) + 1,
                "title": f"[synthetic] {title}",
                "state": "closed" if done else "open",
                "labels": [{"name": label} for label in labels],
                "created_at": opened,
                "updated_at": closed if done else opened,
                "closed_at": closed if done else None,
                "body": body,
                **({"pull_request": {"merged_at": closed}} if pull else {}),
            }
        )
        return len(made)

    features = {part: add(0, f"Add the {part}", ["enhancement"], "", 0.1, pull=True) for part in PARTS}
    waiting = [(chance.expovariate(1 / 230), part, features[part]) for part in chance.choices(PARTS, k=110)]
    waiting += [(float(day), "", 0) for day in range(9, DAYS, 21)]
    heapq.heapify(waiting)
    while waiting and waiting[0][0] < DAYS:
        day, part, cause = heapq.heappop(waiting)
        if not cause:
            add(day, "A wish", ["enhancement"], "", 30)
            continue
        said = f"This was introduced in #{cause}." if chance.random() < 0.4 else ""
        wait = chance.expovariate(1 / 6)
        bug = add(day, f"The {part} fails", ["bug", f"area/{part}"], said, wait)
        if chance.random() < 0.08:
            add(day + 0.01, f"The {part} fails here too", ["bug", "duplicate"], "", 1)
        if day + wait < DAYS:
            fix = add(day + 0.02, f"Repair the {part}", [], f"Fixes #{bug}.", wait, pull=True)
            if chance.random() < 1 / 7:
                heapq.heappush(waiting, (day + wait + chance.expovariate(1 / 40), part, fix))
    return made


if __name__ == "__main__":
    lines = (json.dumps(record) + "\n" for record in records())
    Path(__file__).with_name("synthetic-issues.jsonl").write_text("".join(lines))
