"""Smooth every surrogate by regression, by empirical Bayes and by hierarchical Bayes."""

from undercount.commands.smooth import fit
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.eblup import eblup, regression_estimator
from undercount.stats.areas.prediction.hierarchical import posterior_prediction
from undercount.studies.datta1992.stages.values import (
    Data,
    Factors,
    ModelVariance,
    Smoothed,
    Variances,
)


def smooth(data: Data, variances: Variances) -> Smoothed:
    factors = [
        _factors(surrogate.model, variance)
        for surrogate, variance in zip(data.surrogates, variances.model, strict=True)
    ]
    shown = {
        name: fit.smooth(problem, variances.shown[name]) for name, problem in data.shown.items()
    }
    return Smoothed(factors, shown)


def _factors(model: AreaModel, variance: ModelVariance) -> Factors:
    decomposition = decompose(model)
    regression = regression_estimator(model, decomposition, variance.maximum_likelihood)
    eb = eblup(model, decomposition, variance.maximum_likelihood, "paper")
    naive = eblup(model, decomposition, variance.maximum_likelihood, "naive")
    hb = posterior_prediction(model, decomposition, variance.posterior, level=None)
    other_prior = posterior_prediction(model, decomposition, variance.other_posterior, level=None)
    return Factors(
        regression=regression.estimate,
        regression_se=regression.se,
        eb=eb.estimate,
        eb_se=eb.se,
        naive_se=naive.se,
        hb=hb.estimate,
        hb_se=hb.se,
        hb_other_prior=other_prior.estimate,
        coefficients=eb.coefficients,
    )
