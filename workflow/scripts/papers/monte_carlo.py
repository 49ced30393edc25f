"""Run one share of the replicates of the Monte Carlo study."""

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.studies.isaki2000.monte_carlo import run_shard

with logging_to(snakemake.log[0]):
    sums = run_shard(
        seed=snakemake.params.seed,
        replicates=snakemake.params.replicates,
        r=snakemake.params.r,
        shard=int(snakemake.wildcards.shard),
        shards=snakemake.params.shards,
    )
    store.save(sums, snakemake.output.sums)
