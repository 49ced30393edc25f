"""Hierarchical Bayes by numerical integration: (2.1)-(2.5) of Datta et al. (1992)."""

from dataclasses import dataclass

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.areas.variances.model_variance import search_grid
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, Covariance, row_products, square_root, times
from undercount.stats.numerics.mixtures import mixture_interval

# Nodes are added until the integrand has fallen by this much on the log scale.
TAIL_DROP = 20


@dataclass(frozen=True)
class VariancePrior:
    """Density ``sigma2^(-shape - 1) exp(-rate / sigma2 - taper * sigma2)``; by default uniform."""

    shape: float = -1.0
    rate: float = 0.0
    taper: float = 0.0

    def log_density_of_log(self, log_sigma2: Array) -> Array:
        """The log density of log sigma^2."""
        density = -self.shape * log_sigma2 - self.rate * np.exp(-log_sigma2)
        return density - self.taper * np.exp(log_sigma2) if self.taper else density

    def tail_index(self, areas: int, coefficients: int) -> float:
        """Posterior moments of sigma^2 below this order exist."""
        return np.inf if self.taper else (areas - coefficients) / 2 + self.shape


UNIFORM = VariancePrior()


@dataclass(frozen=True)
class VariancePosterior:
    """A quadrature rule for sigma^2 given the data. Moments that do not exist are infinite."""

    nodes: Array
    weights: Array
    tail_index: float
    converged: bool

    @property
    def mean(self) -> float:
        return float(self.weights @ self.nodes) if self.tail_index > 1 else np.inf

    @property
    def sd(self) -> float:
        if self.tail_index <= 2:
            return np.inf
        return float(np.sqrt(self.weights @ (self.nodes - self.mean) ** 2))

    def quantile(self, probability: Array | float) -> Array:
        from scipy.interpolate import CubicSpline

        # The nodes are evenly spaced in their index, so the weights are a density in it.
        index = np.arange(len(self.nodes))
        fine = np.linspace(0, index[-1], 20 * len(index))
        cumulative = CubicSpline(index, self.weights).antiderivative()(fine)
        position = np.interp(probability, np.maximum.accumulate(cumulative), fine)
        return np.exp(CubicSpline(index, np.log(self.nodes))(position))


def check_proper(model: AreaModel, prior: VariancePrior) -> float:
    """Refuse an improper posterior; otherwise return its tail index."""
    areas, coefficients = int(model.sampled.sum()), model.design.shape[1]
    index = prior.tail_index(areas, coefficients)
    if index <= 0:
        raise InputError(
            "The posterior is improper: with a uniform prior on sigma2 it needs at least p + 3 = "
            f"{coefficients + 3} areas with a direct estimate, and there are {areas}. "
            "Use a smaller formula, or --method eblup."
        )
    if index <= 1 and not model.sampled.all():
        raise InputError(
            f"Too few areas: with {areas} direct estimates and {coefficients} coefficient(s), "
            "an area that has no direct estimate has an infinite posterior variance. "
            "Use a smaller formula, or --method eblup."
        )
    return index


