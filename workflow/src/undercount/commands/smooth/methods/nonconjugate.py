"""Hierarchical Bayes with t effects, a link or both, by Markov chain Monte Carlo."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.progress import progress_bar
from undercount.commands.smooth.methods.priors import (
    LINK_COEFFICIENT_SD,
    describe_prior,
    inverse_gamma,
    model_variance_prior,
)
from undercount.commands.smooth.methods.sampler_record import sampled_record
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.commands.smooth.sampling_errors.working_scale import link_likelihood, tail_df
from undercount.errors import Alert, InputError, listing
from undercount.stats.areas.finite_population import PROBABILITIES
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.diagnostics import Diagnostics, diagnose
from undercount.stats.areas.prediction.hierarchical import check_proper
from undercount.stats.areas.prediction.transforms import forward
from undercount.stats.areas.samplers.correlated_chains import CorrelatedChains
from undercount.stats.areas.samplers.effect_chains import EffectChains, IndependentChains
from undercount.stats.areas.samplers.effect_posterior import (
    EffectPosterior,
    sample_effects,
    usual_chains,
)
from undercount.stats.areas.samplers.linked_chains import LinkedChains
from undercount.stats.areas.samplers.links import Likelihood, unit_variance
from undercount.stats.areas.samplers.priors import Priors
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.warning_codes import SamplerWarning

# An area is outlying if the fit has about doubled its model variance, or more.
OUTLYING_WEIGHT = 0.5
# Beyond this ratio of standard deviation to mean, a handful of draws decide a lognormal's moments.
LARGEST_STABLE_CV = 2


@dataclass(frozen=True)
class EffectFit(FittedModel):
    """The posterior of the areas. Its first two quantiles are the limits of their intervals."""

    posterior: EffectPosterior

    def predict(self, problem: Problem) -> Prediction:
        posterior = self.posterior
        link = problem.options.link
        coefficients = np.concatenate(posterior.parameters)[:, :-1]
        coefficient_covariance = np.atleast_2d(np.cov(coefficients.T))
        if check_proper(problem.model, model_variance_prior(problem)) <= 1:
            coefficient_covariance = np.full_like(coefficient_covariance, np.inf)
        slopes = 1.0 if link == "identity" else unit_variance(posterior.mean, link)
        return Prediction(
            posterior.mean,
            posterior.error,
            coefficients.mean(axis=0),
            coefficient_covariance,
            slopes**2 * _model_variances(problem, posterior),
            limits=posterior.quantiles[:2],
        )


def estimate_variance(problem: Problem) -> Variance:
    options = problem.options
    prior = model_variance_prior(problem)
    check_proper(problem.model, prior)
    _check_tails(problem)
    likelihood = link_likelihood(problem)
    posterior = _sample(problem, likelihood)

    record, warnings = sampled_record(problem, prior, posterior)
    record["effects"] = options.effects
    record["link"] = options.link
    columns = {"mcse": posterior.mcse}
    if options.effects == "t":
        columns["mixing_weight"] = problem.model.stack(posterior.mixing_weights, np.nan)
        columns["outlying"] = columns["mixing_weight"] < OUTLYING_WEIGHT
        record["tail_df"] = tail_df(options)
    if likelihood:
        record["likelihood"] = likelihood.family.lower()
        record["prior"]["taper"] = prior.taper
        record["prior"]["centre"] = _prior_centre(likelihood)
        record["prior"]["coefficient_sd"] = LINK_COEFFICIENT_SD
        warnings += _unstable_predictions(problem, posterior)
    features = _features(problem, likelihood)
    return Variance(
        EffectFit(posterior),
        f"Hierarchical Bayes with {features}, by sampling, with {describe_prior(prior)}",
        record,
        warnings,
        area_columns=columns,
        diagnostics=_diagnostics(problem, posterior, likelihood),
        quantiles=posterior.quantiles[2:] if options.population else None,
    )


def _check_tails(problem: Problem) -> None:
    unsampled = problem.in_model & ~problem.model.sampled
    if tail_df(problem.options) <= 2 and problem.options.link == "identity" and unsampled.any():
        raise InputError(
            "With a --tail-df of 2 or less, an area that has no direct estimate has an infinite "
            "variance. Use a larger one."
        )


def _sample(problem: Problem, likelihood: Likelihood | None) -> EffectPosterior:
    options = problem.options
    probabilities = np.array([1 - options.level, 1 + options.level]) / 2
    if options.population:
        probabilities = np.concatenate([probabilities, PROBABILITIES])
    with progress_bar("Sampling") as progress:
        chains = _chains(problem, likelihood)
        return sample_effects(problem.model, chains, probabilities, options.iterations, progress)


def _chains(problem: Problem, likelihood: Likelihood | None) -> EffectChains:
    options = problem.options
    data = problem.model.observed()
    priors = Priors(model_variance_prior(problem), inverse_gamma(problem))
    chains = options.chains or usual_chains(len(problem.ids))
    rng = np.random.default_rng(options.seed)
    if likelihood:
        priors = replace(priors, coefficient_sd=LINK_COEFFICIENT_SD)
        centre = _prior_centre(likelihood)
        return LinkedChains(data, tail_df(options), priors, chains, rng, likelihood, centre)
    if data.sampling.ndim == 2:
        return CorrelatedChains(data, tail_df(options), priors, chains, rng)
    df = None if problem.sample_sizes is None else problem.sample_sizes - 1
    return IndependentChains(data, tail_df(options), priors, chains, rng, df)


def _prior_centre(likelihood: Likelihood) -> float:
    """The link of the mean estimate: the data's units decide where a weak prior should lie."""
    return float(forward(likelihood.inside().mean(), likelihood.link)[0])


def _unstable_predictions(problem: Problem, posterior: EffectPosterior) -> list[Alert]:
    too_wide = posterior.error.variances() > (LARGEST_STABLE_CV * posterior.mean) ** 2
    unstable = too_wide & ~problem.model.sampled
    if problem.options.link != "log" or not unstable.any():
        return []
    text = (
        f"The estimate and se of {listing(problem.ids[unstable])}, and of any total or difference "
        "that includes them, rest on a few extreme draws and change with --seed. Use the areas' "
        "lower and upper, or --link logit if the values are shares."
    )
    return [Alert(SamplerWarning.EXTREME_DRAWS, text)]


def _features(problem: Problem, likelihood: Likelihood | None) -> str:
    """What sets the model apart from the normal one, in words."""
    options = problem.options
    features = []
    if options.effects == "t":
        features.append(f"t effects on {tail_df(options):g} degrees of freedom")
    if likelihood:
        features += [f"a {options.link} link", f"a {likelihood.family} likelihood"]
    elif problem.sample_sizes is not None:
        features.append("estimated sampling variances")
    if options.covariance_df:
        features.append("a shrunk covariance")
    return " and ".join(features)


def _model_variances(problem: Problem, posterior: EffectPosterior) -> Array:
    """The effects' variances on the link's scale, which are larger for the outlying areas."""
    weights = problem.model.stack(posterior.mixing_weights, 1.0)
    return np.median(posterior.parameters[..., -1]) * problem.model.scale / weights


def _diagnostics(
    problem: Problem, posterior: EffectPosterior, likelihood: Likelihood | None
) -> Diagnostics:
    """The diagnostics of the normal, linear model that is nearest to the fit."""
    model = problem.model
    if likelihood:
        direct, sampling = likelihood.linearised(posterior.mean[model.sampled])
        model = replace(model, direct=model.stack(direct, np.nan), sampling=sampling)
    return diagnose(model, _model_variances(problem, posterior))
