r"""The divisor methods: equal proportions, Webster's and Jefferson's.

An area of population :math:`p` that holds :math:`n` seats claims another with the priority
:math:`p / d(n)`, and the highest claims win (Balinski and Young, 1982). The divisor :math:`d(n)`
is :math:`\sqrt{n (n + 1)}` for equal proportions, :math:`n + 1/2` for Webster's method and
:math:`n + 1` for Jefferson's. Priorities are compared as squares, which are rational, so that
ties are exact.
"""

import heapq
from fractions import Fraction
from math import ceil, floor, inf, isqrt
from typing import Any

import numpy as np

from undercount.stats.census.seats.rules import Allocation, Rule
from undercount.stats.numerics.matrices import Array

# d(n)^2 = (n + a / 2) (n + b / 2)
OFFSETS = {"equal-proportions": (0, 2), "webster": (1, 1), "jefferson": (2, 2)}

Priority = Fraction | float
Margins = list[int | None]


def _squared_divisor(rule: Rule, held: Any) -> Any:
    """4 d(n)^2, which is whole. ``held`` is an integer or an array."""
    a, b = OFFSETS[rule.method]
    return (2 * held + a) * (2 * held + b)


def _priority(rule: Rule, population: int, held: int) -> Priority:
    divisor = _squared_divisor(rule, held)
    if divisor == 0:
        return inf if population else 0
    return Fraction(population**2, divisor)


def _claims(people: Array, seats: Array, rule: Rule) -> tuple[list[Priority], list[Priority]]:
    """Each area's priority for its last seat (infinite at the minimum), and for one more."""
    areas = list(zip(people.tolist(), seats.tolist(), strict=True))
    last = [_priority(rule, p, n - 1) if n > rule.minimum else inf for p, n in areas]
    return last, [_priority(rule, p, n) for p, n in areas]


def allocate(people: Array, rule: Rule, rank: Array) -> Allocation:
    """Seats for whole ``people`` (areas,). A tied seat goes to the area of lowest ``rank``."""
    # Floating point can be wrong about an area's last seat, but not about the one before.
    rough = allocate_many((people / people.sum()).astype(float)[None], rule, rule.minimum)[0]
    held = np.maximum(rough - 1, rule.minimum).tolist()
    queue = [(-_priority(rule, p, held[i]), rank[i], i) for i, p in enumerate(people)]
    heapq.heapify(queue)
    for _ in range(rule.seats - sum(held)):
        i = queue[0][2]
        held[i] += 1
        heapq.heapreplace(queue, (-_priority(rule, people[i], held[i]), rank[i], i))
    seats = np.array(held)
    last, following = _claims(people, seats, rule)
    weakest_winner = min(last)
    strongest_loser = max(following)
    won_tie = np.array([claim == strongest_loser for claim in last])
    lost_tie = np.array([claim == weakest_winner for claim in following])
    return Allocation(
        seats, np.where(won_tie, seats - 1, seats), np.where(lost_tie, seats + 1, seats)
    )


def margins(people: Array, units: int, seats: Array, rule: Rule) -> tuple[Margins, Margins]:
    """The persons, of ``units`` each, that would win each area a seat, and lose it one.

    An area gains when its next claim passes the weakest winning claim of the others, and loses
    when its last claim falls below the strongest claim that was refused to another.
    """
    last, following = _claims(people, seats, rule)
    weakest_winner = _least_of_others(last, inf)
    strongest_loser = [-claim for claim in _least_of_others([-claim for claim in following], 0)]
    to_gain: Margins = [None] * len(people)
    to_lose: Margins = [None] * len(people)
    for i, (population, held) in enumerate(zip(people.tolist(), seats.tolist(), strict=True)):
        if weakest_winner[i] < inf:
            enough = isqrt(floor(weakest_winner[i] * _squared_divisor(rule, held))) + 1
            to_gain[i] = ceil(Fraction(enough - population, units))
        if last[i] < inf and strongest_loser[i] > 0:
            too_few = isqrt(ceil(strongest_loser[i] * _squared_divisor(rule, held - 1)) - 1)
            to_lose[i] = ceil(Fraction(population - too_few, units))
    return to_gain, to_lose


def _least_of_others(values: list[Priority], if_alone: Priority) -> list[Priority]:
    least, second = [*heapq.nsmallest(2, values), if_alone][:2]
    return [second if value == least else least for value in values]


def allocate_many(populations: Array, rule: Rule, minimum: Array | int) -> Array:
    """Seats for each row of ``populations`` (rows, areas). Tied seats are given to nobody.

    A divisor method rounds each share, times a multiplier, up if it passes d(n). Bisection finds
    the multiplier at which the seats add up.
    """
    rows, areas = populations.shape
    shares = populations / np.maximum(populations.sum(axis=1, keepdims=True), 1e-300)
    least = np.broadcast_to(minimum, populations.shape)

    def seats_at(chosen: Array, multiplier: Array) -> Array:
        quotas = shares[chosen] * multiplier[:, None]
        whole = np.floor(quotas)
        rounded = np.where(4 * quotas**2 > _squared_divisor(rule, whole), whole + 1, whole)
        return np.maximum(rounded, minimum if isinstance(minimum, int) else least[chosen])

    low = np.full(rows, max(rule.seats - areas * max(rule.minimum, 1), 0), float)
    high = np.full(rows, rule.seats + areas, float)
    unsettled = np.arange(rows)
    for _ in range(60):
        middle = (low[unsettled] + high[unsettled]) / 2
        excess = seats_at(unsettled, middle).sum(axis=1) - rule.seats
        low[unsettled[excess <= 0]] = middle[excess <= 0]
        high[unsettled[excess > 0]] = middle[excess > 0]
        unsettled = unsettled[excess != 0]
        if not unsettled.size:
            break
    return seats_at(np.arange(rows), low).astype(np.int64)
