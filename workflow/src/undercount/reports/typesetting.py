"""Set a formatted table in Markdown or LaTeX."""

import re
import textwrap
import unicodedata

from undercount.reports.text_tables import MISS, Cell, Formatted

_TEXT = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}
_MATH = {
    "−": "-",
    "×": r"\times",
    "±": r"\pm",
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "√": r"\surd",
    "∞": r"\infty",
    "·": r"\cdot",
    "′": "'",
    "∝": r"\propto",
    "→": r"\to",
    MISS: r"^\dagger",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    "Ȳ": r"\bar{Y}",
    "ȳ": r"\bar{y}",
    "ŷ": r"\hat{y}",
    "ỹ": r"\tilde{y}",
}
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar"}
# A column whose text is longer than this many characters wraps.
WIDEST = 40
# Each size of type and gap between columns, and how many characters then fill a line of 16 cm.
_SIZES = {(r"\small", 6): 76, (r"\footnotesize", 3): 102, (r"\scriptsize", 3): 126}


def markdown(table: Formatted, caption: str) -> str:
    """Set a table in Markdown. That cannot span columns, so each heading repeats its groups."""

    def escaped(text: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]$&])", r"\\\1", text)

    def cell_text(cell: Cell) -> str:
        ours = f" / *{escaped(cell.ours)}*" if cell.ours else ""
        mark = MISS if cell.missed else ""
        return escaped(cell.text) + ours + mark

    rows = [[escaped(": ".join(filter(None, column))) for column in table.header]]
    rows.append(["---:" if numeric else "---" for numeric in table.numeric])
    for section, row in zip(table.sections, table.rows, strict=True):
        if section:
            rows.append([f"**{escaped(section)}**", *[""] * (len(row) - 1)])
        rows.append([cell_text(cell) for cell in row])
    return "\n".join([escaped(caption), "", *("| " + " | ".join(row) + " |" for row in rows), ""])


def latex(table: Formatted, caption: str) -> str:
    """Set a table in LaTeX, for a document that loads booktabs and longtable."""
    widths = [_width(table, column) for column in range(len(table.header))]
    total = sum(min(width, WIDEST) + 1.5 for width in widths)
    fitting = (setting for setting, capacity in _SIZES.items() if total <= capacity)
    size, gap = next(fitting, (r"\tiny", 2))
    alignment = "".join(
        "p{18em}" if width > WIDEST else "r" if numeric else "l"
        for width, numeric in zip(widths, table.numeric, strict=True)
    )
    lines = [
        rf"{{{size}\setlength{{\tabcolsep}}{{{gap}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        rf"\begin{{longtable}}{{{alignment}}}",
        rf"\caption*{{\normalsize {_tex(caption)}}} \\",
        *(*_header(table), r"\endfirsthead", *_header(table), r"\endhead"),
    ]
    for section, row in zip(table.sections, table.rows, strict=True):
        if section:
            lines.append(rf"\multicolumn{{{len(row)}}}{{l}}{{\textbf{{{_tex(section)}}}}} \\*")
        lines += _row(row, r" \\*" if table.is_short else r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}}", ""])


def _width(table: Formatted, column: int) -> int:
    """The number of characters in the column's longest cell or line of heading."""
    texts = [row[column].text for row in table.rows] + _lines(table, table.header[column][-1])
    return max(map(len, texts), default=0)


def _header(table: Formatted) -> list[str]:
    lines = [r"\toprule"]
    for level in table.spans[:-1]:
        cells = []
        rules = ""
        start = 1
        for text, columns in level:
            stack = _stacked(_lines(table, text, columns), "c")
            cells.append(rf"\multicolumn{{{columns}}}{{c}}{{{stack}}}")
            if text:
                rules += rf"\cmidrule(lr){{{start}-{start + columns - 1}}}"
            start += columns
        lines.append(" & ".join(cells) + rf" \\ {rules}")
    cells = [
        _stacked(_lines(table, names[-1]), "r" if numeric else "l")
        for names, numeric in zip(table.header, table.numeric, strict=True)
    ]
    return [*lines, " & ".join(cells) + r" \\", r"\midrule"]


def _lines(table: Formatted, heading: str, columns: int = 1) -> list[str]:
    width = max(10, 72 // len(table.header)) * columns
    return textwrap.wrap(heading, width, break_long_words=False)


def _stacked(lines: list[str], side: str) -> str:
    return rf"\shortstack[{side}]{{" + r"\\".join(rf"\strut {_tex(line)}" for line in lines) + "}"


def _row(row: list[Cell], end: str) -> list[str]:
    """Set one row. Our values take a second line, under the printed ones."""

    def marked(text: str, missed: bool) -> str:
        return rf"\textbf{{{text}}}\rlap{{{_tex(MISS)}}}" if missed else text

    first = " & ".join(marked(_tex(cell.text), cell.missed and not cell.ours) for cell in row)
    if not any(cell.ours for cell in row):
        return [first + end]
    ours = [
        marked(rf"\textit{{{_tex(cell.ours)}}}", cell.missed) if cell.ours else "" for cell in row
    ]
    return [first + r" \\*", " & ".join(ours) + end + r" \addlinespace[2pt]"]


def _tex(text: str) -> str:
    """Escape text, and set its Greek letters, accents, subscripts and signs as mathematics."""
    pieces = []
    for letter, accent in re.findall(f"(.)([{''.join(_ACCENTS)}]?)", text, re.DOTALL):
        math = _math(letter)
        if accent:
            math = f"{_ACCENTS[accent]}{{{math or letter}}}"
        pieces.append(f"${math}$" if math else _TEXT.get(letter, letter))
    return "".join(pieces)


def _math(character: str) -> str:
    if character.isascii() or character in _MATH:
        return _MATH.get(character, "")
    name = unicodedata.name(character, "")
    parts = unicodedata.decomposition(character).split()
    if parts and parts[0] in ("<super>", "<sub>"):
        plain = unicodedata.normalize("NFKC", character)
        return f"{{}}{'^' if parts[0] == '<super>' else '_'}{{{_math(plain) or plain}}}"
    if name.startswith("GREEK"):
        letter = name.split()[-1]
        return "\\" + (letter.capitalize() if "CAPITAL" in name else letter.lower())
    return ""