def variance_posterior(
    decomposition: Decomposition, prior: VariancePrior = UNIFORM
) -> VariancePosterior:
    """Integrate (2.2) by the trapezoid rule in u, where ``log sigma2 = mode + c sinh(u)``.

    The substitution follows the data's scale and reaches far into heavy tails with few
    nodes. The step is halved until the result settles.
    """
    from scipy.optimize import minimize_scalar

    model = decomposition.rotated
    tail_index = check_proper(model, prior)

    def log_density(log_sigma2: float) -> float:
        projection = Projection(model.sampling + np.exp(log_sigma2), model.design)
        fit = model.direct @ projection.apply(model.direct)
        restricted = -(projection.log_det + projection.log_det_information + fit) / 2
        return restricted + float(prior.log_density_of_log(np.asarray(log_sigma2)))

    grid = search_grid(model)
    grid = np.log(np.append(grid, [4 * grid[-1], grid[-1] + 4 * prior.rate]))
    grid = np.unique(grid)
    best = int(np.argmax([log_density(value) for value in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    mode = minimize_scalar(lambda value: -log_density(value), bounds=bounds, method="bounded").x
    peak = log_density(mode)
    curvature = (2 * peak - log_density(mode - 0.02) - log_density(mode + 0.02)) / 0.02**2
    width = 3 / np.sqrt(max(curvature, 1))

    def log_integrand(u: float) -> float:
        return log_density(mode + width * np.sinh(u)) - peak + np.log(np.cosh(u))

    # The upper limit must also serve the highest moment that exists.
    order = sum(tail_index > k + 0.1 for k in (1, 2))
    step, values = 0.25, {0.0: 0.0}
    for sign in (-1, 1):
        u = 0.0
        while abs(reach := width * np.sinh(u)) < 120 and (
            values[u] + order * max(reach, 0) > -TAIL_DROP or grid[1] < mode + reach < grid[-1]
        ):
            u += sign * step
            values[u] = log_integrand(u)
    for _ in range(7):
        points = np.array(sorted(values))
        logs = np.array([values[u] for u in points])
        offsets = width * np.sinh(points)
        matters = np.flatnonzero(logs + order * np.maximum(offsets, 0) > logs.max() - TAIL_DROP)
        span = slice(max(matters[0] - 1, 0), matters[-1] + 2)
        points, weights = points[span], np.exp(logs[span] - logs.max())
        nodes = np.exp(mode + offsets[span])
        # Halving the step squares the error, so this test leaves about 1e-8.
        converged = abs(weights[::2].sum() - weights[1::2].sum()) < 1e-4 * weights.sum()
        if converged:
            break
        step /= 2
        values = {u: values[u] for u in points} | {
            u + step: log_integrand(u + step) for u in points[:-1]
        }
    return VariancePosterior(nodes, weights / weights.sum(), tail_index, bool(converged))


def posterior_prediction(
    model: AreaModel,
    decomposition: Decomposition,
    posterior: VariancePosterior,
    level: float | None = 0.95,
) -> Prediction:
    """Posterior means (2.4), covariance (2.5) and, unless ``level`` is None, intervals."""
    rotated, basis, unsampled = decomposition.rotated, decomposition.basis, ~model.sampled
    nodes, weights = posterior.nodes, posterior.weights
    betas, beta_covariances = [], []
    for sigma2 in nodes:
        projection = Projection(rotated.sampling + sigma2, rotated.design)
        betas.append(projection.coefficients(rotated.direct))
        beta_covariances.append(projection.coefficient_covariance)
    beta, beta_covariance = np.array(betas), np.array(beta_covariances)

    shrinkage = rotated.sampling / (rotated.sampling + nodes[:, None])
    residuals = rotated.direct - beta @ rotated.design.T
    coefficients = decomposition.offset + beta @ decomposition.to_coefficients.T
    means = model.stack(
        model.direct[model.sampled, None] - times(basis, (shrinkage * residuals).T),
        model.design[unsampled] @ coefficients.T,
    )
    estimate = means @ weights

    loadings, columns = _regression_part(model, decomposition, weights, shrinkage, beta_covariance)
    core = np.einsum(
        "k,kr,ks,kij->risj", weights, loadings, loadings, beta_covariance, optimize=True
    )
    flat = np.hstack(columns)
    factor = np.hstack(
        [
            flat @ square_root(core.reshape(flat.shape[1], -1)),
            _thin((means - estimate[:, None]) * np.sqrt(weights)),
        ]
    )
    g1 = nodes[:, None] * shrinkage
    outside = model.scale[unsampled]
    base = model.embed(decomposition.to_areas(weights @ g1), outside * (weights @ nodes))

    limits = None
    if level is not None:
        variances = model.stack(times(basis**2, g1.T), np.outer(outside, nodes)).T.copy()
        stacked = np.array(columns)
        for k in range(len(nodes)):
            rows = np.tensordot(loadings[k], stacked, 1)
            variances[k] += row_products(rows @ beta_covariance[k], rows)
        limits = mixture_interval(weights, means.T, variances, level)

    centred = beta - weights @ beta
    spread = np.tensordot(weights, beta_covariance, 1) + (centred.T * weights) @ centred
    spread = decomposition.to_coefficients @ spread @ decomposition.to_coefficients.T
    return Prediction(
        estimate,
        Covariance.of(base, factor),
        weights @ coefficients,
        spread if posterior.tail_index > 1 else np.full_like(spread, np.inf),
        model.scale * posterior.quantile(0.5),
        limits=limits,
    )


def _regression_part(
    model: AreaModel,
    decomposition: Decomposition,
    weights: Array,
    shrinkage: Array,
    beta_covariance: Array,
) -> tuple[Array, list[Array]]:
    """Write ``V inv(Sigma_k) X`` at each node k as ``sum_r loadings[k, r] * columns[r]``.

    Shrinkage is smooth in sigma^2, so a handful of terms serve all the nodes.
    """
    unsampled = ~model.sampled
    importance = np.sqrt(weights * np.trace(beta_covariance, axis1=1, axis2=2))
    # An unsampled area is shrunk all the way; the last column stands for all of them.
    curves = np.column_stack([shrinkage, np.full(len(weights), float(unsampled.any()))])
    shapes = np.linalg.qr(_thin(curves.T * importance))[0]
    outside = model.design[unsampled] @ decomposition.to_coefficients
    columns = [
        model.stack(
            times(decomposition.basis, times(shape[:-1], decomposition.rotated.design)),
            shape[-1] * outside,
        )
        for shape in shapes.T
    ]
    return curves @ shapes, columns


def _thin(factor: Array) -> Array:
    """A factor with fewer columns and the same ``factor @ factor.T``."""
    values, vectors = np.linalg.eigh(factor.T @ factor)
    return factor @ vectors[:, values >= 1e-15 * values[-1]]
