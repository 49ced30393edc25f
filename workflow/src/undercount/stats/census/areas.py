"""The errors of areas' adjusted counts, and whether those counts are expected to beat the census.

Shapes are written with m for areas, H for poststrata and K for totals that are held fixed.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.census.losses import weighted_squared_loss
from undercount.stats.census.replication import as_dense
from undercount.stats.numerics.matrices import Array

AREAS_AT_ONCE = 1000

Verdict = Literal["yes", "no", "cannot tell"]


@dataclass(frozen=True)
class FactorError:
    """The error J e that areas' counts take from the errors e of the poststrata's factors.

    Attributes
    ----------
    jacobian : (m, H) array, which may be sparse
        J. Without raking, it holds the census counts.
    covariance : (H, H) array
        That of e.
    """

    jacobian: Array | csr_array
    covariance: Array

    def area_variances(self) -> Array:
        starts = range(0, self.jacobian.shape[0], AREAS_AT_ONCE)
        parts = (self.jacobian[start : start + AREAS_AT_ONCE] for start in starts)
        variances = [(part * (part @ self.covariance)).sum(axis=1) for part in parts]
        return np.maximum(np.concatenate(variances), 0)

    def area_covariance(self) -> Array:
        return self.jacobian @ (self.jacobian @ self.covariance).T


@dataclass(frozen=True)
class SyntheticError:
    """The error that areas' counts have because areas differ from their poststrata.

    Each area's true count differs by the share u_a, independently of the others. Totals that are
    held fixed have no such error, so what u adds to them is spread over the areas and taken away::

        error = (diag(T) - L M) u

    If only the national total is held, M is the row T and L is the column T / sum(T).

    Attributes
    ----------
    variances : (m,) array
        Those of u.
    persons : (m,) array
        T, the adjusted counts of the persons in scope.
    spread : (m, K) array
        L.
    overlap : (K, m) array
        M, the persons that each fixed total has in each area.
    """

    variances: Array
    persons: Array
    spread: Array
    overlap: Array

    @classmethod
    def keeping_total(cls, variances: Array, persons: Array) -> "SyntheticError":
        """Hold fixed the total of the areas that have any such error."""
        persons = np.where(variances > 0, persons, 0)
        return cls(variances, persons, persons[:, None] / (persons.sum() or 1), persons[None])

    def area_variances(self) -> Array:
        returned = np.einsum("ak,ka->a", self.spread, self.overlap)
        of_totals = (self.overlap * self.variances) @ self.overlap.T
        from_totals = np.sum(self.spread @ of_totals * self.spread, axis=1)
        variances = self.variances * self.persons * (self.persons - 2 * returned) + from_totals
        # Rounding error must not pass for the variance of an area whose total is fixed.
        return np.where(variances > 1e-10 * self.variances * self.persons**2, variances, 0)

    def area_covariance(self) -> Array:
        loadings = np.diag(self.persons) - self.spread @ self.overlap
        return (loadings * self.variances) @ loadings.T

    def variance_of_sum(self, weights: Array) -> float:
        loadings = weights * self.persons - weights @ self.spread @ self.overlap
        return float(loadings**2 @ self.variances)


@dataclass(frozen=True)
class Comparison:
    """Estimates of loss (3.14) of Cressie (1989), without and with adjustment.

    Attributes
    ----------
    census, adjusted : float
        The two losses.
    gain : float
        Their difference, before that of the census is kept from falling below zero.
    margin : float
        The gain that is needed for a yes.
    margins_for_no : float
        How many margins below zero the gain must be for a no.
    """

    census: float
    adjusted: float
    gain: float
    margin: float
    margins_for_no: float = 1

    @property
    def verdict(self) -> Verdict:
        if self.gain > self.margin:
            return "yes"
        return "no" if self.gain <= -self.margins_for_no * self.margin else "cannot tell"


def compare_losses(
    census: Array,
    adjusted: Array,
    unbiased: Array,
    sampling: FactorError,
    synthetic: SyntheticError,
) -> tuple[Comparison, Comparison]:
    """Estimate what adjusting gains for the areas' counts, and for their shares.

    The loss is the sum over areas of (estimate - truth)^2 / c. For shares, all counts are first
    scaled to the census's total. Stein's unbiased estimate of the gain is::

        gain = sum(((y - c)^2 - (y - a)^2 - 2 v) / c)

    where v is cov(a, y). That is the mean squared error which a takes from the factors, both for a
    posterior mean or best linear predictor and for a = y. The simpler (a - c)^2 - 2 v holds only
    for a = y, since shrinkage biases a toward its model.

    The synthetic errors s add sum(var(s) / c) to both losses. They leave the expected gain as it
    is, but make the actual gain less certain. With V the factors' covariance and F the loss as a
    quadratic form in their errors::

        margin^2 = 2 trace((V F)^2) + var(2 sum(s (a - c) / c))

    The first term is the gain's variance if the census were exact and the factors unshrunken. If
    they keep a share b of their errors, the true variance is (2 - b)^2 times that.

    Parameters
    ----------
    census, adjusted : (m,) arrays
        c and a.
    unbiased : (m,) array
        y, the counts by the direct factors.

    References
    ----------
    Cressie (1989), equation (3.14).
    """
    weights = 1 / np.where(census > 0, census, np.inf)
    synthetic_loss = weights @ synthetic.area_variances()

    def comparison(scale: float, scaled_unbiased: Array, form: Array) -> Comparison:
        scaled = scale * adjusted
        product = sampling.covariance @ form
        sampling_loss = max(np.trace(product), 0)
        gain = weighted_squared_loss(census, scaled_unbiased, weights) - 2 * sampling_loss
        gain -= weighted_squared_loss(scaled, scaled_unbiased, weights)
        variance = 2 * max(float(np.sum(product * product.T)), 0.0)
        variance += synthetic.variance_of_sum(2 * scale * weights * (scaled - census))
        return Comparison(
            census=float(max(sampling_loss + gain, 0) + scale**2 * synthetic_loss),
            adjusted=float(sampling_loss + scale**2 * synthetic_loss),
            gain=float(gain),
            margin=float(np.sqrt(variance)),
        )

    jacobian = sampling.jacobian
    form = as_dense(jacobian.T @ (jacobian * weights[:, None]))
    in_counts = comparison(1.0, unbiased, form)

    scale = census.sum() / adjusted.sum()
    if np.allclose(adjusted * scale, census, rtol=1e-12, atol=0):
        # No share moves, and rounding error must not pass for a gain.
        loss = float(scale**2 * synthetic_loss)
        return in_counts, Comparison(loss, loss, 0.0, 0.0)
    # To first order, a share's error is the count's error less its part of the total's.
    shares = adjusted / adjusted.sum()
    of_total = jacobian.sum(axis=0)
    half_cross = jacobian.T @ (shares * weights) - of_total * (shares**2 @ weights) / 2
    cross = np.outer(half_cross, of_total)
    scaled_unbiased = unbiased * census.sum() / unbiased.sum()
    in_shares = comparison(scale, scaled_unbiased, scale**2 * (form - cross - cross.T))
    # A real gain in shares is often estimated at a margin below zero, so a no needs more.
    return in_counts, replace(in_shares, margins_for_no=2)
