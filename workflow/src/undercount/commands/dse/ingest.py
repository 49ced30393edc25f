"""Read the census and the survey, and match the one to the other."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.census import Census, data_defined_counts, read_census
from undercount.commands.dse.advice import check_sample, check_unused
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.samples import Records, read_samples
from undercount.commands.dse.sampling import SurveyDesign
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.census.estimator import CensusCounts
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import check_matrix_size
from undercount.tables.table import Labels, Table


@dataclass(frozen=True)
class Survey:
    """A census and its coverage survey.

    Attributes
    ----------
    samples : list of Records
        The E sample and the P sample.
    poststrata : list of arrays
        For each sample, its records' poststrata as the census numbers them, if it has them.
    areas : list of arrays, optional
        The same for areas, if the census and both samples have them.
    """

    census: Census
    counts: CensusCounts
    samples: list[Records]
    design: SurveyDesign
    poststrata: list[Array | None]
    areas: list[Array] | None

    @property
    def tables(self) -> list[Table]:
        """The files of the samples, each once."""
        e_table, p_table = (records.table for records in self.samples)
        return [e_table] if e_table is p_table else [e_table, p_table]


def read_survey(
    options: DseOptions, covariates: list[str], required: list[str], optional: list[str]
) -> Survey:
    """Read the files.

    ``covariates`` are the columns of the formula. ``required`` and ``optional`` name further
    columns of the census, which may also tell one of its cells from another.
    """
    census = _read_census(options, [*required, *covariates], optional)
    counts = CensusCounts(census.in_scope, _data_defined(census), census.out_of_scope)
    samples, design = read_samples(options, covariates)
    survey = Survey(
        census=census,
        counts=counts,
        samples=samples,
        design=design,
        poststrata=[_poststrata(records.table, census, options) for records in samples],
        areas=_areas([records.table for records in samples], census),
    )
    for records in samples:
        check_sample(records, counts.data_defined.sum())
    for table in survey.tables:
        used = [*design.columns, *covariates]
        if census.table.has("poststratum") or options.movers:
            used.append("poststratum")
        if survey.areas:
            used.append("area")
        used += [name for r in samples if r.table is table for name in r.status_columns]
        check_unused(table, used, options)
    return survey


def _read_census(options: DseOptions, required: list[str], optional: list[str]) -> Census:
    assert options.census is not None
    census = read_census(
        options.census, options, required, optional, needs_poststrata=not options.formula
    )
    check_matrix_size(len(census.poststratum.names))
    if not census.count.any():
        raise InputError(f"{census.table.source}: every count is zero.")
    if not census.in_scope.any():
        raise InputError(f"{census.table.source}: everyone is in the column 'out_of_scope'.")
    return census


def _data_defined(census: Census) -> Array:
    if census.table.has("data_defined"):
        return data_defined_counts(census.table, "data_defined", census.in_scope)
    census.table.notes.append(
        "The census has no data_defined column, so all its records count as such."
    )
    return census.in_scope


def _poststrata(table: Table, census: Census, options: DseOptions) -> Array | None:
    if options.formula and not (table.has("poststratum") and census.table.has("poststratum")):
        return None
    labels = table.labels("poststratum")
    positions = labels.positions_in(census.poststratum)
    table.refuse(
        positions[labels.codes] < 0,
        "poststratum",
        f"the census has no poststratum {listing(np.array(labels.names)[positions < 0])}. "
        "Correct the name, or add its counts.",
    )
    poststrata = positions[labels.codes]
    in_scope = np.bincount(census.poststratum.codes, census.in_scope)
    out_of_scope = np.bincount(census.poststratum.codes, census.out_of_scope)
    table.warn(
        ((in_scope == 0) & (out_of_scope > 0))[poststrata],
        "poststratum",
        "the census has all of this poststratum out of scope, so it keeps the factor 1 although it "
        "was sampled.",
        code=DseWarning.SAMPLED_OUT_OF_SCOPE,
    )
    return poststrata


def _areas(tables: list[Table], census: Census) -> list[Array] | None:
    """Number the records' areas. A fault in them is no error, since the factors need no areas."""
    labelled = [table for table in tables if table.has("area")]
    if not (labelled and census.table.has("area")):
        return None
    consequence = "so the areas' synthetic error is not estimated."
    areas = []
    for table in tables:
        if not table.has("area"):
            text = f"{table.source} has no column 'area', as the other sample has, {consequence}"
            table.warnings.append(Alert(DseWarning.AREAS_NOT_MATCHED, text))
            return None
        labels = Labels.of(table.text("area"))
        area = labels.positions_in(census.area)[labels.codes]
        if (area < 0).any():
            problem = f"the census has no such area, {consequence} Correct the name."
            table.warn(area < 0, "area", problem, code=DseWarning.AREAS_NOT_MATCHED)
            return None
        areas.append(area)
    return areas
