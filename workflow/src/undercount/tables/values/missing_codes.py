"""Find numbers that look like codes for a missing value, such as -9 or 9999."""

import numpy as np

from undercount.stats.numerics.matrices import Array

_REPEATED = [int(digit * length) for digit in "789" for length in range(2, 13)]
_REPEATED += [int("6" * length) for length in range(4, 13)]
_NEARLY_NINES = [10**length - short for length in range(2, 10) for short in (2, 3, 4)]
_DECIMAL = [round(10**length - short, 2) for length in range(2, 7) for short in (0.1, 0.01)]
_LARGE = [*_REPEATED, *_NEARLY_NINES, *_DECIMAL]
CODES = frozenset([*_LARGE, *(-code for code in _LARGE), *range(-9, 0), -9.9, -9.99])
FEWEST_OTHERS = 5
# The American Community Survey's API gives a median of "250,000+" as 250001, and "2,500-" as 2499.
_CAPS, _FLOOR = (100_001, 200_001, 250_001, 1_000_001, 2_000_001), 2499


def capped_medians(values: Array) -> Array:
    """A mask of the values that may stand for the open end of a median's range."""
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_OTHERS:
        return np.zeros(len(values), bool)
    low, high = known.min(), known.max()
    capped = high in _CAPS and not (known == high - 1).any()
    floored = low == _FLOOR and np.quantile(known, 0.25) > 5 * _FLOOR
    return ((values == high) & capped) | ((values == low) & floored)


def suspected_codes(values: Array) -> Array:
    """A mask of the values that are such codes and stand apart from all the others."""
    known = values[~np.isnan(values)]
    if not known.size or not (known.min() in CODES or known.max() in CODES):
        return np.zeros(len(values), bool)
    coded = np.isin(values, list(CODES))
    others = values[~coded & ~np.isnan(values)]
    if len(others) < FEWEST_OTHERS:
        return np.zeros(len(values), bool)
    low, first, third, high = np.quantile(others, [0, 0.25, 0.75, 1])
    gap, size = np.maximum(low - values, values - high), np.abs(values)
    # A short code is also an ordinary number, so it must stand further off.
    short = np.isin(size, [9, 9.9, 9.99, 98, 99, 99.9, 99.99])
    apart = gap > (high - low) * np.select([size > 100, short], [0.25, 1], 3)
    lone_sign = (values < 0) & (low >= 0) & ((size > 100) | short | (low > (third - first) / 2))
    return coded & (apart | lone_sign) & ((high > low) | (size > 100))
