"""Decide which listed pairs are no link, because their weight is zero."""

import re

import numpy as np
import pandas as pd

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.links import LeftOut
from undercount.tables.geography.sheets import Sheet, as_numbers
from undercount.tables.geography.warning_codes import GeographyWarning

WEIGHT_NAME = re.compile(r"weight|wgt|^wt?s?$|^w[ _]?ij$|adjacen|contig|gewicht|poids|peso", re.I)
# Such a column says whether a pair is linked, but it may also hold the neighbour's id.
_FLAG_NAME = re.compile(
    r"((is|are|has|shares?)[ _.]?)?(link(ed)?|connected|touch\w*|neighbou?r(s|ing)?|adj|borders?"
    r"|queen|rook|(be)?nachbar\w*|voisin\w*|vecin\w*|vizinh\w*)|value",
    re.I,
)
# A zero in such a column describes a link, and does not deny it.
MEASURE_NAME = re.compile(
    r"length|dist(?!ri)|(^|[ _])(km|miles?|minutes)$|^(same|cross|within|inter)"
    r"|(?<![a-z])(rank|order|node)",
    re.I,
)
_ANSWERS = {
    **dict.fromkeys(("t", "y", "yes", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"), "1"),
    **dict.fromkeys(("f", "n", "no", "nein", "nee", "nej", "non", "não", "falsch", "faux"), "0"),
}
# Weights would hardly leave more than this share of the areas without a neighbour.
MOST_ISLANDS = 0.3


def zero_weights(sheet: Sheet, columns: dict[int, str], pairs: Array) -> LeftOut:
    """Look for weights in these other ``columns``, given by place and name.

    ``pairs`` is (rows, 2), with -1 in a row that names no neighbour.
    """
    is_pair = (pairs[:, 1] >= 0) & (pairs[:, 0] != pairs[:, 1])
    values = {place: _as_weights(sheet.cells[:, place]) for place in columns}
    with_zeros = [place for place in columns if _has_zeros(values[place], is_pair)]
    named = [place for place in columns if WEIGHT_NAME.search(columns[place])]
    named = named or [place for place in with_zeros if _FLAG_NAME.fullmatch(columns[place])]
    lists_most_pairs = bool(columns) and _lists_most_pairs(pairs[is_pair])
    unexplained = [place for place in with_zeros if not MEASURE_NAME.search(columns[place])]
    if named:
        candidates = [place for place in named if place in with_zeros]
        if lists_most_pairs:  # An empty weight may then stand for a zero.
            candidates = candidates or [p for p in named if _is_one_or_empty(values[p][is_pair])]
    elif lists_most_pairs:
        candidates = [p for p in unexplained or with_zeros if values[p][is_pair].any()]
    else:
        candidates = [place for place in unexplained if _add_to_one(values[place], pairs[:, 0])]
        if not candidates:
            for place in unexplained:
                _refuse_flags(sheet.source, columns[place], values[place][is_pair], pairs[is_pair])
    if candidates:
        return _without_zeros(sheet, {columns[p]: values[p] for p in candidates}, is_pair)
    if with_zeros and not named:
        return _kept(sheet, columns[(unexplained or with_zeros)[0]], bool(unexplained))
    return LeftOut(np.zeros(len(pairs), bool))


def _as_weights(cells: Array) -> Array:
    """Numbers, with yes as 1 and no as 0 in a column that holds nothing else."""
    codes, distinct = pd.factorize(cells)
    answers = [_ANSWERS.get(cell.casefold()) if cell else "" for cell in distinct]
    return as_numbers(cells if None in answers else np.array(answers, object)[codes])


def _has_zeros(values: Array, is_pair: Array) -> bool:
    """Row numbers that start from zero do not count."""
    is_numeric = np.isnan(values).mean() < 0.5
    numbers_the_rows = np.array_equal(np.sort(values), np.arange(len(values)))
    return bool((values[is_pair] == 0).any() and is_numeric and not numbers_the_rows)


def _is_one_or_empty(weights: Array) -> bool:
    is_empty = np.isnan(weights)
    return bool(is_empty.any() and not is_empty.all() and (weights[~is_empty] <= 1).all())


def _without_zeros(sheet: Sheet, candidates: dict[str, Array], is_pair: Array) -> LeftOut:
    """``candidates`` are the columns that may be the weights, by name. They must agree."""
    name, weights = next(iter(candidates.items()))
    zero = is_pair & (weights == 0)
    if any((zero != (is_pair & (other == 0))).any() for other in candidates.values()):
        raise InputError(
            f"{sheet.source}: a weight of zero means no link, but the weights could be in "
            f"{listing(candidates)}. Call that column weight, or remove the others."
        )
    absent = is_pair & np.isnan(weights)
    if absent.any():
        raise InputError(
            f"{sheet.source}{sheet.place(absent)}, column '{name}': the weight is not a number. "
            "Write 0 for no link, or 1 for a link."
        )
    text = f"{sheet.source}: {zero.sum():,} pairs with zero in '{name}' are not links."
    return LeftOut(zero, notes=[text])


def _refuse_flags(source: str, name: str, values: Array, pairs: Array) -> None:
    """In a short list, zeros and ones may deny links, or only tell land borders from ferries."""
    if not np.isin(values, (0, 1)).all():
        return
    linked_share = len(np.unique(pairs[values == 1])) / len(np.unique(pairs))
    if linked_share >= 1 - MOST_ISLANDS:
        raise InputError(
            f"{source}: {np.sum(values == 0):,} pairs have zero in '{name}', which may or may not "
            "mean that they are no neighbours. If it does, call that column weight. If every "
            "pair is a link, remove the column."
        )


def _kept(sheet: Sheet, name: str, is_doubtful: bool) -> LeftOut:
    text = (
        f"{sheet.source}: pairs with zero in '{name}' were kept as links. If they are not "
        "neighbours, call that column weight."
    )
    none = np.zeros(len(sheet.cells), bool)
    if is_doubtful:
        return LeftOut(none, warnings=[Alert(GeographyWarning.ZEROS_IN_LINKS, text)])
    return LeftOut(none, notes=[text])


def _add_to_one(weights: Array, areas: Array) -> bool:
    """Whether the weights are row-standardised. An island's add up to zero."""
    sums = np.bincount(areas + 1, np.nan_to_num(weights))
    return bool((weights % 1 > 0).any() and np.allclose(sums[sums != 0], 1, atol=0.03))


def _lists_most_pairs(pairs: Array) -> bool:
    """Whether these are too many for borders, of which a map of n areas has at most 3n - 6."""
    if not len(pairs):
        return False
    count = len(np.unique(pairs))
    distinct = len(np.unique(pairs.min(axis=1) * (pairs.max() + 1) + pairs.max(axis=1)))
    possible = count * (count - 1) // 2
    return distinct == possible or (distinct >= 0.6 * possible and distinct > 3 * count - 6)
