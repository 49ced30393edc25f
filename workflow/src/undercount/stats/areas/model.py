r"""The area-level model that four of the papers share, and the form of its predictions.

Each area has a true value and a direct estimate of it from the survey:

.. math::

    Y = \theta + e, \qquad \theta = X \beta + w, \qquad e \sim N(0, V), \qquad w \sim N(0, W).

This is the model of Fay and Herriot (1979), with sampling errors that may be correlated. There are
n areas, of which m have a direct estimate, and p coefficients. The modules of ``stats.areas`` use
these symbols, unless they follow one paper and define that paper's own:

========= ====== ============================================================================
Symbol    Shape  Meaning
========= ====== ============================================================================
``Y``     (m,)   The direct estimates.
``theta`` (n,)   The true values.
``X``     (n, p) The design matrix. In a product with an (m, m) matrix, its sampled rows.
``beta``  (p,)   The coefficients.
``V``     (m, m) The covariance of the sampling errors ``e``.
``W``     (n, n) The diagonal covariance of the area effects ``w``; usually ``sigma^2 I``.
``Sigma`` (m, m) ``V + W``, the covariance of ``Y``.
``K``     (m, m) ``inv(Sigma) - inv(Sigma) X inv(X' inv(Sigma) X) X' inv(Sigma)``, which turns
                 ``Y`` into ``inv(Sigma)`` times its generalised least squares residuals.
========= ====== ============================================================================

A diagonal matrix is held as a vector, so independent errors never need an (m, m) array.

References
----------
Fay, R. E. and Herriot, R. A. (1979). Journal of the American Statistical Association 74, 269-277.

Datta et al. (1992), Section 2, whose ``V``, ``Sigma`` and ``K`` these are.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from undercount.stats.numerics.matrices import (
    Array,
    Covariance,
    Operator,
    dense,
    diagonal,
    scaled,
    times,
)


@dataclass(frozen=True)
class AreaModel:
    """Direct estimates of n areas, m of which were sampled.

    Attributes
    ----------
    direct : (n,) array
        ``Y``, with NaN for an area that has no direct estimate.
    design : (n, p) array
        ``X``.
    sampling : (m, m) or (m,) array
        ``V``, or its diagonal if the errors are independent.
    scale, groups : (n,) arrays
        Area i has the model variance ``sigma2[groups[i]] * scale[i]``.
    """

    direct: Array
    design: Array
    sampling: Array
    scale: Array
    groups: Array

    @classmethod
    def of(
        cls,
        direct: Array,
        design: Array,
        sampling: Array,
        *,
        size: Array | None = None,
        groups: Array | None = None,
    ) -> "AreaModel":
        """Build a model. With ``size``, each model variance is inverse to the area's size."""
        scale = np.ones(len(direct)) if size is None else 1 / size
        groups = np.zeros(len(direct), int) if groups is None else groups
        return cls(direct, design, sampling, scale, groups)

    @cached_property
    def sampled(self) -> Array:
        """Whether each area has a direct estimate."""
        return ~np.isnan(self.direct)

    @cached_property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1

    def observed(self) -> "AreaModel":
        """The model without its unsampled areas."""
        rows = self.sampled
        if rows.all():
            return self
        return AreaModel(
            self.direct[rows], self.design[rows], self.sampling, self.scale[rows], self.groups[rows]
        )

    def blended(self, phi: float) -> "AreaModel":
        """The model with the sampling covariance ``phi diag(V) + (1 - phi) V``."""
        variances = diagonal(self.sampling)
        # A diagonal blend is held as a vector, unless it is singular and needs a matrix's ridge.
        if phi == 1 and (variances > 0).all():
            return replace(self, sampling=variances)
        return replace(self, sampling=phi * np.diag(variances) + (1 - phi) * dense(self.sampling))

    def model_variances(self, sigma2: Array) -> Array:
        """The diagonal of ``W``, given one ``sigma2`` for each group."""
        return sigma2[self.groups] * self.scale

    def stack(self, sampled: Array, unsampled: Array | float) -> Array:
        """Interleave the rows for sampled and unsampled areas."""
        if self.sampled.all():
            return sampled
        rows = np.empty((len(self.direct), *sampled.shape[1:]))
        rows[self.sampled] = sampled
        rows[~self.sampled] = unsampled
        return rows

    def embed(self, covariance: Array, unsampled: Array | float = 0.0) -> Array:
        """Extend a covariance with independent variances for the unsampled areas."""
        if covariance.ndim == 1 or self.sampled.all():
            return self.stack(covariance, unsampled)
        whole = np.diag(self.stack(diagonal(covariance), unsampled))
        whole[np.ix_(self.sampled, self.sampled)] = covariance
        return whole


