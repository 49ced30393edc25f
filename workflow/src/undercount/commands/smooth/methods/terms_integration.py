"""Hierarchical Bayes with groups, by numerical integration over all the variances."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from undercount.commands.smooth.borrowing.reports import effects_table, nearby_blups, term_model
from undercount.commands.smooth.methods.priors import (
    describe_prior,
    inverse_gamma,
    model_variance_prior,
    posterior_record,
)
from undercount.commands.smooth.problem import Borrowing, Problem, Variance
from undercount.errors import InputError
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import UNIFORM, VariancePrior, check_proper
from undercount.stats.areas.terms.marginal import marginal_at
from undercount.stats.areas.terms.posterior import joint_posterior, posterior_summary
from undercount.stats.areas.terms.prediction import diagnose_terms
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class State:
    """One pass over the nodes gives the groups' effects and the rows' prediction."""

    medians: Array
    prediction: Prediction


def estimate_variance(problem: Problem) -> Variance:
    (model, borrowing), level = term_model(problem), problem.options.level
    prior = model_variance_prior(problem)
    priors = [prior] + [prior if prior == UNIFORM else inverse_gamma(problem)] * len(model.shared)
    posterior = joint_posterior(model, priors, _tail_indices(problem, borrowing, prior))
    prediction, effects = posterior_summary(model, posterior, level)
    probabilities = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    (record, warnings), *of_groups = [
        posterior_record(own, m.tail_index, m.mean, m.sd, m.quantile(probabilities))
        for own, m in zip(priors, posterior.margins, strict=True)
    ]
    groups = dict(zip(borrowing.groupings, of_groups, strict=True))
    for suffix in "", "_se", "_median", "_interval":
        record[f"variances{suffix}"] = {g: own[f"sigma2{suffix}"] for g, (own, _) in groups.items()}
    for name, (_, texts) in groups.items():
        warnings += [f"For '{name}': {_about_groups(text)}" for text in texts]
    record |= {"converged": posterior.converged, "evaluations": len(posterior.nodes)}
    if not posterior.converged:
        warnings.append("The integration has NOT converged. Compare with --method eblup.")
    return Variance(
        State(posterior.medians, prediction),
        f"Hierarchical Bayes by numerical integration, with {describe_prior(prior)} and on the "
        "variance of each grouping",
        record,
        warnings,
        diagnostics=diagnose_terms(marginal_at(model, posterior.medians)),
        tables=effects_table(problem, borrowing, effects),
    )


def predict(problem: Problem, variance: Variance) -> Prediction:
    return variance.state.prediction


def blups(problem: Problem, variance: Variance) -> Iterator[tuple[float, Array, Array]]:
    return nearby_blups(term_model(problem)[0], variance.state.medians)


def _about_groups(warning: str) -> str:
    for old, new in ("areas", "levels"), ("model variance", "variance"), ("sigma2", "Its value"):
        warning = warning.replace(old, new)
    return warning


def _tail_indices(problem: Problem, borrowing: Borrowing, prior: VariancePrior) -> Array:
    """Posterior moments of each variance below these orders exist.

    Variances can grow together, and a set of them is held back by the best informed alone.
    """
    check_proper(problem.model, prior)
    order = np.argsort(borrowing.df, kind="stable")
    jointly = borrowing.df[order] / 2 + prior.shape * np.arange(1, len(order) + 1)
    indices = np.minimum.accumulate(jointly[::-1])[::-1][np.argsort(order)]
    names, sampled = ["", *borrowing.groupings], problem.model.sampled
    for k in order:
        if indices[k] <= borrowing.has_unseen(k, sampled):
            flaw = "the posterior is improper"
            if indices[k] > 0:
                flaw = "one that has none has an infinite posterior variance"
            levels = f"levels of '{names[k]}'" if k else "areas"
            raise InputError(
                f"Too few {levels} have direct estimates for --method hb: {flaw}. Make a small "
                "grouping a covariate, or use --method eblup."
            )
    return indices
