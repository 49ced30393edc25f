"""How the survey was drawn: its weights, and its clusters and strata or its replicate weights."""

import re
from dataclasses import dataclass

import numpy as np

from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.areas.variances.sampling_variances import replicate_multiplier
from undercount.stats.census.replication import Replication, Sample
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, Table, fold_header

# The noise that replicates may add to an estimate of bias, in standard errors.
MOST_IMBALANCE = 0.25


@dataclass(frozen=True)
class SurveyDesign:
    """How the records of the survey's one or two files were sampled.

    Attributes
    ----------
    records : list of Sample
        Those of each file, with no status yet.
    has_clusters : bool
        Replicate weights need no clusters. Without them, each record stands for one.
    measures_bias : bool
        Whether the replicates' weights average to the full ones, so that their mean shows a bias.
    columns : list of str
        The columns that were used.
    """

    records: list[Sample]
    replication: Replication
    has_clusters: bool
    measures_bias: bool
    columns: list[str]


def read_design(tables: list[Table], options: DseOptions) -> SurveyDesign:
    weights = [_read_weights(table) for table in tables]
    columns = ["weight", "count"]
    has_clusters = not options.replicate_weights or all(table.has("cluster") for table in tables)
    if has_clusters:
        clusters, strata = _read_clusters(tables)
        columns += ["cluster"] if options.replicate_weights else ["cluster", "stratum"]
    else:
        clusters = np.arange(sum(map(len, tables)))

    replicate_weights: list[Array] | list[None] = [None for _ in tables]
    measures_bias = True
    if options.replicate_weights:
        names = _replicate_columns(tables, weights, options.replicate_weights)
        supplied = list(map(_read_replicate_weights, tables, names, weights))
        replication = _supplied_scheme(tables[0], supplied[0], weights[0], options)
        measures_bias = _imbalance(supplied[0], weights[0], replication) <= MOST_IMBALANCE
        replicate_weights = supplied
        columns += [name for of_table in names for name in of_table]
    else:
        replication = _jackknife(tables[0], strata, options)

    parts = zip(tables, _by_table(clusters, tables), weights, replicate_weights, strict=True)
    records = [
        Sample(cluster, weight, _read_persons(table), np.zeros(len(table)), replicates)
        for table, cluster, weight, replicates in parts
    ]
    return SurveyDesign(records, replication, has_clusters, measures_bias, columns)


def _by_table(values: Array, tables: list[Table]) -> list[Array]:
    return np.split(values, np.cumsum([len(table) for table in tables])[:-1])


def _read_weights(table: Table) -> Array:
    if not table.has("weight"):
        text = (
            f"{table.source} has no column 'weight', so each record has the weight 1. That is "
            "right only if everyone had the same chance of being sampled. If the weights have "
            "another name, rename that column."
        )
        table.warnings.append(Alert(DseWarning.NO_WEIGHTS, text))
        return np.ones(len(table))
    weight = table.nonnegative("weight", "a weight")
    table.check_totals("weight", weight)
    return weight


def _read_persons(table: Table) -> Array:
    if not table.has("count"):
        return np.ones(len(table))
    count = table.counts("count")
    table.notes.append(
        f"{table.source}: each row stands for 'count' persons, {count.sum():,.0f} in all, so its "
        "weight was multiplied by that."
    )
    return count


def _jackknife(table: Table, strata: Labels, options: DseOptions) -> Replication:
    """Make the replicates that delete one cluster each. Remarks go to ``table``."""
    sizes = np.bincount(strata.codes)
    lonely = sizes == 1
    if not lonely.any():
        return Replication.jackknife(strata.codes)
    names = listing(np.array(strata.names)[lonely])
    if len(strata.codes) == 1 or (lonely.all() and options.single_cluster == "certain"):
        raise InputError(f"There is only one cluster in {names}, so no variance can be estimated.")
    if options.single_cluster is None:
        raise InputError(
            f"There is only one cluster in {names}, and the jackknife needs two in each stratum. "
            "Merge it with a similar stratum, or give --single-cluster merge; or, if it was sure "
            "to be sampled, --single-cluster certain."
        )
    if options.single_cluster == "certain":
        table.notes.append(f"The single cluster of {names} counts as certain: it has no variance.")
        return Replication.jackknife(strata.codes)
    if lonely.sum() == 1:
        host = min(np.flatnonzero(~lonely).tolist(), key=lambda k: (sizes[k], strata.names[k]))
        how = f"with the smallest other stratum, {strata.names[host]}"
    else:
        host = int(np.argmax(lonely))
        how = "into one"
    table.notes.append(
        f"Having one cluster, {names} merged {how}. That tends to overstate the variances."
    )
    return Replication.jackknife(np.where(lonely[strata.codes], host, strata.codes))


