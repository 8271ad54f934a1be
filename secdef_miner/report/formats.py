"""The formats of a report, and the renderer of each."""

from __future__ import annotations

from secdef_miner.options.declare import unknown
from secdef_miner.report.document import Document

FORMATS = ("text", "json", "md", "csv", "html")


def render_document(document: Document, format: str) -> str:
    from secdef_miner.report import html, markdown, text

    renderers = {"text": text.render, "md": markdown.render, "html": html.render}
    if format not in renderers:
        raise unknown("format", format, FORMATS)
    return renderers[format](document)
