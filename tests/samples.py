"""Builders of test data."""

import gzip
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
#: Twelve months of testing, published in Rudenko's thesis (Kharkiv, 2015).
RADICS = [8, 8, 6, 5, 3, 5, 3, 2, 1, 1, 2, 1]
START = datetime(2020, 1, 1, 12, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def github_time(time):
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def jira_time(time):
    return f"{time:%Y-%m-%dT%H:%M:%S.000%z}"


def github_issue(number, created=None, labels=("bug",), **fields):
    """Odd numbers are closed an hour after they were opened, and even ones stay open."""
    created = created or day(number)
    closed = github_time(created + timedelta(hours=1)) if number % 2 else None
    return {
        "id": 5000 + number,
        "number": number,
        "html_url": f"https://git.example/acme/widget/issues/{number}",
        "title": f"Issue {number}",
        "body": None,
        "state": "closed" if closed else "open",
        "created_at": github_time(created),
        "updated_at": closed or github_time(created),
        "closed_at": closed,
        "labels": [{"name": name} for name in labels],
        **fields,
    }


def jira_issue(number, created=None, kind="Bug", resolution=None, project="WID", **fields):
    created = created or day(number)
    resolution = resolution or ("Fixed" if number % 2 else None)
    return {
        "id": str(10_000 + number),
        "key": f"{project}-{number}",
        "fields": {
            "summary": f"Issue {number}",
            "issuetype": {"name": kind},
            "priority": {"name": "Major"},
            "created": jira_time(created),
            "updated": jira_time(created + timedelta(hours=1)),
            "resolution": resolution and {"name": resolution},
            "resolutiondate": resolution and jira_time(created + timedelta(hours=1)),
            **fields,
        },
    }


def monthly_issues(counts, make=github_issue):
    """Issues spread over each month from January 2020, `counts[i]` in month i."""
    times = [
        datetime(2020 + month // 12, month % 12 + 1, 1, 6, tzinfo=UTC) + timedelta(days=27 * i / count)
        for month, count in enumerate(counts)
        for i in range(count)
    ]
    return [make(number, time) for number, time in enumerate(times, 1)]


def write_lines(path, values):
    path.write_text("".join(json.dumps(value) + "\n" for value in values))
    return path


def read_lines(path):
    with gzip.open(path, "rt") as lines:
        return [json.loads(line) for line in lines]


def codes(analysis):
    return [notice.code for notice in analysis.warnings]


def notice_codes(dataset):
    return [notice.code for notice in dataset.notices]
