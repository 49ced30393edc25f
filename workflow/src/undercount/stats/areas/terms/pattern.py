"""Test residuals for what a model lacks: spatial pattern, or independent effects."""

from statistics import NormalDist

import numpy as np
from scipy import sparse

from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.terms.kinds import Spatial
from undercount.stats.areas.terms.likelihood import average_information, score
from undercount.stats.areas.terms.marginal import Marginal
from undercount.stats.areas.variances.model_variance import estimate_variance
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import times


def moran_test(model: AreaModel, term: Spatial) -> dict[str, float] | None:
    r"""Test the plain model's residuals for spatial pattern, by Moran's I.

    The estimates are standardised under the plain REML fit, and an area's periods are pooled.
    For the (q,) residuals r of their regression on p columns, and symmetric (q, q) weights W that
    add up to q,

    .. math::

        I = \frac{r' W r}{r' r}, \qquad E(I) = \frac{\operatorname{tr}(M W)}{q - p}, \qquad
        E(I^2) = \frac{2 \operatorname{tr}(M W M W) + \operatorname{tr}(M W)^2}{(q - p)(q - p + 2)},

    where M is the projection that gives the residuals. The p-value is two-sided, from a normal
    approximation. The result is None if too few sampled areas are neighbours.

    References
    ----------
    Cliff, A. D. and Ord, J. K. (1972). Testing for spatial autocorrelation among regression
    residuals. Geographical Analysis 4, 267-284.
    """
    parts = decompose(model)
    data = model.observed()
    sd = np.sqrt(parts.rotated.sampling + estimate_variance(parts, "reml").sigma2)
    standardised = np.column_stack([parts.rotated.design, parts.rotated.direct]) / sd[:, None]
    standardised = times(1 / np.sqrt(data.scale), times(parts.basis, standardised))
    areas, area, counts = np.unique(
        term.codes[model.sampled], return_inverse=True, return_counts=True
    )
    pooled = np.column_stack([np.bincount(area, c) / np.sqrt(counts) for c in standardised.T])
    design = column_space(pooled[:, :-1])
    residual = pooled[:, -1] - design @ (design.T @ pooled[:, -1])
    weights = sparse.csr_array((term.weights, term.links), (term.levels,) * 2)[areas][:, areas]
    df = len(areas) - design.shape[1]
    if df < 3 or weights.nnz < 3 or residual @ residual < 1e-20:
        return None
    weights = (weights + weights.T) * (len(areas) / 2 / weights.sum())
    moved = weights @ design
    inner = design.T @ moved
    squares = (weights.data**2).sum() - 2 * (moved**2).sum() + (inner**2).sum()
    expected = -np.trace(inner) / df
    variance = 2 * (squares - df * expected**2) / (df * (df + 2))
    if variance < 1e-12:
        return None
    moran = residual @ (weights @ residual) / (residual @ residual)
    z = (moran - expected) / np.sqrt(variance)
    return {"moran": moran, "expected": expected, "z": z, "p_value": 2 * NormalDist().cdf(-abs(z))}


def independent_effects_z(marginal: Marginal) -> float:
    """The REML score for adding an independent effect to each row, as a standard normal.

    The score is ``(Y' P P Y - tr P) / 2``, and its variance comes from the average information.
    What the other parameters could explain is taken off first. Zero if they explain it all.
    """
    residual = marginal.regression.residual
    factor = marginal.regression.factor
    added_score = (residual @ residual - marginal.diagonals()[0].sum() + (factor**2).sum()) / 2
    moved = np.column_stack([*marginal.slopes(residual[:, None]), residual])
    information = average_information(marginal, moved)
    # The rho of a term with no variance has no information, and drops out.
    lengths = np.sqrt(np.where(np.diag(information) > 0, np.diag(information), np.inf))
    scores = np.append(score(marginal, restricted=True)[0], added_score) / lengths
    correlations = information / lengths / lengths[:, None]
    weights = np.linalg.lstsq(correlations[:-1, :-1], correlations[:-1, -1], rcond=1e-10)[0]
    unexplained = 1 - weights @ correlations[:-1, -1]
    return (
        float((scores[-1] - weights @ scores[:-1]) / np.sqrt(unexplained))
        if unexplained > 1e-6
        else 0.0
    )
