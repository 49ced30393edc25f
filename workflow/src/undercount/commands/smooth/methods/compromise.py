"""Plug in the model variances when the covariance is an estimate, or there are several."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.smooth.methods.plug_in import check_estimator, describe, fit_variances
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.automatic_phi import SAFE_SHARE_OF_DF, choose_phi
from undercount.stats.areas.prediction.estimated_covariance import Compromise, compromise_prediction
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.areas.variances.model_variance import VarianceFit


@dataclass(frozen=True)
class CompromiseFit(FittedModel):
    """The model variances, and how far the covariance is blended with its diagonal."""

    fit: VarianceFit
    phi: float

    def predict(self, problem: Problem) -> Prediction:
        mse = problem.options.mse or "second-order"
        return compromise_prediction(problem.model, self.fit, self.phi, problem.df, mse)


def estimate_variance(problem: Problem) -> Variance:
    check_estimator(problem)
    options = problem.options
    phi = _phi(problem)
    if options.estimator == "moment":
        fit = group_moments(problem.model, problem.df)
    else:
        fit = fit_variances(problem.model.blended(phi), options)
    fitted = CompromiseFit(fit, phi)
    if not (options.has("phi") or options.has("covariance_df")):
        return describe(problem, fit, fitted, "EBLUP")
    variance = describe(problem, fit, fitted, f"Compromise predictor (phi = {phi:g})")
    variance.record["phi"] = phi
    variance.record["covariance_df"] = problem.df
    variance.warnings.extend(_warnings(problem, fitted))
    return variance


def _phi(problem: Problem) -> float:
    if isinstance(problem.options.phi, float):
        return problem.options.phi
    if np.isinf(problem.df):
        return 0.0
    independent = replace(problem.model, sampling=np.diag(problem.model.sampling))
    sigma2 = fit_variances(independent, problem.options).sigma2
    return choose_phi(problem.model, sigma2, problem.df)


def _warnings(problem: Problem, fitted: CompromiseFit) -> Iterator[Alert]:
    df = problem.df
    if np.isinf(df):
        yield Alert(
            SmoothWarning.COVARIANCE_TAKEN_AS_KNOWN,
            "Without --covariance-df, the standard errors leave out the error in the covariance.",
        )
        return
    areas = len(problem.model.sampling)
    compromise = Compromise(problem.model, fitted.fit.sigma2, fitted.phi, df)
    if compromise.share_of_df() > 1.5 * SAFE_SHARE_OF_DF:
        yield Alert(
            SmoothWarning.PHI_TOO_SMALL,
            f"With {df:g} degrees of freedom for {areas:,} areas, phi = {fitted.phi:g} leans "
            "hard on noisy correlations. Use --phi auto, or a larger value.",
        )
    if problem.options.estimator == "moment" and df < 2 * areas:
        yield Alert(
            SmoothWarning.MOMENT_ESTIMATOR_BIASED,
            "The moment estimator overstates the model variance when the degrees of freedom are "
            "under twice the number of areas. Prefer --estimator reml.",
        )
