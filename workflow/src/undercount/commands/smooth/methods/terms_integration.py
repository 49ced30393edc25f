"""Hierarchical Bayes with groups, by numerical integration over all the variances."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from undercount.commands.smooth.borrowing.fitting import effects_table, nearby_blups, term_model
from undercount.commands.smooth.methods.priors import (
    describe_prior,
    inverse_gamma,
    model_variance_prior,
    posterior_record,
)
from undercount.commands.smooth.problem import Borrowing, FittedModel, Problem, Variance
from undercount.commands.smooth.record import VarianceRecord
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import (
    UNIFORM,
    VariancePosterior,
    VariancePrior,
    check_proper,
)
from undercount.stats.areas.prediction.per_area import Blup
from undercount.stats.areas.terms.marginal import marginal_at
from undercount.stats.areas.terms.posterior import joint_posterior, posterior_summary
from undercount.stats.areas.terms.prediction import diagnose_terms
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class TermsPosterior(FittedModel):
    """The variances' posterior medians, and the prediction that was made along with them."""

    medians: Array
    prediction: Prediction

    def predict(self, problem: Problem) -> Prediction:
        return self.prediction

    def blups(self, problem: Problem) -> Iterator[Blup]:
        return nearby_blups(term_model(problem)[0], self.medians)


def estimate_variance(problem: Problem) -> Variance:
    model, borrowing = term_model(problem)
    level = problem.options.level
    prior = model_variance_prior(problem)
    group_prior = prior if prior == UNIFORM else inverse_gamma(problem)
    priors = [prior] + [group_prior] * len(model.shared)
    posterior = joint_posterior(model, priors, _tail_indices(problem, borrowing, prior))
    prediction, effects = posterior_summary(model, posterior, level)
    record, warnings = _margin_record(prior, posterior.margins[0], level)
    record["variances"] = {}
    record["variances_se"] = {}
    record["variances_median"] = {}
    record["variances_interval"] = {}
    for name, margin in zip(borrowing.groupings, posterior.margins[1:], strict=True):
        of_group, alerts = _margin_record(group_prior, margin, level)
        record["variances"][name] = cast(float, of_group["sigma2"])
        record["variances_se"][name] = cast(float | None, of_group["sigma2_se"])
        record["variances_median"][name] = of_group["sigma2_median"]
        record["variances_interval"][name] = of_group["sigma2_interval"]
        warnings += [_about_grouping(alert, name) for alert in alerts]
    record["converged"] = posterior.converged
    record["evaluations"] = len(posterior.nodes)
    if not posterior.converged:
        text = "The integration has NOT converged. Compare with --method eblup."
        warnings.append(Alert(SmoothWarning.VARIANCE_NOT_CONVERGED, text))
    return Variance(
        TermsPosterior(posterior.medians, prediction),
        f"Hierarchical Bayes by numerical integration, with {describe_prior(prior)} and on the "
        "variance of each grouping",
        record,
        warnings,
        diagnostics=diagnose_terms(marginal_at(model, posterior.medians)),
        tables=effects_table(problem, borrowing, effects),
    )


def _margin_record(
    prior: VariancePrior, margin: VariancePosterior, level: float
) -> tuple[VarianceRecord, list[Alert]]:
    quantiles = margin.quantile(np.array([(1 - level) / 2, 0.5, (1 + level) / 2]))
    return posterior_record(prior, margin.tail_index, margin.mean, margin.sd, quantiles)


def _about_grouping(alert: Alert, name: str) -> Alert:
    """Reword a warning about the model variance for the variance of a grouping."""
    text = str(alert)
    for old, new in ("areas", "levels"), ("model variance", "variance"), ("sigma2", "Its value"):
        text = text.replace(old, new)
    return Alert(alert.code, f"For '{name}': {text}")


def _tail_indices(problem: Problem, borrowing: Borrowing, prior: VariancePrior) -> Array:
    """For each variance, the order below which its posterior moments exist.

    Variances can grow together, and a set of them is held back by the best informed alone.
    """
    check_proper(problem.model, prior)
    order = np.argsort(borrowing.df, kind="stable")
    jointly = borrowing.df[order] / 2 + prior.shape * np.arange(1, len(order) + 1)
    indices = np.minimum.accumulate(jointly[::-1])[::-1][np.argsort(order)]
    names = ["", *borrowing.groupings]
    for k in order:
        # A level with no data has the variance's mean as its own variance.
        needed = 1 if borrowing.has_unseen(k, problem.model.sampled) else 0
        if indices[k] <= needed:
            flaw = "the posterior is improper"
            if indices[k] > 0:
                flaw = "one that has none has an infinite posterior variance"
            levels = f"levels of '{names[k]}'" if k else "areas"
            raise InputError(
                f"Too few {levels} have direct estimates for --method hb: {flaw}. Make a small "
                "grouping a covariate, or use --method eblup."
            )
    return indices
