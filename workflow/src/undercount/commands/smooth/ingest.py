"""Read and check a table of direct estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from undercount.commands.result import input_paths
from undercount.commands.smooth.borrowing.places import id_columns, read_places, row_ids
from undercount.commands.smooth.borrowing.reading import check_rows, read_borrowing
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Problem, SizeColumn, Weighting
from undercount.commands.smooth.sampling_errors.sample_sizes import find_small_sizes
from undercount.commands.smooth.sampling_errors.sources import read_direct
from undercount.commands.smooth.sampling_errors.working_scale import working_scale
from undercount.commands.smooth.shares import share_scale
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError, listing, suggestion
from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.checks import check_enough_areas, check_full_rank
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import check_matrix_size
from undercount.tables.formulas.design import Design, ModelFormula
from undercount.tables.formulas.groupings import split_groupings
from undercount.tables.formulas.levels import grouping_columns
from undercount.tables.reading import read_table
from undercount.tables.selection import join_columns, keep_where, where_columns
from undercount.tables.table import Labels, Table, fold, fold_header

MOST_SAMPLED_AREAS = 50_000
MOST_GROUPS = 200
MOST_BENCHMARK_CELLS = 20_000_000


def ingest(**given: object) -> Problem:
    """Check the options of `smooth`, given as keywords, and read the problem that they pose."""
    return read_problem(SmoothOptions.parse(given))


def read_problem(options: SmoothOptions) -> Problem:
    """Read the files, refuse what cannot be used, and build the model to fit."""
    fixed, groupings = split_groupings(options.formula)
    formula = ModelFormula(fixed, with_response=True)
    wanted = [formula.response, *formula.variables, *options.columns()]
    wanted += [*groupings, *grouping_columns(groupings)]
    wanted += where_columns(options.where)
    table = _read_rows(options, wanted)
    ids = row_ids(table, options)
    df = _covariance_df(table, options.covariance_df)
    direct, sampling = read_direct(table, formula.response, ids, options, table.warnings)
    known_errors = sampling if options.correlated else np.where(np.isnan(sampling), 0, sampling)
    design = formula.design(table)
    size, in_model = _sizes(table, options, direct)
    groups = _groups(table, options.variance_groups)
    if len(groups.names) > MOST_GROUPS:
        raise InputError(f"--variance-groups has more than {MOST_GROUPS} groups. Merge some.")
    model = AreaModel.of(direct, design.matrix, known_errors, size=size, groups=groups.codes)
    likely_sizes = _likely_sizes(table, model, wanted, options)
    working = working_scale(model, table, formula.response, ids, options, df)
    model = working.model
    used = model.sampled
    check_enough_areas(int(used.sum()), len(design.names), 1, "a model variance")
    check_full_rank(design.matrix[used], design.names, "areas with a direct estimate")
    benchmark = _weighting(table, options.benchmark, options.benchmark_by)
    if benchmark:
        _check_benchmark(benchmark, ~np.isnan(direct))
    _check_sex_groups(table, options)
    places = read_places(table, ids, options)
    return Problem(
        options=replace(options, **{name: options.record()[name] for name in options.files()}),
        inputs=input_paths(options.files()),
        ids=ids.values,
        id_columns=id_columns(table, options),
        direct=direct,
        sampling=sampling,
        model=model,
        in_model=in_model,
        coefficient_names=design.names,
        forced=_forced(design, options.keep or []),
        group_names=groups.names,
        df=df,
        sample_sizes=working.sample_sizes,
        variance_df=working.variance_df,
        moderated=working.moderated,
        population=working.population,
        likely_sizes=likely_sizes,
        share_scale=share_scale(table, formula.response, direct),
        copied=_copied_columns(table, wanted),
        benchmark=benchmark,
        totals=_weighting(table, options.totals, options.totals_by),
        differences=_differences(ids, options.difference or []),
        borrowing=read_borrowing(table, places, model, options) if options.borrows else None,
        map_data=places.map_data(),
        notes=table.notes,
        warnings=table.warnings,
    )


def _read_rows(options: SmoothOptions, wanted: list[str]) -> Table:
    table = keep_where(read_table(options.table, wanted, options), options.where)
    _check_limits(options, len(table))
    if options.has("join"):
        return join_columns(table, options.join, [options.id, options.area], wanted, options)
    return table


def _check_limits(options: SmoothOptions, areas: int) -> None:
    check_rows(options, areas)
    if options.correlated or options.full_covariance:
        check_matrix_size(areas)
    if options.route in ("sampling", "nonconjugate") and areas > MOST_SAMPLED_AREAS:
        raise InputError(
            f"Sampling is limited to {MOST_SAMPLED_AREAS:,} areas, and there are {areas:,}. "
            "Work region by region, or choose a model that needs no sampling: normal effects, no "
            "link, and known or moderated variances."
        )


def _sizes(table: Table, options: SmoothOptions, direct: Array) -> tuple[Array | None, Array]:
    """The sizes that divide the model variance, and which areas are not empty."""
    if options.size is None:
        return None, np.ones(len(table), bool)
    size = table.nonnegative(options.size, "a size")
    table.refuse(
        (size == 0) & ~np.isnan(direct),
        options.size,
        "an area of size zero cannot have a direct estimate. Correct one or the other.",
    )
    # An empty area gets the regression's value, and no model variance.
    return np.where(size > 0, size, np.inf), size > 0


def _groups(table: Table, column: str | None) -> Labels:
    return table.labels(column).sorted() if column else Labels(np.zeros(len(table), int), ["all"])


def _weighting(table: Table, weights: str | None, by: str | None) -> Weighting | None:
    if weights is None:
        return None
    groups = table.labels(by) if by else _groups(table, None)
    return Weighting(table.nonnegative(weights, "a weight"), groups.codes, groups.names)


def _check_benchmark(benchmark: Weighting, sampled: Array) -> None:
    if len(sampled) * len(benchmark.names) > MOST_BENCHMARK_CELLS:
        raise InputError(
            f"Areas x benchmark totals is limited to {MOST_BENCHMARK_CELLS:,}. "
            "Use fewer groups in --benchmark-by."
        )
    empty = np.bincount(benchmark.groups, benchmark.weights * sampled) == 0
    if empty.any():
        names = listing(np.array(benchmark.names)[empty])
        raise InputError(
            f"There is no direct total to benchmark to in {names}: no area there has both a "
            "direct estimate and a weight. Merge it with another group."
        )


def _forced(design: Design, keep: Sequence[str]) -> Array:
    """The columns of the design that selection must keep. A term stands for all its columns."""
    spellings = [{fold(a), fold(b)} for a, b in zip(design.names, design.terms, strict=True)]
    for name in keep:
        if not any(fold(name) in spelling for spelling in spellings):
            raise InputError(
                f"--keep {name} is not in the formula. {suggestion(name, design.terms)}"
            )
    wanted = {"intercept", *map(fold, keep)}
    return np.array([bool(spelling & wanted) for spelling in spellings])


def _covariance_df(table: Table, given: float | str | None) -> float:
    if not isinstance(given, str):
        return given or np.inf
    values = table.numbers(given)
    table.refuse(
        (values != values[0]) | (values < 1),
        given,
        "the degrees of freedom must be one number, at least 1, in every row.",
    )
    return float(values[0])


def _likely_sizes(
    table: Table, model: AreaModel, used: list[str], options: SmoothOptions
) -> SizeColumn | None:
    """Small samples matter only where their variances would be taken as known."""
    if options.sample_size or options.replaces_variances or options.correlated:
        return None
    return find_small_sizes(table, model.sampled, model.sampling, used)


def _copied_columns(table: Table, used: list[str]) -> dict[str, Array]:
    """`dse` writes the spread of areas within each poststratum, which `adjust` needs."""
    if not table.has("area_sd") or fold_header("area_sd") in map(fold_header, used):
        return {}
    return {"area_sd": table.numbers("area_sd", missing_ok=True)}


def _check_sex_groups(table: Table, options: SmoothOptions) -> None:
    """`dse` writes this column when it has brought the factors to known sex ratios."""
    benchmarked_by = fold_header(options.benchmark_by or "")
    if not table.has("sex_group") or benchmarked_by == fold_header("sex_group"):
        return
    benchmark = "" if options.benchmark else "--benchmark 'census' with "
    text = (
        "The column sex_group shows that these factors were brought to known sex ratios, and "
        f"smoothing undoes part of that. To keep the ratios, give {benchmark}--benchmark-by "
        "'sex_group'."
    )
    table.warnings.append(Alert(SmoothWarning.SEX_RATIOS_UNDONE, text))


def _differences(ids: Labels, pairs: Sequence[Sequence[str]]) -> Array:
    """The rows (pairs x 2) of the areas to compare."""
    rows = {key: row for row, key in enumerate(ids.keys)} if pairs else {}
    for name in (name for pair in pairs for name in pair):
        if fold(name) not in rows:
            raise InputError(
                f"--difference: there is no area '{name}'. {suggestion(name, ids.names)}"
            )
    return np.array([[rows[fold(name)] for name in pair] for pair in pairs], int).reshape(-1, 2)
