r"""Hamilton's method of largest remainders.

With :math:`h` seats and populations :math:`p_i`, area :math:`i` has the quota
:math:`q_i = h p_i / \sum_j p_j`. It gets :math:`\lfloor q_i \rfloor` seats, and the seats that
are left go to the largest remainders :math:`q_i - \lfloor q_i \rfloor` (Balinski and Young,
1982). Areas that then have fewer than the minimum get the minimum, and the others share the rest
afresh, until no area is below it.
"""

import numpy as np

from undercount.stats.census.seats.rules import Allocation, Rule
from undercount.stats.numerics.matrices import Array


def allocate(people: Array, rule: Rule, rank: Array) -> Allocation:
    """Seats for whole ``people`` (areas,). A tied seat goes to the area of lowest ``rank``."""
    if people.sum() * rule.seats < 2**62:
        people = people.astype(np.int64)
    seats, fewest, most = np.full((3, len(people)), rule.minimum)
    sharing = np.arange(len(people))
    while sharing.size:
        house = rule.seats - rule.minimum * (len(people) - len(sharing))
        shared = _by_remainders(people[sharing], house, rank[sharing])
        below = shared.seats < rule.minimum
        if not below.any():
            seats[sharing] = shared.seats
            fewest[sharing] = np.maximum(shared.fewest, rule.minimum)
            most[sharing] = shared.most
            break
        sharing = sharing[~below]
    return Allocation(seats, fewest, most)


def _by_remainders(people: Array, house: int, rank: Array) -> Allocation:
    total = max(int(people.sum()), 1)
    whole = (people * house // total).astype(int)
    remainders = people * house % total
    left = house - whole.sum()
    by_rank = np.argsort(rank)
    order = by_rank[np.argsort(-remainders[by_rank], kind="stable")]
    seats = whole.copy()
    seats[order[:left]] += 1
    if not 0 < left < len(people) or remainders[order[left - 1]] > remainders[order[left]]:
        return Allocation(seats, seats, seats)
    tied = remainders == remainders[order[left]]
    return Allocation(seats, np.where(tied, whole, seats), np.where(tied, whole + 1, seats))


def allocate_many(populations: Array, rule: Rule, minimum: Array | int) -> Array:
    """Seats for each row of ``populations`` (rows, areas). A tied seat goes to the earlier area."""
    at_minimum = np.zeros(populations.shape, bool)
    while True:
        sharing = np.where(at_minimum, 0, populations)
        house = rule.seats - np.where(at_minimum, minimum, 0).sum(axis=1, keepdims=True)
        quotas = house * (sharing / np.maximum(sharing.sum(axis=1, keepdims=True), 1e-300))
        whole = np.floor(quotas)
        place = np.argsort(np.argsort(whole - quotas, axis=1, kind="stable"), axis=1)
        gets_another = (place < house - whole.sum(axis=1, keepdims=True)) & (sharing > 0)
        seats = np.where(at_minimum, minimum, np.where(gets_another, whole + 1, whole))
        below = seats < minimum
        if not below.any():
            return seats.astype(np.int64)
        at_minimum |= below