@dataclass(frozen=True)
class Decomposition:
    """The sampled areas in coordinates where all errors are independent.

    Write ``V = P D P'``, with orthonormal ``P`` and diagonal ``D``. Then ``P'Y`` has the diagonal
    covariance ``D + sigma^2 I``, so one eigendecomposition serves every sigma^2. This is the device
    below (2.5) in Datta et al. (1992). Areas are first divided by the root of their ``scale``.

    Attributes
    ----------
    rotated : AreaModel
        The model in the new coordinates. Its design is orthonormal and its response holds the least
        squares residuals, which keeps sums of squares accurate on any scale.
    basis : (m, m) or (m,) array
        Maps the new coordinates back to areas. It is diagonal if nothing was rotated.
    offset : (p,) array
    to_coefficients : (p, p) array
        ``beta = offset + to_coefficients @ rotated_beta``.
    exact : (m,) array of bool
        The coordinates that have no sampling error.
    """

    rotated: AreaModel
    basis: Array
    offset: Array
    to_coefficients: Array
    exact: Array

    def to_areas(self, variances: Array) -> Array:
        """The covariance among areas of independent rotated errors."""
        if self.basis.ndim == 1:
            return self.basis**2 * variances
        factor = self.basis * np.sqrt(variances)
        return factor @ factor.T

    def with_response(self, response: Array) -> "Decomposition":
        return replace(self, rotated=replace(self.rotated, direct=response))


def decompose(model: AreaModel) -> Decomposition:
    """Rotate the sampled areas so that their errors are independent.

    A full covariance needs a single model variance, since several share no eigenvectors with it.
    """
    from scipy.linalg import qr

    data = model.observed()
    root_scale = np.sqrt(data.scale)
    response = data.direct / root_scale
    # Column-major order makes the many products with long vectors faster.
    design = np.divide(data.design.T, root_scale, order="C").T
    variances = scaled(data.sampling, 1 / root_scale)
    basis = root_scale
    # The floor lets a singular covariance meet sigma^2 = 0.
    floor = 1e-9 * typical_variance(variances)
    if variances.ndim == 2:
        variances, vectors = np.linalg.eigh(variances)
        response = vectors.T @ response
        design = vectors.T @ design
        basis = times(root_scale, vectors)

    design, triangle = qr(design, overwrite_a=True, mode="economic", check_finite=False)
    to_coefficients = np.linalg.inv(triangle)
    least_squares = design.T @ response
    residuals = response - design @ least_squares
    return Decomposition(
        rotated=AreaModel.of(residuals, design, np.maximum(variances, floor), groups=data.groups),
        basis=basis,
        offset=to_coefficients @ least_squares,
        to_coefficients=to_coefficients,
        exact=variances < floor,
    )


def normal_reach(level: float) -> float:
    """Half the width of a normal interval, in standard errors."""
    return NormalDist().inv_cdf((1 + level) / 2)


def typical_variance(covariance: Array) -> float:
    """The median of the variances that are above zero."""
    variances = diagonal(covariance)
    return float(np.median(variances[variances > 0]))


@dataclass(frozen=True)
class Prediction:
    """The smoothed values of all n areas, as every method returns them.

    Attributes
    ----------
    estimate : (n,) array
        The prediction of ``theta``.
    error : (n, n) Covariance
        Its mean squared error matrix, or the posterior covariance.
    coefficients : (p,) array
    coefficient_covariance : (p, p) array
        The estimate of ``beta``, and its covariance.
    model_variances : (n,) array
        The diagonal of ``W``.
    error_with_sampling : (n, n) Covariance or None
        ``Cov(estimate - theta, e)``, which benchmarking needs. None if ``error`` is conditional
        on the data.
    limits : (2, n) array or None
        The limits of the intervals, if they are not those of a normal distribution.
    effects : (n, n) Operator or None
        The covariance of the area effects, if it is not diagonal.
    """

    estimate: Array
    error: Covariance
    coefficients: Array
    coefficient_covariance: Array
    model_variances: Array
    error_with_sampling: Covariance | None = None
    limits: Array | None = None
    effects: Operator | None = None

    @property
    def se(self) -> Array:
        return np.sqrt(self.error.variances())

    def interval(self, level: float) -> Array:
        if self.limits is not None:
            return self.limits
        half_width = normal_reach(level) * self.se
        return np.array([self.estimate - half_width, self.estimate + half_width])
