"""Find the posterior means and variances of every surrogate's ratios."""

from dataclasses import replace

from undercount.commands.smooth import fit
from undercount.stats.areas.model import Prediction, decompose
from undercount.stats.areas.prediction.hierarchical import posterior_prediction
from undercount.studies.you_dick.stages.values import (
    Data,
    Smoothed,
    Surrogate,
    SurrogateVariances,
    Variances,
)


def smooth(data: Data, variances: Variances) -> Smoothed:
    shown = {
        name: fit.smooth(problem, variances.shown[name]) for name, problem in data.shown.items()
    }
    return Smoothed(list(map(predict, data.surrogates, variances.fits)), shown)


def predict(surrogate: Surrogate, variances: SurrogateVariances) -> Prediction:
    model = replace(surrogate.model, sampling=variances.sampling)
    return posterior_prediction(model, decompose(model), variances.posterior, level=None)
