"""The inverse logit and its integral, safe from overflow."""

import numpy as np

from undercount.stats.numerics.matrices import Array

# The exponential of anything much larger overflows.
LARGEST_EXPONENT = 700


def expit(logits: Array) -> Array:
    """The inverse logit, ``1 / (1 + exp(-x))``.

    It keeps its relative accuracy for very rare events, and is never exactly zero. It also saves
    the commands from importing ``scipy.special``, which takes longer than most fits.
    """
    return 1 / (1 + np.exp(-np.maximum(logits, -LARGEST_EXPONENT)))


def softplus(logits: Array) -> Array:
    """``log(1 + exp(x))``, several times faster than ``numpy.logaddexp``."""
    if logits.max() > LARGEST_EXPONENT:
        return np.logaddexp(0, logits)
    return np.log(1 + np.exp(logits))
