"""Estimate the stratum variances by the method of moments, (3.16)."""

from undercount.commands.smooth import fit
from undercount.commands.smooth.problem import Variance
from undercount.studies.cressie1989.stages.values import Data


def estimate_variance(data: Data) -> dict[str, Variance]:
    return {name: fit.estimate_variance(problem) for name, problem in data.problems.items()}
