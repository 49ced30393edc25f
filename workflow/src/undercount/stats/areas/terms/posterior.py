"""Hierarchical Bayes for independent terms, by numerical integration over their variances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import VariancePosterior, VariancePrior
from undercount.stats.areas.terms.likelihood import log_likelihood
from undercount.stats.areas.terms.marginal import marginal_at
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.prediction import Effects, blup, level_effects
from undercount.stats.areas.terms.search import highest_peak
from undercount.stats.numerics.matrices import Array, Covariance, row_products
from undercount.stats.numerics.mixtures import mixture_interval
from undercount.stats.numerics.quadrature import Accuracy, variance_rule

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
    r"""Find nodes and weights that stand for the posterior of the T variances.

    With a flat prior on beta, the posterior is the restricted likelihood times the priors:

    .. math::

        p(\sigma_0^2, \dots, \sigma_{T-1}^2 \mid Y) \propto
        |\Sigma|^{-1/2} \, |X' \Sigma^{-1} X|^{-1/2} \exp(-Y' P Y / 2) \prod_k p_k(\sigma_k^2).

    Parameters
    ----------
    model : TermModel
        Its terms must all be independent, with no rho.
    priors : list of VariancePrior
        One for each term.
    tail_indices : (T,)
        Posterior moments of each variance below this order exist.

    References
    ----------
    Datta, G. S. and Ghosh, M. (1991). Bayesian prediction in linear models: applications to small
    area estimation. Annals of Statistics 19, 1748-1770.
    """

    def log_density(logs: Array) -> float:
        try:
            likelihood = log_likelihood(marginal_at(model, np.exp(logs)), restricted=True)
        except np.linalg.LinAlgError:
            return -np.inf  # So far out that the coefficients' information is lost in rounding.
        pairs = zip(priors, logs, strict=True)
        return likelihood + sum(float(prior.log_density_of_log(log)) for prior, log in pairs)

    mode = _mode(model, log_density)
    # Twice the step has about the square root of the error, so this tolerance leaves about 1e-3.
    accuracy = Accuracy(
        first_step=FIRST_STEP[len(mode)],
        refinement=1.5,
        tolerance=0.15,
        tail_drop=TAIL_DROP,
        reach=(-60, 20),
        probe=0.05,
        most_nodes=min(MOST_NODES, MOST_CELLS // len(model.data.direct)),
    )
    rule = variance_rule(log_density, mode, tail_indices, accuracy)
    margins = [
        VariancePosterior(*rule.margin(axis), float(index), rule.converged)
        for axis, index in enumerate(tail_indices)
    ]
    return JointPosterior(rule.nodes, rule.weights, margins, rule.converged)


def _mode(model: TermModel, log_density: Callable[[Array], float]) -> Array:
    """The (T,) log variances at which their posterior density is highest."""
    from scipy.optimize import Bounds, minimize

    peak, _ = highest_peak(model, restricted=True)
    start = np.log(peak.marginal.parameters + model.units / 4)

    def depth(logs: Array) -> float:
        return -log_density(logs)

    return minimize(depth, start, jac="3-point", bounds=Bounds(start - 30, start + 10)).x


@dataclass(frozen=True)
class MeanErrors:
    """The posterior mean of ``G - G inv(Sigma) G``."""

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
    r"""The rows' posterior, and the means and variances of each shared term's effects.

    Given the variances, theta is normal, with the BLUP as its mean and :math:`g_1 + g_2` as its
    covariance. Averaging over the nodes gives

    .. math::

        E(\theta \mid Y) = E(\hat\theta), \qquad
        \operatorname{Var}(\theta \mid Y) = E(g_1 + g_2) + \operatorname{Var}(\hat\theta).

    The limits, at this ``level``, are quantiles of the mixture of those normal distributions.
    """
    weights = posterior.weights
    rows = len(model.data.direct)
    means, variances = np.empty((2, len(weights), rows))
    g1 = np.zeros(rows)
    spread = _GrowingFactor(rows)
    betas = []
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
        for k, moment in zip(model.shared, moments, strict=True):
            effect, variance = level_effects(marginal, k)
            moment += weight * np.array([effect, variance + effect**2])
    estimate = weights @ means
    beta = weights @ np.array(betas)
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
        self.blocks = [np.zeros((rows, 0))]
        self.added = 0

    def add(self, factor: Array) -> None:
        self.blocks.append(factor)
        self.added += factor.shape[1]
        if self.added > max(50, self.blocks[0].shape[1]):
            self.compressed()

    def compressed(self) -> Array:
        factor = np.hstack(self.blocks)
        values, vectors = np.linalg.eigh(factor.T @ factor)
        self.blocks = [factor @ vectors[:, values > 1e-12 * values[-1]]]
        self.added = 0
        return self.blocks[0]
