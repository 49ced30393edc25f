"""Set a table for people to read, in Markdown or LaTeX."""

import re
from dataclasses import dataclass

import pandas as pd

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}


@dataclass(frozen=True)
class Formatted:
    """``numeric`` says which columns to align on the right."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]


def formatted(frame: pd.DataFrame, number_format: str = ".5g") -> Formatted:
    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if pd.isna(value):
            return ""
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1e4 else format(value, number_format)
        return str(value)

    return Formatted(
        [str(name).replace("_", " ") for name in frame.columns],
        [[cell(value) for value in row] for row in frame.astype(object).to_numpy().tolist()],
        [dtype.kind in "fiu" for dtype in frame.dtypes],
    )


def markdown(table: Formatted, caption: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]$&])", r"\\\1", text)

    rule = ["---:" if numeric else "---" for numeric in table.numeric]
    header, *rows = ([escaped(cell) for cell in row] for row in [table.header, *table.rows])
    lines = ["| " + " | ".join(row) + " |" for row in [header, rule, *rows]]
    return "\n".join([escaped(caption), "", *lines, ""])


def latex(table: Formatted, caption: str) -> str:
    """Needs the booktabs and longtable packages."""

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    header = [r"\shortstack{" + escaped(name).replace(" ", r"\\") + "}" for name in table.header]
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    return "\n".join(
        [
            r"{\scriptsize\setlength{\tabcolsep}{3pt}" if len(header) > 7 else "{",
            rf"\begin{{longtable}}{{{alignment}}}",
            rf"\caption{{{escaped(caption)}}} \\",
            *(r"\toprule", line(header), r"\midrule", r"\endhead"),
            *(line([escaped(cell) for cell in row]) for row in table.rows),
            *(r"\bottomrule", r"\end{longtable}}", ""),
        ]
    )
