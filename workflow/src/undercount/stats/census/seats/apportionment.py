"""Apportion seats under any rule, and say how near each area is to another outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from undercount.stats.census.seats import divisor_methods, largest_remainders
from undercount.stats.census.seats.divisor_methods import Margins
from undercount.stats.census.seats.rules import Allocation, Rule, as_whole_numbers
from undercount.stats.numerics.matrices import Array, times

CELLS_AT_ONCE = 50_000
# Without a formula for the margins, each area's takes some forty apportionments.
MOST_SEARCHED_AREAS = 500


@dataclass(frozen=True)
class Apportionment:
    """The outcome, with one entry an area.

    Attributes
    ----------
    seats : (areas,)
    to_gain, to_lose : list of int or None
        The fewest whole persons, added to or taken from this area alone, that win or lose it a
        seat outright. None if no number would.
    tied : (areas,)
        Whether its claim to the last seat is level with a rival's, and only one can have it.
    won_tie : (areas,)
        Whether ``seats`` holds such a seat.
    """

    seats: Array
    to_gain: Margins
    to_lose: Margins
    tied: Array
    won_tie: Array


def apportion_exactly(
    populations: Array, rule: Rule, precedence: Sequence[str], with_margins: bool = True
) -> Apportionment:
    """Share out the seats in exact arithmetic.

    Parameters
    ----------
    populations : (areas,)
    rule : Rule
    precedence : sequence of str
        A tied seat goes to the area whose entry sorts first.
    with_margins : bool
        Whether to find ``to_gain`` and ``to_lose``. See also :func:`has_margins`.
    """
    people, units = as_whole_numbers(populations.tolist())
    rank = np.argsort(np.argsort(np.array(precedence, object), kind="stable"))
    allocation = _allocate(people, rule, rank)
    to_gain: Margins = [None] * len(people)
    to_lose: Margins = [None] * len(people)
    if with_margins and has_margins(rule, len(people)):
        to_gain, to_lose = _margins(people, units, allocation.seats, rule, rank)
    tied = allocation.fewest < allocation.most
    won_tie = allocation.fewest < allocation.seats
    return Apportionment(allocation.seats, to_gain, to_lose, tied, won_tie)


def has_margins(rule: Rule, areas: int) -> bool:
    """Hamilton's method and a threshold need a search, which is made only among a few areas."""
    return areas <= MOST_SEARCHED_AREAS or (rule.method != "hamilton" and not rule.threshold)


def _allocate(people: Array, rule: Rule, rank: Array) -> Allocation:
    seats, fewest, most = np.zeros((3, len(people)), int)
    qualified = rule.qualifies(people)
    if people[qualified].any():
        method = largest_remainders if rule.method == "hamilton" else divisor_methods
        # In a trial for the margins, more areas may qualify than the minimum has room for.
        minimum = min(rule.minimum, rule.seats // int(qualified.sum()))
        shared = method.allocate(people[qualified], replace(rule, minimum=minimum), rank[qualified])
        seats[qualified] = shared.seats
        fewest[qualified] = shared.fewest
        most[qualified] = shared.most
    return Allocation(seats, fewest, most)


def _margins(
    people: Array, units: int, seats: Array, rule: Rule, rank: Array
) -> tuple[Margins, Margins]:
    to_gain: Margins = [None] * len(people)
    to_lose: Margins = [None] * len(people)
    if rule.method != "hamilton":
        if not rule.threshold:
            return divisor_methods.margins(people, units, seats, rule)
        # The formula is still right unless some area crosses the threshold, so try it first.
        qualified = np.flatnonzero(rule.qualifies(people))
        guesses = divisor_methods.margins(people[qualified], units, seats[qualified], rule)
        for area, gain, loss in zip(qualified.tolist(), *guesses, strict=True):
            to_gain[area] = gain
            to_lose[area] = loss
    total = people.sum() // units + 1
    for area, held in enumerate(seats):

        def after(persons: int, area: int = area) -> Allocation:
            changed = people.copy()
            changed[area] = max(people[area] + persons * units, 0)
            return _allocate(changed, rule, rank)

        def gains(persons: int, area: int = area, held: int = held) -> bool:
            return bool(after(persons).fewest[area] > held)

        def loses(persons: int, area: int = area, held: int = held) -> bool:
            return bool(after(-persons).most[area] < held)

        # With this many more, the area would have every seat that the minimum leaves.
        plenty = 1000 * rule.seats * total
        guess = to_gain[area] or _to_qualify(people, units, area, rule) or total // rule.seats
        to_gain[area] = _least(gains, guess, plenty)
        if held:
            everyone = -(-people[area] // units)
            to_lose[area] = _least(loses, to_lose[area] or total // rule.seats, everyone)
    return to_gain, to_lose


def _to_qualify(people: Array, units: int, area: int, rule: Rule) -> int:
    share = rule.threshold / 100
    return max(int(np.ceil((share * people.sum() - people[area]) / (1 - share) / units)), 0)


def _least(suffices: Callable[[int], bool], guess: int, most: int) -> int | None:
    """The least number from 1 to ``most`` that suffices, if all above it do too."""
    guess = min(max(guess, 1), most)
    if suffices(guess):
        if guess == 1 or not suffices(guess - 1):
            return guess
        low, high = 0, guess - 1
    elif not suffices(most):
        return None
    else:
        low, high = guess, min(2 * guess, most)
        while not suffices(high):
            low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def apportion_many(populations: Array, rule: Rule) -> Array:
    """Seats for each row of ``populations`` (rows, areas), in floating point."""
    method = largest_remainders if rule.method == "hamilton" else divisor_methods
    if not rule.threshold:
        return method.allocate_many(populations, rule, rule.minimum)
    qualified = 100 * populations >= rule.threshold * populations.sum(axis=1, keepdims=True)
    room = rule.seats // np.maximum(qualified.sum(axis=1, keepdims=True), 1)
    minimum = np.where(qualified, np.minimum(rule.minimum, room), 0)
    return method.allocate_many(np.where(qualified, populations, 0), rule, minimum)


def chances(
    populations: Array, root: Array, reference: Array, rule: Rule, draws: int, seed: int
) -> Array:
    """Simulate how often each area has more seats than ``reference``, and how often fewer.

    Parameters
    ----------
    populations : (areas,)
        The means of the draws, which are normal and are cut off at zero.
    root : (areas,) or (areas, areas)
        Their standard errors, or a factor of their covariance.
    reference : (areas,)
        The seats to compare with.

    Returns
    -------
    (2, areas)
        The probabilities of a gain and of a loss.
    """
    rng = np.random.default_rng(seed)
    counts = np.zeros((2, len(populations)))
    step = max(CELLS_AT_ONCE // len(populations), 1)
    for start in range(0, draws, step):
        shape = len(populations), min(step, draws - start)
        drawn = np.maximum(populations + times(root, rng.standard_normal(shape)).T, 0)
        # Areas that have no error, or the same error, can tie. They draw lots.
        seats = apportion_many(drawn * (1 + 1e-10 * rng.random(drawn.shape)), rule)
        counts[0] += (seats > reference).sum(axis=0)
        counts[1] += (seats < reference).sum(axis=0)
    return counts / draws
