"""Choose the phi of the compromise predictor from the data.

The symbols are those of :mod:`undercount.stats.areas.prediction.estimated_covariance`.
"""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.prediction.estimated_covariance import (
    Compromise,
    inflation,
    share_of_df,
)
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, dense, scaled, times

PHI_CHOICES = np.arange(11) / 10
# An automatic phi lets the smoother use up at most this share of the degrees of freedom.
SAFE_SHARE_OF_DF = 0.25
# Stands in for zero where a singular V meets a model variance of zero.
RIDGE = 1e-8


def choose_phi(model: AreaModel, sigma2: Array, df: float) -> float:
    r"""The phi among 0, 0.1, ..., 1 with the least estimated total of mean squared errors.

    The predictor at each phi is a matrix M, built from the first estimate ``sigma2``. Its risk is

    .. math::

        \operatorname{tr} (M - I) W^* (M - I)' + c \operatorname{tr} M V M',

    where :math:`W^*` has unbiased model variances, and c inflates ``V`` as in generalised
    cross-validation. A phi that uses up over a quarter of the ``df`` is not considered.

    This rule is ours. Isaki, Tsay and Fuller (2000) compare values of phi by their (B.11), which
    flatters a small phi when the degrees of freedom are near the number of areas.
    """
    unbiased = Compromise(model, sigma2, 1.0, df).unbiased_variances()
    curve = RiskCurve(model.observed(), sigma2, unbiased)
    risks = {}
    for phi in map(float, PHI_CHOICES[::-1]):
        risk = curve.at(phi, df)
        if risk.share_of_df > SAFE_SHARE_OF_DF:
            break
        risks[phi] = risk.total
    least = min(risks.values())
    # Among equals, the larger phi leans less on the estimated correlations.
    return max(phi for phi, risk in risks.items() if risk <= least + 1e-9 * abs(least))


@dataclass(frozen=True)
class Risk:
    """A predictor's total of mean squared errors, and the degrees of freedom that it uses up."""

    total: float
    share_of_df: float


class RiskCurve:
    """The risk of the compromise predictor at any phi, from one eigendecomposition.

    ``Sigma_phi`` is ``Sigma_1`` plus ``1 - phi`` times the part of ``V`` off its diagonal. One
    (m, m) basis ``B`` makes the first the identity and the second diagonal, so that
    ``inv(Sigma_phi) = B diag(d) B'``. The smoother is then::

        M = (W B diag(d) + R F') B'

    where the (m, p) matrices ``R`` and ``F`` come from estimating beta. So each phi costs about
    ``m^2 p`` operations, where forming ``M`` would cost ``m^3``.
    """

    def __init__(self, data: AreaModel, sigma2: Array, true_sigma2: Array) -> None:
        sampling = dense(data.sampling)
        model_variances = data.model_variances(sigma2)
        variances = np.diag(sampling)
        total = np.maximum(variances + model_variances, RIDGE * typical_variance(variances))
        off_diagonal = scaled(sampling - np.diag(variances), total**-0.5)
        self.eigenvalues, vectors = np.linalg.eigh(off_diagonal)
        self.basis = times(total**-0.5, vectors)
        self.design = data.design
        self.rotated_design = self.basis.T @ data.design
        self.model_variances = model_variances
        self.true_variances = data.model_variances(true_sigma2)
        self.rotated_sampling = self._rotated(variances) + np.diag(self.eigenvalues)
        self.rotated_effects = self._rotated(self.true_variances)
        self.rotated_weights = self._rotated(model_variances**2)

    def _rotated(self, variances: Array) -> Array:
        """``B' diag(variances) B``."""
        root = times(np.sqrt(variances), self.basis)
        return root.T @ root

    def at(self, phi: float, df: float) -> Risk:
        rotated_total = np.maximum(1 + (1 - phi) * self.eigenvalues, RIDGE)
        projection = Projection(rotated_total, self.rotated_design)
        d = projection.precision
        f = projection.factor
        r = self.design @ projection.coefficient_root - times(self.model_variances, self.basis @ f)
        weighted_r = times(d, self.basis.T @ times(self.model_variances, r))

        def smoothed_variance(rotated: Array) -> float:
            """``tr(M C M')``, given ``B' C B``."""
            rotated_f = rotated @ f
            shrunk = d @ (self.rotated_weights * rotated) @ d
            cross = np.sum(weighted_r * rotated_f)
            return float(shrunk + 2 * cross + np.sum((r.T @ r) * (f.T @ rotated_f)))

        smoother_diagonal = self.model_variances * (self.basis**2 @ d)
        smoother_diagonal += np.sum(r * (self.basis @ f), axis=1)
        from_effects = smoothed_variance(self.rotated_effects)
        from_effects += self.true_variances @ (1 - 2 * smoother_diagonal)
        trace = d @ np.diag(self.rotated_sampling) - np.sum(f * (self.rotated_sampling @ f))
        share = share_of_df(float(trace), phi, df)
        from_sampling = inflation(share) * smoothed_variance(self.rotated_sampling)
        return Risk(float(from_effects + from_sampling), share)
