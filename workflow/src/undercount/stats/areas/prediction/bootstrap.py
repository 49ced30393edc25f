"""A parametric bootstrap of what estimating sigma^2 adds to the EBLUP's mean squared error."""

from collections.abc import Callable

import numpy as np

from undercount.stats.areas.model import AreaModel, Decomposition
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, diagonal, times


def bootstrap_excess(
    model: AreaModel,
    decomposition: Decomposition,
    fit: VarianceFit,
    refit: Callable[[Decomposition], Array],
    replicates: int,
    rng: np.random.Generator,
) -> Array:
    r"""How far the bootstrap's g3 exceeds the formula's, for each of the n areas.

    The third term of the EBLUP's mean squared error is its mean squared distance from the
    predictor that knows sigma^2:

    .. math::

        g_{3i} = E \left( \hat\theta_i(\hat\sigma^2) - \hat\theta_i(\sigma^2) \right)^2.

    Each replicate draws ``Y`` (m,) from the fitted model, estimates sigma^2 again by ``refit``, and
    takes that distance. Neither predictor's error depends on beta, so the draws use zero.

    The result is added to the second-order formula, and is never negative. Near ``sigma^2 = 0`` the
    replicates' estimates pile up at zero and halve g3, so the formula serves as a floor.

    References
    ----------
    Butar, F. B. and Lahiri, P. (2003). Journal of Statistical Planning and Inference 112, 63-76,
    give this bootstrap of g3. We do not use their correction of g1 + g2.
    """
    rotated = decomposition.rotated
    unsampled_design = model.design[~model.sampled] @ decomposition.to_coefficients

    def predict(sigma2: Array, response: Array) -> Array:
        projection = Projection(rotated.sampling + rotated.model_variances(sigma2), rotated.design)
        rotated_estimate = response - rotated.sampling * projection.apply(response)
        return model.stack(
            times(decomposition.basis, rotated_estimate),
            unsampled_design @ projection.coefficients(response),
        )

    total = rotated.sampling + rotated.model_variances(fit.sigma2)
    squared_distances = np.zeros(len(model.direct))
    for _ in range(replicates):
        response = rng.normal(0, np.sqrt(total))
        refitted = refit(decomposition.with_response(response))
        squared_distances += (predict(refitted, response) - predict(fit.sigma2, response)) ** 2
    formula_g3 = decomposition.to_areas(rotated.sampling**2 / total**3 * fit.covariance[0, 0])
    return np.maximum(squared_distances / replicates - model.stack(diagonal(formula_g3), 0.0), 0)
