"""Search for the variances and correlations at which the likelihood is highest."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.terms.kinds import RHO_BOUND
from undercount.stats.areas.terms.likelihood import identified, log_likelihood, scaled_eigh, score
from undercount.stats.areas.terms.marginal import Marginal, marginal_at
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.numerics.matrices import Array, diagonal

# The search stops when its next step is this many standard errors long.
TOLERANCE = 1e-7
MOST_STEPS = 150


@dataclass(frozen=True)
class Peak:
    """Where a climb ended: the log likelihood, Sigma, and the (d, d) average information."""

    height: float
    marginal: Marginal
    information: Array
    converged: bool


class _Search:
    """Newton's method within bounds: by the average information, then by BFGS near the peak."""

    def __init__(self, model: TermModel, restricted: bool) -> None:
        self.model = model
        self.restricted = restricted
        self.evaluations = 0
        self.count = len(model.terms)
        lowest = [term.lowest_rho for term in model.correlated.values()]
        self.low = np.array([0.0] * self.count + lowest)
        self.high = np.array([np.inf] * self.count + [RHO_BOUND] * len(lowest))

    def start(self, rho: float, shares: Array | float = 1.0) -> Array:
        """A start at which the terms share the residuals' excess over the sampling variance."""
        model = self.model
        rows = model.data.sampled
        noise = diagonal(model.data.sampling)
        squares = model.working.response[rows] ** 2
        weights = 1 / (noise + np.median(noise) + np.median(squares))
        excess = max(weights @ (squares - noise), weights @ noise / 5) / self.count
        parameters = np.full(len(self.low), rho)
        parameters[: self.count] = [excess / (weights @ t.loadings[rows] ** 2) for t in model.terms]
        parameters[: self.count] *= shares
        parameters[list(model.correlated)] *= 1 - rho**2
        return np.clip(parameters, self.low, self.high)

    def at(self, parameters: Array) -> tuple[Marginal, float]:
        self.evaluations += 1
        marginal = marginal_at(self.model, parameters)
        return marginal, log_likelihood(marginal, self.restricted)

    def climb(self, start: Array) -> Peak:
        """Go uphill from the start, shortening any step that does not gain enough."""
        marginal, height = self.at(start)
        gradient, information = score(marginal, self.restricted)
        curvature = information
        for _ in range(MOST_STEPS):
            here = marginal.parameters
            step = self._target(here, gradient, curvature) - here
            if gradient @ step < TOLERANCE**2:
                break
            slack = 1e-11 * (abs(height) + 100)
            for _ in range(25):
                trial, reached = self.at(np.clip(here + step, self.low, self.high))
                if reached >= height + 1e-4 * gradient @ step - slack:
                    break
                step = step / 3
            gain = gradient @ step
            before = gradient
            if (gain < slack and reached <= height - slack / 100) or gain < TOLERANCE**2:
                break
            marginal = trial
            height = reached
            gradient, information = score(marginal, self.restricted)
            curvature = information if gain > 0.5 else _bfgs(curvature, step, before - gradient)
        here = marginal.parameters
        remaining = gradient @ (self._target(here, gradient, information) - here)
        return Peak(height, marginal, information, converged=bool(remaining < 1e-4))

    def _target(self, here: Array, gradient: Array, curvature: Array) -> Array:
        """The peak of the quadratic approximation, within a box around the current point.

        A variance that fell straight to zero would leave its rho nothing to learn from, and the
        likelihood is far from quadratic as rho nears one.
        """
        from scipy.optimize import lsq_linear

        count = self.count
        units = self.model.units
        variances, rhos = here[:count], here[count:]
        low = np.append(
            np.where(variances > units[:count] / 100, variances / 10, 0),
            rhos - np.minimum(0.4, 0.75 * (1 + rhos)),
        )
        high = np.append(
            10 * (variances + units[:count]), rhos + np.minimum(0.4, 0.75 * (1 - rhos))
        )
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        free = identified(self.model, here)
        lengths, values, vectors = scaled_eigh(curvature[np.ix_(free, free)], units[free])
        root = np.sqrt(values)
        pull = vectors.T @ (gradient[free] / lengths)
        box = (low - here)[free] * lengths, (high - here)[free] * lengths
        solution = lsq_linear((vectors * root).T, pull / root, box, "bvls", tol=1e-15)
        target = here.copy()
        sides = [solution.active_mask < 0, solution.active_mask > 0]
        target[free] = np.select(sides, [low[free], high[free]], here[free] + solution.x / lengths)
        return target


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping to keep the curvature positive."""
    expected = curvature @ step
    bend = step @ expected
    if bend <= 0:
        return curvature
    if step @ change < 0.2 * bend:
        share = 0.8 * bend / (bend - step @ change)
        change = share * change + (1 - share) * expected
    update = np.outer(change, change) / (step @ change) - np.outer(expected, expected) / bend
    return curvature + update


def highest_peak(model: TermModel, restricted: bool) -> tuple[Peak, int]:
    """The highest peak of the likelihood, and the number of evaluations that it took.

    The search has one start, and others too unless the data pin every parameter down.
    """
    search = _Search(model, restricted)
    count = len(model.terms)
    peaks = [search.climb(search.start(0.4))]
    lengths, values, vectors = scaled_eigh(peaks[0].information, model.units)
    se = np.sqrt(vectors**2 @ (1 / values)) / lengths
    starts = []
    if (se[count:] > 0.1).any():
        starts += [search.start(-0.8), search.start(0.9)]
    if model.data.sampled.sum() <= 300 and (se > peaks[0].marginal.parameters / 2)[:count].any():
        starts += [search.start(0.4, count * np.eye(count)[k] + 1e-3) for k in range(count)]
    peaks += map(search.climb, starts)
    # A later start must do clearly better, so that rounding cannot choose between equals.
    top = max(peak.height for peak in peaks)
    return next(peak for peak in peaks if peak.height > top - 1e-7), search.evaluations
