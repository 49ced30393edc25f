"""Choose the columns of the design before any method runs."""

from dataclasses import replace

from undercount.commands.smooth.methods.plug_in import check_estimator, fit_variances
from undercount.commands.smooth.problem import Problem
from undercount.stats.areas.prediction.selection import Selection, select_columns


def choose(problem: Problem) -> Selection:
    """Hierarchical Bayes selects at the REML estimate; an automatic phi, at the diagonal."""
    check_estimator(problem)
    model, options = problem.model, problem.options
    if isinstance(options.phi, float):
        model = model.blended(options.phi)
    elif options.covariance_df:
        model = replace(model, sampling=model.sampling.diagonal())
    return select_columns(model, problem.forced, lambda m: fit_variances(m, options).sigma2)