def _joint_labels(tables: list[Table], column: str) -> Labels:
    """Number the labels of the files' records, one file after the other."""
    joint = tables[0].places(column)
    for table in tables[1:]:
        labels = table.places(column)
        positions = labels.positions_in(joint)
        is_new = positions < 0
        positions[is_new] = len(joint.names) + np.arange(is_new.sum())
        names = [*joint.names, *np.array(labels.names, object)[is_new]]
        joint = Labels(np.concatenate([joint.codes, positions[labels.codes]]), names)
    return joint


def _in_every_table(labels: Labels, tables: list[Table]) -> Array:
    counts = [
        np.bincount(codes, minlength=len(labels.names)) for codes in _by_table(labels.codes, tables)
    ]
    return np.min(counts, axis=0) > 0


def _read_clusters(tables: list[Table]) -> tuple[Array, Labels]:
    """Find each record's cluster, one file after the other, and each cluster's stratum."""
    ids = _joint_labels(tables, "cluster")
    names = np.array(ids.names)
    in_both = _in_every_table(ids, tables)
    if not in_both.any():
        raise InputError(
            f"The two samples share no cluster: the E sample has {names[0]} and the P "
            f"sample {names[-1]}. They come from the same clusters, so name them alike."
        )
    if in_both.mean() < 0.95:
        text = (
            f"Only one of the samples has the clusters {listing(names[~in_both])}. "
            "If the other spells them differently, as 01 for 1, the standard errors are wrong."
        )
        tables[0].warnings.append(Alert(DseWarning.CLUSTERS_IN_ONE_SAMPLE, text))

    strata = Labels(np.zeros_like(ids.codes), ["the sample"])
    if any(table.has(name) for table in tables for name in ("stratum", "strata")):
        for table in tables:
            if not table.has("stratum"):
                raise InputError(
                    f"{table.source}: a stratified sample needs a column 'stratum' in both files."
                )
        strata = _joint_labels(tables, "stratum")
    pairs, clusters = np.unique(strata.codes * len(names) + ids.codes, return_inverse=True)
    stratum, cluster_id = np.divmod(pairs, len(names))
    if len(pairs) > len(names):
        unmatched = np.array(strata.names)[~_in_every_table(strata, tables)]
        if unmatched.size:
            raise InputError(
                f"Only one of the samples has the stratum {listing(unmatched)}. "
                "Both come from the same clusters, so give them the same strata."
            )
        text = (
            f"The cluster ids {listing(names[np.bincount(cluster_id) > 1])} occur in several "
            "strata, and count as a different cluster in each. That is right only if you number "
            "clusters within strata."
        )
        tables[0].warnings.append(Alert(DseWarning.CLUSTERS_IN_SEVERAL_STRATA, text))
    return clusters, Labels(stratum, strata.names)


def _replicate_columns(tables: list[Table], weights: list[Array], prefix: str) -> list[list[str]]:
    """Name each file's replicate weights. The files' columns are paired by their numbers."""
    numbered = [_numbered_columns(*pair, prefix) for pair in zip(tables, weights, strict=True)]
    first = numbered[0]
    last = numbered[-1]
    if first.keys() != last.keys():
        unpaired = listing((first | last)[k] for k in sorted(first.keys() ^ last.keys()))
        raise InputError(f"Only one of the samples has {unpaired}. Both need the same replicates.")
    return [[columns[k] for k in sorted(columns)] for columns in numbered]


