"""Estimate the model variance sigma2, or one for each group.

The symbols are those of :mod:`undercount.stats.areas.model`. The m direct estimates ``Y`` are
normal, with the mean ``X beta`` and the covariance ``Sigma = V + diag(sigma2_g k_i)``, where g is
the group of area i and ``k_i`` is its known scale.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, Decomposition, typical_variance
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, plus_diagonal

CELLS_IN_CACHE = 2**16


@dataclass(frozen=True)
class VarianceFit:
    """Estimates of the model variances of G groups, with the properties of their estimator.

    Attributes
    ----------
    sigma2 : (G,) array
    covariance : (G, G) array
        The asymptotic covariance of the estimator.
    bias : (G,) array
        Its bias of order 1 / m, which the second-order MSE corrects for.
    evaluations : int
        How often the likelihood, or the moment equation, was computed.
    """

    sigma2: Array
    covariance: Array
    bias: Array
    evaluations: int
    converged: bool = True


def estimate_variance(decomposition: Decomposition, estimator: str) -> VarianceFit:
    """Estimate a single model variance, which is never negative.

    Parameters
    ----------
    decomposition : Decomposition
        The model in coordinates where Sigma is diagonal, with entries ``t_i = v_i + sigma2``.
    estimator : {"reml", "ml", "adjusted", "moment"}

    Notes
    -----
    Three estimators maximise a log likelihood over sigma2::

        ml        -(log|Sigma| + Y'KY) / 2
        reml      -(log|Sigma| + Y'KY + log|X' inv(Sigma) X|) / 2
        adjusted  that of reml, plus log(sigma2), so that the maximum is never at zero

    The likelihood can have several peaks, so each one that a grid brackets is refined. The
    variance of these estimators is ``2 / sum(1 / t_i^2)``. That of ``ml`` has the bias::

        -tr(inv(X' inv(Sigma) X) X' inv(Sigma)^2 X) / sum(1 / t_i^2)

    ``moment`` solves ``Y'KY = m - p``. With ``s = sum(1 / t_i)``, its variance is ``2 m / s^2``
    and its bias is ``2 (m sum(1 / t_i^2) - s^2) / s^3``.

    References
    ----------
    Maximum likelihood is the estimator of Datta et al. (1992), Section 2. Its bias, and the
    variances of ``ml`` and ``reml``, are from Datta and Lahiri (2000), Statistica Sinica 10.
    ``adjusted`` is from Li and Lahiri (2010), Journal of Multivariate Analysis 101. ``moment`` is
    from Fay and Herriot (1979), and its variance and bias from Datta, Rao and Smith (2005),
    Biometrika 92.
    """
    model = decomposition.rotated
    if estimator == "moment":
        return _fay_herriot_moments(model)
    if estimator == "ml":
        _refuse_unbounded_likelihood(decomposition)
    likelihood = Likelihood(model, estimator)
    peak = _global_maximum(likelihood)
    return likelihood.fit_at(np.array([peak]))


class Likelihood:
    """One of the log likelihoods of `estimate_variance`, as a function of the (G,) variances.

    All areas of the model must be sampled. The slope for group g is half the sum, over its
    areas, of ``k_i ((KY)_i^2 - Q_ii)``, where Q is inv(Sigma) for ``ml`` and K otherwise.
    """

    def __init__(self, model: AreaModel, estimator: str) -> None:
        self.model = model
        self.estimator = estimator
        self.evaluations = 0

    def projection(self, sigma2: Array) -> Projection:
        model = self.model
        return Projection(
            plus_diagonal(model.sampling, model.model_variances(sigma2)), model.design
        )

    def __call__(self, sigma2: Array) -> tuple[float, Array]:
        """The value, up to a constant, and its gradient."""
        self.evaluations += 1
        projection = self.projection(sigma2)
        residual = projection.apply(self.model.direct)
        value = -(projection.log_det + self.model.direct @ residual) / 2
        expected = projection.diagonal()
        if self.estimator == "ml":
            expected = expected + projection.leverage_term()
        else:
            value -= projection.log_det_information / 2
        gradient = self._by_group(residual**2 - expected) / 2
        if self.estimator == "adjusted":
            return value + np.log(sigma2).sum(), gradient + 1 / sigma2
        return value, gradient

    def fit_at(self, sigma2: Array, converged: bool = True) -> VarianceFit:
        """Attach the inverse information and, for ML, the first-order bias."""
        scale = self.model.scale
        sampling = self.model.sampling
        if sampling.ndim == 1:
            total = sampling + self.model.model_variances(sigma2)
            information = np.diag(self._by_group(scale / total**2))
        else:
            precision = self.projection(sigma2).precision
            loadings = np.eye(len(sigma2))[self.model.groups] * scale[:, None]
            information = loadings.T @ precision**2 @ loadings
        covariance = 2 * np.linalg.inv(information)
        bias = np.zeros_like(sigma2)
        if self.estimator == "ml":
            bias = -covariance @ self._by_group(self.projection(sigma2).leverage_term()) / 2
        return VarianceFit(sigma2, covariance, bias, self.evaluations, converged)

    def _by_group(self, values: Array) -> Array:
        if self.model.group_count == 1:
            return np.array([values @ self.model.scale])
        return np.bincount(self.model.groups, values * self.model.scale)


def search_grid(model: AreaModel) -> Array:
    """Values of sigma^2, a factor of two apart, that span every stationary point."""
    areas, coefficients = model.design.shape
    spread = model.direct @ model.direct / max(areas - coefficients - 2, 1)
    low = model.sampling.min() / (8 * np.sqrt(areas))
    high = 4 * spread + 4 * model.sampling.max() * max(1, 4 / (areas - coefficients))
    # Below the smallest sampling variance the likelihood is too smooth to need more points.
    start = model.sampling.min() / 8
    steps = int(np.ceil(np.log2(high / start)))
    return np.concatenate([[low * 1e-6, low], start * 2.0 ** np.arange(steps + 1)])


def _global_maximum(likelihood: Likelihood) -> float:
    """Refine every peak that the grid brackets, and keep the highest."""
    grid = search_grid(likelihood.model)
    if likelihood.estimator != "adjusted":
        grid[0] = 0
    slopes = _slopes(likelihood, grid)
    known = dict(zip(grid, slopes, strict=True))

    def slope(sigma2: float) -> float:
        return known[sigma2] if sigma2 in known else _slopes(likelihood, np.array([sigma2]))[0]

    peaks = [
        _root(slope, grid[k], grid[k + 1])
        for k in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    ]
    if slopes[0] <= 0:
        peaks.append(grid[0])
    if len(peaks) == 1:
        return peaks[0]
    return max(peaks, key=lambda value: likelihood(np.array([value]))[0])


def _slopes(likelihood: Likelihood, values: Array) -> Array:
    """At several values of sigma^2, positive multiples of the likelihood's slope."""
    model = likelihood.model
    estimator = likelihood.estimator
    # Cross products would lose digits to very unequal weights, and time to many columns.
    if model.design.shape[1] > 15 or model.sampling.max() > 1e6 * model.sampling.min():
        return np.array([likelihood(value)[1][0] for value in values[:, None]])
    likelihood.evaluations += len(values)
    products, weight_sums = _cross_products(model, values)
    once, twice = products
    weight, information = weight_sums
    inverse = np.linalg.inv(once[:, :-1, :-1])
    beta = np.einsum("vij,vj->vi", inverse, once[:, :-1, -1])
    residual = np.column_stack([-beta, np.ones(len(values))])
    slopes = np.einsum("vi,vij,vj->v", residual, twice, residual) - weight
    if estimator != "ml":
        slopes += np.einsum("vij,vij->v", inverse, twice[:, :-1, :-1])
    if estimator == "adjusted":
        slopes += 2 / values
    # This ratio is nearly linear in sigma^2, so its root takes few steps to find.
    return slopes / information


def _cross_products(model: AreaModel, values: Array) -> tuple[Array, Array]:
    """The weighted cross products of [X Y], and the sums of the weights, at K values of sigma^2.

    The shapes are (2, q, p + 1, p + 1) and (2, q) for q values: for the weights 1 / t_i, then
    1 / t_i^2.
    One pass through the areas, in blocks that fit the processor's cache, serves all values.
    """
    size = model.design.shape[1] + 1
    first, second = np.triu_indices(size)
    sums = np.zeros((2, len(values), len(first) + 1))
    step = min(len(model.direct), CELLS_IN_CACHE // len(first))
    buffer = np.ones((len(first) + 1, step))
    for start in range(0, len(model.direct), step):
        block = slice(start, start + step)
        columns = np.vstack([model.design[block].T, model.direct[block]])
        products = buffer[:, : columns.shape[1]]
        for j, row in enumerate(np.flatnonzero(first == second)):
            np.multiply(columns[j], columns[j:], out=products[row : row + size - j])
        weights = 1 / np.add.outer(values, model.sampling[block])
        sums[0] += weights @ products.T
        sums[1] += np.square(weights, out=weights) @ products.T
    matrices = np.empty((2, len(values), size, size))
    matrices[..., first, second] = matrices[..., second, first] = sums[..., :-1]
    return matrices, sums[..., -1]


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15 * high, rtol=1e-12, maxiter=500))


def _fay_herriot_moments(model: AreaModel) -> VarianceFit:
    """Solve ``Y'KY = m - p``; attach the first-order variance and bias of the solution."""
    areas, coefficients = model.design.shape
    evaluations = 0

    def excess(sigma2: float) -> float:
        nonlocal evaluations
        evaluations += 1
        projection = Projection(model.sampling + sigma2, model.design)
        return model.direct @ projection.apply(model.direct) - (areas - coefficients)

    ceiling = 2 * model.direct @ model.direct / (areas - coefficients)
    sigma2 = _root(excess, 0, ceiling) if excess(0) > 0 else 0.0
    weights = 1 / (model.sampling + sigma2)
    total = weights.sum()
    bias = 2 * (areas * weights @ weights - total**2) / total**3
    variance = 2 * areas / total**2
    return VarianceFit(np.array([sigma2]), np.array([[variance]]), np.array([bias]), evaluations)


def _refuse_unbounded_likelihood(decomposition: Decomposition) -> None:
    model = decomposition.rotated
    exact = decomposition.exact
    if exact.any() and np.linalg.matrix_rank(model.design[exact], tol=1e-8) == exact.sum():
        raise InputError(
            f"Maximum likelihood has no solution: {exact.sum()} combination(s) of the estimates "
            "have no sampling error, the regression can fit them exactly, and so the likelihood "
            "is unbounded at sigma2 = 0. Use --estimator reml."
        )


def maximise_over_groups(model: AreaModel, estimator: str, starts: list[Array]) -> VarianceFit:
    """Maximise a `Likelihood` with one model variance for each of G groups.

    A bounded quasi-Newton search runs from each of the (G,) ``starts``, and the best is kept.
    """
    from scipy.optimize import minimize

    likelihood = Likelihood(model, estimator)
    typical = typical_variance(model.sampling) / np.median(model.scale)
    searches = []
    for start in starts:
        # Steps measured in standard errors make the search free of the data's scale.
        unit = np.sqrt(np.diag(likelihood.fit_at(start + typical / 10).covariance))
        lowest = 1e-8 if estimator == "adjusted" else 0.0

        def loss(steps: Array, unit: Array = unit) -> tuple[float, Array]:
            value, gradient = likelihood(steps * unit)
            return -value, -gradient * unit

        search = minimize(
            loss,
            start / unit + 0.1,
            jac=True,
            method="L-BFGS-B",
            bounds=[(lowest, None)] * len(start),
            options={"ftol": 1e-15, "gtol": 1e-9},
        )
        # At the bound of zero, only a slope that points inward shows an unfinished search.
        slope = np.where(search.x > 0, np.abs(search.jac), -search.jac)
        searches.append((search.fun, search.x * unit, bool(slope.max() < 1e-3)))
    _, sigma2, converged = min(searches, key=lambda search: search[0])
    return likelihood.fit_at(sigma2, converged)
