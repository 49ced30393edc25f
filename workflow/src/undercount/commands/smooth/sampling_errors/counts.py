"""Prepare estimates for a link: check their range, and find the effective size of each sample."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.areas.finite_population import FinitePopulation
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.samplers.links import count_variances, unit_variance, zeros_are_counts
from undercount.stats.areas.variances.moderation import moderate
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, Table

# In standard errors: further outside a link's range, an estimate cannot have come from inside it.
IMPOSSIBLE = 5
# Estimates that stray outside it further than has this probability get a warning.
UNLIKELY = 0.002
# Rounded standard errors from a simple random sample can give a design effect up to this.
NO_DESIGN_EFFECT = 1.1


def from_counts(direct: Array, variances: Array, options: SmoothOptions) -> bool:
    """Whether the link's likelihood is Poisson or binomial, and not normal.

    A zero with no variance shows that the variances were computed from the estimates.
    """
    if options.smooth_variances or options.pool_variances:
        return False
    return bool(options.sample_size) or zeros_are_counts(direct, variances, options.link)


def check_range(model: AreaModel, table: Table, response: str, options: SmoothOptions) -> None:
    """Refuse, or warn of, estimates outside the range to which the link keeps the true values."""
    from scipy.special import chdtrc

    if options.link == "log":
        top = np.inf
        rule = "--link log keeps the true values above 0"
        remedy = "Drop the link."
    else:
        top = 1
        rule = "--link logit keeps the true values between 0 and 1"
        remedy = "Divide percentages by 100, or drop the link."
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
        text = (
            f"{rule}, but {len(scores):,} estimate(s) lie further outside than sampling error "
            f"explains, so the results are forced into the wrong range. {remedy}"
        )
        table.warnings.append(Alert(SmoothWarning.OUTSIDE_LINK_RANGE, text))


def with_count_variances(
    model: AreaModel,
    table: Table,
    ids: Labels,
    options: SmoothOptions,
    sizes: Array | None,
    populations: Array | None,
) -> tuple[AreaModel, FinitePopulation | None]:
    """Give the model the variances of counts. ``sizes`` and ``populations`` cover every row."""
    direct = model.observed().direct
    variances = model.sampling
    spread = unit_variance(direct, options.link)
    reveals_size = (variances > 0) & (spread > 0)
    if not reveals_size.any():
        raise InputError(
            f"--link {options.link} needs an estimate inside its range with a standard error "
            "above zero."
        )
    table.notes.append(_likelihood_note(options))
    population = None
    if sizes is None:
        text = (
            f"The sampling variance is zero for {listing(ids.values[model.sampled][~reveals_size])}"
            ". So ALL the estimates were taken to come from counts, and those areas' sample sizes "
            "were guessed from the others. Give the sample sizes or exposures with --sample-size. "
            "If a zero means that there is no estimate, empty its cell."
        )
        table.warnings.append(Alert(SmoothWarning.SAMPLE_SIZES_GUESSED, text))
    elif options.moderate_variances or populations is not None:
        sampled_sizes = sizes[model.sampled]
        sizes = _effective_sizes(direct, variances, sampled_sizes, options, table)
        if populations is not None:
            _check_unweighted(direct, sampled_sizes, table, options)
            is_census = sampled_sizes >= populations[model.sampled]
            sizes = np.where(is_census, populations[model.sampled], sizes)
            population = _finite_population(model, sizes, populations)
        variances = spread / sizes
    else:
        sizes = sizes[model.sampled]
    variances = count_variances(direct, variances, options.link, sizes)
    return replace(model, sampling=variances), population


def _likelihood_note(options: SmoothOptions) -> str:
    if options.population:
        return (
            "Each estimate is the share among the area's actual units: the sampled ones as seen, "
            "and the others drawn from the model."
        )
    note = (
        "The estimates were taken as counts over their effective sample sizes, so each sampling "
        "variance follows the area's true value."
    )
    if options.link == "logit":
        note += (
            " That value is a probability. For the share among the actual units of a small area, "
            "which may be exactly 0 or 1, give --population."
        )
    return note


def _effective_sizes(
    direct: Array, variances: Array, sizes: Array, options: SmoothOptions, table: Table
) -> Array:
    """Each sample size over its design effect, which is pooled or moderated.

    The design effect is the sampling variance over that of a simple random sample. One area's own
    is too noisy to use, and cannot be found at all where the estimate is 0 or 1.
    """
    spread = unit_variance(direct, options.link)
    informative = (variances > 0) & (spread > 0) & (sizes > 1)
    if not informative.any():
        return sizes
    df = np.where(informative, sizes - 1, 0)
    # The unbiased variance of a share from a simple random sample is p (1 - p) / (n - 1).
    divisor = df if options.link == "logit" else sizes
    moderated = moderate(divisor * variances / np.where(informative, spread, 1), df)
    effects = moderated.variances if options.moderate_variances else np.array(moderated.pooled)
    if options.link == "log":
        table.notes.append(
            f"The variances, pooled, are {moderated.pooled:.3g} times those of Poisson counts. "
            "Each area's ratio was moved toward that."
        )
        return sizes / effects
    effects = np.where(effects > NO_DESIGN_EFFECT, effects, 1)
    if (effects > 1).any():
        table.notes.append(
            f"The standard errors show a design effect of {moderated.pooled:.2f}, pooled over the "
            "areas. The sample sizes were reduced to allow for it."
        )
    # However it was drawn, one unit is worth one unit.
    return np.maximum(sizes / effects, np.minimum(sizes, 1))


def _check_unweighted(direct: Array, sizes: Array, table: Table, options: SmoothOptions) -> None:
    """A whole sample size times an unweighted share is a whole number, up to rounding."""
    events = direct * sizes
    not_counts = np.abs(events - events.round()) > 0.01 * sizes
    if (sizes % 1 == 0).all() and not_counts.mean() > 0.1:
        text = (
            f"In {not_counts.sum():,} areas the share times '{options.sample_size}' is not a whole "
            "number, so the sample seems to be weighted. The standard errors of small samples "
            "show little of what unequal weights cost, and the intervals may be too short. Put "
            "each area's effective size, sum(w)^2 / sum(w^2), in that column."
        )
        table.warnings.append(Alert(SmoothWarning.WEIGHTED_SAMPLE, text))


def _finite_population(model: AreaModel, sizes: Array, populations: Array) -> FinitePopulation:
    events = model.observed().direct * sizes
    # In floating point 49 * (1 / 49) is not 1, and a limit must be a share that can occur.
    events = np.where(np.abs(events - events.round()) < 1e-4, events.round(), events)
    return FinitePopulation(populations, model.stack(sizes, 0), model.stack(events, 0))
