"""Find the header of a table, which may take several lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from undercount.tables.formats.cells import Grid, Row, filled
from undercount.tables.values.labels import fold_header, tidy
from undercount.tables.values.symbols import CONTROLLED, is_value, means_no_value

MOST_LINES = 4
_UNIT = re.compile(
    r"%|!!|\b(per ?cent(age)?|pct|per|number|persons?|people|units?|thousands?|millions?|dollars"
    r"|count|rate|ratio|estimate|years|points)\b",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"\(?[$£€]?(['\N{RIGHT SINGLE QUOTATION MARK}]000s?|000s)\)?")
_YEAR = re.compile(r"(19|20)\d\d")
# Eurostat heads the first column on a line of its own.
_STUB = re.compile(r".* \((Labels|Codes)\)")


def header_position(grid: Grid, keys: set[str]) -> tuple[tuple[int, int], int]:
    """How well the likeliest header fits, and where it is."""
    widths = Counter(filter(None, map(filled, grid.top)))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    fits = [(len(keys & set(map(fold_header, row))), min(filled(row), usual)) for row in grid.top]
    best = max(fits, default=(0, 0))
    return best, fits.index(best) if fits else 0


def numeric_columns(rows: Sequence[Row], width: int) -> list[int]:
    """Those whose cells are mostly numbers, symbols apart."""
    found = []
    for position in range(min(width, 200)):
        cells = [row[position] for row in rows if position < len(row)]
        values = sum(map(is_value, cells))
        if values and 2 * (values + sum(map(means_no_value, cells))) > len(cells):
            found.append(position)
    return found


def is_label_row(
    row: Row, header: Row, numeric: list[int], keys: set[str], missing: Sequence[str]
) -> bool:
    """Whether a row under the header describes the columns, and is not an area with no data."""
    cells = [tidy(cell) for cell in (*row, *[""] * (len(header) - len(row)))]
    cells = ["thousands" if _THOUSANDS.fullmatch(cell) else cell for cell in cells]
    texts = [cells[position] for position in numeric if cells[position]]
    nameless = not cells[0] and filled(cells) == len(texts)  # Nothing in it could name an area.
    if not numeric or any(map(is_value, texts)):
        return nameless and len(texts) > 1 and all(map(_YEAR.fullmatch, texts))
    if nameless:
        return True
    if any(means_no_value(text) or text in (CONTROLLED, *missing) for text in texts):
        return False
    if any(text[0].isdigit() and not re.search(r"[^\W\d]{4}", text) for text in texts):
        return False
    named = [cell for cell, name in zip(cells, header, strict=False) if fold_header(name) in keys]
    if not texts:
        return bool(_STUB.fullmatch(cells[0])) or (bool(named) and not any(named))
    described = len(texts) == len(numeric) and len(set(texts)) > 1
    has_names = bool(keys & set(map(fold_header, texts)))
    return not cells[0] or described or has_names or all(map(_UNIT.search, texts))


def numbers_the_columns(row: Row, following: Row) -> bool:
    """As in ``1 2 3 4`` or ``A 1 2 3``, under the header of a printed table."""

    def counts_up(cells: Row) -> bool:
        rest = [cell.strip() for cell in cells[1:]]
        runs = ([str(n) for n in range(first, first + len(rest))] for first in (1, 2))
        return len(rest) > 2 and len(cells[0].strip()) < 2 and rest in runs

    return counts_up(row) and not all(re.fullmatch(r"\d?", cell) for cell in following[1:])


def is_upper_line(row: Row, keys: set[str]) -> bool:
    """Whether a row just above the header belongs to it, as a title in one cell does not."""
    return filled(row[1:]) > 0 or bool(keys & set(map(fold_header, row)))


def column_names(lines: Sequence[Row], main: int, keys: set[str]) -> list[str]:
    """One name for each column, from the ``main`` line unless another has the wanted name.

    A name that recurs is qualified by the headings over it, as in ``Men Estimate``.
    """
    width = max(map(len, lines))
    stack = [[*map(tidy, line), *[""] * (width - len(line))] for line in lines]
    if len(stack) == 1:
        return stack[0]
    own = list(zip(*stack, strict=True))
    uses = Counter(cell for cells in own for cell in set(cells))
    in_main = Counter(stack[main])
    absent = keys - set(map(fold_header, stack[main]))
    names = []
    for position, (cells, path) in enumerate(zip(own, _paths(own), strict=True)):
        joined = [" ".join(some) for n in range(2, len(path) + 1) for some in combinations(path, n)]
        unique = [cell for cell in cells if cell and uses[cell] == 1]
        wanted = [name for name in (*unique, *joined) if fold_header(name) in absent]
        name = cells[main]
        sole = bool(name) and in_main[name] == 1
        if sole and fold_header(name) in keys:
            names.append(name)
        elif wanted or sole or (position == 0 and not name):
            names.append([*wanted, name][0])
        else:
            names.append(" ".join(path))
    return names


def _paths(columns: Sequence[Row]) -> list[list[str]]:
    """The headings over each column. A merged heading is stored in its first column only."""
    paths, before = [], [""] * len(columns[0])
    for cells in columns:
        first = next((line for line, cell in enumerate(cells) if cell), 0)
        before = [*before[:first], *cells[first:]]
        paths.append(list(dict.fromkeys(filter(None, before))))
    return paths
