"""Find numbers that look like codes for a missing value, such as -9 or 9999."""

import numpy as np

from undercount.stats.numerics.matrices import Array

_NINES = [10**length - 1 for length in range(2, 13)]
_REPEATED = [int(digit * length) for digit in "78" for length in range(2, 13)]
_SIXES = [int("6" * length) for length in range(4, 13)]
_NEARLY_NINES = [10**length - short for length in range(2, 10) for short in (2, 3, 4)]
_DECIMAL_NINES = [round(10**length - short, 2) for length in range(2, 7) for short in (0.1, 0.01)]
_POSITIVE = [*_NINES, *_REPEATED, *_SIXES, *_NEARLY_NINES, *_DECIMAL_NINES]
CODES = frozenset([*_POSITIVE, *(-code for code in _POSITIVE), *range(-9, 0), -9.9, -9.99])
FEWEST_OTHERS = 5
# The American Community Survey's API gives a median of "250,000+" as 250001, and "2,500-" as 2499.
_CAPS = (100_001, 200_001, 250_001, 1_000_001, 2_000_001)
_FLOOR = 2499


def _extremes(values: Array) -> tuple[float, float]:
    return np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)


def capped_medians(values: Array) -> Array:
    """A mask of the values that may stand for the open end of a median's range."""
    lowest, highest = _extremes(values)
    if lowest != _FLOOR and highest not in _CAPS:
        return np.zeros(len(values), bool)
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_OTHERS:
        return np.zeros(len(values), bool)
    is_capped = highest in _CAPS and not (known == highest - 1).any()
    is_floored = lowest == _FLOOR and np.quantile(known, 0.25) > 5 * _FLOOR
    return ((values == highest) & is_capped) | ((values == lowest) & is_floored)


def suspected_codes(values: Array) -> Array:
    """A mask of the values that are such codes and stand apart from all the others."""
    if CODES.isdisjoint(_extremes(values)):
        return np.zeros(len(values), bool)
    known = values[~np.isnan(values)]
    is_code = np.isin(known, list(CODES))
    others = known[~is_code]
    if len(others) < FEWEST_OTHERS:
        return np.zeros(len(values), bool)
    codes, uses = np.unique(known[is_code], return_counts=True)
    suspects = [
        code
        for code, count in zip(codes.tolist(), uses.tolist(), strict=True)
        if _stands_apart(code, count, others)
    ]
    # Codes come in families: beside a suspect 99, a 98 above all other values is one too.
    suspects += [
        code
        for code in codes.tolist()
        if code > others.max() and any(0.7 * other < code < other for other in suspects)
    ]
    return np.isin(values, suspects)


def _stands_apart(code: float, uses: int, others: Array) -> bool:
    """The more ordinary a number is, the further it must be from the ``others``."""
    lowest, first_quartile, third_quartile, highest = np.quantile(others, [0, 0.25, 0.75, 1])
    spread = highest - lowest
    gap = max(lowest - code, code - highest)
    if code < 0:
        is_usual = code < -100 or code in (-9, -9.9, -9.99, -98, -99, -99.9, -99.99)
        if spread == 0 and code > -100:
            return False
        if lowest >= 0 and (is_usual or lowest > (third_quartile - first_quartile) / 2):
            return True
        return gap > spread * (0.25 if code < -100 else 1 if is_usual else 3)
    if code > 1000 or code % 1:
        return gap > spread * (0.25 if code > 100 else 1) and (spread > 0 or code > 100)
    # A short code is also a likely count or score, such as a sample of 98 among samples of 20.
    if code == 999:
        return gap > spread
    if code == 99:
        return gap > spread * (1 if uses > 2 else 3) > 0
    is_far = gap > 3 * spread > 0
    return is_far and (uses > 2 or (code > 100 and code > 10 * highest))
