"""A table as LaTeX that needs no package."""

from __future__ import annotations

from collections.abc import Iterable

from secdef_miner.report.document import Cell, Table, one_line

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"²": r"\textsuperscript{2}", "τ": r"$\tau$"}
)


def table(content: Table) -> str:
    alignment = "".join("r" if numeric else "l" for numeric in content.numeric)
    lines = (
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        _row(content.columns),
        r"\hline",
        *map(_row, content.rows),
        r"\hline",
    )
    return "\n".join([*lines, r"\end{tabular}", ""])


def _row(cells: Iterable[Cell]) -> str:
    return " & ".join(one_line(str(cell)).translate(_ESCAPES) for cell in cells) + r" \\"
