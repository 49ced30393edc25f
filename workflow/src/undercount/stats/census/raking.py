"""Rake cells to known totals, and work out what that leaves of their errors."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from undercount.errors import InputError
from undercount.stats.census.replication import membership
from undercount.stats.numerics.matrices import Array

MOST_SWEEPS = 2000
# Relative errors: where raking stops, and what it accepts when it can get no further.
TOLERANCE = 1e-13
ACCEPTED = 1e-8


@dataclass(frozen=True)
class Margin:
    """Known totals: cell i belongs to ``totals[groups[i]]``."""

    groups: Array
    totals: Array


def rake(cells: Array, margins: list[Margin]) -> Array:
    """Find the multipliers that bring cells to known totals, by scaling to each margin in turn.

    The multipliers are ``exp(A @ lam)``, where the (cells, K) matrix A says which of the K totals
    each cell belongs to, and lam, of shape (K,), makes the totals right.

    References
    ----------
    Deming and Stephan (1940), Annals of Mathematical Statistics 11, 427-444.
    """
    multipliers = np.ones(len(cells))
    previous_gap = np.inf
    for _ in range(MOST_SWEEPS):
        gap = 0.0
        for margin in margins:
            sums = np.bincount(margin.groups, cells * multipliers, len(margin.totals))
            gap = max(gap, np.max(np.abs(sums - margin.totals) / np.maximum(margin.totals, 1)))
            ratios = np.divide(margin.totals, sums, out=np.ones(len(sums)), where=sums > 0)
            multipliers *= ratios[margin.groups]
        if gap < TOLERANCE or abs(previous_gap - gap) < 1e-9 * gap:
            break
        previous_gap = gap
    if gap > ACCEPTED:
        raise InputError(
            f"No counts meet all the --margins at once: raking still misses a total by {gap:.2%}. "
            "Check that files which share a column agree on its totals, and that the census has "
            "people wherever the totals need them."
        )
    return multipliers


def absorption(cells: Array, areas: Array, margins: list[Margin]) -> tuple[Array, csr_array]:
    """Compute how raking takes errors out of the areas' totals, to first order.

    Let the raked cells be x, with X = diag(x), and let them have had the relative errors e before
    raking. With G the (cells, m) indicator of the areas and A as in `rake`, the areas' totals have
    the errors::

        G'X e - L A'X e,   where   L = G'X A (A'X A)^+

    So raking spreads over the areas the error of each known total, A'X e, and takes it away.

    Returns
    -------
    (m, K) array
        L.
    (K, cells) sparse array
        A'X.

    References
    ----------
    Deville and Sarndal (1992), Journal of the American Statistical Association 87, 376-382.
    """
    indicators = [membership(margin.groups, len(margin.totals)) for margin in margins]
    belongs = csr_array(hstack(indicators))
    weighted = csr_array((belongs * cells[:, None]).T)
    # Scaling to a unit diagonal keeps small totals clear of the cut-off for redundant ones.
    scale = 1 / np.sqrt(np.maximum(weighted.sum(axis=1), 1e-300))
    products = (weighted @ belongs).toarray() * scale * scale[:, None]
    inverse = np.linalg.pinv(products, 1e-10, hermitian=True)
    overlap = (weighted @ membership(areas)).toarray().T
    return (overlap * scale) @ inverse * scale, weighted
