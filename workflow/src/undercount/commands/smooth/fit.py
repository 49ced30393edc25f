"""The two stages that fit the model, by whichever method the options choose."""

from collections.abc import Callable
from dataclasses import replace
from typing import assert_never

import numpy as np

from undercount.commands.smooth.options import Route
from undercount.commands.smooth.problem import Problem, Smoothed, Variance
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert
from undercount.stats.areas.finite_population import actual_shares
from undercount.stats.areas.prediction.transforms import back_transform
from undercount.stats.numerics.matrices import Array


def estimate_variance(problem: Problem) -> Variance:
    """Estimate the model variance, after selecting the covariates if that was asked for."""
    estimate = _method(problem.options.route)
    if not problem.options.select:
        return estimate(problem)
    from undercount.commands.smooth.methods.selection import choose

    choice = choose(problem)
    variance = estimate(narrowed(problem, choice.columns))
    dropped = np.array(problem.coefficient_names)[~choice.columns].tolist()
    variance.record["selection"] = {"dropped": dropped, "passes": choice.passes}
    text = (
        "The standard errors treat the selected terms as given. Selection tends to understate the "
        "model variance; force in with --keep the terms that you already believe in."
    )
    if not choice.settled:
        text += " The search went round in a cycle, and stopped there."
    variance.warnings.append(Alert(SmoothWarning.SELECTION_IGNORED, text))
    return replace(variance, columns=choice.columns)


def smooth(problem: Problem, variance: Variance) -> Smoothed:
    """Predict every area, on the scale of the direct estimates."""
    options = problem.options
    prediction = variance.fitted.predict(narrowed(problem, variance.columns))
    if options.transform:
        prediction = back_transform(
            prediction, options.transform, options.level, options.constrained
        )
    if problem.population:
        assert variance.quantiles is not None
        rng = np.random.default_rng([options.seed, 1])
        prediction = actual_shares(
            prediction, variance.quantiles, problem.population, options.level, rng
        )
    return Smoothed(prediction)


def narrowed(problem: Problem, columns: Array | None) -> Problem:
    """The problem with only the chosen columns of the design."""
    if columns is None:
        return problem
    model = replace(problem.model, design=problem.model.design[:, columns])
    names = np.array(problem.coefficient_names)[columns].tolist()
    return replace(problem, model=model, coefficient_names=names)


def _method(route: Route) -> Callable[[Problem], Variance]:
    """Import only the method in use, so that a plain fit does not wait for the samplers."""
    match route:
        case "eblup":
            from undercount.commands.smooth.methods import eblup

            return eblup.estimate_variance
        case "compromise":
            from undercount.commands.smooth.methods import compromise

            return compromise.estimate_variance
        case "integration":
            from undercount.commands.smooth.methods import integration

            return integration.estimate_variance
        case "sampling":
            from undercount.commands.smooth.methods import sampling

            return sampling.estimate_variance
        case "nonconjugate":
            from undercount.commands.smooth.methods import nonconjugate

            return nonconjugate.estimate_variance
        case "terms":
            from undercount.commands.smooth.methods import terms

            return terms.estimate_variance
        case "terms_integration":
            from undercount.commands.smooth.methods import terms_integration

            return terms_integration.estimate_variance
        case _:
            assert_never(route)
