"""Plug in the variances and correlations of groups, neighbours and time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from undercount.commands.smooth.borrowing.fitting import effects_table, nearby_blups, term_model
from undercount.commands.smooth.borrowing.warning_codes import BorrowingWarning
from undercount.commands.smooth.methods.plug_in import (
    ESTIMATORS,
    POORLY_KNOWN,
    UNUSABLE,
    too_certain,
)
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Borrowing, FittedModel, Problem, Variance
from undercount.commands.smooth.record import VarianceRecord
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.per_area import Blup
from undercount.stats.areas.terms.estimation import TermFit, fit_terms
from undercount.stats.areas.terms.kinds import RHO_BOUND, Spatial
from undercount.stats.areas.terms.likelihood import log_likelihood
from undercount.stats.areas.terms.marginal import Marginal
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.pattern import independent_effects_z, moran_test
from undercount.stats.areas.terms.prediction import diagnose_terms, level_effects, predict_terms
from undercount.stats.numerics.checks import check_enough_areas, is_well_conditioned

# Above this standard error of rho, plug-in intervals fall short.
VAGUE_RHO = 0.4
CLEAR_Z = 3


@dataclass(frozen=True)
class TermsEblup(FittedModel):
    """Point estimates of the variances and correlations, with their model."""

    model: TermModel
    fit: TermFit

    def predict(self, problem: Problem) -> Prediction:
        return predict_terms(self.model, self.fit, problem.options.mse or "second-order")

    def blups(self, problem: Problem) -> Iterator[Blup]:
        return nearby_blups(term_model(problem)[0], self.fit.parameters)


def estimate_variance(problem: Problem) -> Variance:
    options = problem.options
    model, borrowing = term_model(problem)
    estimator = options.estimator or "reml"
    mse = options.mse or "second-order"
    _check_estimable(model, estimator)
    fit, marginal = fit_terms(model, estimator)
    warnings = [
        *_variance_warnings(model, borrowing, fit, options),
        *_rho_warnings(model, fit),
        *_fit_warnings(marginal, fit, options),
    ]
    sources = {
        "groups": options.groupings,
        "neighbours": options.has_neighbours,
        "other periods": options.time,
    }
    lenders = " and ".join(name for name, given in sources.items() if given)
    effects = [level_effects(marginal, k) for k in range(1, len(model.terms))]
    return Variance(
        TermsEblup(model, fit),
        f"EBLUP that borrows from {lenders}, with the variances by {ESTIMATORS[estimator]} and "
        f"{mse} MSE",
        _record(model, borrowing, fit, mse),
        warnings,
        diagnostics=replace(
            diagnose_terms(marginal), log_likelihood=log_likelihood(marginal, restricted=False)
        ),
        tables=effects_table(problem, borrowing, effects),
    )


def _check_estimable(model: TermModel, estimator: str) -> None:
    data = model.data
    count = len(model.units)
    purpose = f"a model with {count} variances and correlations"
    check_enough_areas(int(data.sampled.sum()), data.design.shape[1], count, purpose)
    if estimator == "ml" and data.sampling.ndim == 2 and not is_well_conditioned(data.sampling):
        raise InputError(
            "The sampling covariance is singular, so the likelihood may be unbounded where the "
            "variances are zero. Use --estimator reml."
        )


def _source(model: TermModel, k: int) -> str:
    return "neighbours" if isinstance(model.terms[k], Spatial) else "time"


def _record(model: TermModel, borrowing: Borrowing, fit: TermFit, mse: str) -> VarianceRecord:
    count = len(model.terms)
    values = fit.parameters
    record: VarianceRecord = {
        "estimator": fit.estimator,
        "mse": mse,
        "sigma2": values[0],
        "sigma2_se": fit.se[0],
        "variances": dict(zip(borrowing.groupings, values[1:count], strict=True)),
        "variances_se": dict(zip(borrowing.groupings, fit.se[1:count], strict=True)),
    }
    # Without a variance rho is arbitrary, so it is given as zero with no standard error.
    rho = {_source(model, k): values[j] if values[k] else 0.0 for k, j in model.rho_of.items()}
    rho_se = {_source(model, k): fit.se[j] if values[k] else None for k, j in model.rho_of.items()}
    if len(rho) > 1:
        record["rho"] = rho
        record["rho_se"] = rho_se
    elif rho:
        (record["rho"],) = rho.values()
        (record["rho_se"],) = rho_se.values()
    if borrowing.period:
        record["period"] = borrowing.period
    at_bound = any(_at_bound(model, fit, k) for k in model.correlated)
    record["variance_parameters"] = len(values)
    record["boundary"] = bool((values[:count] == 0).any() or at_bound)
    record["converged"] = fit.converged
    record["evaluations"] = fit.evaluations
    for term in model.terms:
        if isinstance(term, Spatial):
            record["spatial_test"] = moran_test(model.data, term)
    return record


def _at_bound(model: TermModel, fit: TermFit, k: int) -> bool:
    rho = fit.parameters[model.rho_of[k]]
    is_inside = model.correlated[k].lowest_rho + 1e-9 < rho < RHO_BOUND - 1e-9
    return bool(fit.parameters[k] > 0 and not is_inside)


def _variance_warnings(
    model: TermModel, borrowing: Borrowing, fit: TermFit, options: SmoothOptions
) -> Iterator[Alert]:
    remedy = "Compare with a simpler model." if model.correlated else "Use --method hb."
    names = ["The model variance sigma2", *(f"The variance of '{g}'" for g in borrowing.groupings)]
    variances = fit.parameters[: len(names)]
    for k, name in enumerate(names):
        has_rho = k in model.correlated
        # A grouping's variance need not be well known, unless a level has no data to go on.
        matters = k == 0 or has_rho or borrowing.has_unseen(k, model.data.sampled)
        if variances[k] == 0:
            effect = "Its levels then add nothing" if k else "Rows then have no effect of their own"
            if not variances.any():
                effect = "The estimates are then wholly synthetic"
            if has_rho:
                effect += ", rho has no meaning"
            text = f"{name} is estimated as zero. {effect}, and the intervals may be too short."
            yield Alert(SmoothWarning.ZERO_MODEL_VARIANCE, f"{text} {remedy}")
            if k == 0 and too_certain(model.data, fit.se)[0]:
                advice = "" if options.smooth_variances else " Try --smooth-variances."
                yield Alert(SmoothWarning.UNUSABLE_STANDARD_ERRORS, UNUSABLE + advice)
        elif matters and fit.se[k] > POORLY_KNOWN * variances[k]:
            about_rho = ", and rho is less certain than rho_se says" if has_rho else ""
            yield Alert(
                SmoothWarning.VAGUE_MODEL_VARIANCE,
                f"{name} is poorly determined: its standard error is {fit.se[k] / variances[k]:.0%}"
                f" of its value. Intervals may be too short{about_rho}. {remedy}",
            )


def _rho_warnings(model: TermModel, fit: TermFit) -> Iterator[Alert]:
    for k, j in model.rho_of.items():
        name = f"rho for {_source(model, k)}"
        rho = fit.parameters[j]
        if _at_bound(model, fit, k):
            yield Alert(
                BorrowingWarning.RHO_AT_BOUND,
                f"{name} is at its bound, {rho:.3g}, where the standard errors are only rough. A "
                "covariate or a trend may be missing. Compare with a simpler model.",
            )
        elif fit.se[j] > VAGUE_RHO:
            yield Alert(
                BorrowingWarning.VAGUE_RHO,
                f"{name} is poorly determined: {rho:.2f}, with a standard error of "
                f"{fit.se[j]:.2f}. Intervals may be too short. Compare with a simpler model.",
            )


def _fit_warnings(marginal: Marginal, fit: TermFit, options: SmoothOptions) -> Iterator[Alert]:
    model = marginal.model
    if not fit.converged:
        text = "The search for the variances has NOT converged. Use fewer terms."
        yield Alert(SmoothWarning.VARIANCE_NOT_CONVERGED, text)
    if 0 in model.correlated and fit.parameters[0] and independent_effects_z(marginal) > CLEAR_Z:
        row = f"{options.area}:{options.time}" if options.id is None else options.id
        yield Alert(
            BorrowingWarning.INDEPENDENT_EFFECT_NEEDED,
            f"Rows vary on their own by more than the term for {_source(model, 0)} allows, so the "
            "estimates are too smooth and the intervals too short. Give each row an independent "
            f"effect as well: add (1 | {row}) to the formula.",
        )
