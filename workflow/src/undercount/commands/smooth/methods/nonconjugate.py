"""Hierarchical Bayes with t effects, a link or both, by Markov chain Monte Carlo."""

from dataclasses import replace

import numpy as np

from undercount.commands.progress import progress_bar, sampler_warnings
from undercount.commands.smooth.methods.priors import (
    LINK_COEFFICIENT_SD,
    describe_prior,
    inverse_gamma,
    model_variance_prior,
    sampled_record,
)
from undercount.commands.smooth.problem import Problem, Variance
from undercount.commands.smooth.sampling_errors.working_scale import link_likelihood, tail_df
from undercount.errors import InputError, listing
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
from undercount.stats.areas.samplers.you_dick import Priors
from undercount.stats.numerics.matrices import Array

# An area is outlying if the fit has about doubled its model variance, or more.
OUTLYING_WEIGHT = 0.5
# The worst of many areas' Monte Carlo errors, in posterior standard deviations.
TOLERATED_ERROR = 0.05
# Beyond this ratio of standard deviation to mean, a handful of draws decide a lognormal's moments.
WILD = 2


def estimate_variance(problem: Problem) -> Variance:
    options, model, prior = problem.options, problem.model, model_variance_prior(problem)
    check_proper(model, prior)
    _check_tails(problem)
    with progress_bar("Sampling") as progress:
        chains = _chains(problem)
        posterior = sample_effects(model, chains, options.level, options.iterations, progress)
    mixing, error = posterior.mixing, posterior.relative_error
    record, warnings = sampled_record(problem, prior, posterior.parameters, mixing, error)
    record |= {"converged": posterior.converged, "effects": options.effects, "link": options.link}
    warnings += sampler_warnings("The sampler", mixing, posterior.converged, error, TOLERATED_ERROR)
    columns = {"mcse": posterior.mcse}
    if options.effects == "t":
        weights = model.stack(posterior.mixing_weights, np.nan)
        columns |= {"mixing_weight": weights, "outlying": weights < OUTLYING_WEIGHT}
        record["tail_df"] = tail_df(problem.options)
    if likelihood := link_likelihood(problem):
        record["likelihood"] = likelihood.family.lower()
        warnings += _wild_predictions(problem, posterior)
        centre, taper = _prior_centre(likelihood), prior.taper
        record["prior"] |= {"taper": taper, "centre": centre, "coefficient_sd": LINK_COEFFICIENT_SD}
    description = f"Hierarchical Bayes with {_features(problem)}, by sampling, with "
    checks = _diagnostics(problem, posterior)
    return Variance(
        posterior, description + describe_prior(prior), record, warnings, columns, None, checks
    )


def _check_tails(problem: Problem) -> None:
    unsampled = problem.in_model & ~problem.model.sampled
    if tail_df(problem.options) <= 2 and problem.options.link == "identity" and unsampled.any():
        raise InputError(
            "With a --tail-df of 2 or less, an area that has no direct estimate has an infinite "
            "variance. Use a larger one."
        )


def _wild_predictions(problem: Problem, posterior: EffectPosterior) -> list[str]:
    wild = ~problem.model.sampled & (posterior.error.variances() > (WILD * posterior.mean) ** 2)
    if problem.options.link != "log" or not wild.any():
        return []
    return [
        f"The estimate and se of {listing(problem.ids[wild])}, and of any total or difference that "
        "includes them, rest on a few extreme draws and change with --seed. Use the areas' lower "
        "and upper, or --link logit if the values are shares."
    ]


def _features(problem: Problem) -> str:
    options, likelihood = problem.options, link_likelihood(problem)
    features = {
        f"t effects on {tail_df(problem.options):g} degrees of freedom": options.effects == "t",
        f"a {options.link} link": options.link != "identity",
        f"a {likelihood and likelihood.family} likelihood": likelihood,
        "estimated sampling variances": options.sample_size and not likelihood,
        "a steadied covariance": options.covariance_df,
    }
    return " and ".join(text for text, applies in features.items() if applies)


def _prior_centre(likelihood: Likelihood) -> float:
    """The link of the mean estimate: the data's units decide where a weak prior should lie."""
    return float(forward(likelihood.inside().mean(), likelihood.link)[0])


def _chains(problem: Problem) -> EffectChains:
    options, data, sizes = problem.options, problem.model.observed(), problem.sample_sizes
    priors = Priors(model_variance_prior(problem), inverse_gamma(problem))
    chains = options.chains or usual_chains(len(problem.ids))
    tails, rng = tail_df(options), np.random.default_rng(options.seed)
    if likelihood := link_likelihood(problem):
        priors = replace(priors, coefficient_sd=LINK_COEFFICIENT_SD)
        centre = _prior_centre(likelihood)
        return LinkedChains(data, tails, priors, chains, rng, likelihood, centre)
    if data.sampling.ndim == 2:
        return CorrelatedChains(data, tails, priors, chains, rng)
    df = None if sizes is None else sizes - 1
    return IndependentChains(data, tails, priors, chains, rng, df)


def _model_variances(problem: Problem, posterior: EffectPosterior) -> Array:
    """On the link's scale, and larger for the outlying areas."""
    model = problem.model
    weights = model.stack(posterior.mixing_weights, 1.0)
    return np.median(posterior.parameters[..., -1]) * model.scale / weights


def _diagnostics(problem: Problem, posterior: EffectPosterior) -> Diagnostics:
    """Those of the normal, linear model that is nearest to the fit."""
    model = problem.model
    if likelihood := link_likelihood(problem):
        direct, sampling = likelihood.linearised(posterior.mean[model.sampled])
        model = replace(model, direct=model.stack(direct, np.nan), sampling=sampling)
    return diagnose(model, _model_variances(problem, posterior))


def predict(problem: Problem, variance: Variance) -> Prediction:
    posterior, link = variance.state, problem.options.link
    coefficients = np.concatenate(posterior.parameters)[:, :-1]
    spread = np.atleast_2d(np.cov(coefficients.T))
    if check_proper(problem.model, model_variance_prior(problem)) <= 1:
        spread = np.full_like(spread, np.inf)
    slopes = 1.0 if link == "identity" else unit_variance(posterior.mean, link)
    return Prediction(
        posterior.mean,
        posterior.error,
        coefficients.mean(axis=0),
        spread,
        slopes**2 * _model_variances(problem, posterior),
        limits=posterior.limits,
    )
