"""The public results in every format. This module is the `display.Presenter`.

The models and their renderers are imported only for a result that needs them, so an explanation stays quick.
"""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any

from secdef_miner.analysis.explanation import Explanation
from secdef_miner.moved import old_keywords
from secdef_miner.report import data, explanation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from secdef_miner.analysis.result import Analysis
    from secdef_miner.availability.assessment import Availability
    from secdef_miner.models.fit import Fit
    from secdef_miner.proving.result import Proofs
    from secdef_miner.secondary.estimates import Estimate


def to_dict(result: Analysis | Availability | Explanation | Fit | Proofs) -> dict[str, Any]:
    if isinstance(result, Explanation):
        return explanation.as_dict(result)
    from secdef_miner.analysis.result import Analysis
    from secdef_miner.models.fit import Fit
    from secdef_miner.proving.result import Proofs
    from secdef_miner.report import proofs
    from secdef_miner.report.schema import SCHEMA_VERSION, analysis_as_dict, fit_as_dict

    if isinstance(result, Proofs):
        return proofs.as_dict(result)
    if isinstance(result, Analysis):
        return analysis_as_dict(result)
    if isinstance(result, Fit):
        return fit_as_dict(result)
    return {"schema_version": SCHEMA_VERSION, **data.plain_fields(result)}


def to_frame(result: Analysis | Estimate | Fit | Proofs) -> pd.DataFrame:
    import pandas as pd

    from secdef_miner.analysis.result import Analysis
    from secdef_miner.models.fit import Fit
    from secdef_miner.proving.result import Proofs
    from secdef_miner.report import frames, proofs
    from secdef_miner.report.schema import interval_rows

    if isinstance(result, Proofs):
        return pd.DataFrame(proofs.rows(result))
    if isinstance(result, Analysis):
        return pd.DataFrame(interval_rows(result))
    return frames.parameters(result) if isinstance(result, Fit) else frames.per_interval(result)


def links(analysis: Analysis) -> pd.DataFrame:
    from secdef_miner.report import frames

    return frames.links(analysis.traced.links)


def plot(fit: Fit, axes: Axes | None, until: float | None, kind: str) -> Axes:
    from secdef_miner.report import fit_plot

    return fit_plot.plot(fit, axes, until, kind)


@old_keywords(analysis="result")
def render(result: Analysis | Availability | Explanation | Proofs, format: str) -> str:
    if format == "json":
        return data.to_json(to_dict(result))
    if isinstance(result, Explanation):
        return explanation.as_markdown(result) if format == "md" else explanation.as_text(result)
    from secdef_miner.analysis.result import Analysis
    from secdef_miner.proving.result import Proofs
    from secdef_miner.report import proofs
    from secdef_miner.report.formats import render_document
    from secdef_miner.report.schema import interval_rows

    if isinstance(result, Proofs):
        return proofs.as_text(result)
    if not isinstance(result, Analysis):
        from secdef_miner.report.sections import availability

        return availability.render(result, format)
    if format == "csv":
        return data.to_csv(interval_rows(result))
    if format == "html":
        from secdef_miner.report.page import assembly

        return assembly.render(result)
    from secdef_miner.report import contents

    is_short = format == "text" and not result.options.layout.full
    return render_document(contents.brief(result) if is_short else contents.build(result), format)


def in_notebook(result: Analysis) -> str:
    # A frame keeps the report's styles out of the notebook.
    # Without the base, a link in the list of contents would load the notebook into the frame.
    page = escape(render(result, "html").replace("<head>", '<head>\n<base href="about:srcdoc">', 1))
    return f'<iframe title="Report" srcdoc="{page}" style="width:100%;height:46rem;border:0"></iframe>'