def _numbered_columns(table: Table, weight: Array, prefix: str) -> dict[int, str]:
    pattern = re.compile(re.escape(fold_header(prefix).strip()) + r"[ .]?(\d+)")
    columns = {
        int(m[1]): name for name in table.header if (m := pattern.fullmatch(fold_header(name)))
    }
    # Some agencies repeat the full weight as replicate 0.
    if 0 in columns and np.array_equal(table.numbers(columns[0]), weight):
        table.notes.append(f"{table.source}: {columns.pop(0)} is the full weight, not a replicate.")
    if len(columns) < 2:
        raise InputError(
            f"{table.source} needs at least two columns such as {prefix}1 and {prefix}2 for "
            f"--replicate-weights. It has: {listing(table.header)}."
        )
    return columns


def _read_replicate_weights(table: Table, columns: list[str], weight: Array) -> Array:
    """Read a (replicates, records) matrix. Calibration can make some of its weights negative."""
    replicates = np.array([table.numbers(name) for name in columns])
    mean_total = replicates.sum(axis=1).mean()
    if not 0.5 * weight.sum() <= mean_total <= 2 * weight.sum():
        raise InputError(
            f"{table.source}: the replicate weights add up to {mean_total:,.0f} on average, and "
            f"the weights to {weight.sum():,.0f}. If they are factors, multiply them by the weight."
        )
    # A code for a missing value, such as -9999, is no weight.
    for name, values in zip(columns, replicates, strict=True):
        problem = "this is far below zero, even for a calibrated weight. Correct it."
        table.refuse(values < -10 * np.maximum(weight, weight.mean()), name, problem)
    return replicates


def _supplied_scheme(
    table: Table, replicates: Array, weight: Array, options: DseOptions
) -> Replication:
    count = len(replicates)
    scheme = options.replicate_type
    multiplier = options.replicate_multiplier
    if multiplier is None:
        multiplier = replicate_multiplier(str(scheme), count, options.fay or 0.0)

    sampled = weight > 0
    dropped = (replicates == 0)[:, sampled].mean()
    doubt = None
    if scheme in ("jackknife", "sdr") and dropped * count > 1.5 and dropped > 0.2:
        doubt = (
            f"A record is dropped from {dropped:.0%} of the replicates, which does not happen with "
            f"--replicate-type {scheme}, so the standard errors may be far too large. A bootstrap "
            "drops it from about a third: give --replicate-type bootstrap. For a half, give "
            "--replicate-type brr."
        )
    elif scheme == "jackknife" and (replicates == weight)[:, sampled].mean() > 0.25:
        doubt = (
            "Many replicate weights equal the full weight, as in a stratified or paired "
            "jackknife, but --replicate-type jackknife is for an unstratified one. With n "
            "clusters a stratum, give (n - 1) / n as --replicate-multiplier; for JK2, give 1."
        )
    elif scheme == "bootstrap" and _relative_spread(replicates, weight) < 0.5:
        doubt = (
            "The replicate weights vary much less than those of --replicate-type bootstrap, so the "
            "standard errors may be far too small. For a jackknife or Fay's method, name that "
            "scheme. For a mean bootstrap, give --replicate-multiplier."
        )
    if doubt:
        table.warnings.append(Alert(DseWarning.REPLICATE_TYPE_DOUBTFUL, doubt))
    return Replication(np.full(count, multiplier), count - 1)


def _relative_spread(replicates: Array, weight: Array) -> float:
    """Compute the mean squared change of a weight over its square, which a bootstrap makes 1."""
    squares = sum(np.sum((replicate - weight) ** 2) for replicate in replicates)
    return float(squares / len(replicates) / (weight @ weight or 1))


def _imbalance(replicates: Array, weight: Array, replication: Replication) -> float:
    """Compute the size of the replicates' "bias" for a plain total, in standard errors."""
    total_multiplier = replication.multipliers.sum()
    bias = replication.multipliers @ replicates - total_multiplier * weight
    variance = total_multiplier * _relative_spread(replicates, weight) * (weight @ weight)
    return float(np.sqrt(bias @ bias / (variance or 1)))
