"""Read the populations and their errors."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.apportion.options import ApportionOptions
from undercount.commands.apportion.subtotals import subtotal_rows
from undercount.commands.apportion.warning_codes import ApportionWarning
from undercount.commands.census import read_errors
from undercount.commands.error_names import check_name
from undercount.errors import Alert, InputError, listing, suggestion
from undercount.stats.census.seats import Rule
from undercount.stats.census.seats.rules import as_whole_numbers
from undercount.stats.numerics.matrices import Array, diagonal, square_root
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table, fold
from undercount.tables.warning_codes import TableWarning

HOUSE_SEATS = 435
WITHOUT_HOUSE_SEATS = {"district of columbia", "dc", "d.c.", "puerto rico", "pr", "united states"}


@dataclass(frozen=True)
class Areas:
    """The rows that are not excluded.

    ``error_root`` holds their standard errors, or a factor of their covariance.
    """

    ids: Array
    population: Array
    baseline: Array | None
    error_root: Array | None
    notes: list[str]
    warnings: list[str]


def read_areas(options: ApportionOptions, rule: Rule) -> Areas:
    whole = read_table(options.table, options.columns(), options)
    ids = whole.labels(options.id)
    kept = _kept_ids(whole, ids, options)
    table = whole.subset(kept[ids.codes])
    names = table.ids(options.id).values
    population = _populations(table, options.population)
    _check_feasible(population, rule, options.population)
    _report_subtotals(whole, ids, kept[ids.codes], options.population)
    baseline = None
    if options.baseline:
        baseline = _populations(table, options.baseline)
        if not are_seats(baseline, rule.seats):
            _check_feasible(baseline, rule, options.baseline)
            _report_subtotals(whole, ids, kept[ids.codes], options.baseline)
        table.warnings.extend(_baseline_warnings(baseline, population, options))
    root = None
    if options.se:
        root = table.nonnegative(options.se, "a standard error")
        check_name(table, options.se, "se", has_options=False)
        table.warnings.extend(_error_warnings(names, population, root))
        table.notes.append(
            "The areas' errors are taken as independent. Counts adjusted by the same factors are "
            "not: for those, give --covariance, such as area_covariance.csv from `adjust`."
        )
    elif options.has("covariance"):
        covariance = read_errors(options.covariance, ids, kept, options, table)
        root = square_root(covariance)
        table.warnings.extend(_error_warnings(names, population, np.sqrt(diagonal(covariance))))
    return Areas(names, population, baseline, root, table.notes, table.warnings)


def _kept_ids(table: Table, ids: Labels, options: ApportionOptions) -> Array:
    excluded = options.exclude or []
    names = np.array(ids.names, object)
    for name in excluded:
        if fold(name) not in ids.keys:
            hint = suggestion(name, ids.names)
            raise InputError(f"{table.source} has no area '{name}' for --exclude. {hint}")
    kept = ~np.isin(ids.keys, [fold(name) for name in excluded])
    if not kept.any():
        raise InputError("--exclude leaves no area. Keep at least one.")
    if excluded:
        table.notes.append(f"Left out: {listing(names[~kept])}.")
    not_states = [name for name in names[kept] if fold(name) in WITHOUT_HOUSE_SEATS]
    if not_states and options.seats == HOUSE_SEATS:
        text = (
            f"Only states have seats in the US House, but these also go to {listing(not_states)}. "
            "Leave an area out with --exclude."
        )
        table.warnings.append(Alert(ApportionWarning.NOT_A_STATE, text))
    return kept


def _populations(table: Table, column: str) -> Array:
    values = table.counts(column)
    table.refuse(values > 1e12, column, "the population is above the limit of 10^12. Correct it.")
    if not values.any():
        raise InputError(f"{table.source}, column '{column}': every population is zero.")
    return values


def _report_subtotals(table: Table, ids: Labels, kept: Array, column: str) -> None:
    subtotals = subtotal_rows(table, column, kept)
    table.warn(
        subtotals,
        column,
        f"this is the sum of other rows, like a subtotal, so {listing(ids.values[subtotals], 20)} "
        "would take seats from the areas that are counted twice. Leave each out with --exclude.",
        code=TableWarning.TOTAL_AMONG_PARTS,
    )


def qualified_areas(populations: Array, rule: Rule) -> Array:
    """The mask of the areas that reach the threshold."""
    if not rule.threshold:
        return np.ones(len(populations), bool)
    return rule.qualifies(as_whole_numbers(populations.tolist())[0])


def _check_feasible(populations: Array, rule: Rule, column: str) -> None:
    qualified = populations[qualified_areas(populations, rule)]
    if not qualified.size:
        raise InputError(
            f"By '{column}', no row reaches --threshold {rule.threshold:g}: the largest has "
            f"{populations.max() / populations.sum():.1%} of the total."
        )
    if rule.minimum * len(qualified) > rule.seats:
        raise InputError(
            f"{rule.seats:,} seats are too few to give {len(qualified):,} areas "
            f"{rule.minimum:,} each. Raise --seats, or lower --minimum."
        )
    if rule.method == "equal-proportions" and np.count_nonzero(qualified) > rule.seats:
        raise InputError(
            f"Equal proportions gives a seat to every area that has people, and {rule.seats:,} "
            "seats are too few. Raise --seats, or use --method webster."
        )


def are_seats(values: Array, seats: int) -> bool:
    """Whether a baseline holds seats, and not populations."""
    return bool(values.sum() == seats and (values % 1 == 0).all())


def _baseline_warnings(
    baseline: Array, population: Array, options: ApportionOptions
) -> list[Alert]:
    total = baseline.sum()
    is_small = total <= 2 * options.seats and 10 * total < population.sum()
    if not is_small or (baseline % 1).any() or are_seats(baseline, options.seats):
        return []
    text = (
        f"'{options.baseline}' looks like seats, but adds up to {total:,.0f} and not "
        f"{options.seats:,}. It was taken as populations, so baseline_seats differs from it."
    )
    return [Alert(ApportionWarning.BASELINE_LOOKS_LIKE_SEATS, text)]


def _error_warnings(names: Array, population: Array, se: Array) -> list[Alert]:
    if 0 < se.max() < 1e-5 * np.median(population):
        text = (
            "Every standard error is tiny beside the populations. They must be in persons, as the "
            "populations are, and not those of rates or factors."
        )
        return [Alert(ApportionWarning.TINY_POPULATION_ERRORS, text)]
    if (se > population / 3).any():
        text = (
            f"The standard error of {listing(names[se > population / 3])} is over a third of the "
            "population, so a normal error fits badly. Negative draws count as zero."
        )
        return [Alert(ApportionWarning.LARGE_POPULATION_ERRORS, text)]
    return []
