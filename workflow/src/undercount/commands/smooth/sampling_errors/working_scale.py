"""Make the sampling errors fit for the model."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Problem
from undercount.errors import InputError, listing
from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.prediction.transforms import forward
from undercount.stats.areas.samplers.links import (
    Likelihood,
    count_variances,
    unit_variance,
    zeros_are_counts,
)
from undercount.stats.areas.variances.covariance_shrinkage import (
    Steadied,
    steady,
    without_own_errors,
)
from undercount.stats.areas.variances.sampling_variances import pool_variances, smooth_variances
from undercount.stats.numerics.matrices import Array, diagonal, scaled, subset
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.table import Labels, Table

# In standard errors: further outside a link's range, an estimate cannot have come from inside it.
IMPOSSIBLE = 5
# Estimates that stray outside it further than has this probability get a warning.
UNLIKELY = 0.002
USUAL_TAIL_DF = 4.0


def working_scale(
    model: AreaModel,
    table: Table,
    response: str,
    ids: Labels,
    options: SmoothOptions,
    df: float,
) -> AreaModel:
    """Transform, smooth the variances, deal with any that are still zero, and steady the rest."""
    if not diagonal(model.sampling).any():
        raise InputError(f"{table.source}: every sampling variance is zero. Check that column.")
    if not 1e-50 < typical_variance(model.sampling) < 1e50 or np.nanmax(abs(model.direct)) > 1e30:
        raise InputError(f"{table.source}: the values are too large or too small. Rescale them.")
    if options.transform:
        model = _transformed(model, table, response, options.transform)
    if options.link != "identity":
        _check_range(model, table, response, options)
        if _from_counts(model.observed().direct, model.sampling, options):
            return _with_count_variances(model, table, ids, options)
    model = _with_usable_variances(model, table, ids, options)
    if options.method != "hb" or np.isinf(df):
        return model
    result = steadied(model, options, df)
    table.notes.append(
        f"The covariance was steadied. A typical variance has {np.median(result.df):.0f} of the "
        f"{df:g} degrees of freedom. The variances moved {result.variance_shrinkage:.0%} of the "
        f"way to their trend, and the correlations {result.correlation_shrinkage:.0%} of the way "
        "to theirs."
    )
    if options.smooth_variances:
        return replace(model, sampling=result.covariance)
    return replace(model, sampling=without_own_errors(model.observed(), result, tail_df(options)))


def tail_df(options: SmoothOptions) -> float:
    """Infinite for normal effects."""
    return (options.tail_df or USUAL_TAIL_DF) if options.effects == "t" else np.inf


def steadied(model: AreaModel, options: SmoothOptions, df: float) -> Steadied:
    """The trend of the variances follows the formula's covariates and the areas' sizes."""
    data = model.observed()
    covariates = np.column_stack([data.design, np.log(data.scale)])
    return steady(data.sampling, df, None if options.smooth_variances else covariates)


def link_likelihood(problem: Problem) -> Likelihood | None:
    options, data = problem.options, problem.model.observed()
    if options.link == "identity":
        return None
    counts = _from_counts(problem.direct[~np.isnan(problem.direct)], problem.sampling, options)
    return Likelihood(data.direct, data.sampling, options.link, counts)


def _from_counts(direct: Array, variances: Array, options: SmoothOptions) -> bool:
    """A zero with no variance shows that the variances were computed from the estimates."""
    if options.smooth_variances or options.pool_variances:
        return False
    return bool(options.sample_size) or zeros_are_counts(direct, variances, options.link)


def _with_count_variances(
    model: AreaModel, table: Table, ids: Labels, options: SmoothOptions
) -> AreaModel:
    direct, link, sizes = model.observed().direct, options.link, None
    hidden = (model.sampling == 0) | (unit_variance(direct, link) == 0)
    if hidden.all():
        raise InputError(
            f"--link {link} needs an estimate inside its range with a standard error above zero."
        )
    if options.sample_size:
        # Reading the sample sizes refuses those that are missing or too small.
        sizes = np.fmax(table.numbers(options.sample_size, missing_ok=True)[model.sampled], 1)
    else:
        table.warnings.append(
            f"The sampling variance is zero for {listing(ids.values[model.sampled][hidden])}. So "
            "ALL the estimates were taken to come from counts, and those areas' sample sizes were "
            "guessed from the others. Give the sample sizes or exposures with --sample-size. If a "
            "zero means that there is no estimate, empty its cell."
        )
    table.notes.append(
        "The estimates were taken as counts over their effective sample sizes, so each sampling "
        "variance follows the area's true value."
    )
    return replace(model, sampling=count_variances(direct, model.sampling, link, sizes))


def _check_range(model: AreaModel, table: Table, response: str, options: SmoothOptions) -> None:
    from scipy.special import chdtrc

    top, bounds = (np.inf, "above 0") if options.link == "log" else (1, "between 0 and 1")
    rule, remedy = f"--link {options.link} keeps the true values {bounds}", "Drop the link."
    if options.link == "logit":
        remedy = "Divide percentages by 100, give --percent fraction, or drop the link."
        if table.has_percent(response) and options.percent != "fraction":
            raise InputError(
                f"{table.source}, column '{response}' has percent signs, and {rule}. "
                "Give --percent fraction."
            )
    beyond = np.maximum(-model.direct, model.direct - top)
    se = model.stack(np.sqrt(model.sampling), 0)
    table.refuse(
        beyond > (0 if options.sample_size else IMPOSSIBLE * se),
        response,
        f"{rule}, and this estimate cannot have come from there. {remedy}",
    )
    # Given that it is outside, a squared score is at most a chi-square on one degree of freedom.
    scores = beyond[beyond > 0] / se[beyond > 0]
    if len(scores) and chdtrc(len(scores), scores @ scores) < UNLIKELY:
        table.warnings.append(
            f"{rule}, but {len(scores)} estimate(s) lie further outside than sampling error "
            f"explains, so the results are forced into the wrong range. {remedy}"
        )


def _with_usable_variances(
    model: AreaModel, table: Table, ids: Labels, options: SmoothOptions
) -> AreaModel:
    data = model.observed()
    zero = diagonal(model.sampling) == 0
    outcome = "Each was given a variance from the other areas."
    if options.smooth_variances:
        design = ModelFormula(options.smooth_variances, with_response=False).design(
            table.subset(model.sampled)
        )
        model = replace(model, sampling=smooth_variances(model.sampling, design.matrix))
    elif options.pool_variances:
        model = replace(model, sampling=pool_variances(data.sampling, 1 / data.scale, data.groups))
    elif options.zero_variance == "exact":
        outcome = "Each is taken as exact, as you asked."
    else:
        other = ", or --zero-variance exact to trust it"
        if options.link != "identity":
            other = ", or --sample-size if the estimates come from counts"
        elif options.sample_size or options.borrows:
            other = ", in place of --sample-size" if options.sample_size else ""
        outcome = (
            "That usually means too small a sample, so each was set aside and predicted. Use "
            f"--smooth-variances to give it a variance{other}."
        )
    if zero.any():
        names = listing(ids.values[model.sampled][zero])
        table.warnings.append(f"The sampling variance is zero for {names}. {outcome}")
    usable = diagonal(model.sampling) > 0
    if usable.all() or options.zero_variance == "exact":
        return model
    direct = model.stack(np.where(usable, data.direct, np.nan), np.nan)
    return replace(model, direct=direct, sampling=subset(model.sampling, usable))


def _transformed(model: AreaModel, table: Table, response: str, transform: str) -> AreaModel:
    top, bounds = (np.inf, "above 0") if transform == "log" else (1, "between 0 and 1")
    table.refuse(
        (model.direct <= 0) | (model.direct >= top),
        response,
        f"--transform {transform} needs estimates strictly {bounds}. Use --method hb with --link "
        f"{transform}, which takes zeros, or empty the cell to have it predicted. For percent "
        "signs, give --percent fraction.",
    )
    direct, slopes = forward(model.direct, transform)
    return replace(model, direct=direct, sampling=scaled(model.sampling, slopes[model.sampled]))
