"""The sampling side of an unmatched model (You and Dick, Section 2.1): ``eta = link(theta)``."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array

# Beyond this, the square of an exponential overflows.
LARGEST_ETA = 150
# Among counts that are all larger, a zero of the same size would be a freak.
FEW_EVENTS = 5


def unit_variance(theta: Array, link: str) -> Array:
    """The variance of a Poisson or Bernoulli variable with mean theta; also d theta / d eta."""
    return theta if link == "log" else theta * (1 - theta)


def true_values(eta: Array, link: str) -> Array:
    """The inverse link, accurate for very rare events too."""
    if link == "log":
        return np.exp(np.minimum(eta, LARGEST_ETA))
    return expit(np.maximum(eta, -LARGEST_ETA))


def pooled_rate(direct: Array, variances: Array) -> Array:
    """The mean of the estimates, weighted by their precisions."""
    return np.average(direct, weights=1 / variances)


def zeros_are_counts(direct: Array, variances: Array, link: str) -> bool:
    """Whether there are zeros with no variance, among estimates that small counts could give."""
    spread = unit_variance(direct, link)
    if (spread < 0).any() or not ((spread == 0) & (variances == 0)).any():
        return False
    known = (spread > 0) & (variances > 0)
    rarer = direct if link == "log" else np.minimum(direct, 1 - direct)
    events = (rarer * spread)[known] / variances[known]
    return bool(not known.any() or events.min() < FEW_EVENTS + 0.5)


def count_variances(direct: Array, variances: Array, link: str, sizes: Array | None) -> Array:
    """Each estimate's variance if its true value were the pooled rate.

    A variance computed from a count is ``unit_variance(y) / n``, which reveals the effective
    sample size n unless it is zero. There, n is in proportion to ``sizes`` or, without them,
    the mean n of the others, each weighted by its odds of having shown no event.
    """
    known = (variances > 0) & (unit_variance(direct, link) > 0)
    revealed = unit_variance(direct[known], link) / variances[known]
    if sizes is None:
        rate = np.average(direct[known], weights=revealed)
        events = revealed * (rate if link == "log" else min(rate, 1 - rate))
        odds = np.exp(events.min() - events) / -np.expm1(-events)
        effective = np.full(len(direct), np.average(revealed, weights=odds))
    else:
        effective = sizes * np.median(revealed / sizes[known])
    effective[known] = revealed
    return unit_variance(pooled_rate(direct, 1 / effective), link) / effective


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of eta in each of m areas. Up to a constant, its log is::

        -(y - theta)^2 / (2 D)              normal errors, as in You and Dick's Section 2.1
        n (y eta - exp(eta))                counts, with the log link (Poisson)
        n (y eta - log(1 + exp(eta)))       counts, with the logit link (binomial)

    Attributes
    ----------
    direct : (m,)
        The estimates y.
    variances : (m,)
        Their sampling variances D. For counts they are those of ``count_variances``, from which
        the effective sample sizes n follow.
    link : {"log", "logit"}
    counts : bool
        Whether each variance follows its true value, as that of a count does.
    """

    direct: Array
    variances: Array
    link: str
    counts: bool = False

    @property
    def family(self) -> str:
        if not self.counts:
            return "normal"
        return "Poisson" if self.link == "log" else "binomial"

    @cached_property
    def effective_sizes(self) -> Array:
        return unit_variance(pooled_rate(self.direct, self.variances), self.link) / self.variances

    def log_density(self, eta: Array) -> Array:
        if not self.counts:
            return (self.direct - true_values(eta, self.link)) ** 2 * (-0.5 / self.variances)
        if self.link == "log":
            cumulant = true_values(eta, "log")
        else:
            # Unlike ``softplus`` this is exact for rare events, where n may be in the billions.
            cumulant = np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))
        return self.effective_sizes * (self.direct * eta - cumulant)

    def score(self, eta: Array) -> Array:
        """The derivative of ``log_density`` in eta."""
        theta = true_values(eta, self.link)
        if self.counts:
            return self.effective_sizes * (self.direct - theta)
        return (self.direct - theta) * unit_variance(theta, self.link) / self.variances

    def linearised(self, theta: Array) -> tuple[Array, Array]:
        """The estimates and their variances on the link's scale, by the tangent at theta."""
        theta = np.clip(theta, 1e-100, np.inf if self.link == "log" else 1 - 1e-15)
        slope = unit_variance(theta, self.link)
        eta = np.log(theta if self.link == "log" else theta / (1 - theta))
        variances = slope / self.effective_sizes if self.counts else self.variances
        return eta + (self.direct - theta) / slope, variances / slope**2

    def inside(self) -> Array:
        """The direct estimates, moved off the boundary by half an event or standard error."""
        margin = (1 / self.effective_sizes if self.counts else np.sqrt(self.variances)) / 2
        # An estimate that says next to nothing must not be moved far beyond all the others.
        margin = np.minimum(margin, 10 * np.median(margin))
        if self.link == "log":
            return np.maximum(self.direct, margin)
        margin = np.minimum(margin, 0.25)
        return np.clip(self.direct, margin, 1 - margin)
