"""Plug in the variances and correlations of groups, neighbours and time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from undercount.commands.smooth.borrowing.reports import effects_table, nearby_blups, term_model
from undercount.commands.smooth.methods.plug_in import (
    ESTIMATORS,
    POORLY_KNOWN,
    UNUSABLE,
    too_certain,
)
from undercount.commands.smooth.problem import Borrowing, Problem, Variance
from undercount.errors import InputError
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.terms.kinds import RHO_BOUND, Spatial
from undercount.stats.areas.terms.likelihood import TermFit, fit_terms, log_likelihood
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.pattern import independent_effects_z, moran_test
from undercount.stats.areas.terms.prediction import diagnose_terms, level_effects, predict_terms
from undercount.stats.numerics.checks import check_enough_areas, is_well_conditioned
from undercount.stats.numerics.matrices import Array

# Above this standard error of rho, plug-in intervals fall short.
VAGUE_RHO = 0.4
CLEAR_Z = 3


@dataclass(frozen=True)
class State:
    model: TermModel
    fit: TermFit


def estimate_variance(problem: Problem) -> Variance:
    (model, borrowing), options = term_model(problem), problem.options
    estimator, mse = options.estimator or "reml", options.mse or "second-order"
    _check_estimable(model, estimator)
    fit, marginal = fit_terms(model, estimator)
    record = {"estimator": estimator, "mse": mse, **_record(model, borrowing, fit)}
    for term in model.terms:
        if isinstance(term, Spatial):
            record["spatial_test"] = moran_test(model.data, term)
    effects = [level_effects(marginal, k) for k in range(1, len(model.terms))]
    sources = {"groups": options.groupings, "neighbours": options.has_neighbours}
    used = [name for name, given in (sources | {"other periods": options.time}).items() if given]
    warnings = _warnings(model, borrowing, fit)
    if 0 in model.correlated and fit.parameters[0] and independent_effects_z(marginal) > CLEAR_Z:
        warnings.append(
            f"Rows vary on their own by more than the term for {_source(model, 0)} allows, so the "
            "estimates are too smooth and the intervals too short. Give each row an independent "
            f"effect as well: add (1 | {options.id}) to the formula."
        )
    return Variance(
        State(model, fit),
        f"EBLUP that borrows from {' and '.join(used)}, with the variances by "
        f"{ESTIMATORS[estimator]} and {mse} MSE",
        record,
        warnings,
        diagnostics=replace(
            diagnose_terms(marginal), log_likelihood=log_likelihood(marginal, restricted=False)
        ),
        tables=effects_table(problem, borrowing, effects),
    )


def predict(problem: Problem, variance: Variance) -> Prediction:
    mse = problem.options.mse or "second-order"
    return predict_terms(variance.state.model, variance.state.fit, mse)


def blups(problem: Problem, variance: Variance) -> Iterator[tuple[float, Array, Array]]:
    return nearby_blups(term_model(problem)[0], variance.state.fit.parameters)


def _check_estimable(model: TermModel, estimator: str) -> None:
    data, count = model.data, len(model.units)
    purpose = f"a model with {count} variances and correlations"
    check_enough_areas(int(data.sampled.sum()), data.design.shape[1], count, purpose)
    if estimator == "ml" and data.sampling.ndim == 2 and not is_well_conditioned(data.sampling):
        raise InputError(
            "The sampling covariance is singular, so the likelihood may be unbounded where the "
            "variances are zero. Use --estimator reml."
        )


def _source(model: TermModel, k: int) -> str:
    return "neighbours" if isinstance(model.terms[k], Spatial) else "time"


def _record(model: TermModel, borrowing: Borrowing, fit: TermFit) -> dict[str, Any]:
    count, values, se = len(model.terms), fit.parameters, fit.se
    record = {
        "sigma2": values[0],
        "sigma2_se": se[0],
        "variances": dict(zip(borrowing.groupings, values[1:count], strict=True)),
        "variances_se": dict(zip(borrowing.groupings, se[1:count], strict=True)),
    }
    # Without a variance rho is arbitrary, so it is given as zero with no standard error.
    rhos = {
        _source(model, k): (values[j], se[j]) if values[k] else (0.0, None)
        for k, j in model.rho_of.items()
    }
    for side, key in enumerate(("rho", "rho_se") if rhos else ()):
        found = {source: pair[side] for source, pair in rhos.items()}
        record[key] = found if len(found) > 1 else next(iter(found.values()))
    if borrowing.period:
        record["period"] = borrowing.period
    at_bound = any(_at_bound(model, fit, k) for k in model.correlated)
    return record | {
        "variance_parameters": len(values),
        "boundary": bool((values[:count] == 0).any() or at_bound),
        "converged": fit.converged,
        "evaluations": fit.evaluations,
    }


def _at_bound(model: TermModel, fit: TermFit, k: int) -> bool:
    rho, lowest = fit.parameters[model.rho_of[k]], model.correlated[k].lowest_rho
    return bool(fit.parameters[k] > 0 and not lowest + 1e-9 < rho < RHO_BOUND - 1e-9)


def _warnings(model: TermModel, borrowing: Borrowing, fit: TermFit) -> list[str]:
    """A grouping's variance need not be well known, unless a level has no data to go on."""
    found, values, se, sampled = [], fit.parameters, fit.se, model.data.sampled
    remedy = "Compare with a simpler model." if model.correlated else "Use --method hb."
    names = ["The model variance sigma2", *(f"The variance of '{g}'" for g in borrowing.groupings)]
    for k, name in enumerate(names):
        if values[k] == 0:
            meaning = (
                "Its levels then add nothing" if k else "Rows then have no effect of their own"
            )
            if not values[: len(names)].any():
                meaning = "The estimates are then wholly synthetic"
            found.append(
                f"{name} is estimated as zero. {meaning}"
                f"{', rho has no meaning' * (k in model.correlated)}, and the intervals may be too "
                f"short. {remedy}"
            )
            if k == 0 and too_certain(model.data, se)[0]:
                found.append(f"{UNUSABLE} Try --smooth-variances.")
        elif se[k] > POORLY_KNOWN * values[k]:
            has_rho = k in model.correlated
            if k == 0 or has_rho or borrowing.has_unseen(k, sampled):
                found.append(
                    f"{name} is poorly determined: its standard error is {se[k] / values[k]:.0%} "
                    f"of its value. Intervals may be too short"
                    f"{', and rho is less certain than rho_se says' * has_rho}. {remedy}"
                )
    for k, j in model.rho_of.items():
        name = f"rho for {_source(model, k)}"
        if _at_bound(model, fit, k):
            found.append(
                f"{name} is at its bound, {values[j]:.3g}, where the standard errors are only "
                f"rough. A covariate or a trend may be missing. {remedy}"
            )
        elif se[j] > VAGUE_RHO:
            found.append(
                f"{name} is poorly determined: {values[j]:.2f}, with a standard error of "
                f"{se[j]:.2f}. Intervals may be too short. {remedy}"
            )
    if not fit.converged:
        found.append("The search for the variances has NOT converged. Use fewer terms.")
    return found
