"""Quadrature rules: Gauss-Hermite for a normal variable, and the trapezoid rule for variances."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from undercount.stats.numerics.matrices import Array

LatticePoint = tuple[int, ...]


@cache
def normal_rule(count: int) -> tuple[Array, Array]:
    """Gauss-Hermite nodes z and weights w, such that ``sum(w * f(z))`` is the mean of f(N(0, 1)).

    Examples
    --------
    >>> nodes, weights = normal_rule(5)
    >>> round(float(weights @ nodes**4), 10)
    3.0
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


@dataclass(frozen=True)
class Accuracy:
    """How finely ``variance_rule`` integrates.

    Attributes
    ----------
    first_step : float
        The first spacing of the lattice.
    refinement : float
        What the spacing is divided by, each time that it proves too coarse.
    tolerance : float
        The largest difference allowed between the total weights of alternate nodes. The error
        of the rule is about its square.
    tail_drop : float
        Nodes are added until the log of the integrand has fallen by this much.
    reach : tuple of float
        How far a log variance may lie below and above its mode.
    probe : float
        The step in a log variance that measures the curvature at the mode.
    most_nodes : int
        No refinement may take the rule beyond about this many nodes.
    """

    first_step: float
    refinement: float
    tolerance: float
    tail_drop: float
    reach: tuple[float, float]
    probe: float
    most_nodes: int


@dataclass(frozen=True)
class VarianceRule:
    """K nodes and weights that stand for the joint posterior of d variances.

    Attributes
    ----------
    points : (K, d) integers
        The nodes' places on the lattice.
    weights : (K,)
        They add to one.
    mode, widths : (d,)
        With ``step``, they map a point to ``log sigma2 = mode + widths * sinh(step * point)``.
    converged : bool
        Whether the rule met its tolerance.
    """

    points: Array
    weights: Array
    mode: Array
    widths: Array
    step: float
    converged: bool

    @property
    def nodes(self) -> Array:
        """The variances at each node, (K, d)."""
        return np.exp(self.mode + self.widths * np.sinh(self.step * self.points))

    def margin(self, axis: int) -> tuple[Array, Array]:
        """The ascending nodes and the weights of one variance. The outermost have no weight."""
        places = self.points[:, axis]
        span = np.arange(places.min() - 1, places.max() + 2)
        nodes = np.exp(self.mode[axis] + self.widths[axis] * np.sinh(self.step * span))
        return nodes, np.bincount(places - span[0], self.weights, len(span))


def variance_rule(
    log_density: Callable[[Array], float],
    mode: Array,
    tail_indices: Array,
    accuracy: Accuracy,
    searched: tuple[float, float] | None = None,
) -> VarianceRule:
    """Integrate over d variances by the trapezoid rule in u, where::

        log sigma2 = mode + width * sinh(u)

    and each width is three standard deviations of that log variance given the others, or three
    if that is less. The substitution follows the data's scale and reaches far into heavy tails
    with few nodes. The step shrinks until alternate nodes carry the same total weight.

    Parameters
    ----------
    log_density : callable
        The log posterior density of the (d,) log variances, up to a constant.
    mode : (d,)
        Where it is highest.
    tail_indices : (d,)
        Posterior moments of each variance below this order exist. The rule serves the mean and
        the variance wherever they do.
    accuracy : Accuracy
    searched : tuple of float, optional
        A range of log variances that is crossed in full, in case it holds a second mode.

    Examples
    --------
    The mean of an inverse gamma distribution with shape 4 and rate 6 is 2.

    >>> accuracy = Accuracy(0.25, 2, 1e-4, 20, (-120, 120), 0.02, 3000)
    >>> rule = variance_rule(
    ...     lambda logs: -4 * logs[0] - 6 * np.exp(-logs[0]), np.log([1.5]), np.array([4]), accuracy
    ... )
    >>> round(float(rule.weights @ rule.nodes[:, 0]), 6)
    2.0
    """
    integrand = _Integrand(log_density, mode, tail_indices, accuracy)
    step = accuracy.first_step
    starts = [(0,) * len(mode)]
    while True:
        points, logs = integrand.explore(step, starts, searched)
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        imbalance = np.abs(weights @ (-1.0) ** points).max()
        converged = bool(imbalance < accuracy.tolerance)
        if converged or len(points) * accuracy.refinement ** len(mode) > accuracy.most_nodes:
            return VarianceRule(points, weights, mode, integrand.widths, step, converged)
        step /= accuracy.refinement
        # Every mode is now known, so the finer lattice need not cross the valleys between them.
        starts = list(map(tuple, np.rint(points * accuracy.refinement).astype(int).tolist()))
        searched = None


class _Integrand:
    """The posterior density of u, as a share of its value at the mode."""

    def __init__(
        self,
        log_density: Callable[[Array], float],
        mode: Array,
        tail_indices: Array,
        accuracy: Accuracy,
    ) -> None:
        self.log_density = log_density
        self.mode = mode
        self.accuracy = accuracy
        self.highest_moments = np.select([tail_indices > 2.1, tail_indices > 1.1], [2, 1], 0)
        self.peak = log_density(mode)
        probes = accuracy.probe * np.eye(len(mode))
        sides = np.array([log_density(mode - h) + log_density(mode + h) for h in probes])
        curvatures = (2 * self.peak - sides) / accuracy.probe**2
        self.widths = 3 / np.sqrt(np.maximum(curvatures, 1))
        self.known: dict[bytes, float] = {}

    def _log_value(self, u: Array, offsets: Array) -> float:
        key = u.tobytes()
        if key not in self.known:
            jacobian = np.log(np.cosh(u)).sum()
            self.known[key] = self.log_density(self.mode + offsets) - self.peak + jacobian
        return self.known[key]

    def explore(
        self, step: float, starts: list[LatticePoint], searched: tuple[float, float] | None
    ) -> tuple[Array, Array]:
        """The lattice points that matter, found by spreading from ``starts``, and their logs."""
        lowest, highest = self.accuracy.reach
        unit_moves = np.eye(len(self.mode), dtype=int)
        moves = np.vstack([unit_moves, -unit_moves])
        waiting = list(starts)
        seen = set(starts)
        logs: dict[LatticePoint, float] = {}
        for point in waiting:
            u = step * np.array(point)
            offsets = self.widths * np.sinh(u)
            if offsets.min() < lowest or offsets.max() > highest:
                continue
            log_value = self._log_value(u, offsets)
            # The upper tail must also serve the highest moment that exists.
            log_moment = log_value + self.highest_moments @ np.maximum(offsets, 0)
            if log_moment > -self.accuracy.tail_drop:
                logs[point] = log_value
            elif not _is_inside(self.mode + offsets, searched):
                continue
            neighbours = sorted(set(map(tuple, (moves + point).tolist())) - seen)
            seen.update(neighbours)
            waiting += neighbours
        return np.array(list(logs)), np.array(list(logs.values()))


def _is_inside(values: Array, limits: tuple[float, float] | None) -> bool:
    return limits is not None and limits[0] < values.min() and values.max() < limits[1]
