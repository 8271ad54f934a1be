"""The size of a page with 20,000 links, and the time of its filters against its load time, in Chromium.

Usage: page.py [REPOSITORY]

The links are made up. Each has its own two hashes, a forge's addresses, two titles that are drawn from real
Jira issues, five reasons, and one to three paths. With a repository, the hunks of its recent links are
repeated on the most rows that can have any; without one, the page has no code.
"""

from __future__ import annotations

import gzip
import json
import os
import random
import shutil
import statistics
import sys
import tempfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import cycle
from pathlib import Path

from common import data, finish, target
from playwright.sync_api import sync_playwright

import secdef_miner as sm
from secdef_miner.analysis.details import Detail, Details, LazyDetails, LinkDetail
from secdef_miner.analysis.gathering import MOST_WITH_CODE
from secdef_miner.analysis.result import Analysis
from secdef_miner.defects import Dataset, Defect
from secdef_miner.report.page.assembly import PLAIN_ROWS
from secdef_miner.tracing.causes.confidence import MAX_REASONS, REASONS
from secdef_miner.tracing.fix_rule.signs import explained
from secdef_miner.tracing.fix_rule.weights import WEIGHTS
from secdef_miner.tracing.statistics.summary import CauseLink

LINKS = 20_000
FILTERS = (
    ("search", "null pointer"),
    ("search", "e"),
    ("path", "module_1"),
    ("kind", "fix"),
    ("basis", "inferred"),
    ("confidence", "0.5"),
)
#: The milliseconds from a change of one filter until its rows are laid out.
TIME_FILTER = """([name, value]) => {
  const form = document.getElementById("filters");
  form.reset();
  document.body.offsetHeight;
  const start = performance.now();
  form.elements[name].value = value;
  form.elements[name].dispatchEvent(new Event("input", { bubbles: true }));
  document.body.offsetHeight;
  return performance.now() - start;
}"""
NOTE_READY = """new MutationObserver(() => (window.ready ??= performance.now()))
  .observe(document, { subtree: true, attributeFilter: ["data-ready"] })"""


def large_analysis(repository: str | None) -> Analysis:
    draw, start = random.Random(1), datetime(2010, 1, 1, tzinfo=UTC)
    with gzip.open(data("jira/apache-hadoop.jsonl.gz"), "rt", encoding="utf-8") as file:
        titles = [json.loads(line)["fields"]["summary"] for line in file]
    paths = [f"src/main/java/org/example/module_{n % 80}/File{n}.java" for n in range(3000)]
    signs = [name for name in WEIGHTS if ":" in name and "+" not in name]
    reasons = [(one.speaks_for, 1.0) for one in REASONS if one.speaks_for]
    reasons += [(one.speaks_against, -1.0) for one in REASONS if one.speaks_against]

    def change(time: datetime) -> Defect:
        hash = draw.randbytes(20).hex()
        url = f"https://github.com/example-owner/example-project/commit/{hash}"
        return Defect(hash, time, time, title=draw.choice(titles), url=url)

    defects = [change(start + timedelta(hours=6 * n)) for n in range(LINKS)]
    links, of_defects, of_links = [], {}, {}
    for defect in defects:
        cause, kind = change(start), draw.choice(("fix", "update", "update", "update"))
        links.append(
            CauseLink(
                *(defect.id, cause.id, "inferred", kind == "fix", "blame", kind, defect.created),
                *(draw.uniform(0, 2000), defect.title, cause.title, defect.url, cause.url),
                round(draw.random(), 3),
            )
        )
        why = explained(dict.fromkeys(draw.sample(signs, 4), 1))
        of_defects[defect.id] = Detail(why, paths=tuple(draw.sample(paths, draw.randint(1, 3))))
        of_links[defect.id, cause.id] = LinkDetail(tuple(draw.sample(reasons, MAX_REASONS)))
    real = sm.analyze(repository).details().links.values() if repository else ()
    latest = [link for link in links if link.secondary][-MOST_WITH_CODE:]
    for link, detail in zip(latest, cycle(one for one in real if one.excerpt), strict=False):
        of_links[link.defect, link.cause] = detail
    analysis = sm.analyze(Dataset("large", "git", records=defects, all_defects=True))
    details = LazyDetails(Details(of_defects, of_links))
    return replace(analysis, traced=replace(analysis.traced, links=tuple(links)), details=details)


def main() -> None:
    page_text = large_analysis(sys.argv[1] if len(sys.argv) > 1 else None).render("html")
    target("the page in MB", len(page_text.encode()) / 1e6, high=10)
    listed = page_text.partition("<noscript>")[2].partition("</noscript>")[0].count("<li>")
    print(f"Without scripts it has {PLAIN_ROWS:,} rows in full, and {listed:,} in brief.")
    chromium = os.environ.get("SECDEF_TEST_BROWSER") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (path := Path(folder, "report.html")).write_text(page_text, "utf-8")
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page(offline=True)
        page.set_default_timeout(300_000)
        page.add_init_script(NOTE_READY)
        page.goto(path.as_uri())
        page.wait_for_selector("#defects[data-ready]")
        load = page.evaluate("window.ready")
        if not page.inner_text("#count").startswith(f"{LINKS:,} defects"):
            sys.exit(f"The table is not whole: {page.inner_text('#count')}")
        slowest = max(statistics.median(page.evaluate(TIME_FILTER, one) for _ in range(5)) for one in FILTERS)
    print(f"Loaded in {load:.0f} ms. The slowest filter took {slowest:.0f} ms, as the median of five.")
    target("the slowest filter against the load time", slowest / load, high=0.1)
    finish()


if __name__ == "__main__":
    main()
