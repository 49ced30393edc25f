"""Make the E sample and the P sample from the files of a survey, whatever its design."""

import re
from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.census import combinations
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.sampling import SurveyDesign, read_design
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.census.designs import Mover, from_times_counted, settle_movers
from undercount.stats.census.replication import Replication, Sample
from undercount.stats.numerics.matrices import Array
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table

RECORD_COLUMNS = ("cluster", "poststratum", "weight", "stratum", "area", "count", "mover")


@dataclass(frozen=True)
class Records:
    """One sample, with the table that has a row for each of its records.

    Attributes
    ----------
    role : str
        "E-sample" or "P-sample".
    status_name : str
        "correct" or "matched".
    status_columns : list of str
        The columns that the statuses were made from, the chief one first.
    """

    role: str
    status_name: str
    table: Table
    sample: Sample
    status_columns: list[str]


def read_samples(options: DseOptions, covariates: list[str]) -> tuple[list[Records], SurveyDesign]:
    """Read the E sample and the P sample, from two files or from one."""
    wanted = [*RECORD_COLUMNS, *covariates]
    if options.has("match_list"):
        wanted += ["in_census", "in_survey", "correct"]
        tables = [read_table(options.match_list, wanted, options, "match list")]
        split = _from_match_list
    elif options.has("e_sample"):
        tables = [
            read_table(options.e_sample, [*wanted, "correct"], options, "E-sample"),
            read_table(options.p_sample, [*wanted, "matched"], options, "P-sample"),
        ]
        split = _from_two_files
    else:
        wanted += ["times_counted", "resident"]
        tables = [read_table(options.p_sample, wanted, options, "P-sample")]
        split = _from_times_counted
    design = read_design(tables, options)
    e_records, p_records = split(tables, design.records)
    if options.movers and split is _from_times_counted:
        raise InputError(
            "--movers needs --e-sample or --match-list. With 'times_counted', keep each person at "
            "the address where the survey found them."
        )
    if options.movers:
        return [
            _resolved(e_records),
            _with_movers(p_records, covariates, design.replication, options),
        ], design
    return [_resolved(e_records), _resolved(p_records)], design


def _from_two_files(tables: list[Table], records: list[Sample]) -> tuple[Records, Records]:
    e_table, p_table = tables
    e_sample = replace(records[0], status=e_table.probabilities("correct", missing_ok=True))
    p_sample = replace(records[1], status=p_table.probabilities("matched", missing_ok=True))
    if e_table.header == p_table.header and all(
        np.array_equal(e_table.text(name), p_table.text(name)) for name in ("correct", "matched")
    ):
        text = (
            "One file is both samples. If it has a row for everyone whom either count found, those "
            "outside a count pass for its failures unless their status is empty. Give such a file "
            "as --match-list."
        )
        e_table.warnings.append(Alert(DseWarning.ONE_FILE_AS_BOTH, text))
    return (
        Records("E-sample", "correct", e_table, e_sample, ["correct"]),
        Records("P-sample", "matched", p_table, p_sample, ["matched"]),
    )


def _from_match_list(tables: list[Table], records: list[Sample]) -> tuple[Records, Records]:
    (table,) = tables
    in_census = _yes_or_no(table, "in_census")
    in_survey = _yes_or_no(table, "in_survey")
    problem = "this person is in neither count. Correct the row, or remove it."
    table.refuse(~in_census & ~in_survey, "in_survey", problem)
    if table.has("correct"):
        correct = table.probabilities("correct", missing_ok=True)
        remark = "there is no census record to be correct, so this is not used."
        table.note(~in_census & (correct > 0), "correct", remark)
        columns = ["correct"]
    else:
        text = (
            f"{table.source} has no column 'correct', so every census record counts as correct. "
            "Any duplicates and other erroneous records then raise the estimate."
        )
        table.warnings.append(Alert(DseWarning.ALL_TAKEN_AS_CORRECT, text))
        correct = np.ones(len(table))
        columns = []
    e_sample = replace(records[0], status=correct).scaled(in_census)
    p_sample = replace(records[0], status=in_census.astype(float)).scaled(in_survey)
    return (
        Records("E-sample", "correct", table, e_sample, columns),
        Records("P-sample", "matched", table, p_sample, ["in_census", "in_survey"]),
    )


def _yes_or_no(table: Table, column: str) -> Array:
    values = table.probabilities(column)
    table.refuse((values > 0) & (values < 1), column, "it must be 1 or 0. Correct it.")
    if not values.any():
        raise InputError(f"{table.source} has nobody whose '{column}' is 1.")
    return values == 1


