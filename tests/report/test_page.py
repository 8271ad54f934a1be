"""The HTML report as a place to work: its first screen, its table of defects, and what it withholds."""

import copy
import pickle
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Import, code
from samples import RADICS, day, github_issue, write_lines
from secdef_miner.analysis import gathering
from secdef_miner.analysis.loading import load
from secdef_miner.analysis.moving_share import moving_share
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.analysis.typical import Peer, typical_range
from secdef_miner.options import Options
from secdef_miner.report.page import assembly
from secdef_miner.storage import proofs
from secdef_miner.studies import snapshots

MARKUP = "</script><img src=x onerror=alert(1)><!--"
PATH = 'src/<b onclick="x">.py'
SECRET = f'token = "</pre>{MARKUP}"'
ROWS = "#defects tbody tr"


def make(path):
    """60 fixes of features in old.py over two years, and then a chain of four fixes in `PATH`.

    The last of those names its cause in a trailer.
    """
    made = Import(path)
    made.commit("Start", {"src/old.py": "a()\n", PATH: code()}, when=0)
    for step in range(60):
        made.commit(f"Add step {step}", {"src/old.py": f"added({step})\n"}, when=1 + 12 * step)
        made.commit(f"Fix the crash in step {step}", {"src/old.py": f"fixed({step})\n"}, when=2 + 12 * step)
    for step, line in enumerate(("first()", "second()", SECRET)):
        files = {PATH: code(l3=line), "tests/test_a.py": f"assert {step}\n"}
        last = made.commit(f"Fix the overflow {MARKUP} {step}", files, when=730 + step)
    made.commit(f"Fix the leak\n\nFixes: {made.finish()[last]}", {PATH: code(l3="last()")}, when=740)
    hashes = list(made.finish().values())
    subprocess.run(["git", "-C", path, "remote", "add", "origin", "https://github.com/o/widget"], check=True)
    return hashes[-4:]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The repository, the hashes of its chain, and its analysis."""
    folder = tmp_path_factory.mktemp("page")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SECDEF_CACHE_DIR", str(folder / "cache"))
        chain = make(folder / "widget.git")
        return folder / "widget.git", chain, copy.deepcopy(sm.analyze(folder / "widget.git"))


def pack_rows(patch):
    patch.setattr(assembly, "ALL_PLAIN", 2)
    patch.setattr(assembly, "PLAIN_ROWS", 2)


@pytest.fixture(scope="module")
def pages(project):
    """The page with every row written out, and with all but two of them compressed."""
    with pytest.MonkeyPatch.context() as patch:
        plain = project[2].render("html")
        pack_rows(patch)
        return {"plain": plain, "packed": project[2].render("html")}


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing takes most of a page's time."""
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page, and checks afterwards that it fetched nothing and raised nothing."""
    contexts, seen = [], []

    def open_page(text, **settings):
        (path := tmp_path / "report.html").write_text(text, "utf-8")
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == path.as_uri() or seen.append(request.url))
        page.on("pageerror", lambda error: seen.append(error))
        page.on("dialog", lambda dialog: (seen.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        if settings.get("java_script_enabled", True):
            page.wait_for_selector("#defects[data-ready]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert seen == []


def shown(page):
    return page.locator(f"{ROWS} td:nth-child(2) code").all_inner_texts()


def short(hashes):
    return [one[:12] for one in hashes]


def test_the_first_screen_has_figures_a_chart_and_three_steps(opened, pages, project):
    _, chain, analysis = project
    page = opened(pages["plain"], viewport={"width": 1280, "height": 720})
    assert page.locator(".figures strong").first.inner_text() == "6.0%"  # 3 of the last 50
    assert moving_share(analysis.traced, analysis.source.observed_until).points[-1][1].share == 3 / 50
    box = page.locator(".now").bounding_box()
    assert (box["y"] + box["height"] <= 720, page.locator(".now svg").count()) == (True, 1)
    assert page.locator("#next h3").count() == 3
    command = page.inner_text("#next kbd")
    assert command.startswith("secdef prove --test pytest --fix")
    assert sorted(re.findall(r"--fix (\w+)", command)) == sorted(short(chain[1:3]))
    assert not page.locator("#papers table").first.is_visible()
    assert re.match("They (do not apply|say nothing|apply only)", page.inner_text("#papers > p"))

    page.click("#next a[data-path]")
    assert sorted(shown(page)) == sorted(short(chain[1:]))
    page.fill("[name=search]", "nothing has this")
    page.click("#next ul a")
    assert page.locator(f"{ROWS} .diff").first.is_visible()
    surest = page.locator(".chain").first.locator("code").all_inner_texts()
    assert surest in (short(chain), short(chain[1:]))  # the first link is added only where all are likely
    assert page.locator(".chain .established").all_inner_texts() == ["caused, 80%"]


@pytest.mark.parametrize("kind", ["plain", "packed"])
def test_the_table_searches_filters_and_sorts(opened, pages, project, kind):
    _, chain, analysis = project
    page = opened(pages[kind])
    assert page.inner_text("#count span") == "64 defects. The first 20 are shown."
    assert sorted(shown(page)[:3]) == sorted(short(chain[1:]))
    page.click("#more button")
    assert sorted(shown(page)) == sorted(short(one.id for one in analysis.defects))

    def matches(**chosen):
        for name, value in chosen.items():
            if name in ("search", "path"):
                page.fill(f"[name={name}]", value)
            else:
                page.select_option(f"[name={name}]", label=value)
        count = int(page.inner_text("#count span").split()[0])
        page.click("#count button")
        return count

    links = analysis.traced.links
    assert matches(search="CRASH  step 59") == 1
    assert matches(search=chain[2]) == 2  # as a defect, and as a cause
    assert matches(search=MARKUP) == matches(path='<b onclick="x">') == 4
    assert matches(kind="A fix") == 3
    assert matches(kind="A fix", basis="recorded") == 1
    assert matches(confidence="75% or more") == sum(link.confidence >= 0.75 for link in links)
    assert matches(time="Last 3 months") == sum(one.created >= day(740 - 91) for one in analysis.defects)
    year = day(2).year
    assert matches(time=str(year)) == sum(one.created.year == year for one in analysis.defects)

    first = shown(page)
    for order in (short(chain[::-1]), short(one.id for one in analysis.defects[:4]), first[:4]):
        page.press("th[data-key=time] button", "Enter")
        assert shown(page)[:4] == order


@pytest.mark.parametrize(("kind", "scripts"), [("plain", False), ("packed", True)])
def test_a_row_opens_by_keyboard_and_markup_stays_text(opened, pages, project, kind, scripts):
    _, chain, _ = project
    page = opened(pages[kind], java_script_enabled=scripts)
    assert page.locator("#filters").is_visible() == scripts
    row = page.locator(ROWS).filter(has=page.locator(f"td:nth-child(2) a[href$='/commit/{chain[2]}']"))
    assert row.locator(f"td:nth-child(3) a[href='https://github.com/o/widget/commit/{chain[1]}']").count()
    assert "Why it counts" not in row.inner_text()
    row.locator("summary").press("Enter")
    text = row.inner_text()
    assert all(
        part in text for part in (f"{MARKUP} 2", f"{MARKUP} 1", PATH, SECRET, "Why it counts", "For: ")
    )
    assert re.search("(Likely|Possibly) caused by the fix", text)
    assert f"{chain[2][:12]},not-caused-by,{chain[1][:12]}," in text.replace("'", "")
    assert page.locator("main img, main b, main script, [onclick]").count() == 0


def test_a_copied_line_is_a_verdict(opened, pages, project, tmp_path):
    page = opened(pages["plain"], permissions=["clipboard-read", "clipboard-write"])
    page.click(f"{ROWS} summary")
    page.click(f"{ROWS} .verdicts button")
    page.wait_for_selector("button:text-is('Copied')")
    line = page.evaluate("navigator.clipboard.readText()")
    (file := tmp_path / "verdicts.csv").write_text(f"change,verdict,cause,note\n{line}\n")
    links = sm.analyze(project[0], verdicts=file).traced.links
    assert short(link.defect for link in links if link.basis == "confirmed") == shown(page)[:1]


def test_without_scripts_every_defect_is_named(opened, pages, project):
    page = opened(pages["packed"], java_script_enabled=False)
    page.click("noscript summary")
    text = page.inner_text("#defects")
    assert all(one.id[:12] in text for one in project[2].defects)


def test_the_brief_list_gives_way_to_the_size_limit(project, monkeypatch, no_charts):
    pack_rows(monkeypatch)
    limit = len(project[2].render("html").encode()) - 2000
    monkeypatch.setattr(assembly, "MOST_BYTES", limit)
    page = project[2].render("html")
    assert limit - 200 < len(page.encode()) < limit + 200
    assert "the table has all 62 further defects" in page


def test_on_a_phone_in_the_dark_and_in_print(opened, pages):
    page = opened(pages["plain"], viewport={"width": 360, "height": 640}, color_scheme="dark")
    page.evaluate("document.querySelectorAll('details').forEach(one => (one.open = true))")
    too_wide = "all => all.filter(one => one.scrollWidth > one.clientWidth + 1).map(one => one.textContent)"
    assert page.locator("html, .scroll, .diff, #defects td").evaluate_all(too_wide) == []

    def brightness(selector, property):
        colour = page.locator(selector).first.evaluate(f"one => getComputedStyle(one).{property}")
        return int(re.findall(r"\d+", colour)[0])

    assert brightness("body", "backgroundColor") < 50 < 200 < brightness("svg text", "fill")
    page.evaluate("document.querySelectorAll('details').forEach(one => (one.open = false))")
    page.emulate_media(media="print")
    assert brightness("svg text", "fill") < 50 < 200 < brightness("body", "backgroundColor")
    assert page.locator("#papers table").first.evaluate("table => table.checkVisibility()")
    assert page.locator(ROWS).first.is_visible()
    assert not page.locator(".diff").first.is_visible()


def test_the_project_is_a_point_among_others(project):
    analysis = project[2]
    peers = [Peer(f"p{i}", 0.1 + i / 50, 0.2 + i / 100 + i % 3 / 50) for i in range(30)]
    typical = typical_range(0.5, peers)
    page = replace(analysis, headline=replace(analysis.headline, typical=typical)).render("html")
    assert "<strong>Below typical</strong>" in page
    section = page[page.index('<section id="among-other-projects">') :].partition("</section>")[0]
    assert f"{typical.low:.0%} to {typical.high:.0%}" in section
    assert section.count("<use") >= len(peers) + 1


def test_counts_have_no_table_and_their_models_stand_open(no_charts):
    page = sm.analyze(RADICS).render("html")
    assert ("<script" in page, 'id="defects"' in page) == (False, False)
    assert re.search(r"<p>They apply\..*</p>\n<details open>", page)


def test_code_is_read_once_and_only_for_the_page(project, monkeypatch, no_charts):
    calls, read = [], gathering.link_excerpts
    monkeypatch.setattr(gathering, "link_excerpts", lambda *given: calls.append(given[2]) or read(*given))
    analysis = sm.analyze(project[0])
    assert all(analysis.render(format) for format in ("text", "json", "md", "csv"))
    assert calls == []
    page, restored = analysis.render("html"), copy.deepcopy(analysis)
    assert pickle.loads(pickle.dumps(analysis.details))() == analysis.details()
    assert [sorted(defect for defect, _ in links) for links in calls] == [sorted(project[1][1:])]
    assert (restored, restored.render("html")) == (analysis, page)
    assert SECRET in unescape(page)


def test_no_code_and_a_study_show_no_code_and_no_test_output(project, no_charts):
    path, chain, _ = project
    dataset = load(path, Options())
    proof = proofs.Proof(chain[2], "regression", chain[1], ("test_a",), failure="held 1234", landed=chain[2])
    proofs.save(proof, dataset.history.commits, "widget")
    assert "Before the fix: held 1234" in sm.analyze(path).render("html")

    recording = snapshots.recording(dataset)
    of_study = analyze_dataset(recording, Options()).render("html")
    assert analyze_dataset(snapshots.unpack(snapshots.pack(recording)), Options()).render("html") == of_study
    for page in (of_study, sm.analyze(path, no_code=True).render("html")):
        assert "test_a passes just before" in page
        assert [text for text in ("token =", "second()", "held 1234", str(path.parent)) if text in page] == []
    assert "--no-code had no effect" in secdef("report", path, "--no-code").stderr


def test_a_page_is_made_though_the_repository_is_gone(project, tmp_path, no_charts):
    analysis = sm.analyze(shutil.copytree(project[0], tmp_path / "gone.git"))
    shutil.rmtree(tmp_path / "gone.git")
    page = analysis.render("html")
    assert ("could not be read when this page was made" in page, "Fix the leak" in page) == (True, True)


@pytest.mark.parametrize("confidential", ["1", "2"], ids=["the cause", "the defect"])
def test_nothing_tells_what_a_confidential_issue_is_about(tmp_path, no_charts, confidential):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()}, when=0)
    for number in (1, 2):
        files = {"src/a.c": code(l3=f"hidden_code_{number}();"), f"src/hidden_file_{number}.c": "a();\n"}
        made.commit(f"Fix hidden_words_{number}\n\nFixes #{number}", files, when=10 * number + 1)
    made.finish()
    issues = [github_issue(number, day(10 * number), title=f"hidden_title_{number}") for number in (1, 2)]
    dataset = load(write_lines(tmp_path / "issues.jsonl", issues), Options.of(git=made.path))
    records = [one._replace(confidential=one.id == confidential) for one in dataset.records]
    for is_shown in (True, False):
        analysis = sm.analyze(replace(dataset, records=records), show_confidential=is_shown)
        assert [link.defect for link in analysis.traced.links if link.secondary] == ["2"]
        found = set(re.findall(rf"hidden_(\w+)_{confidential}", analysis.render("html")))
        assert found == ({"code", "file", "words", "title"} if is_shown else set())
