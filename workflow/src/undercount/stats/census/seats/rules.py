"""The rule of an apportionment, and the seats that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Rule:
    """How seats are shared out.

    Attributes
    ----------
    method : {"equal-proportions", "webster", "jefferson", "hamilton"}
    seats : int
        The size of the house.
    minimum : int
        The seats of any area that reaches the threshold.
    threshold : float
        An area with less than this percentage of the total population gets no seat.
    """

    method: str
    seats: int
    minimum: int
    threshold: float = 0.0

    def qualifies(self, people: Array) -> Array:
        """Which of these whole numbers reach the threshold, in exact arithmetic."""
        share = Fraction(repr(self.threshold)) / 100
        least = -(-share.numerator * int(people.sum()) // share.denominator)
        return np.asarray(people >= least, bool)


@dataclass(frozen=True)
class Allocation:
    """Each area's ``seats``, and the ``fewest`` and ``most`` that another tie-break could give."""

    seats: Array
    fewest: Array
    most: Array


def as_whole_numbers(populations: Sequence[float]) -> tuple[Array, int]:
    """The populations as they were written, in a unit that makes all whole, and units a person.

    So 0.3 is exactly three times 0.1. The numbers are Python's integers, which cannot overflow.
    """
    fractions = [Fraction(repr(value)) for value in populations]
    units = lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * units) for fraction in fractions], object), units
