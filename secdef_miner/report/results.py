"""The public results in every format. This module is the `display.Presenter`."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any

from secdef_miner.analysis.result import Analysis
from secdef_miner.models.fit import Fit
from secdef_miner.report import data
from secdef_miner.report.formats import render_document
from secdef_miner.report.schema import SCHEMA_VERSION, analysis_as_dict, fit_as_dict, interval_rows

if TYPE_CHECKING:
    import pandas as pd

    from secdef_miner.availability.assessment import Availability


def to_dict(result: Analysis | Availability | Fit) -> dict[str, Any]:
    if isinstance(result, Analysis):
        return analysis_as_dict(result)
    if isinstance(result, Fit):
        return fit_as_dict(result)
    return {"schema_version": SCHEMA_VERSION, **data.plain_fields(result)}


def to_frame(result: Analysis) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(interval_rows(result))


def render(result: Analysis | Availability, format: str) -> str:
    if format == "json":
        return data.to_json(to_dict(result))
    if not isinstance(result, Analysis):
        from secdef_miner.report.sections import availability

        return availability.render(result, format)
    if format == "csv":
        return data.to_csv(interval_rows(result))
    from secdef_miner.report.contents import build

    return render_document(build(result), format)


def in_notebook(result: Analysis) -> str:
    # A frame keeps the report's styles out of the notebook.
    page = escape(render(result, "html"))
    return f'<iframe title="Report" srcdoc="{page}" style="width:100%;height:46rem;border:0"></iframe>'
