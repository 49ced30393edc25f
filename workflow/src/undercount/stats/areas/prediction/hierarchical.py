"""Hierarchical Bayes by numerical integration: (2.1)-(2.5) of Datta et al. (1992).

The symbols are those of :mod:`undercount.stats.areas.model`. Beta has a flat prior, so given
sigma^2 everything is normal, and only one dimension is left to integrate over.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.areas.variances.model_variance import search_grid
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, Covariance, row_products, square_root, times
from undercount.stats.numerics.mixtures import mixture_interval
from undercount.stats.numerics.quadrature import Accuracy, variance_rule

# Halving the step squares the error, so this tolerance leaves about 1e-8.
ACCURACY = Accuracy(
    first_step=0.25,
    refinement=2,
    tolerance=1e-4,
    tail_drop=20,
    reach=(-120, 120),
    probe=0.02,
    most_nodes=4000,
)


@dataclass(frozen=True)
class VariancePrior:
    """The prior density ``sigma2^(-shape - 1) exp(-rate / sigma2 - taper * sigma2)``.

    By default it is uniform, as in Datta et al. With no taper it is an inverse gamma.
    """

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
    """The posterior of sigma^2, as k values with their probabilities.

    Attributes
    ----------
    nodes, weights : (k,) arrays
        The values, in rising order, and probabilities that add up to one.
    tail_index : float
        Moments of this order and above are infinite.
    converged : bool
        Whether the quadrature reached its tolerance.
    """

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
    areas = int(model.sampled.sum())
    coefficients = model.design.shape[1]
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
    r"""Find the posterior of sigma^2.

    Under the prior :math:`\pi`, (2.2) and (2.3) of Datta et al. (1992) give

    .. math::

        f(\sigma^2 \mid Y) \propto \pi(\sigma^2) \, |\Sigma|^{-1/2} \,
        |X' \Sigma^{-1} X|^{-1/2} \exp(-Y' K Y / 2).

    It is integrated by the trapezoid rule in u, where
    :math:`\log \sigma^2 = \text{mode} + \text{width} \cdot \sinh u`. That substitution follows the
    data's scale, and reaches far into heavy tails with few nodes.
    """
    model = decomposition.rotated
    tail_index = check_proper(model, prior)

    def log_density(log_sigma2: float) -> float:
        projection = Projection(model.sampling + np.exp(log_sigma2), model.design)
        fit = model.direct @ projection.apply(model.direct)
        restricted = -(projection.log_det + projection.log_det_information + fit) / 2
        return restricted + float(prior.log_density_of_log(np.asarray(log_sigma2)))

    grid = search_grid(model)
    grid = np.append(grid, [4 * grid[-1], grid[-1] + 4 * prior.rate])
    log_grid = np.unique(np.log(grid))
    rule = variance_rule(
        lambda logs: log_density(logs[0]),
        np.array([_mode(log_density, log_grid)]),
        np.array([tail_index]),
        ACCURACY,
        searched=(log_grid[1], log_grid[-1]),
    )
    nodes, weights = rule.margin(0)
    return VariancePosterior(nodes, weights, tail_index, rule.converged)


def _mode(log_density: Callable[[float], float], grid: Array) -> float:
    """The highest point of a density, found by refining the best point of the grid."""
    from scipy.optimize import minimize_scalar

    best = int(np.argmax([log_density(value) for value in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    search = minimize_scalar(lambda value: -log_density(value), bounds=bounds, method="bounded")
    return float(search.x)


def posterior_prediction(
    model: AreaModel,
    decomposition: Decomposition,
    posterior: VariancePosterior,
    level: float | None = 0.95,
) -> Prediction:
    r"""Find the posterior means and covariance of the true values, and their intervals.

    Given sigma^2, the (n,) true values are normal, with the mean :math:`Y - V K Y` and the
    covariance (2.1) of Datta et al. (1992):

    .. math::

        G = \underbrace{V - V \Sigma^{-1} V}_{g_1}
        + \underbrace{V \Sigma^{-1} X (X' \Sigma^{-1} X)^{-1} X' \Sigma^{-1} V}_{g_2}.

    Their (2.4) and (2.5) average these over the k nodes of ``posterior``:

    .. math::

        E(\theta \mid Y) = E(Y - V K Y \mid Y), \qquad
        \operatorname{Var}(\theta \mid Y) = E(G \mid Y) + \operatorname{Var}(V K Y \mid Y).

    The intervals are the equal-tailed ones of that mixture of normals. ``level=None`` skips them.
    """
    rotated = decomposition.rotated
    basis = decomposition.basis
    nodes = posterior.nodes
    weights = posterior.weights

    # One row a node.
    beta, beta_covariance = _rotated_coefficients(rotated, nodes)
    shrinkage = rotated.sampling / (rotated.sampling + nodes[:, None])
    residuals = rotated.direct - beta @ rotated.design.T
    coefficients = decomposition.offset + beta @ decomposition.to_coefficients.T
    g1 = nodes[:, None] * shrinkage

    # One column a node.
    means = model.stack(
        model.direct[model.sampled, None] - times(basis, (shrinkage * residuals).T),
        model.design[~model.sampled] @ coefficients.T,
    )
    estimate = means @ weights

    unsampled_scale = model.scale[~model.sampled]
    mean_g1 = model.embed(decomposition.to_areas(weights @ g1), unsampled_scale * (weights @ nodes))
    loadings, columns = _shrunk_designs(model, decomposition, weights, shrinkage, beta_covariance)
    mean_g2_root = _mean_g2_root(weights, loadings, columns, beta_covariance)
    spread_of_means = _fewer_columns((means - estimate[:, None]) * np.sqrt(weights))
    error = Covariance.of(mean_g1, np.hstack([mean_g2_root, spread_of_means]))

    limits = None
    if level is not None:
        variances = model.stack(times(basis**2, g1.T), np.outer(unsampled_scale, nodes)).T.copy()
        stacked = np.array(columns)
        for k in range(len(nodes)):
            shrunk_design = np.tensordot(loadings[k], stacked, 1)
            variances[k] += row_products(shrunk_design @ beta_covariance[k], shrunk_design)
        limits = mixture_interval(weights, means.T, variances, level)

    return Prediction(
        estimate,
        error,
        weights @ coefficients,
        _coefficient_covariance(decomposition, posterior, beta, beta_covariance),
        model.scale * posterior.quantile(0.5),
        limits=limits,
    )


def _rotated_coefficients(rotated: AreaModel, nodes: Array) -> tuple[Array, Array]:
    """The mean (k, p) and covariance (k, p, p) of beta at each node."""
    means = []
    covariances = []
    for sigma2 in nodes:
        projection = Projection(rotated.sampling + sigma2, rotated.design)
        means.append(projection.coefficients(rotated.direct))
        covariances.append(projection.coefficient_covariance)
    return np.array(means), np.array(covariances)


def _coefficient_covariance(
    decomposition: Decomposition, posterior: VariancePosterior, beta: Array, beta_covariance: Array
) -> Array:
    """The posterior covariance of beta, which is infinite if the mean of sigma^2 is."""
    if posterior.tail_index <= 1:
        return np.full_like(beta_covariance[0], np.inf)
    weights = posterior.weights
    centred = beta - weights @ beta
    rotated = np.tensordot(weights, beta_covariance, 1) + (centred.T * weights) @ centred
    return decomposition.to_coefficients @ rotated @ decomposition.to_coefficients.T


def _shrunk_designs(
    model: AreaModel,
    decomposition: Decomposition,
    weights: Array,
    shrinkage: Array,
    beta_covariance: Array,
) -> tuple[Array, list[Array]]:
    """Write ``V inv(Sigma) X`` at each node k as ``sum_r loadings[k, r] * columns[r]``.

    Shrinkage is smooth in sigma^2, so a handful of (n, p) terms serve all the nodes.
    """
    unsampled = ~model.sampled
    importance = np.sqrt(weights * np.trace(beta_covariance, axis1=1, axis2=2))
    # An unsampled area is shrunk all the way; the last column stands for all of them.
    unsampled_shrinkage = np.full(len(weights), 1.0 if unsampled.any() else 0.0)
    curves = np.column_stack([shrinkage, unsampled_shrinkage])
    shapes = np.linalg.qr(_fewer_columns(curves.T * importance))[0]
    unsampled_design = model.design[unsampled] @ decomposition.to_coefficients
    columns = [
        model.stack(
            times(decomposition.basis, times(shape[:-1], decomposition.rotated.design)),
            shape[-1] * unsampled_design,
        )
        for shape in shapes.T
    ]
    return curves @ shapes, columns


def _mean_g2_root(
    weights: Array, loadings: Array, columns: list[Array], beta_covariance: Array
) -> Array:
    """A matrix F such that ``F @ F.T`` is the posterior mean of g2."""
    core = np.einsum(
        "k,kr,ks,kij->risj", weights, loadings, loadings, beta_covariance, optimize=True
    )
    side_by_side = np.hstack(columns)
    return side_by_side @ square_root(core.reshape(side_by_side.shape[1], -1))


def _fewer_columns(factor: Array) -> Array:
    """A factor with fewer columns and the same ``factor @ factor.T``."""
    values, vectors = np.linalg.eigh(factor.T @ factor)
    return factor @ vectors[:, values >= 1e-15 * values[-1]]
