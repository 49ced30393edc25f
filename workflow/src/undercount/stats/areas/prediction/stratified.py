r"""The stratified estimators of Cressie (1989), and their accuracy.

The population is split into J strata, such as racial groups, and I areas. In stratum j and area i
the census counted :math:`C_{ji}` people. The true count is :math:`F_{ji} C_{ji}`, and the survey
estimates the adjustment factor :math:`F_{ji}` by :math:`X_{ji}`:

.. math::

    F_{ji} \sim N(F_j, \tau_j^2 / C_{ji}), \qquad X_{ji} \sim N(F_{ji}, \sigma_j^2 / C_{ji}).

The functions here share these arguments, and their equation numbers are the paper's.

=========== ====== ==========================================================================
Argument    Shape  Meaning
=========== ====== ==========================================================================
``census``  (J, I) C, which is zero where an area has nobody of a stratum.
``direct``  (J, I) X.
``factors`` (J, I) F, or an estimate of it.
``tau2``    (J,)   How far a stratum's factors vary between areas.
``sigma2``  (J,)   The standardised sampling variances.
``weight``  (J,)   The weight w on an area's direct estimate. With ``D = tau2 / (tau2 +
                   sigma2)``, it is D for the usual empirical Bayes estimator, ``sqrt(D)``
                   for the constrained one, and 0 for the synthetic one.
=========== ====== ==========================================================================

Below, :math:`p_{ji} = C_{ji} / C_j` is an area's share of its stratum's count.
"""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Accuracy:
    """An estimate with its bias and mean squared error, given the true factors."""

    estimate: Array
    bias: Array
    mse: Array


def shares(census: Array) -> Array:
    """Each area's share p of its stratum's count."""
    return census / census.sum(axis=1, keepdims=True)


def factor_variance(undercount: float, census: Array) -> Array:
    """The variance of a factor if each person is missed independently, with chance u.

    To order 1 / C it is ``u / ((1 - u)^2 C)``, by (2.14).
    """
    return undercount / (1 - undercount) ** 2 / census


def stratum_means(factors: Array, census: Array) -> Array:
    """The mean factor of each stratum, ``X_j = sum_i p_ji X_ji``, as in (3.15)."""
    return np.nansum(shares(census) * factors, axis=1)


def _deviations(factors: Array, census: Array) -> Array:
    return np.where(census > 0, factors - stratum_means(factors, census)[:, None], 0.0)


def shrink(direct: Array, census: Array, weight: Array) -> Array:
    """Shrink each factor toward its stratum's mean: ``w X_ji + (1 - w) X_j``, by (4.1).

    Where an area has nobody of a stratum, it gets the stratum's mean.
    """
    return stratum_means(direct, census)[:, None] + weight[:, None] * _deviations(direct, census)


def constrained_bayes(
    direct: Array, census: Array, prior_means: Array, tau2: Array, sigma2: Array
) -> Array:
    r"""Estimate factors whose mean and spread are those that the posterior expects.

    By (3.9)-(3.11), with the (J,) ``prior_means`` :math:`F_j` and
    :math:`S_j = \sum_i p_{ji} (X_{ji} - X_j)^2`, the estimate is

    .. math::

        F_j + D_j (X_j - F_j) + G_j (X_{ji} - X_j), \qquad
        G_j^2 = D_j^2 + \frac{(I - 1) D_j \sigma_j^2}{C_j S_j}.
    """
    weight = tau2 / (tau2 + sigma2)
    deviations = _deviations(direct, census)
    spread = (shares(census) * deviations**2).sum(axis=1)
    posterior_spread = ((census > 0).sum(axis=1) - 1) * weight * sigma2 / census.sum(axis=1)
    stretch = np.sqrt(weight**2 + posterior_spread / spread)
    centre = prior_means + weight * (stratum_means(direct, census) - prior_means)
    return centre[:, None] + stretch[:, None] * deviations


def factor_accuracy(factors: Array, census: Array, weight: Array, sigma2: Array) -> Accuracy:
    r"""The bias and mean squared error of each shrunken factor, if ``factors`` are the true ones.

    By (4.2) and (4.3),

    .. math::

        \text{bias} = -(1 - w_j)(F_{ji} - F_j), \qquad
        \text{variance} = \left( w_j^2 / C_{ji} + (1 - w_j^2) / C_j \right) \sigma_j^2.

    Both are NaN where an area has nobody of a stratum.
    """
    counts = np.where(census > 0, census, np.nan)
    bias = -(1 - weight[:, None]) * _deviations(factors, census)
    variance = _count_variances(census, weight, sigma2) / counts**2
    return Accuracy(factors, np.where(census > 0, bias, np.nan), bias**2 + variance)


