"""Hierarchical Bayes for independent terms, by numerical integration over their variances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import VariancePosterior, VariancePrior
from undercount.stats.areas.terms.likelihood import highest_peak, log_likelihood
from undercount.stats.areas.terms.marginal import marginal_at
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.prediction import Effects, blup, level_effects
from undercount.stats.numerics.matrices import Array, Covariance, row_products
from undercount.stats.numerics.mixtures import mixture_interval

# Nodes are added until the integrand has fallen by this much on the log scale.
TAIL_DROP = 11
FIRST_STEP = {2: 1 / 3, 3: 0.4, 4: 0.55}
MOST_NODES = 20_000
MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class JointPosterior:
    """A quadrature rule with a row of ``nodes`` for each weight, and each variance's margin."""

    nodes: Array
    weights: Array
    margins: list[VariancePosterior]
    converged: bool

    @property
    def medians(self) -> Array:
        return np.array([margin.quantile(0.5) for margin in self.margins])


def joint_posterior(
    model: TermModel, priors: list[VariancePrior], tail_indices: Array
) -> JointPosterior:
    """The trapezoid rule in u, where each ``log sigma2 = mode + c sinh(u)``."""

    def log_density(logs: Array) -> float:
        try:
            likelihood = log_likelihood(marginal_at(model, np.exp(logs)), restricted=True)
        except np.linalg.LinAlgError:
            return -np.inf  # So far out that the coefficients' information is lost in rounding.
        pairs = zip(priors, logs, strict=True)
        return likelihood + sum(float(prior.log_density_of_log(log)) for prior, log in pairs)

    mode, widths = _mode(model, log_density)
    # The upper tails must also serve the highest moments that exist.
    orders = (tail_indices > 1.1) + 1.0 * (tail_indices > 2.1)
    step, peak = FIRST_STEP[len(mode)], log_density(mode)
    room = min(MOST_NODES, MOST_CELLS // len(model.data.direct))
    while True:

        def integrand(point: Array, step: float = step) -> tuple[float, bool]:
            reach = widths * np.sinh(step * point)
            if reach.max() > 20 or reach.min() < -60:
                return -np.inf, False
            value = log_density(mode + reach) - peak + np.log(np.cosh(step * point)).sum()
            return value, value + orders @ np.maximum(reach, 0) > -TAIL_DROP

        points, logs = _explore(integrand, len(mode))
        weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        # Twice the step has about the square root of the error, so this leaves about 1e-3.
        converged = bool(np.abs(weights @ (-1.0) ** points).max() < 0.15)
        if converged or len(points) * 1.5 ** len(mode) > room:
            break
        step /= 1.5
    margins = []
    for k, axis in enumerate(points.T):
        span = np.arange(axis.min() - 1, axis.max() + 2)
        nodes = np.exp(mode[k] + widths[k] * np.sinh(step * span))
        mass = np.bincount(axis - span[0], weights, len(span))
        margins.append(VariancePosterior(nodes, mass, float(tail_indices[k]), converged))
    nodes = np.exp(mode + widths * np.sinh(step * points))
    return JointPosterior(nodes, weights, margins, converged)


def _mode(model: TermModel, log_density: Callable[[Array], float]) -> tuple[Array, Array]:
    """Of the log variances, and three standard deviations of each given the others."""
    from scipy.optimize import minimize

    start = np.log(highest_peak(model, restricted=True)[0].parameters + model.units / 4)
    bounds = [(value - 30, value + 10) for value in start]
    mode = minimize(lambda logs: -log_density(logs), start, jac="3-point", bounds=bounds).x
    sides = [log_density(mode - h) + log_density(mode + h) for h in 0.05 * np.eye(len(mode))]
    curvatures = (2 * log_density(mode) - np.array(sides)) / 0.05**2
    return mode, 3 / np.sqrt(np.maximum(curvatures, 1))


def _explore(integrand: Callable[[Array], tuple[float, bool]], size: int) -> tuple[Array, Array]:
    """The lattice points that matter, spreading from the origin, and their log integrands."""
    moves = np.vstack([np.eye(size, dtype=int), -np.eye(size, dtype=int)])
    waiting, seen, found = [(0,) * size], {(0,) * size}, {}
    for point in waiting:
        value, matters = integrand(np.array(point))
        if matters:
            found[point] = value
            fresh = sorted(set(map(tuple, (moves + point).tolist())) - seen)
            seen.update(fresh)
            waiting += fresh
    return np.array(list(found)), np.array(list(found.values()))


@dataclass(frozen=True)
class MeanErrors:
    """The posterior mean of ``G - G inv(V) G``."""

    model: TermModel
    nodes: Array
    weights: Array

    @property
    def components(self) -> Array:
        return self.model.components

    def times(self, columns: Array) -> Array:
        total = np.zeros(columns.shape)
        for node, weight in zip(self.nodes, self.weights, strict=True):
            marginal = marginal_at(self.model, node)
            total += weight * marginal.unexplained(marginal.effects(columns))
        return total


def posterior_summary(
    model: TermModel, posterior: JointPosterior, level: float
) -> tuple[Prediction, list[tuple[Array, Array]]]:
    """The rows' posterior, and the means and variances of each shared term's effects."""
    weights, rows = posterior.weights, len(model.data.direct)
    means, variances = np.empty((2, len(weights), rows))
    g1, spread, betas = np.zeros(rows), _GrowingFactor(rows), []
    beta_covariance = np.zeros((model.data.design.shape[1],) * 2)
    moments = [np.zeros((2, model.terms[k].levels)) for k in model.shared]
    for j, (node, weight) in enumerate(zip(posterior.nodes, weights, strict=True)):
        marginal = marginal_at(model, node)
        means[j], g2_factor = blup(marginal)
        variances[j] = marginal.variances + row_products(g2_factor, g2_factor)
        g1 += weight * marginal.variances
        spread.add(np.sqrt(weight) * g2_factor)
        root = marginal.regression.coefficient_root
        betas.append(marginal.regression.coefficients)
        beta_covariance += weight * root @ root.T
        for k, sums in zip(model.shared, moments, strict=True):
            effect, variance = level_effects(marginal, k)
            sums += weight * np.array([effect, variance + effect**2])
    estimate, beta = weights @ means, weights @ np.array(betas)
    for mean, weight in zip(means, weights, strict=True):
        spread.add(np.sqrt(weight) * (mean - estimate)[:, None])
    beta_covariance += (betas - beta).T * weights @ (betas - beta)
    finite = [margin.tail_index > 1 for margin in posterior.margins]
    factor = spread.compressed()
    prediction = Prediction(
        estimate,
        Covariance.implied(MeanErrors(model, posterior.nodes, weights), g1).plus(factor, factor),
        beta,
        beta_covariance if all(finite) else np.full_like(beta_covariance, np.inf),
        posterior.medians[0] * model.data.scale,
        limits=mixture_interval(weights, means, variances, level),
        effects=Effects(model, posterior.medians),
    )
    effects = [
        (mean, np.maximum(square - mean**2, 0) if finite[k] else np.full_like(mean, np.nan))
        for k, (mean, square) in zip(model.shared, moments, strict=True)
    ]
    return prediction, effects


class _GrowingFactor:
    """A thin factor of a sum of ``F @ F.T``, whose many terms span few directions."""

    def __init__(self, rows: int) -> None:
        self.blocks, self.added = [np.zeros((rows, 0))], 0

    def add(self, factor: Array) -> None:
        self.blocks.append(factor)
        self.added += factor.shape[1]
        if self.added > max(50, self.blocks[0].shape[1]):
            self.compressed()

    def compressed(self) -> Array:
        factor = np.hstack(self.blocks)
        values, vectors = np.linalg.eigh(factor.T @ factor)
        self.blocks, self.added = [factor @ vectors[:, values > 1e-12 * values[-1]]], 0
        return self.blocks[0]
