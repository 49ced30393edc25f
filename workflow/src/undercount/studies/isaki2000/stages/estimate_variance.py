"""Estimate the two model variances of every surrogate, by Appendix A."""

import numpy as np

from undercount.commands.smooth import fit
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.studies.isaki2000.groups import CELLS_IN_GROUP
from undercount.studies.isaki2000.stages.values import Data, Variances


def estimate_variance(data: Data) -> Variances:
    # A group averages seven cells with independent effects, and Table 4 is in percent.
    of_groups = 100**2 * data.printed_sigma2 / CELLS_IN_GROUP
    return Variances(
        fits=[group_moments(surrogate.model, surrogate.df) for surrogate in data.surrogates],
        of_groups=VarianceFit(of_groups, np.zeros((2, 2)), np.zeros(2), evaluations=0),
        shown={name: fit.estimate_variance(problem) for name, problem in data.shown.items()},
    )