def area_accuracy(factors: Array, census: Array, weight: Array, sigma2: Array) -> Accuracy:
    r"""The bias and mean squared error of each area's overall factor, given the true ``factors``.

    By (4.4), the mean squared error of the area's adjusted count is

    .. math::

        \Big( \sum_j (1 - w_j) C_{ji} (F_{ji} - F_j) \Big)^2
        + \sum_j C_{ji} \left( w_j^2 + (1 - w_j^2) p_{ji} \right) \sigma_j^2.

    Dividing by the square of its census count gives that of a factor.
    """
    totals = census.sum(axis=0)
    bias = -((1 - weight[:, None]) * census * _deviations(factors, census)).sum(axis=0)
    mse = bias**2 + _count_variances(census, weight, sigma2).sum(axis=0)
    return Accuracy(adjusted_counts(factors, census) / totals, bias / totals, mse / totals**2)


def _count_variances(census: Array, weight: Array, sigma2: Array) -> Array:
    square = weight[:, None] ** 2
    return census * (square + (1 - square) * shares(census)) * sigma2[:, None]


def as_undercount(factor: Accuracy) -> Accuracy:
    """Turn the accuracy of a factor F into that of the undercount ``1 - 1 / F``.

    By the delta method, (4.6)-(4.9), the bias is ``bias / F^2 - mse / F^3`` and the mean squared
    error is ``mse / F^4``.
    """
    value = factor.estimate
    bias = factor.bias / value**2 - factor.mse / value**3
    return Accuracy(1 - 1 / value, bias, factor.mse / value**4)


def adjusted_counts(factors: Array, census: Array) -> Array:
    """Each area's count ``sum_j F_ji C_ji``, by (2.4). These add up over areas, as in (4.10)."""
    return np.where(census > 0, factors * census, 0.0).sum(axis=0)


def disaggregate(factors: Array, part_census: Array, parent: Array) -> Array:
    """Adjust the parts of areas, each by the factors of the area that it lies in, as in (4.11).

    For K parts, ``part_census`` is (J, K), and ``parent`` (K,) gives each one's area.
    """
    return adjusted_counts(factors[:, parent], part_census)


def adjusted_risk(census: Array, weight: Array, tau2: Array, sigma2: Array) -> Array:
    r"""The mean squared error of each area's adjusted count, averaged over the true factors.

    By (4.5) it is

    .. math::

        \sum_j C_{ji} \Big( (1 - w_j)^2 (1 - p_{ji}) \tau_j^2
        + \left( w_j^2 + (1 - w_j^2) p_{ji} \right) \sigma_j^2 \Big).
    """
    model_part = ((1 - weight) ** 2 * tau2)[:, None] * census * (1 - shares(census))
    return (model_part + _count_variances(census, weight, sigma2)).sum(axis=0)


def sample_needed(census: Array, tau2: Array, sigma2: Array, tolerances: Array) -> Array:
    """How many times larger the sample must be for (4.5) to fall to each of the (I,) tolerances.

    This is the question of Section 4.1. The usual estimator is used, and the sampling variances are
    inverse to the sample's size. The multiple is found by bisection of its logarithm.
    """
    # One column an area, as each has a sample, and so weights, of its own.
    low = np.full(len(tolerances), -30.0)
    high = np.full(len(tolerances), 30.0)
    for _ in range(50):
        middle = (low + high) / 2
        scaled = sigma2[:, None] / np.exp(middle)
        weight = tau2[:, None] / (tau2[:, None] + scaled)
        # Equation (4.5) at its minimum.
        risk = (census * scaled * (weight + (1 - weight) * shares(census))).sum(axis=0)
        too_small = risk > tolerances
        low = np.where(too_small, middle, low)
        high = np.where(too_small, high, middle)
    return np.exp(high)


def census_risk(census: Array, means: Array, tau2: Array) -> Array:
    """The mean squared error of each area's unadjusted count, given the strata's mean factors.

    By (4.13) with f = 1, it is ``(sum_j (F_j - 1) C_ji)^2 + sum_j tau2_j C_ji``.
    """
    return ((means - 1) @ census) ** 2 + tau2 @ census


def usual_beats_census(census: Array, tau2: Array, sigma2: Array) -> Array:
    """Whether the usual estimator is sure to have less risk than the census, in each area.

    The sufficient condition (4.14) is ``sigma2 / tau2 <= 1 / sqrt(p)`` in every stratum.
    """
    return np.all(sigma2[:, None] * np.sqrt(shares(census)) <= tau2[:, None], axis=0)


def synthetic_beats_census(tau2: Array, sigma2: Array) -> Array:
    """Whether each stratum meets the condition (4.15), ``sigma2 <= tau2``.

    If all do, the synthetic estimator is sure to have less risk than the census.
    """
    return sigma2 <= tau2
