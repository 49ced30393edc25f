"""Bring the direct estimates and their sampling errors into the form that the model takes."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.sampling_errors.counts import (
    check_range,
    from_counts,
    with_count_variances,
)
from undercount.commands.smooth.sampling_errors.sample_sizes import (
    read_populations,
    read_sample_sizes,
)
from undercount.commands.smooth.sampling_errors.variances import (
    moderation_remedy,
    with_moderated_variances,
    with_usable_variances,
)
from undercount.errors import InputError
from undercount.stats.areas.finite_population import FinitePopulation
from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.prediction.transforms import forward
from undercount.stats.areas.samplers.links import Likelihood
from undercount.stats.areas.variances.covariance_shrinkage import (
    ShrunkCovariance,
    shrink_covariance,
    without_own_errors,
)
from undercount.stats.areas.variances.moderation import Moderated
from undercount.stats.numerics.matrices import Array, diagonal, scaled
from undercount.tables.table import Labels, Table

USUAL_TAIL_DF = 4.0


@dataclass(frozen=True)
class WorkingModel:
    """The model that is fitted, and what else came of preparing it. `Problem` describes each."""

    model: AreaModel
    sample_sizes: Array | None = None
    variance_df: Array | None = None
    moderated: Moderated | None = None
    population: FinitePopulation | None = None


def working_scale(
    model: AreaModel,
    table: Table,
    response: str,
    ids: Labels,
    options: SmoothOptions,
    df: float,
) -> WorkingModel:
    """Transform the estimates, and improve their variances as the options ask."""
    sizes = read_sample_sizes(table, model.direct, options)
    if options.link != "identity":
        check_range(model, table, response, options)
    if not diagonal(model.sampling).any():
        raise InputError(f"{table.source}: every sampling variance is zero. Check that column.")
    if not 1e-50 < typical_variance(model.sampling) < 1e50 or np.nanmax(abs(model.direct)) > 1e30:
        raise InputError(f"{table.source}: the values are too large or too small. Rescale them.")
    if options.transform:
        model = _transformed(model, table, response, options)
    if options.link != "identity" and from_counts(model.observed().direct, model.sampling, options):
        populations = None
        if options.population and sizes is not None:
            populations = read_populations(table, options.population, sizes)
        model, population = with_count_variances(model, table, ids, options, sizes, populations)
        return WorkingModel(model, population=population)
    if sizes is not None and options.moderate_variances:
        sizes = sizes[model.sampled]
        model, moderated = with_moderated_variances(model, table, sizes)
        variance_df = np.maximum(sizes - 1, 0) + moderated.prior_df
        return WorkingModel(model, variance_df=variance_df, moderated=moderated)
    model = with_usable_variances(model, table, ids, options)
    if sizes is not None:
        table.refuse(
            model.sampled & (sizes < 2),
            str(options.sample_size),
            "a variance cannot come from a sample size below 2. To keep such areas, add "
            f"{moderation_remedy(options)}.",
        )
        sizes = sizes[model.sampled]
        return WorkingModel(model, sample_sizes=sizes, variance_df=sizes - 1)
    if options.method == "hb" and np.isfinite(df):
        model = _with_shrunk_covariance(model, table, options, df)
    return WorkingModel(model)


def tail_df(options: SmoothOptions) -> float:
    """The degrees of freedom of the effects, which are infinite for normal ones."""
    return (options.tail_df or USUAL_TAIL_DF) if options.effects == "t" else np.inf


def shrunk_covariance(model: AreaModel, options: SmoothOptions, df: float) -> ShrunkCovariance:
    """Shrink an estimated covariance. The variances' trend follows the covariates and sizes."""
    data = model.observed()
    covariates = np.column_stack([data.design, np.log(data.scale)])
    return shrink_covariance(data.sampling, df, None if options.smooth_variances else covariates)


def link_likelihood(problem: Problem) -> Likelihood | None:
    """The likelihood of the direct estimates, if the model has a link."""
    options = problem.options
    if options.link == "identity":
        return None
    data = problem.model.observed()
    counts = from_counts(problem.direct[~np.isnan(problem.direct)], problem.sampling, options)
    return Likelihood(data.direct, data.sampling, options.link, counts)


def _with_shrunk_covariance(
    model: AreaModel, table: Table, options: SmoothOptions, df: float
) -> AreaModel:
    shrunk = shrunk_covariance(model, options, df)
    table.notes.append(
        f"The covariance was shrunk. A typical variance has {np.median(shrunk.df):.0f} of the "
        f"{df:g} degrees of freedom. The variances moved {shrunk.variance_shrinkage:.0%} of the "
        f"way to their trend, and the correlations {shrunk.correlation_shrinkage:.0%} of the way "
        "to theirs."
    )
    if options.smooth_variances:
        return replace(model, sampling=shrunk.covariance)
    return replace(model, sampling=without_own_errors(model.observed(), shrunk, tail_df(options)))


def _transformed(
    model: AreaModel, table: Table, response: str, options: SmoothOptions
) -> AreaModel:
    transform = str(options.transform)
    top = np.inf if transform == "log" else 1
    bounds = "above 0" if transform == "log" else "between 0 and 1"
    rule = f"--transform {transform} needs estimates strictly {bounds}."
    if np.nanmax(model.direct) > top:
        has_signs = table.has_percent(response) and options.percent != "fraction"
        advice = "Give --percent fraction." if has_signs else "Divide percentages by 100."
        table.refuse(model.direct > top, response, f"{rule} {advice}")
    table.refuse(
        (model.direct <= 0) | (model.direct >= top),
        response,
        f"{rule} Use {options.remedy('--method hb', f'--link {transform}')}, which takes "
        "estimates at the bounds. Leaving those areas out would bias all the others.",
    )
    direct, slopes = forward(model.direct, transform)
    return replace(model, direct=direct, sampling=scaled(model.sampling, slopes[model.sampled]))
