"""The two stages that fit the model, by whichever method the options choose."""

from dataclasses import replace
from types import ModuleType

import numpy as np

from undercount.commands.smooth.problem import Problem, Smoothed, Variance
from undercount.lookup import named
from undercount.stats.areas.prediction.transforms import back_transform
from undercount.stats.numerics.matrices import Array


def method_of(problem: Problem) -> ModuleType:
    return named(f"commands.smooth.methods.{problem.options.route}")


def narrowed(problem: Problem, columns: Array | None) -> Problem:
    """The problem with only the chosen columns of the design."""
    if columns is None:
        return problem
    model = replace(problem.model, design=problem.model.design[:, columns])
    names = np.array(problem.coefficient_names)[columns].tolist()
    return replace(problem, model=model, coefficient_names=names)


def estimate_variance(problem: Problem) -> Variance:
    if not problem.options.select:
        return method_of(problem).estimate_variance(problem)
    choice = named("commands.smooth.methods.selection").choose(problem)
    variance = method_of(problem).estimate_variance(narrowed(problem, choice.columns))
    dropped = np.array(problem.coefficient_names)[~choice.columns].tolist()
    variance.record["selection"] = {"dropped": dropped, "passes": choice.passes}
    variance.warnings.append(
        "The standard errors treat the selected terms as given. Selection tends to understate the "
        "model variance; force in with --keep the terms that you already believe in."
        + ("" if choice.settled else " The search went round in a cycle, and stopped there.")
    )
    return replace(variance, columns=choice.columns)


def smooth(problem: Problem, variance: Variance) -> Smoothed:
    options = problem.options
    prediction = method_of(problem).predict(narrowed(problem, variance.columns), variance)
    if options.transform:
        prediction = back_transform(
            prediction, options.transform, options.level, options.constrained
        )
    return Smoothed(prediction)
