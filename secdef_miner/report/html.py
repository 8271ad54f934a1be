"""A document as one self-contained HTML page."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from secdef_miner.report.document import Chart, Document, Ref, Table, one_line
from secdef_miner.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment


def render(document: Document, template: str = "report.html", **more: object) -> str:
    """`more` holds what `template` shows beside the document."""
    return _environment().get_template(template).render(document=document, version=__version__, **more)


def macros(template: str) -> Any:
    """The macros of `template`, as functions that give markup."""
    return _environment().get_template(template).module


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    def svg(chart: Chart, salt: str) -> Markup:
        from secdef_miner.report.figures import inline_svg

        return Markup(inline_svg(chart, salt))

    environment = Environment(
        loader=PackageLoader("secdef_miner.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: one_line(value) if type(value) is str else value,
    )
    environment.filters["svg"] = svg
    for kind in (Chart, Table, Ref):
        environment.tests[kind.__name__.lower()] = lambda value, kind=kind: isinstance(value, kind)
    return environment
