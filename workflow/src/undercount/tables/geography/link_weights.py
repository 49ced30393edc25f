"""Decide which listed pairs are no link, because their weight is zero."""

import re

import numpy as np

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.links import LeftOut
from undercount.tables.geography.sheets import Sheet, as_numbers
from undercount.tables.geography.warning_codes import GeographyWarning

WEIGHT_NAME = re.compile(r"weight|wgt|^wt?s?$|^w[ _]?ij$|adjacen|contig|gewicht|poids|peso", re.I)
# Such a column says whether a pair is linked, but it may also hold the neighbour's id.
_FLAG_NAME = re.compile(
    r"(is[ _.]?|are[ _.]?)?(link(ed)?|connected|touch\w*|neighbou?rs?|adj)|value", re.I
)
# A zero in such a column describes a link, and does not deny it.
MEASURE_NAME = re.compile(
    r"length|dist|(^|[ _])(km|miles?|minutes)$|^(same|cross|within|inter)|rank|order", re.I
)


def zero_weights(sheet: Sheet, columns: dict[int, str], pairs: Array) -> LeftOut:
    """Look for weights in these other ``columns``, given by place and name.

    ``pairs`` is (rows, 2), with -1 in a row that names no neighbour.
    """
    is_pair = (pairs[:, 1] >= 0) & (pairs[:, 0] != pairs[:, 1])
    values = {place: as_numbers(sheet.cells[:, place]) for place in columns}
    with_zeros = [
        place
        for place in columns
        if (values[place][is_pair] == 0).any()
        and np.isnan(values[place]).mean() < 0.5
        and not np.array_equal(np.sort(values[place]), np.arange(len(pairs)))
    ]
    named = [place for place in columns if WEIGHT_NAME.search(columns[place])]
    named = named or [place for place in with_zeros if _FLAG_NAME.fullmatch(columns[place])]
    if named:
        with_zeros = [place for place in with_zeros if place in named]
    if not with_zeros:
        return LeftOut(np.zeros(len(pairs), bool))
    candidates = with_zeros
    if not named:
        candidates = [place for place in with_zeros if not MEASURE_NAME.search(columns[place])]
        if _lists_most_pairs(pairs[is_pair]):
            candidates = candidates or with_zeros
        else:
            standardised = [p for p in candidates if _add_to_one(values[p], pairs[:, 0])]
            if not standardised:
                return _kept(sheet, columns[(candidates or with_zeros)[0]], bool(candidates))
            candidates = standardised
    weights = values[candidates[0]]
    name = columns[candidates[0]]
    zero = is_pair & (weights == 0)
    if any((zero != (is_pair & (values[place] == 0))).any() for place in candidates):
        raise InputError(
            f"{sheet.source}: a weight of zero means no link, but the weights could be in "
            f"{listing(columns[place] for place in candidates)}. Call that column weight, or "
            "remove the others."
        )
    absent = is_pair & np.isnan(weights)
    if absent.any():
        raise InputError(
            f"{sheet.source}{sheet.place(absent)}, column '{name}': the weight is not a number. "
            "Write 0 for no link, or 1 for a link."
        )
    text = f"{sheet.source}: {zero.sum():,} pairs with zero in '{name}' are not links."
    return LeftOut(zero, notes=[text])


def _kept(sheet: Sheet, name: str, is_doubtful: bool) -> LeftOut:
    """In a short list, a column of zeros and ones may as well mark ferries as deny links."""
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
    """A list of neighbours alone would be far shorter."""
    count = len(np.unique(pairs))
    distinct = np.unique(pairs.min(axis=1) * (pairs.max() + 1) + pairs.max(axis=1))
    return len(distinct) >= 0.6 * count * (count - 1) / 2
