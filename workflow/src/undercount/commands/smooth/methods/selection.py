"""Choose the columns of the design before any method runs."""

from dataclasses import replace

from undercount.commands.smooth.methods.plug_in import check_estimator, fit_variances
from undercount.commands.smooth.problem import Problem
from undercount.stats.areas.prediction.selection import Selection, select_columns


def choose(problem: Problem) -> Selection:
    """Select covariates by Mallows' Cp, at a plug-in estimate of the model variance.

    Hierarchical Bayes selects at the REML estimate. If phi is still to be chosen, the selection
    uses only the diagonal of the sampling covariance.
    """
    check_estimator(problem)
    model = problem.model
    options = problem.options
    if isinstance(options.phi, float):
        model = model.blended(options.phi)
    elif options.covariance_df:
        model = replace(model, sampling=model.sampling.diagonal())
    return select_columns(model, problem.forced, lambda m: fit_variances(m, options).sigma2)
