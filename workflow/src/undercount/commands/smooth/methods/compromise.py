"""Plug in the model variances when the covariance is an estimate, or there are several."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.smooth.methods.plug_in import check_estimator, describe, fit_variances
from undercount.commands.smooth.problem import Problem, Variance
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.estimated_covariance import (
    SAFE_SHARE_OF_DF,
    Compromise,
    choose_phi,
    compromise_prediction,
)
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.areas.variances.model_variance import VarianceFit


@dataclass(frozen=True)
class State:
    fit: VarianceFit
    phi: float


def estimate_variance(problem: Problem) -> Variance:
    check_estimator(problem)
    model, options, df = problem.model, problem.options, problem.df
    if isinstance(options.phi, float):
        phi = options.phi
    elif np.isfinite(df):
        independent = replace(model, sampling=np.diag(model.sampling))
        phi = choose_phi(model, fit_variances(independent, options).sigma2, df)
    else:
        phi = 0.0
    if options.estimator == "moment":
        fit = group_moments(model, df)
    else:
        fit = fit_variances(model.blended(phi), options)
    if not (options.has("phi") or options.has("covariance_df")):
        return describe(problem, fit, State(fit, phi), "EBLUP")
    variance = describe(problem, fit, State(fit, phi), f"Compromise predictor (phi = {phi:g})")
    variance.record.update(phi=phi, covariance_df=df)
    if np.isinf(df):
        variance.warnings.append(
            "Without --covariance-df, the standard errors leave out the error in the covariance."
        )
    elif Compromise(model, fit.sigma2, phi, df).share_of_df() > 1.5 * SAFE_SHARE_OF_DF:
        variance.warnings.append(
            f"With {df:g} degrees of freedom for {len(model.sampling)} areas, phi = {phi:g} leans "
            "hard on noisy correlations. Use --phi auto, or a larger value."
        )
    if options.estimator == "moment" and df < 2 * len(model.sampling):
        variance.warnings.append(
            "The moment estimator overstates the model variance when the degrees of freedom are "
            "under twice the number of areas. Prefer --estimator reml."
        )
    return variance


def predict(problem: Problem, variance: Variance) -> Prediction:
    state, mse = variance.state, problem.options.mse or "second-order"
    return compromise_prediction(problem.model, state.fit, state.phi, problem.df, mse)
