"""Choose columns: by Mallows' Cp, as in Section 3 of Datta et al. (1992), or stepwise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.matrices import Array, plus_diagonal, times

MOST_CANDIDATES = 30
SUBSETS_AT_ONCE = 2**13


@dataclass(frozen=True)
class Selection:
    """The chosen columns, as a mask. Not ``settled`` if the passes went round in a cycle."""

    columns: Array
    passes: int
    settled: bool


def select_columns(
    model: AreaModel,
    forced: Array,
    estimate_sigma2: Callable[[AreaModel], Array],
    search: Callable[[Array, Array, Array], Array] | None = None,
) -> Selection:
    """Alternate between estimating sigma^2 and choosing columns on the data it whitens.

    ``search`` takes the place of ``best_subset``.
    """
    data, search = model.observed(), search or best_subset
    chosen = np.ones(len(forced), bool)
    seen: list[Array] = []
    while not any((chosen == earlier).all() for earlier in seen):
        seen.append(chosen)
        sigma2 = estimate_sigma2(replace(model, design=model.design[:, chosen]))
        total = plus_diagonal(data.sampling, data.model_variances(sigma2))
        whitened = _whiten(total, np.column_stack([data.design, data.direct]))
        chosen = search(whitened[:, :-1], whitened[:, -1], forced)
        if not chosen.any():
            raise InputError("Selection kept no term at all. Name at least one with --keep.")
    return Selection(chosen, len(seen), bool((chosen == seen[-1]).all()))


def _whiten(covariance: Array, columns: Array) -> Array:
    if covariance.ndim == 2:
        covariance, vectors = np.linalg.eigh(covariance)
        columns = vectors.T @ columns
    floor = 1e-9 * np.median(covariance[covariance > 1e-12 * covariance.max()])
    return times(np.maximum(covariance, floor) ** -0.5, columns)


def best_subset(design: Array, response: Array, forced: Array) -> Array:
    """The mask of columns with the least ``RSS / s^2 + 2 p``, s^2 from the full model.

    Exact branch and bound. Starting from all columns, each candidate in turn is kept
    or dropped. A branch ends when it cannot beat the best subset so far, at first the stepwise one.
    """
    candidates = np.flatnonzero(~forced)
    if len(candidates) > MOST_CANDIDATES:
        raise InputError(
            f"Selection handles at most {MOST_CANDIDATES} candidate columns, and the formula has "
            f"{len(candidates)}. Drop some, or force some in with --keep."
        )
    orthonormal, triangle = np.linalg.qr(design / np.linalg.norm(design, axis=0))
    residual = response - orthonormal @ (orthonormal.T @ response)
    noise = np.sqrt(residual @ residual / (design.shape[0] - design.shape[1]))
    inverse = np.linalg.inv(triangle)[candidates]
    beta, covariance = inverse @ (orthonormal.T @ response) / noise, inverse @ inverse.T
    # Deciding the clear cases first prunes the most.
    order = np.argsort(-(beta**2) / np.diag(covariance))
    state = covariance[np.ix_(order, order)][..., None], beta[order, None]
    guess = stepwise_subset(design, response, forced, 2)[candidates]
    dropped = beta[~guess] @ np.linalg.solve(covariance[np.ix_(~guess, ~guess)], beta[~guess])
    first = dropped + 2 * guess.sum(), int(guess[order] @ 2 ** np.arange(len(order))[::-1])
    _, kept = _branch(*state, np.zeros(1), np.zeros(1, np.int64), first)
    mask = forced.copy()
    mask[candidates[order]] = (kept >> np.arange(len(order))[::-1]) & 1
    return mask


def stepwise_subset(design: Array, response: Array, forced: Array, penalty: float) -> Array:
    """A mask of columns whose ``RSS / s^2 + penalty p`` no single addition or removal lowers.

    For more candidates than ``best_subset`` can search. It starts from the forced columns
    and always makes the best move; s^2 is from the full model.
    """
    residual = response - design @ np.linalg.lstsq(design, response)[0]
    noise = residual @ residual / (design.shape[0] - design.shape[1])
    columns = np.column_stack([design / np.linalg.norm(design, axis=0), response / np.sqrt(noise)])
    swept, chosen = columns.T @ columns, forced.copy()
    for column in np.flatnonzero(forced):
        _sweep(swept, column)
    # Each move lowers the criterion; the limit is for columns so alike that rounding decides.
    for _ in range(10 * len(forced)):
        at_stake = swept[-1, :-1] ** 2 / np.abs(np.diag(swept)[:-1])
        gain = np.where(forced, 0, np.where(chosen, penalty - at_stake, at_stake - penalty))
        column = gain.argmax()
        if gain[column] <= 1e-9:
            break
        _sweep(swept, column)
        chosen[column] = ~chosen[column]
    return chosen


def _sweep(products: Array, column: np.intp) -> None:
    """Regress the other columns on this one, in place. A second sweep undoes the first."""
    pivot, row, down = products[column, column], products[column].copy(), products[:, column].copy()
    products -= np.outer(down, row / pivot)
    products[column], products[:, column] = row / pivot, -down / pivot
    products[column, column] = 1 / pivot


def _branch(
    covariance: Array, beta: Array, cost: Array, kept: Array, best: tuple[float, int]
) -> tuple[float, int]:
    """Decide the first open column of many subsets at once; subsets are the last axis."""
    undecided, cheapest = len(beta), int(cost.argmin())
    if cost[cheapest] + 2 * undecided < best[0]:
        best = cost[cheapest] + 2 * undecided, ((int(kept[cheapest]) + 1) << undecided) - 1
    if undecided == 0:
        return best
    pull = covariance[1:, 0] / covariance[0, 0]
    rest = covariance[1:, 1:]
    covariance, beta, cost, kept = (
        np.concatenate([rest, rest - pull[:, None] * covariance[0, 1:]], axis=-1),
        np.concatenate([beta[1:], beta[1:] - pull * beta[0]], axis=-1),
        np.concatenate([cost + 2, cost + beta[0] ** 2 / covariance[0, 0]]),
        np.concatenate([2 * kept + 1, 2 * kept]),
    )
    # Dropping k more columns costs at least the k-th smallest of their squared t-values.
    squares = np.sort(beta**2 / np.einsum("iik->ik", covariance), axis=0)
    further = squares + 2 * np.arange(len(beta))[::-1, None]
    least = cost + further.min(axis=0, initial=2 * len(beta))
    order = np.argsort(least)
    for start in range(0, len(order), SUBSETS_AT_ONCE):
        part = order[start : start + SUBSETS_AT_ONCE]
        part = part[least[part] < best[0]]
        if part.size:
            best = _branch(covariance[..., part], beta[:, part], cost[part], kept[part], best)
    return best
