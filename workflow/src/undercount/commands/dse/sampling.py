"""How the samples were drawn: their clusters and strata, or their replicate weights."""

import re

import numpy as np

from undercount.commands.dse.options import DseOptions
from undercount.errors import InputError, listing
from undercount.stats.areas.variances.sampling_variances import replicate_multiplier
from undercount.stats.census.replication import Replication
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, Table, fold_header


def read_jackknife(
    e_table: Table, p_table: Table, options: DseOptions
) -> tuple[Array, Replication]:
    """Each record's cluster, E sample first, and the replicates that delete one each."""
    clusters, strata = read_clusters(e_table, p_table)
    sizes = np.bincount(strata.codes)
    lonely = sizes == 1
    if not lonely.any():
        return clusters, Replication.jackknife(strata.codes)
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
        e_table.notes.append(
            f"The single cluster of {names} counts as certain: it has no variance."
        )
        return clusters, Replication.jackknife(strata.codes)
    host, into = int(np.argmax(lonely)), "into one"
    if lonely.sum() == 1:
        host = min(np.flatnonzero(~lonely).tolist(), key=lambda k: (sizes[k], strata.names[k]))
        into = f"with the smallest other stratum, {strata.names[host]}"
    e_table.notes.append(
        f"Having one cluster, {names} merged {into}. That tends to overstate the variances."
    )
    return clusters, Replication.jackknife(np.where(lonely[strata.codes], host, strata.codes))


def read_clusters(e_table: Table, p_table: Table) -> tuple[Array, Labels]:
    """Each record's cluster, E sample first, and each cluster's stratum."""

    def of_both(column: str) -> Labels:
        return Labels.of(np.concatenate([t.places(column).values for t in (e_table, p_table)]))

    named = of_both("cluster")
    of_e, of_p = np.split(named.codes, [len(e_table)])
    in_both = np.isin(np.arange(len(named.names)), np.intersect1d(of_e, of_p))
    if not in_both.any():
        raise InputError(
            f"The two samples share no cluster: the E sample has {named.names[0]} and the P "
            f"sample {named.names[-1]}. They come from the same clusters, so name them alike."
        )
    if in_both.mean() < 0.95:
        e_table.warnings.append(
            f"Only one of the samples has the clusters {listing(np.array(named.names)[~in_both])}. "
            "If the other spells them differently, as 01 for 1, the standard errors are wrong."
        )
    strata = Labels(np.zeros_like(named.codes), ["the sample"])
    if any(table.has(name) for table in (e_table, p_table) for name in ("stratum", "strata")):
        for table in e_table, p_table:
            if not table.has("stratum"):
                raise InputError(
                    f"{table.source}: a stratified sample needs a column 'stratum' in both files."
                )
        strata = of_both("stratum")
    pairs, clusters = np.unique(strata.codes * len(named.names) + named.codes, return_inverse=True)
    if len(pairs) > len(named.names):
        in_e, in_p = (set(part) for part in np.split(strata.codes, [len(e_table)]))
        if in_e != in_p:
            unmatched = listing(strata.names[k] for k in in_e ^ in_p)
            raise InputError(
                f"Only one of the samples has the stratum {unmatched}. "
                "Both come from the same clusters, so give them the same strata."
            )
        shared = np.array(named.names)[np.bincount(pairs % len(named.names)) > 1]
        e_table.warnings.append(
            f"The cluster ids {listing(shared)} occur in several strata, and count as a different "
            "cluster in each. That is right only if you number clusters within strata."
        )
    return clusters, Labels(pairs // len(named.names), strata.names)


def read_replicate_weights(
    e_table: Table, p_table: Table, options: DseOptions
) -> tuple[list[Array], Replication]:
    """For each sample, a replicates x records matrix. Columns are paired by their numbers."""
    prefix = str(options.replicate_weights)
    of_e, of_p = (_numbered_columns(table, prefix) for table in (e_table, p_table))
    if of_e.keys() != of_p.keys():
        unpaired = listing((of_e | of_p)[k] for k in sorted(of_e.keys() ^ of_p.keys()))
        raise InputError(f"Only one of the samples has {unpaired}. Both need the same replicates.")
    weights = [_weights(table, own) for table, own in ((e_table, of_e), (p_table, of_p))]
    count = len(weights[0])
    multiplier = options.replicate_multiplier or replicate_multiplier(
        str(options.replicate_type), count, options.fay or 0.0
    )
    if options.replicate_type == "jackknife":
        full = e_table.numbers("weight")
        if (weights[0] == full)[:, full > 0].mean() > 0.25:
            e_table.warnings.append(
                "Many replicate weights equal the full weight, as in a stratified or paired "
                "jackknife, but --replicate-type jackknife is for an unstratified one. With n "
                "clusters a stratum, give (n - 1) / n as --replicate-multiplier; for JK2, give 1."
            )
    return weights, Replication(np.full(count, multiplier), count - 1)


def _numbered_columns(table: Table, prefix: str) -> dict[int, str]:
    pattern = re.compile(re.escape(fold_header(prefix).strip()) + r"[ .]?(\d+)")
    found = {
        int(m[1]): name for name in table.header if (m := pattern.fullmatch(fold_header(name)))
    }
    # Some agencies repeat the full weight as replicate 0.
    if 0 in found and np.array_equal(table.numbers(found[0]), table.numbers("weight")):
        table.notes.append(f"{table.source}: {found.pop(0)} is the full weight, not a replicate.")
    if len(found) < 2:
        raise InputError(
            f"{table.source} needs at least two columns such as {prefix}1 and {prefix}2 for "
            f"--replicate-weights. It has: {listing(table.header)}."
        )
    return found


def _weights(table: Table, columns: dict[int, str]) -> Array:
    weights = np.array([table.nonnegative(columns[k], "a weight") for k in sorted(columns)])
    full = table.numbers("weight")
    if not 0.5 * full.sum() <= weights.sum(axis=1).mean() <= 2 * full.sum():
        raise InputError(
            f"{table.source}: the replicate weights add up to {weights.sum(axis=1).mean():,.0f} on "
            f"average, and the weights to {full.sum():,.0f}. If they are factors, multiply them by "
            "the weight."
        )
    return weights
