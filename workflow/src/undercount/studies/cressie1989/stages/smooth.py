"""Shrink the factors toward their strata's means, by (3.17), (3.18) and Section 6."""

from undercount.commands.smooth import fit
from undercount.commands.smooth.problem import Smoothed, Variance
from undercount.studies.cressie1989.stages.values import Data


def smooth(data: Data, variances: dict[str, Variance]) -> dict[str, Smoothed]:
    return {name: fit.smooth(problem, variances[name]) for name, problem in data.problems.items()}
