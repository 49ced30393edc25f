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
    """How far the bootstrap's g3 exceeds the formula's, to be added to the second-order MSE.

    g3 is the mean squared distance of the EBLUP from the BLUP, which is independent of the
    BLUP's own error. Near sigma^2 = 0 the replicates' estimates pile up at zero and halve it,
    so the formula is a floor. Neither predictor's error depends on beta, so the draws use zero.
    """
    rotated, unsampled = decomposition.rotated, ~model.sampled
    outside = model.design[unsampled] @ decomposition.to_coefficients

    def predictor(sigma2: Array, response: Array) -> Array:
        projection = Projection(rotated.sampling + rotated.model_variances(sigma2), rotated.design)
        inside = response - rotated.sampling * projection.apply(response)
        return model.stack(
            times(decomposition.basis, inside), outside @ projection.coefficients(response)
        )

    total = rotated.sampling + rotated.model_variances(fit.sigma2)
    squares = np.zeros(len(model.direct))
    for _ in range(replicates):
        response = rng.normal(0, np.sqrt(total))
        estimated = refit(decomposition.with_response(response))
        squares += (predictor(estimated, response) - predictor(fit.sigma2, response)) ** 2
    formula = decomposition.to_areas(rotated.sampling**2 / total**3 * fit.covariance[0, 0])
    return np.maximum(squares / replicates - model.stack(diagonal(formula), 0.0), 0)
