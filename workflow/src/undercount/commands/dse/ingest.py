"""Read the census and the two samples."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.census import Census, data_defined_counts, read_census
from undercount.commands.dse.advice import check_sample
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.sampling import read_clusters, read_jackknife, read_replicate_weights
from undercount.errors import InputError, listing
from undercount.stats.census.replication import Replication, Sample
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import check_matrix_size
from undercount.tables.reading import read_table
from undercount.tables.table import Table

RECORD_COLUMNS = ("cluster", "poststratum", "weight")
STATUSES = {"E-sample": "correct", "P-sample": "matched"}


@dataclass(frozen=True)
class Records:
    """One sample. ``poststratum`` numbers them as the census does, if the file has them."""

    role: str
    table: Table
    sample: Sample
    poststratum: Array | None


@dataclass(frozen=True)
class Survey:
    """``defined`` counts each cell's data-defined records.

    Supplied weights need no clusters. Unless ``clustered``, each record stands for one.
    """

    census: Census
    defined: Array
    samples: list[Records]
    replication: Replication
    clustered: bool


def read_survey(options: DseOptions, census_columns: list[str]) -> Survey:
    """``census_columns`` are those that the options use."""
    census = read_census(options.census, options, census_columns, not options.formula)
    check_matrix_size(len(census.poststratum.names))
    defined = census.count
    if not defined.any():
        raise InputError(f"{census.table.source}: every count is zero.")
    if census.table.has("data_defined"):
        defined = data_defined_counts(census.table, "data_defined", census.count)
    else:
        census.table.notes.append(
            "The census has no data_defined column, so all its records count as such."
        )
    e_table, p_table = tables = [
        read_table(source, [*RECORD_COLUMNS, status], options, role)
        for source, (role, status) in zip(
            (options.e_sample, options.p_sample), STATUSES.items(), strict=True
        )
    ]
    weights: list[Array] | list[None] = [None, None]
    clustered = not options.replicate_weights or all(table.has("cluster") for table in tables)
    if options.replicate_weights:
        weights, replication = read_replicate_weights(e_table, p_table, options)
        clusters = read_clusters(*tables)[0] if clustered else np.arange(sum(map(len, tables)))
    else:
        clusters, replication = read_jackknife(e_table, p_table, options)
    samples = []
    for role, table, own_clusters, own_weights in zip(
        STATUSES, tables, np.split(clusters, [len(e_table)]), weights, strict=True
    ):
        weight = table.nonnegative("weight", "a weight")
        table.check_totals("weight", weight)
        status = table.probabilities(STATUSES[role], missing_ok=True)
        check_sample(table, STATUSES[role], weight, status, defined.sum(), options)
        # Giving the unresolved their group's rate, in each replicate, is to leave them out of it.
        resolved = ~np.isnan(status)
        if own_weights is not None:
            own_weights *= resolved
        sample = Sample(own_clusters, weight * resolved, np.nan_to_num(status), own_weights)
        samples.append(Records(role, table, sample, _poststrata(table, census, options)))
    return Survey(census, defined, samples, replication, clustered)


def _poststrata(table: Table, census: Census, options: DseOptions) -> Array | None:
    if options.formula and not (table.has("poststratum") and census.table.has("poststratum")):
        return None
    own = table.labels("poststratum")
    positions = own.positions_in(census.poststratum)
    table.refuse(
        positions[own.codes] < 0,
        "poststratum",
        f"the census has no poststratum {listing(np.array(own.names)[positions < 0])}. "
        "Correct the name, or add its counts.",
    )
    return positions[own.codes]
