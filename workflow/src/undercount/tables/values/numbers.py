"""Read numbers as people write them."""

import re
from collections.abc import Iterable

from undercount.tables.formats.cells import NumberText, PaddedNumber

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>", "(x)", "(na)"}
MISSING |= {".", "..", "...", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}
TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_MINUS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "----")
_PLAIN = _MINUS | str.maketrans("\N{FULLWIDTH FULL STOP}\N{FULLWIDTH HYPHEN-MINUS}", ".-")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+"
        rf"[{group}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def _bare(cell: str) -> str:
    return _SPACED_THOUSANDS.sub("", cell.translate(_PLAIN).strip().removesuffix("%").strip())


def possible_marks(cell: str) -> str:
    """The decimal marks under which the cell is a number: none, one or both."""
    text = _bare(cell)
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))


def is_written(cell: str) -> bool:
    """Whether the cell was written as text, rather than stored as a number."""
    return not isinstance(cell, NumberText)


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    written = set(filter(is_written, cells))
    return {marks for cell in written if len(marks := possible_marks(cell)) == 1}


def depends_on_mark(cell: str) -> bool:
    """Whether the cell is like ``1.234``, which is a different number under each mark."""
    separated = "." in cell or "," in cell
    return separated and is_written(cell) and len(possible_marks(cell)) == 2


def parse(cell: str, mark: str) -> float | None:
    """The number, without regard to a percent sign; NaN if missing; None if it is text."""
    if isinstance(cell, PaddedNumber):
        return float(cell.unpadded)
    if isinstance(cell, NumberText):
        return float(cell.removesuffix("%"))
    if is_missing(cell):
        return float("nan")
    text = _bare(cell)
    if not _PATTERNS[mark].fullmatch(text):
        return None
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
