"""Prediction when the sampling covariance is an estimate: Isaki, Tsay and Fuller (2000).

Throughout, ``df`` is d_e, and phi blends the covariance with its own diagonal:
0 gives the substitution predictor (11), 1 the diagonal predictor (16).
"""

import numpy as np

from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, Covariance, dense

PHI_CHOICES = np.arange(11) / 10
# An automatic phi lets the smoother use up at most this share of the degrees of freedom.
SAFE_SHARE_OF_DF = 0.25


class Compromise:
    """The predictor (31), ``X b + S_ww inv(S_phi) (Y - X b)``, as a linear map of Y.

    The paper prints the two matrices in the other order; this is the order of its Appendix B.
    """

    def __init__(self, model: AreaModel, sigma2: Array, phi: float, df: float) -> None:
        self.model, self.data, self.phi, self.df = model, model.observed(), phi, df
        self.sigma2 = sigma2
        self.sampling = dense(model.sampling)
        self.working = model.blended(phi).sampling
        self.effects = self.data.model_variances(sigma2)
        self.projection = Projection(self.working + np.diag(self.effects), self.data.design)
        self.form = self.projection.dense()
        self.smoother = model.design @ self.projection.coefficient_map
        self.smoother[model.sampled] += self.effects[:, None] * self.form

    def share_of_df(self) -> float:
        """The leverage of one replicate of the covariance on the fit."""
        return min((1 - self.phi) * float(np.sum(self.form * self.sampling)) / self.df, 0.95)

    def inflation(self) -> float:
        """How much larger sampling errors are than the matrix that chose the weights says.

        Leaving one term out of the Wishart sum divides its residual by one less its
        leverage, as in generalised cross-validation.
        """
        return 1 / (1 - self.share_of_df()) ** 2

    def unbiased_variances(self) -> Array:
        """Equate ``Y'P K_g P Y`` to its expectation under the unblended covariance."""
        data = self.data
        loadings = np.eye(len(self.sigma2))[data.groups] * data.scale[:, None]
        noise = self.inflation() * np.sum(self.form @ self.sampling * self.form, axis=1)
        excess = loadings.T @ (self.projection.apply(data.direct) ** 2 - noise)
        return np.maximum(np.linalg.lstsq(loadings.T @ self.form**2 @ loadings, excess)[0], 0)

    def total_risk(self, sigma2: Array) -> float:
        """The summed mean squared error of the sampled areas, if ``sigma2`` is true."""
        smoother = self.smoother[self.model.sampled]
        kept = (smoother - np.eye(len(smoother))) ** 2 @ self.data.model_variances(sigma2)
        return float(kept.sum() + self.inflation() * np.sum(smoother @ self.sampling * smoother))


def choose_phi(model: AreaModel, sigma2: Array, df: float) -> float:
    """The safe phi of least cross-validated risk, given a first estimate of the variances.

    Formula (B.11) cannot do this job: near d_e = n it flatters small values of phi.
    """
    truth = Compromise(model, sigma2, 1.0, df).unbiased_variances()
    risks = {}
    for phi in PHI_CHOICES[::-1]:
        predictor = Compromise(model, sigma2, phi, df)
        if predictor.share_of_df() > SAFE_SHARE_OF_DF:
            break
        risks[float(phi)] = predictor.total_risk(truth)
    # Among equals, the larger phi leans less on the estimated correlations.
    return max(phi for phi, risk in risks.items() if risk <= min(risks.values()) * (1 + 1e-9))


def compromise_prediction(
    model: AreaModel, fit: VarianceFit, phi: float, df: float = np.inf, mse: str = "second-order"
) -> Prediction:
    """Predict by (31). ``mse`` is ``naive``, ``paper`` (B.11) or ``second-order``.

    The second-order form is the exact error of the linear map, with the optimism of
    plugging in both estimated covariances removed. With phi = 0 and a known covariance
    it is g1 + g2 + 2 g3.
    """
    predictor = Compromise(model, fit.sigma2, phi, df)
    data, projection = predictor.data, predictor.projection
    sampling, precision = predictor.sampling, projection.precision
    shrinker = predictor.working @ precision
    spread = precision @ (sampling + np.diag(predictor.effects)) @ precision
    variance_error = fit.covariance[np.ix_(data.groups, data.groups)] * np.outer(
        data.scale, data.scale
    )
    gamma33 = shrinker @ (spread * variance_error) @ shrinker.T
    if mse == "second-order":
        error, with_sampling, beta_covariance = _second_order(predictor, fit, gamma33)
    else:
        keeper = np.eye(len(shrinker)) - shrinker
        kept_noise = keeper @ sampling @ keeper.T
        own = shrinker * predictor.effects @ shrinker.T + kept_noise
        outside = model.model_variances(fit.sigma2)[~model.sampled]
        wishart = (1 - phi) ** 2 * np.sum(spread * sampling) / df
        beta_covariance = _paper_beta_covariance(predictor, wishart)
        error = model.embed(own, outside)
        if mse == "paper":
            rows = model.stack(shrinker @ data.design, model.design[~model.sampled])
            error = error + rows @ beta_covariance @ rows.T
            error += model.embed(gamma33 + wishart * kept_noise)
        with_sampling = model.embed(keeper @ sampling)
    return Prediction(
        predictor.smoother @ data.direct,
        Covariance.of(error),
        projection.coefficients(data.direct),
        beta_covariance,
        model.model_variances(fit.sigma2),
        error_with_sampling=Covariance.of(with_sampling),
    )


def _paper_beta_covariance(predictor: Compromise, wishart: float) -> Array:
    """V_beta under (B.11).

    As printed, delta cancels out of L and inflates only the second term, which leaves
    V_beta too small in simulation. We read it as inflating S_ee by ``1 + delta`` in
    both terms, with ``delta = t / (d_e - t)`` and ``t = (1 - phi) tr(inv(S_phi) S_ee)``,
    which is the printed delta at phi = 0 and vanishes for the diagonal predictor.
    """
    to_beta, sampling = predictor.projection.coefficient_map, predictor.sampling
    used = (1 - predictor.phi) * np.sum(predictor.projection.precision * sampling) / predictor.df
    one_plus_delta = 1 / (1 - min(used, 0.95))
    noise = to_beta @ sampling @ to_beta.T
    return to_beta * predictor.effects @ to_beta.T + one_plus_delta * (1 + wishart) * noise


def _second_order(
    predictor: Compromise, fit: VarianceFit, gamma33: Array
) -> tuple[Array, Array, Array]:
    model, smoother, inflation = predictor.model, predictor.smoother, predictor.inflation()
    if predictor.phi == 0 and np.isinf(predictor.df):
        sigma2 = np.maximum(fit.sigma2 - fit.bias, 0)
    else:
        # The unbiased estimate can be zero where the fitted one is not.
        sigma2 = np.maximum(predictor.unbiased_variances(), fit.sigma2)
    effects = model.model_variances(sigma2)
    missed = -np.eye(len(smoother))
    missed[:, model.sampled] += smoother
    with_sampling = smoother @ predictor.sampling
    error = missed * effects @ missed.T + inflation * with_sampling @ smoother.T
    to_beta = predictor.projection.coefficient_map
    total = inflation * predictor.sampling + np.diag(effects[model.sampled])
    return (
        error + 2 * model.embed(gamma33),
        model.stack(np.sqrt(inflation) * with_sampling.T, 0.0).T,
        to_beta @ total @ to_beta.T,
    )
