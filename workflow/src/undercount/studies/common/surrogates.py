"""What the papers' surrogates share: how many to draw, and how to give them a printed fit.

A surrogate is a synthetic data set that is built to give some of a paper's printed numbers.
A setting is one choice of the assumptions that the paper leaves open.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.matrices import Array, dense

FEWEST_IN_A_SETTING = 2
# The selection of variables is slow, so outside the default setting it is tried on few surrogates.
SELECTIONS_IN_A_SETTING = 2


@dataclass(frozen=True)
class Surrogate:
    """One synthetic set of direct estimates, and the name of the setting that it was drawn in."""

    setting: str
    model: AreaModel


def setting_of_each(settings: Iterable[str], surrogates: int) -> list[str]:
    """List the setting of every surrogate to be drawn.

    The first setting is the default, and gets ``surrogates`` of them. Each of the others gets a
    quarter as many. A surrogate's place in the list seeds it, so no two share random numbers.
    """
    default, *others = settings
    fewer = min(surrogates, max(FEWEST_IN_A_SETTING, surrogates // 4))
    return [default] * surrogates + [setting for setting in others for _ in range(fewer)]


def tries_selection(settings: Sequence[str]) -> list[bool]:
    """Mark the surrogates of the default setting, and the first few of each other one."""
    return [
        setting == settings[0] or number - settings.index(setting) < SELECTIONS_IN_A_SETTING
        for number, setting in enumerate(settings)
    ]


def normal_errors(sampling: Array, sigma2: float, rng: np.random.Generator) -> Array:
    """Draw the sum of the model effects and the sampling errors, both normal."""
    total = dense(sampling) + sigma2 * np.eye(len(sampling))
    return np.linalg.cholesky(total) @ rng.standard_normal(len(sampling))


def conditioned(
    design: Array,
    sampling: Array,
    beta: Array,
    sigma2: float,
    errors: Array,
    *,
    restricted: bool = False,
) -> Array:
    """Return direct estimates whose likelihood is level at ``beta`` and ``sigma2``.

    With ``W = inv(V + sigma2 I)``, the generalised least squares residuals r of ``errors`` are
    scaled until ``|W r|^2 = tr W``, which is the likelihood equation for sigma2. With
    ``restricted``, the trace is that of the restricted likelihood. The library's estimators are
    not used here, so the result can check them.
    """
    total = dense(sampling) + sigma2 * np.eye(len(design))
    precision = np.linalg.inv(total) if sampling.ndim == 2 else np.diag(1 / np.diag(total))
    weighted = precision @ design
    to_coefficients = np.linalg.solve(design.T @ weighted, weighted.T)
    residuals = errors - design @ (to_coefficients @ errors)
    expected = np.trace(precision)
    if restricted:
        expected -= np.sum(weighted * to_coefficients.T)
    return design @ beta + residuals * np.sqrt(expected) / np.linalg.norm(precision @ residuals)
