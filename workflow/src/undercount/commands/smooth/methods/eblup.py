"""Plug in an estimate of the model variance; the sampling covariance is known."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.progress import progress_bar
from undercount.commands.smooth.methods.plug_in import check_estimator, describe, fit_variances
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.stats.areas.model import Decomposition, Prediction, decompose
from undercount.stats.areas.prediction.bootstrap import bootstrap_excess
from undercount.stats.areas.prediction.eblup import constrain, eblup
from undercount.stats.areas.prediction.fixed_totals import with_projected_errors
from undercount.stats.areas.variances import model_variance
from undercount.stats.numerics.matrices import Array

USUAL_BOOTSTRAP_REPLICATES = 1000


@dataclass(frozen=True)
class EblupFit(FittedModel):
    """A point estimate of the model variance, and the decomposition that it was found in."""

    decomposition: Decomposition
    fit: model_variance.VarianceFit

    def predict(self, problem: Problem) -> Prediction:
        options = problem.options
        mse = options.mse if options.mse in ("paper", "naive") else "second-order"
        prediction = eblup(problem.model, self.decomposition, self.fit, mse)
        needs_joint_errors = options.totals or options.difference or options.full_covariance
        # Benchmarking projects the errors itself.
        if needs_joint_errors and mse == "second-order" and not options.benchmark:
            prediction = with_projected_errors(problem.model, self.decomposition, prediction)
        if options.constrained:
            return constrain(problem.model, prediction)
        if options.mse == "bootstrap":
            variances = prediction.error.variances() + self._bootstrap_excess(problem)
            return replace(prediction, error=prediction.error.with_variances(variances))
        return prediction

    def _bootstrap_excess(self, problem: Problem) -> Array:
        options = problem.options
        count = options.bootstrap_replicates or USUAL_BOOTSTRAP_REPLICATES
        rng = np.random.default_rng(options.seed)
        with progress_bar("Bootstrap", count) as progress:

            def refit(replica: Decomposition) -> Array:
                progress(1)
                return model_variance.estimate_variance(replica, options.estimator or "reml").sigma2

            return bootstrap_excess(problem.model, self.decomposition, self.fit, refit, count, rng)


def estimate_variance(problem: Problem) -> Variance:
    check_estimator(problem)
    decomposition = decompose(problem.model)
    fit = fit_variances(problem.model, problem.options, decomposition)
    name = "Constrained empirical Bayes" if problem.options.constrained else "EBLUP"
    return describe(problem, fit, EblupFit(decomposition, fit), name)
