"""Find rows whose value is the sum of other rows' values.

Small numbers add up by coincidence. So each pattern comes with the chance of a match by luck,
and counts only if the matches are far more than luck would give.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from undercount.stats.numerics.matrices import Array

FALSE_ALARMS = 1e-3
MOST_LEVELS = 4
# Subtotals recur, so a long table is searched throughout only if one of its ends has some.
SCREENED_ROWS = 10_000


@dataclass(frozen=True)
class Candidates:
    """Rows that might be sums.

    Attributes
    ----------
    gap : how far each is from the sum of its ``parts`` rows.
    spread : the range over which that gap would fall by chance.
    rarity : the chance that a row is so large to begin with.
    together : the rows are one candidate, and have one gap.
    """

    rows: Array
    gap: Array
    parts: Array
    spread: Array
    rarity: Array | float = 1.0
    together: bool = False


def sum_rows(values: Array, groupings: Sequence[Array] = (), searches: int = 1) -> Array:
    """A mask. ``searches`` is the number of columns among which false alarms are shared."""
    found, alarm = np.zeros(len(values), bool), FALSE_ALARMS / searches
    for _ in range(MOST_LEVELS):
        left = np.flatnonzero(~found & (values > 0))
        if len(left) < 3 or values[left].max() / 1.9 < values[left].min():
            break
        with np.errstate(all="ignore"):  # Values may span more than a float can.
            chance, rows = _likeliest(values[left], [codes[left] for codes in groupings], alarm)
        if not chance <= alarm:
            break
        found[left[rows]], alarm = True, 5 * FALSE_ALARMS
    return found


def sum_groups(values: Array, groupings: Sequence[Array], searches: int = 1) -> Array:
    """A mask. A subtotal may take several rows, like a county listed among its blocks."""
    for codes in groupings:
        whole, outer = np.bincount(codes, np.nan_to_num(values)), []
        for other in groupings:
            container = np.zeros(len(whole), int)
            container[codes] = other
            if other is not codes and (container[codes] == other).all():
                outer.append(container)
        found = sum_rows(whole, outer, searches * len(groupings))
        if found.any():
            return found[codes]
    return np.zeros(len(values), bool)


def _likeliest(values: Array, groupings: list[Array], alarm: float) -> tuple[float, Array]:
    ends = [slice(None, SCREENED_ROWS), slice(-SCREENED_ROWS, None)]
    patterns = [*_leading(values), *_largest(values, np.zeros(len(values), int))]
    for codes in groupings:
        patterns += _largest(values, codes)
    if len(values) <= 2 * SCREENED_ROWS or any(
        _likeliest(values[end], [codes[end] for codes in groupings], alarm)[0] <= alarm
        for end in ends
    ):
        for order in np.arange(len(values)), *(np.argsort(c, kind="stable") for c in groupings):
            patterns += [*_runs(values, order), *_runs(values, order[::-1])]
    unit, ties = _grain(values[:: len(values) // SCREENED_ROWS + 1])
    verdicts = [verdict for found in patterns for verdict in _verdicts(found, unit, ties)]
    return min(verdicts, key=lambda verdict: verdict[0], default=(1.0, np.arange(0)))


def _grain(values: Array) -> tuple[float, float]:
    """The unit to which values are rounded, and the chance that two are equal."""
    unit = 1e-9 * float(values.max())
    for scale in (10.0**digits for digits in range(7)):
        whole = np.round(values * scale)
        if whole.max() < 1e15 and np.allclose(whole, values * scale, rtol=1e-12, atol=0):
            unit = max(1e-13 * values.sum(), int(np.gcd.reduce(whole.astype(np.int64))) / scale)
            break
    uses = np.unique(values, return_counts=True)[1]
    pairs = max(0, int(uses @ (uses - 1)) - 2)  # One tie says little.
    return unit, pairs / max(1, len(values) * (len(values) - 1))


def _verdicts(found: Candidates, unit: float, ties: float) -> Iterator[tuple[float, Array]]:
    """For exact sums, then for figures that were each rounded: the chance of so many, and who."""
    for slack in unit / 2, unit * np.sqrt(found.parts + 1):
        matched = np.abs(found.gap) <= slack
        if matched.any():
            luck = np.maximum(2 * slack / found.spread, ties / np.sqrt(found.parts))
            # Doubled, since in a long table a slight error in this rate would be significant.
            expected = 2 * np.sum(np.minimum(luck, 1) * found.rarity)
            rows = found.rows if found.together else found.rows[matched]
            yield float(gammainc(matched.sum(), expected)), rows


def _runs(values: Array, order: Array) -> Iterator[Candidates]:
    """A row against the rows that follow it in this order."""
    own = values[order]
    running = np.cumsum(own)
    target = running + own
    last = np.minimum(np.searchsorted(running, target), len(own) - 1)
    last -= target - running[last - 1] < running[last] - target
    parts = last - np.arange(len(own))
    for fewest in 2, 4, 8, 32:
        rows = np.flatnonzero(parts >= fewest)
        gap = running[last[rows]] - target[rows]
        yield Candidates(order[rows], gap, parts[rows], own[rows] / parts[rows])


def _largest(values: Array, groups: Array) -> Iterator[Candidates]:
    """Each group's largest row against the rest, which may hold one more level of totals."""
    sizes, sums = np.bincount(groups), np.bincount(groups, values)
    largest, second = np.zeros((2, len(sizes)))
    np.maximum.at(largest, groups, values)
    on_top = values == largest[groups]
    np.maximum.at(second, groups, values * ~on_top)
    alone = np.flatnonzero(on_top)
    alone = alone[np.bincount(groups[alone])[groups[alone]] == 1]
    for levels, fewest in (2, 3), (3, 7):
        rows = alone[sizes[groups[alone]] >= fewest]
        own, top = groups[rows], values[rows]
        rarity = np.minimum(1, 2 * second[own] / top)
        yield Candidates(rows, sums[own] - levels * top, sizes[own] - 1, top, rarity)


def _leading(values: Array) -> Iterator[Candidates]:
    """A block of totals at either end against all the other rows."""
    for order in np.arange(len(values)), np.arange(len(values))[::-1]:
        gaps = 2 * np.cumsum(values[order]) - values.sum()
        last = int(np.abs(gaps).argmin())
        if 0 < last < len(values) / 3:
            rows = order[: last + 1]
            facts = np.array([[gaps[last]], [len(values)], [2 * values[order[last]]]])
            yield Candidates(rows, facts[0], facts[1], facts[2], together=True)
