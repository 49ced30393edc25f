"""Estimate the terms' variances and correlations, with their covariance."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from undercount.stats.areas.terms.likelihood import identified, scaled_eigh
from undercount.stats.areas.terms.marginal import Marginal, stepped
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.search import highest_peak
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class TermFit:
    """Estimates of the variances and correlations.

    Attributes
    ----------
    parameters : (d,)
    root : (d, identified parameters)
        ``root @ root.T`` is their covariance.
    estimator : {"reml", "ml"}
    evaluations : int
        How often the likelihood was computed.
    converged : bool
    """

    parameters: Array
    root: Array
    estimator: str
    evaluations: int
    converged: bool

    @property
    def se(self) -> Array:
        return np.linalg.norm(self.root, axis=1)


def fit_terms(model: TermModel, estimator: str) -> tuple[TermFit, Marginal]:
    r"""Estimate the parameters by ``"reml"`` or ``"ml"``, and return Sigma at the estimates too.

    Their covariance is the inverse of the expected information,

    .. math::

        I_{jk} = \operatorname{tr}(\Sigma^{-1} G_j \Sigma^{-1} G_k) / 2.

    If the model has a rho, P takes the place of :math:`\Sigma^{-1}`, as in the R packages sae and
    sae2. Without one, the formula stays as it is, to agree with the plain model.
    """
    peak, evaluations = highest_peak(model, restricted=estimator == "reml")
    marginal = peak.marginal
    root = _inverse_information_root(marginal, peak.information, restricted=bool(model.correlated))
    return TermFit(marginal.parameters, root, estimator, evaluations, peak.converged), marginal


def _inverse_information_root(marginal: Marginal, average: Array, restricted: bool) -> Array:
    """A square root of the inverse of the expected information.

    The information is measured along directions of about one standard error each. The average
    information suggests them, and they are corrected until they are that long.
    """
    model = marginal.model
    # With the rhos first, a triangular basis moves them in few directions.
    free = np.flatnonzero(identified(model, marginal.parameters))[::-1]
    guess = (average + np.diag(1e-2 / (model.units + np.abs(marginal.parameters)) ** 2))[free]
    lengths, values, vectors = scaled_eigh(guess[:, free], model.units[free])
    basis = np.zeros((len(average), len(free)))
    basis[free] = vectors / np.sqrt(values) / lengths[:, None]
    for _ in range(4):
        basis[free] = _triangular(basis[free])
        values, vectors = np.linalg.eigh(_information(marginal, basis))
        basis = basis @ vectors / np.sqrt(np.maximum(values, 1e-2))
        if values.min() > 0.1 and values.max() < 10:
            break
    if restricted:
        factor = marginal.regression.factor
        moved = np.tensordot(basis.T, marginal.slopes(factor), 1)
        lost = [marginal.solve(columns) - factor @ (factor.T @ columns) / 2 for columns in moved]
        lost_information = np.einsum("jnp,knp->jk", moved, lost)
        values, vectors = np.linalg.eigh(np.eye(len(free)) - lost_information)
        basis = basis @ vectors / np.sqrt(np.maximum(values, 1e-2))
    basis[free] = _triangular(basis[free])
    return basis


def _triangular(root: Array) -> Array:
    """The lower triangular root of the same matrix. Steps that leave rho alone cost less."""
    triangle = np.asarray(np.linalg.qr(root.T, mode="r")).T
    return triangle * np.sign(np.diag(triangle))


def _information(marginal: Marginal, basis: Array) -> Array:
    """The expected information in this basis, from how log det Sigma bends along G's tangents."""

    def along(direction: Array, step: float = 0.003) -> float:
        return (stepped(marginal, step * direction).log_det - marginal.log_det) / step**2

    information = np.diag([along(direction) for direction in basis.T])
    for j, k in combinations(range(len(information)), 2):
        both = along(basis[:, j] + basis[:, k]) - information[j, j] - information[k, k]
        information[j, k] = information[k, j] = both / 2
    return information
