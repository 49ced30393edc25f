"""Read the files of spatial weights that GeoDa, PySAL, spdep and INLA write.

GAL and INLA files both give the number of areas, and then for each area its label, its number
of neighbours and their labels. GAL starts a new line before the neighbours, and INLA does not.
A GWT file has the first line of a GAL file, and then a line for each link.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.io import mmread
from scipy.sparse import coo_array

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.ids import find_areas
from undercount.tables.geography.links import AreasToLink, Links, by_order_note, by_order_warning
from undercount.tables.table import Labels

Words = Sequence[str]
MATRIX_MARKET = "%%MatrixMarket"


@dataclass(frozen=True)
class Heading:
    """The first line: the number of areas, and the column that held their ids, if it is named."""

    count: int
    id_column: str | None = None


@dataclass(frozen=True)
class LabelledLinks:
    """``pairs`` is (links, 2). ``labels`` has every area that is named, islands included."""

    pairs: Array
    labels: Array


def is_weights_file(top: Sequence[Words], area_count: int) -> bool:
    """Judge by the words of the first lines that are not empty."""
    if len(top) < 2:
        return False
    if top[0][0] == MATRIX_MARKET:
        return True
    heading = _heading(top[0])
    if heading is None or len(top[1]) < 2:
        return False
    # A list's first row, such as "0 5 NA NA", may also end so.
    if top[0][-1].casefold() == "na":
        return top[0][0] == "0" and heading.count == area_count
    if len(top[0]) > 1 or heading.count == area_count:
        return True
    # A lone number may also be a title, or an island at the top of a list.
    return heading.count > 1 and top[1][1].isdecimal() and len(top[1]) in (2, 2 + int(top[1][1]))


def _heading(words: Words) -> Heading | None:
    if len(words) == 1 and words[0].isdecimal():
        return Heading(int(words[0]))
    if len(words) < 3 or words[0] not in ("0", "1") or not words[1].isdecimal():
        return None
    if not words[-1][0].isalpha() and words[-1][0] != "_":
        return None
    if words[-1].casefold() in ("nan", "true", "false"):
        return None
    is_unnamed = words[-1].casefold() in ("unknown", "na")
    return Heading(int(words[1]), None if is_unnamed else words[-1])


def read_weights_file(source: str, lines: Sequence[Words], areas: AreasToLink) -> Links:
    """``lines`` has the words of every line, the empty ones included."""
    numbered = [(number, words) for number, words in enumerate(lines, 1) if words]
    heading = _heading(numbered[0][1])
    if heading is None:
        return _matrix_market(source, lines, areas)
    body = numbered[1:]
    is_gal = len(body[0][1]) == 2 and all(len(words) == 2 for words in _record_heads(body))
    if not is_gal and _is_gwt(body, heading):
        return _matched(source, _gwt_links(source, body, heading), heading, areas, "a GWT file")
    links = _records(source, body, heading.count)
    if is_gal:
        return _matched(source, links, heading, areas, "a GAL file")
    areas.check_count(source, heading.count)
    origin = _origin(links.labels, heading.count)
    if origin is None:
        raise InputError(
            f"{source} looks like an INLA graph, but its areas are not numbered 1 to "
            f"{heading.count:,}. Write it again."
        )
    return Links(
        links.pairs.astype(int) - origin,
        "an INLA graph",
        [by_order_note(source, areas)],
        areas.ids_or_positions(source, "row numbers"),
    )


def _record_heads(body: Sequence[tuple[int, Words]]) -> list[Words]:
    """The lines up to the first of an area that has neighbours, which shows the layout."""
    heads = []
    for _, words in body:
        heads.append(words)
        if words[1:] != ["0"]:
            break
    return heads


def _is_gwt(body: Sequence[tuple[int, Words]], heading: Heading) -> bool:
    if heading.id_column is not None:
        return True
    has_three = [len(words) == 3 for _, words in body]
    # In an INLA graph, a line of three words is an area with one neighbour.
    return 2 * sum(has_three) > len(body) and any(
        len(words) == 3 and words[1] != "1" for _, words in body
    )


def _gwt_links(source: str, body: Sequence[tuple[int, Words]], heading: Heading) -> LabelledLinks:
    for number, words in body:
        if len(words) != 3:
            raise InputError(
                f"{source}, line {number}: a line of a GWT file has two ids and a number, but "
                f"this has {len(words)} words. Ids with spaces need a CSV file."
            )
    cells = np.array([words for _, words in body], object)
    labels = cells[:, :2].ravel()
    # The third field is often a distance. Only among all possible pairs is a zero no link.
    if len(cells) >= heading.count * (heading.count - 1):
        cells = cells[[bool(value.strip("0.")) for value in cells[:, 2]]]
    return LabelledLinks(cells[:, :2], labels)


def _records(source: str, body: Sequence[tuple[int, Words]], count: int) -> LabelledLinks:
    words = list(chain.from_iterable(line for _, line in body))
    line_of = np.repeat([number for number, _ in body], [len(line) for _, line in body])
    labels: list[str] = []
    pairs: list[tuple[str, str]] = []
    start = 0
    while start < len(words):
        size = words[start + 1] if start + 1 < len(words) else ""
        starts_line = start == 0 or line_of[start - 1] < line_of[start]
        end = start + 2 + int(size) if size.isdecimal() else None
        if end is None or end > len(words) or not starts_line:
            raise InputError(
                f"{source}, line {line_of[start]}: an area and its number of neighbours should "
                "begin here, followed by that many neighbours. Check the counts. Ids with spaces "
                "need a CSV file."
            )
        labels.append(words[start])
        pairs += [(words[start], neighbour) for neighbour in words[start + 2 : end]]
        start = end
    if len(labels) != count:
        raise InputError(
            f"{source} announces {count:,} areas in its first line, but lists {len(labels):,}. "
            "It may have been cut short. Write it again."
        )
    linked = np.array(pairs, object).reshape(-1, 2)
    return LabelledLinks(linked, np.concatenate([np.array(labels, object), linked[:, 1]]))


def _origin(labels: Array, count: int) -> int | None:
    """1 or 0, if the labels are positions that are counted from there."""
    distinct = set(labels)
    for origin in 1, 0:
        if distinct <= set(map(str, range(origin, origin + count))):
            return origin
    return None


def _matched(
    source: str, links: LabelledLinks, heading: Heading, areas: AreasToLink, layout: str
) -> Links:
    """Go by the column that the file names, or else by the ids, or else by position."""
    other_ids = _other_ids(heading, areas)
    if other_ids is not None and (find_areas(links.labels, other_ids) >= 0).all():
        note = f"{source} was matched to the table by the column '{heading.id_column}'."
        return Links(find_areas(links.pairs, other_ids), layout, [note])
    if (areas.find(links.labels) >= 0).all():
        # spdep writes positions where the others write ids, and then names no column.
        doubts = [] if heading.id_column else areas.ids_or_positions(source, "ids")
        return Links(areas.find(links.pairs), layout, warnings=doubts)
    origin = _origin(links.labels, heading.count) if heading.count == len(areas) else None
    if origin is None:
        raise areas.mismatch(source, links.labels)
    advice = f" Give it the column '{heading.id_column}' to be sure." if heading.id_column else ""
    warning = by_order_warning(source, areas, origin, advice)
    return Links(links.pairs.astype(int) - origin, layout, warnings=[warning])


def _other_ids(heading: Heading, areas: AreasToLink) -> Labels | None:
    """The areas as the file's own id column names them, if the table has that column too."""
    column = heading.id_column
    if column is None or not areas.table.has(column):
        return None
    if areas.table.cells(column) is areas.table.cells(areas.column):
        return None
    first_rows = np.unique(areas.labels.codes, return_index=True)[1]
    labels = Labels.of(areas.table.text(column)[first_rows])
    return labels if len(labels.names) == len(areas) else None


def _matrix_market(source: str, lines: Sequence[Words], areas: AreasToLink) -> Links:
    text = "\n".join(" ".join(words) for words in lines if words)
    try:
        matrix = coo_array(mmread(io.BytesIO(f"{text}\n".encode()), spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{source} is not a readable Matrix Market file ({error}).") from None
    for count in matrix.shape:
        areas.check_count(source, count)
    pairs = np.column_stack(matrix.nonzero()).astype(int)
    return Links(pairs, "a Matrix Market file", [by_order_note(source, areas)])
