"""The likelihood of the terms' variances and correlations, and its derivatives."""

import numpy as np

from undercount.stats.areas.terms.marginal import Marginal
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.numerics.matrices import Array


def log_likelihood(marginal: Marginal, restricted: bool) -> float:
    r"""The log likelihood with beta at its best value, or with beta integrated out.

    .. math::

        -2 \ell = m \log 2\pi + \log |\Sigma| + Y' P Y.

    The ``restricted`` likelihood (REML) adds :math:`\log |X' \Sigma^{-1} X|`, up to a constant.

    References
    ----------
    Harville, D. A. (1977). Maximum likelihood approaches to variance component estimation and to
    related problems. Journal of the American Statistical Association 72, 320-338.
    """
    regression = marginal.regression
    rows = marginal.model.data.sampled.sum()
    deviance = marginal.log_det + regression.misfit + rows * np.log(2 * np.pi)
    if restricted:
        deviance += regression.log_det_information
    return -float(deviance) / 2


def score(marginal: Marginal, restricted: bool) -> tuple[Array, Array]:
    r"""The (d,) gradient of the log likelihood, and the (d, d) average information.

    .. math::

        2 \, \partial \ell / \partial \delta_j = Y' P G_j P Y - \operatorname{tr}(P G_j).

    The full likelihood has :math:`\Sigma^{-1}` in place of P in the trace.
    """
    factor = marginal.regression.factor
    residual = marginal.regression.residual
    columns = np.column_stack([residual, factor]) if restricted else residual[:, None]
    slopes = marginal.slopes(columns)
    gradient = np.tensordot(slopes, columns) - marginal.traces()
    return gradient / 2, average_information(marginal, slopes[:, :, 0].T)


def average_information(marginal: Marginal, moved: Array) -> Array:
    """The mean of the observed and expected information, ``Y' P G_j P G_k P Y / 2``.

    It needs no traces. ``moved`` is (n, d), with the column ``G_j P Y`` for each parameter.

    References
    ----------
    Gilmour, A. R., Thompson, R. and Cullis, B. R. (1995). Average information REML: an efficient
    algorithm for variance parameter estimation in linear mixed models. Biometrics 51, 1440-1450.
    """
    through_beta = marginal.regression.factor.T @ moved
    return (moved.T @ marginal.solve(moved) - through_beta.T @ through_beta) / 2


def scaled_eigh(information: Array, units: Array) -> tuple[Array, Array, Array]:
    """The roots of the diagonal, and the eigenvalues and vectors of the matrix scaled by them.

    The roots and the eigenvalues are kept above zero.
    """
    lengths = np.sqrt(np.maximum(np.diag(information), 0) + 1e-8 / units**2)
    values, vectors = np.linalg.eigh(information / np.outer(lengths, lengths))
    return lengths, np.maximum(values, 1e-10), vectors


def identified(model: TermModel, parameters: Array) -> Array:
    """The mask of the parameters that matter: all but the rho of a term with no variance."""
    return np.append(np.ones(len(model.terms), bool), parameters[list(model.correlated)] > 0)
