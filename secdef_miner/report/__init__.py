"""Renderers. Sections are written once, as a `Document`, and shown as text, Markdown or HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING

from secdef_miner.options.declare import unknown

if TYPE_CHECKING:
    from secdef_miner.report.document import Document
    from secdef_miner.result import Analysis

FORMATS = ("text", "json", "md", "csv", "html")


def render(analysis: Analysis, format: str) -> str:
    from secdef_miner.report import data

    if format == "json":
        return data.to_json(data.as_dict(analysis))
    if format == "csv":
        return data.to_csv(data.interval_rows(analysis))
    from secdef_miner.report.sections import build

    return render_document(build(analysis), format)


def render_document(document: Document, format: str) -> str:
    from secdef_miner.report import html, markdown, text

    renderers = {"text": text.render, "md": markdown.render, "html": html.render}
    if format not in renderers:
        raise unknown("format", format, FORMATS)
    return renderers[format](document)
