import contextlib
import json
import os
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt

import secdef_miner as sm
from command import secdef
from samples import EXAMPLES, RADICS, monthly_issues, write_lines

HOSTILE = (
    "<script>alert(1)</script> <img src=x onerror=alert(1)> [a](http://x.example) | **b** @all \x1b[31m $x^$"
)


def refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@pytest.fixture
def hostile(tmp_path):
    issues = monthly_issues(RADICS)
    for issue in issues:
        issue.update(labels=[{"name": HOSTILE}], title=HOSTILE, html_url="javascript:alert(1)")
    return write_lines(tmp_path / "<b>x.jsonl", issues)


def test_json_is_strict_and_the_same_on_every_run():
    first, second = (
        secdef("report", EXAMPLES / "radics.csv", "--format", "json", fresh=fresh) for fresh in (True, False)
    )
    assert (first.returncode, first.stderr, first.stdout) == (0, "", second.stdout)
    report = json.loads(first.stdout, parse_constant=refuse)
    assert report == sm.analyze(EXAMPLES / "radics.csv").to_dict()
    assert (report["schema_version"], report["source"]["defects"]) == (1, 45)


@pytest.mark.parametrize(
    ("ending", "start"),
    [
        ("html", "<!DOCTYPE"),
        ("md", "# Secondary"),
        ("csv", "start,count"),
        ("json", "{"),
        ("txt", "Secondary"),
    ],
)
def test_the_files_ending_chooses_the_format(tmp_path, ending, start):
    output = tmp_path / "new folder" / f"report.{ending}"
    assert secdef("report", EXAMPLES / "radics.csv", "-o", output).stdout == ""
    assert output.read_text().lstrip().startswith(start)


def test_the_first_screen_answers_four_questions():
    screen = " ".join(" ".join(str(sm.analyze(RADICS)).splitlines()[:20]).split())
    for answer in (
        "9 of 45",
        "hyperbolic",
        "random variation alone gives 5 to 18",
        "bug reports are falling",
    ):
        assert answer in screen


@pytest.mark.parametrize(
    ("rows", "message"), [("1,3\n2,1\n", "too few intervals"), ("1,0\n2,0\n3,0\n4,0\n", "zero")]
)
def test_too_little_data_still_shows_the_series(tmp_path, rows, message):
    (tmp_path / "few.csv").write_text("interval,count\n" + rows)
    done = secdef("report", tmp_path / "few.csv")
    assert done.returncode == 2
    assert message in done.stderr
    assert "The series" in done.stdout


@pytest.mark.parametrize("format", ["text", "json", "md", "csv", "html"])
def test_a_young_project_is_no_error(tmp_path, format):
    analysis = sm.analyze(write_lines(tmp_path / "young.jsonl", monthly_issues([3])), interval="month")
    assert analysis.whole.series.unfinished[0].count == 3
    assert analysis.render(format)


def test_bad_usage_exits_with_2_and_loses_nothing(tmp_path):
    source = tmp_path / "counts.csv"
    source.write_text(text := (EXAMPLES / "radics.csv").read_text())
    for arguments in (
        ["-o", source],
        ["-o", tmp_path],
        ["--format", "pdf"],
        ["--bessel", "maybe"],
        ["--nope"],
    ):
        done = secdef("report", source, *arguments)
        assert (done.returncode, done.stdout) == (2, "")
    assert source.read_text() == text


def test_users_text_stays_text_in_markdown_and_terminals(hostile):
    analysis = sm.analyze(hostile, label=HOSTILE)
    for markdown in (
        analysis.render("md"),
        secdef("defects", hostile, "--all-issues", "--format", "md").stdout,
    ):
        page = MarkdownIt("commonmark").enable("table").render(markdown)
        assert not any(markup in page for markup in ("<script", "<img", "<a ", "<b>", "<strong>b", "@all"))
        assert "&lt;script&gt;alert(1)" in page
    assert "\x1b" not in secdef("defects", hostile, "--all-issues").stdout


@pytest.mark.parametrize("size", [(1280, 720), (375, 667)], ids=["desktop", "phone"])
def test_the_page_in_a_browser(browser, tmp_path, size):
    (path := tmp_path / "report.html").write_text(sm.analyze(RADICS).render("html"))
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, offline=True)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.goto(path.as_uri())
    assert (requests, errors) == ([path.as_uri()], [])
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    answers = page.locator(".answers")
    assert answers.bounding_box()["y"] + answers.bounding_box()["height"] <= size[1]
    assert "9 of 45" in answers.inner_text()
    charts = page.locator("figure svg").all()
    assert len(charts) >= 5
    assert all(chart.bounding_box()["width"] > 300 for chart in charts)
    page.emulate_media(media="print")
    assert page.locator("details table").first.evaluate("table => table.checkVisibility()")
    assert page.pdf().startswith(b"%PDF")


def test_users_text_stays_text_in_the_page(browser, hostile):
    page = browser.new_page(offline=True)
    page.set_content(sm.analyze(hostile, label=HOSTILE).render("html"))
    assert page.locator("main script, img, b, a[href^=javascript]").count() == 0
    assert "<script>alert(1)</script>" in page.inner_text("header")


def test_a_terminal_shows_a_warning_once(tmp_path):
    issues = monthly_issues(RADICS)
    issues[0]["created_at"] = "not a date"
    source = write_lines(tmp_path / "issues.jsonl", issues)
    (warning,) = secdef("report", source).stderr.splitlines()
    screen, terminal = os.openpty()
    command, shown = [sys.executable, "-m", "secdef_miner", "report", source], b""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal):
        os.close(terminal)
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error
            while more := os.read(screen, 65536):
                shown += more
    os.close(screen)
    assert " ".join(shown.decode().split()).count(warning) == 1
