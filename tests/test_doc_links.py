"""Every relative link and image in the project's Markdown files leads to a file, and to a heading in it."""

import os
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

from samples import ROOT

#: The folders at the top in which the manual's own commands write reports.
OUTPUT_FOLDERS = ("reports", "study", "dist")


def markdown_files(root):
    for folder, subfolders, names in os.walk(root):
        ignored = OUTPUT_FOLDERS if Path(folder) == root else ()
        subfolders[:] = [name for name in subfolders if not name.startswith(".") and name not in ignored]
        yield from (Path(folder, name) for name in names if name.endswith(".md"))


def parse(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """The anchors that GitHub gives the headings of a page. A repeated one gets -1, -2 and so on."""
    tokens, seen = parse(page), Counter()
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            title = "".join(part.content for part in tokens[position + 1].children)
            anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def broken_links(page):
    parts = (part for token in parse(page) for part in token.children or ())
    for link in filter(None, (part.attrGet("href") or part.attrGet("src") for part in parts)):
        address = urlsplit(link)
        if address.scheme or address.netloc:
            continue
        target = page.parent / unquote(address.path) if address.path else page
        anchor = unquote(address.fragment) if target.suffix == ".md" else ""
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def test_no_link_in_the_docs_is_broken():
    pages = list(markdown_files(ROOT))
    assert {ROOT / "README.md", ROOT / "docs" / "api.md", ROOT / "connectors" / "README.md"} <= set(pages)
    assert [f"{page.relative_to(ROOT)}: {link}" for page in pages for link in broken_links(page)] == []


def test_missing_files_and_headings_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `rate`, now\n\n## Twice\n\n## Twice\n\n```sh\n# comment\n```\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n\n[a](#top) [b](other.md#the-rate-now) [c](other.md#twice-1) [d](https://example.org/#x)\n"
        "`[code](ignored.md)` [e](#bottom) [over two\nlines](gone.md) ![f](gone.png)\n\n"
        "| Table |\n|---|\n| [g](other.md#comment) |\n"
    )
    assert list(broken_links(page)) == ["#bottom", "gone.md", "gone.png", "other.md#comment"]
