"""Totals and differences, whose standard errors depend on the errors' correlations."""

import numpy as np
import pandas as pd

from undercount.commands.smooth.problem import Problem, Weighting
from undercount.stats.areas.model import AreaModel, Prediction, normal_reach
from undercount.stats.numerics.matrices import Array, Covariance, diagonal


def _direct_error(problem: Problem) -> tuple[Covariance, Array]:
    """The covariance of the direct estimates as given, and the rows for which it is unknown."""
    as_given = AreaModel.of(problem.direct, problem.model.design, problem.sampling)
    unknown = np.isnan(as_given.stack(diagonal(problem.sampling), np.nan))
    return Covariance.of(as_given.embed(np.nan_to_num(problem.sampling))), unknown


def _with_limits(frame: pd.DataFrame, level: float) -> pd.DataFrame:
    reach = normal_reach(level) * frame.se
    return frame.assign(lower=frame.estimate - reach, upper=frame.estimate + reach)


def totals(problem: Problem, prediction: Prediction, weighting: Weighting) -> pd.DataFrame:
    """One row a group, then the grand total. A direct total needs every direct estimate."""
    weights = weighting.weights
    direct_error, unknown = _direct_error(problem)
    direct = np.where(weights > 0, problem.direct, 0)
    variances_as_given = not (problem.options.transform or problem.options.replaces_variances)

    def by(groups: Array, names: list[str]) -> pd.DataFrame:
        direct_total = np.bincount(groups, weights * direct)
        direct_se = np.sqrt(direct_error.group_variances(weights, groups))
        lacks_error = np.bincount(groups, unknown & (weights > 0)) > 0
        estimate = np.bincount(groups, weights * prediction.estimate)
        se = np.sqrt(prediction.error.group_variances(weights, groups))
        if prediction.error_with_sampling is not None and variances_as_given:
            # A total that smoothing leaves alone is the direct estimator, with its error.
            unmoved = np.abs(estimate - direct_total) <= 1e-9 * direct_se
            se = np.where(unmoved, direct_se, se)
        return pd.DataFrame(
            {
                "group": names,
                "weight": np.bincount(groups, weights),
                "direct": direct_total,
                "direct_se": np.where(lacks_error, np.nan, direct_se),
                "estimate": estimate,
                "se": se,
            }
        )

    parts = [by(weighting.groups, weighting.names)] if problem.options.totals_by else []
    frame = pd.concat([*parts, by(np.zeros_like(weighting.groups), ["(all)"])], ignore_index=True)
    frame = _with_limits(frame, problem.options.level)
    means = frame[["direct", "direct_se", "estimate", "se"]].div(frame.weight, axis=0)
    return frame.join(means.set_axis(["direct_mean", "direct_mean_se", "mean", "mean_se"], axis=1))


def differences(problem: Problem, prediction: Prediction) -> pd.DataFrame:
    """One row a pair of areas: the first less the second."""
    first, second = problem.differences.T
    contrasts = np.zeros((len(problem.ids), len(first)))
    contrasts[first, np.arange(len(first))] += 1
    contrasts[second, np.arange(len(first))] -= 1

    def se(error: Covariance) -> Array:
        return np.sqrt(np.maximum((contrasts * error.times(contrasts)).sum(axis=0), 0))

    direct = problem.direct[first] - problem.direct[second]
    direct_error, unknown = _direct_error(problem)
    in_model = problem.in_model[first] & problem.in_model[second]
    frame = pd.DataFrame(
        {
            "first": problem.ids[first],
            "second": problem.ids[second],
            "direct": direct,
            "direct_se": np.where(unknown[first] | unknown[second], np.nan, se(direct_error)),
            "estimate": prediction.estimate[first] - prediction.estimate[second],
            "se": np.where(in_model, se(prediction.error), np.nan),
        }
    )
    return _with_limits(frame, problem.options.level)
