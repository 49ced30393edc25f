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
    """The outcome of choosing columns.

    Attributes
    ----------
    columns : (p,) array of bool
        The columns that were chosen.
    passes : int
        How often sigma^2 was estimated.
    settled : bool
        False if the passes went round in a cycle.
    """

    columns: Array
    passes: int
    settled: bool


@dataclass(frozen=True)
class _Subset:
    """A subset's criterion, less the full model's RSS / s^2, and its columns as binary digits."""

    cost: float
    bits: int


def select_columns(
    model: AreaModel,
    forced: Array,
    estimate_sigma2: Callable[[AreaModel], Array],
    search: Callable[[Array, Array, Array], Array] | None = None,
) -> Selection:
    """Choose the columns of ``X`` (n, p), always keeping those that the mask ``forced`` names.

    Multiplying ``Y`` and ``X`` by ``Sigma^(-1/2)`` makes the problem one of ordinary least squares,
    where ``search``, by default :func:`best_subset`, can choose. ``Sigma`` depends on sigma^2 and
    so on the choice. The two steps therefore alternate until a choice comes round again, as in
    Section 3 of Datta et al. (1992).
    """
    data = model.observed()
    search = search or best_subset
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
    r"""Find the subset of columns with the least Mallows' Cp, as a (p,) mask.

    For a subset of q columns of ``design`` (m, p), the criterion is

    .. math::

        \mathrm{RSS} / s^2 + 2 q,

    where RSS is the residual sum of squares of ``response`` (m,), and :math:`s^2` is the residual
    variance of the full model. It differs from Cp by a constant.

    The search is an exact branch and bound. Starting from all columns, each candidate in turn is
    kept or dropped. A branch ends when it cannot beat the best subset so far, which at first is the
    stepwise one.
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
    # The full model's coefficients and their covariance, in units of the noise.
    inverse = np.linalg.inv(triangle)[candidates]
    beta = inverse @ (orthonormal.T @ response) / noise
    covariance = inverse @ inverse.T
    # Deciding the clear cases first prunes the most.
    order = np.argsort(-(beta**2) / np.diag(covariance))
    bit_positions = np.arange(len(order))[::-1]

    stepwise = stepwise_subset(design, response, forced, 2)[candidates]
    dropped = ~stepwise
    extra_rss = beta[dropped] @ np.linalg.solve(covariance[np.ix_(dropped, dropped)], beta[dropped])
    best = _branch(
        covariance[np.ix_(order, order)][..., None],
        beta[order, None],
        cost=np.zeros(1),
        kept=np.zeros(1, np.int64),
        best=_Subset(extra_rss + 2 * stepwise.sum(), int(stepwise[order] @ 2**bit_positions)),
    )
    mask = forced.copy()
    mask[candidates[order]] = (best.bits >> bit_positions) & 1
    return mask


def stepwise_subset(design: Array, response: Array, forced: Array, penalty: float) -> Array:
    """Find columns whose ``RSS / s^2 + penalty q`` no single addition or removal lowers.

    This serves for more candidates than :func:`best_subset` can search, and has its symbols. It
    starts from the forced columns, and always makes the best move.
    """
    residual = response - design @ np.linalg.lstsq(design, response)[0]
    noise = residual @ residual / (design.shape[0] - design.shape[1])
    columns = np.column_stack([design / np.linalg.norm(design, axis=0), response / np.sqrt(noise)])
    swept = columns.T @ columns
    chosen = forced.copy()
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
    pivot = products[column, column]
    row = products[column].copy()
    down = products[:, column].copy()
    products -= np.outer(down, row / pivot)
    products[column] = row / pivot
    products[:, column] = -down / pivot
    products[column, column] = 1 / pivot


def _branch(covariance: Array, beta: Array, cost: Array, kept: Array, best: _Subset) -> _Subset:
    """Decide the first open column of many subsets at once, and return the best subset so far.

    For s subsets with u undecided columns, ``beta`` (u, s) and ``covariance`` (u, u, s) are those
    columns' coefficients and their covariance. ``cost`` and ``kept`` (s,) hold what is decided.
    """
    undecided = len(beta)
    cheapest = int(cost.argmin())
    cost_if_all_kept = cost[cheapest] + 2 * undecided
    if cost_if_all_kept < best.cost:
        best = _Subset(cost_if_all_kept, ((int(kept[cheapest]) + 1) << undecided) - 1)
    if undecided == 0:
        return best

    # Each subset becomes two: the first keeps the column, and the second drops it.
    cost = np.concatenate([cost + 2, cost + beta[0] ** 2 / covariance[0, 0]])
    kept = np.concatenate([2 * kept + 1, 2 * kept])
    pull = covariance[1:, 0] / covariance[0, 0]
    beta = np.concatenate([beta[1:], beta[1:] - pull * beta[0]], axis=-1)
    rest = covariance[1:, 1:]
    covariance = np.concatenate([rest, rest - pull[:, None] * covariance[0, 1:]], axis=-1)

    # Dropping k more columns costs at least the k-th smallest of their squared t-values.
    squares = np.sort(beta**2 / np.einsum("iik->ik", covariance), axis=0)
    further = squares + 2 * np.arange(len(beta))[::-1, None]
    least = cost + further.min(axis=0, initial=2 * len(beta))
    order = np.argsort(least)
    for start in range(0, len(order), SUBSETS_AT_ONCE):
        part = order[start : start + SUBSETS_AT_ONCE]
        part = part[least[part] < best.cost]
        if part.size:
            best = _branch(covariance[..., part], beta[:, part], cost[part], kept[part], best)
    return best
