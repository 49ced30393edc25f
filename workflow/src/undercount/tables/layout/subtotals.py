"""Find rows whose value is the sum of other rows' values.

Small numbers add up by coincidence. So each pattern comes with the chance of a match by luck,
and counts only if the matches are far more than luck would give. The number of lucky matches is
taken as Poisson, and the test is the chance of at least as many as were seen.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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


class Match(NamedTuple):
    """Rows that equal a sum of others, and the chance that so many would by luck."""

    p_value: float
    rows: Array


def sum_rows(values: Array, groupings: Sequence[Array] = (), searches: int = 1) -> Array:
    """A mask of the rows that are sums of others, in the whole table or within a grouping.

    ``searches`` is the number of columns among which false alarms are shared.
    """
    is_sum = np.zeros(len(values), bool)
    threshold = FALSE_ALARMS / searches
    for _ in range(MOST_LEVELS):
        left = np.flatnonzero(~is_sum & (values > 0))
        if len(left) < 3 or values[left].max() / 1.9 < values[left].min():
            break
        with np.errstate(all="ignore"):  # Values may span more than a float can.
            match = _best_match(values[left], [codes[left] for codes in groupings], threshold)
        if not match.p_value <= threshold:
            break
        is_sum[left[match.rows]] = True
        # Once one level of totals is found, another is likely.
        threshold = 5 * FALSE_ALARMS
    return is_sum


def sum_groups(values: Array, groupings: Sequence[Array], searches: int = 1) -> Array:
    """A mask of subtotals that take several rows, like a county listed among its blocks."""
    for codes in groupings:
        group_totals = np.bincount(codes, np.nan_to_num(values))
        coarser_groupings = []
        for other in groupings:
            container = np.zeros(len(group_totals), int)
            container[codes] = other
            if other is not codes and (container[codes] == other).all():
                coarser_groupings.append(container)
        is_sum = sum_rows(group_totals, coarser_groupings, searches * len(groupings))
        if is_sum.any():
            return is_sum[codes]
    return np.zeros(len(values), bool)


def _best_match(values: Array, groupings: list[Array], threshold: float) -> Match:
    patterns = [*_blocks_at_ends(values), *_largest_in_groups(values, np.zeros(len(values), int))]
    for codes in groupings:
        patterns += _largest_in_groups(values, codes)
    if len(values) <= 2 * SCREENED_ROWS or _has_sums_at_an_end(values, groupings, threshold):
        for order in np.arange(len(values)), *(np.argsort(c, kind="stable") for c in groupings):
            patterns += [*_runs(values, order), *_runs(values, order[::-1])]
    sample = values[:: len(values) // SCREENED_ROWS + 1]
    unit = _rounding_unit(sample)
    tie_chance = _tie_chance(sample)
    matches = [match for pattern in patterns for match in _matches(pattern, unit, tie_chance)]
    return min(matches, key=lambda match: match.p_value, default=Match(1.0, np.arange(0)))


def _has_sums_at_an_end(values: Array, groupings: list[Array], threshold: float) -> bool:
    return any(
        _best_match(values[end], [codes[end] for codes in groupings], threshold).p_value
        <= threshold
        for end in (slice(None, SCREENED_ROWS), slice(-SCREENED_ROWS, None))
    )


def _rounding_unit(values: Array) -> float:
    for scale in (10.0**digits for digits in range(7)):
        whole = np.round(values * scale)
        if whole.max() < 1e15 and np.allclose(whole, values * scale, rtol=1e-12, atol=0):
            return max(1e-13 * values.sum(), int(np.gcd.reduce(whole.astype(np.int64))) / scale)
    return 1e-9 * float(values.max())


def _tie_chance(values: Array) -> float:
    """The chance that two of the values are equal."""
    uses = np.unique(values, return_counts=True)[1]
    pairs = max(0, int(uses @ (uses - 1)) - 2)  # One tie says little.
    return pairs / max(1, len(values) * (len(values) - 1))


def _matches(candidates: Candidates, unit: float, tie_chance: float) -> Iterator[Match]:
    """First for exact sums, then for figures that were each rounded."""
    for slack in unit / 2, unit * np.sqrt(candidates.parts + 1):
        matched = np.abs(candidates.gap) <= slack
        if matched.any():
            luck = np.maximum(2 * slack / candidates.spread, tie_chance / np.sqrt(candidates.parts))
            # Doubled, since in a long table a slight error in this rate would be significant.
            expected = 2 * np.sum(np.minimum(luck, 1) * candidates.rarity)
            rows = candidates.rows if candidates.together else candidates.rows[matched]
            yield Match(float(gammainc(matched.sum(), expected)), rows)


def _runs(values: Array, order: Array) -> Iterator[Candidates]:
    """Compare each row with the rows that follow it in this order."""
    ordered = values[order]
    running = np.cumsum(ordered)
    target = running + ordered
    last = np.minimum(np.searchsorted(running, target), len(ordered) - 1)
    shorter_run_is_closer = target - running[last - 1] < running[last] - target
    last[shorter_run_is_closer] -= 1
    parts = last - np.arange(len(ordered))
    for fewest in 2, 4, 8, 32:
        rows = np.flatnonzero(parts >= fewest)
        gap = running[last[rows]] - target[rows]
        yield Candidates(order[rows], gap, parts[rows], ordered[rows] / parts[rows])


def _largest_in_groups(values: Array, groups: Array) -> Iterator[Candidates]:
    """Compare each group's largest row with the rest, which may hold one more level of totals."""
    sizes = np.bincount(groups)
    totals = np.bincount(groups, values)
    largest, second = np.zeros((2, len(sizes)))
    np.maximum.at(largest, groups, values)
    on_top = values == largest[groups]
    np.maximum.at(second, groups, np.where(on_top, 0, values))
    alone = np.flatnonzero(on_top)
    alone = alone[np.bincount(groups[alone])[groups[alone]] == 1]
    for levels, fewest in (2, 3), (3, 7):
        rows = alone[sizes[groups[alone]] >= fewest]
        group = groups[rows]
        top = values[rows]
        rarity = np.minimum(1, 2 * second[group] / top)
        yield Candidates(rows, totals[group] - levels * top, sizes[group] - 1, top, rarity)


def _blocks_at_ends(values: Array) -> Iterator[Candidates]:
    """Compare a block of rows at either end with all the other rows."""
    for order in np.arange(len(values)), np.arange(len(values))[::-1]:
        gaps = 2 * np.cumsum(values[order]) - values.sum()
        last = int(np.abs(gaps).argmin())
        if 0 < last < len(values) / 3:
            yield Candidates(
                rows=order[: last + 1],
                gap=gaps[[last]],
                parts=np.array([len(values)]),
                spread=2 * values[order[[last]]],
                together=True,
            )
