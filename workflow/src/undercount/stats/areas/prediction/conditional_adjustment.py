"""Adjust only the areas whose estimated undercount is large."""

import numpy as np

from undercount.stats.numerics.matrices import Array


def adjust_if_large(adjusted: Array, census: Array, threshold: float) -> Array:
    """Return each area's adjusted count if its undercount passes a threshold, or else its census.

    The rule is::

        count_i = Y_i  if  1 - C_i / Y_i > u,  and otherwise  C_i

    Parameters
    ----------
    adjusted : ndarray, shape (..., I)
        Y, the estimated true counts of I areas. The source recommends its constrained estimates
        (3.20), whose spread matches that of the true counts.
    census : ndarray, shape (I,)
        C, the census counts.
    threshold : float
        u, as a share of the estimated true count.

    References
    ----------
    Cressie (1989), Section 4.3, which describes the rule in words and gives no threshold.
    """
    return np.where(adjusted - census > threshold * adjusted, adjusted, census)