def _from_times_counted(tables: list[Table], records: list[Sample]) -> tuple[Records, Records]:
    (table,) = tables
    if not table.has("times_counted"):
        raise InputError(
            f"Missing option: --e-sample. A survey without one needs a column 'times_counted' in "
            f"{table.source}, which says how often the census counted each person."
        )
    times = table.nonnegative("times_counted", "a number of times", missing_ok=True)
    problem = "nobody is counted so often. If this is a code for unknown, give it as --missing."
    table.refuse(times >= 9, "times_counted", problem)
    persons = _without_unresolved(table, "times_counted", records[0], np.isnan(times))
    resident = np.ones(len(table))
    if table.has("resident"):
        resident = table.probabilities("resident", missing_ok=True)
        persons = _without_unresolved(table, "resident", persons, np.isnan(resident))
    e_sample, p_sample = from_times_counted(persons, np.nan_to_num(times), np.nan_to_num(resident))
    columns = ["times_counted", "resident"]
    return (
        Records("E-sample", "correct", table, e_sample, columns),
        Records("P-sample", "matched", table, p_sample, columns),
    )


def _without_unresolved(table: Table, column: str, sample: Sample, unresolved: Array) -> Sample:
    """Leave out the records with no status, which gives them their group's rate."""
    _warn_of_unresolved(table, column, sample, unresolved)
    return sample.scaled(~unresolved)


def _warn_of_unresolved(table: Table, column: str, sample: Sample, unresolved: Array) -> None:
    if not sample.weight[~unresolved].any():
        raise InputError(
            f"{table.source} has no record with both a weight and a value of '{column}'."
        )
    rows = np.flatnonzero(unresolved & (sample.persons > 0))
    if rows.size:
        percent = 100 * sample.weight[rows].sum() / sample.weight.sum()
        text = (
            f"{table.where(rows)}: '{column}' is missing, for {percent:.2g}% of the weight. These "
            "count as unresolved, and get the rate of the resolved records like them. If they are "
            "harder cases, give each a probability of your own."
        )
        table.warnings.append(Alert(DseWarning.UNRESOLVED_STATUSES, text))


def _resolved(records: Records) -> Records:
    status = records.sample.status
    column = next(iter(records.status_columns), records.status_name)
    sample = _without_unresolved(records.table, column, records.sample, np.isnan(status))
    return replace(records, sample=replace(sample, status=np.nan_to_num(status)))


def _with_movers(
    records: Records, covariates: list[str], replication: Replication, options: DseOptions
) -> Records:
    """Apply procedure A, B or C to the P sample. A status that it does not use may be empty."""
    table = records.table
    sample = records.sample
    kind = _read_mover_kinds(table, sample.persons > 0)
    procedure = str(options.movers)
    counted, left_out = (Mover.OUT, Mover.IN) if procedure == "a" else (Mover.IN, Mover.OUT)
    if (kind == left_out).any() and not (kind == counted).any():
        text = (
            f"{table.source} has no {counted.name.lower()}-mover, so --movers {procedure} uses the "
            "non-movers alone, who are the easiest to match."
        )
        table.warnings.append(Alert(DseWarning.NO_MOVERS_OF_KIND, text))
    needs_status = kind != (Mover.OUT if procedure == "b" else Mover.IN)
    _warn_of_unresolved(
        table, records.status_columns[0], sample.scaled(needs_status), np.isnan(sample.status)
    )

    by = covariates if options.formula and not table.has("poststratum") else ["poststratum"]
    labels = [table.labels(name) for name in by]
    groups = combinations([np.zeros(len(table), int), *(column.codes for column in labels)])[0]
    sample, is_pooled = settle_movers(sample, kind, procedure, groups, replication)
    if is_pooled.any():
        names = zip(*(column.values[is_pooled] for column in labels), strict=True)
        text = (
            f"In {listing(dict.fromkeys(map(' '.join, names)))}, the movers whose match rate is "
            "needed are absent, or vanish in a replicate, so that rate is taken from all "
            "poststrata."
        )
        table.warnings.append(Alert(DseWarning.POOLED_MOVERS, text))
    return replace(records, sample=sample, status_columns=[*records.status_columns, "mover"])


def _read_mover_kinds(table: Table, needed: Array) -> Array:
    """Read the column ``mover``, in which "In mover" and "inmovers" also mean in-mover."""
    labels = Labels.of(table.text("mover"))
    spellings = {f"{kind.name.lower()}mover": int(kind) for kind in Mover}
    letters = [re.sub(r"[\W_]|s$", "", key) for key in labels.keys]
    kinds = np.array([spellings.get(word, -1) for word in letters])[labels.codes]
    problem = "--movers takes only non-mover, in-mover and out-mover. Recode it."
    table.refuse(needed & (kinds < 0), "mover", problem)
    return np.where(needed, kinds, Mover.NON)
