"""Merge the shares of the Monte Carlo study."""

from undercount.pipeline import store
from undercount.pipeline.job_files import write
from undercount.pipeline.job_logs import logging_to
from undercount.studies.isaki2000.gathering import gather

with logging_to(snakemake.log[0]):
    shards = [store.load(path) for path in snakemake.input.shards]
    write(gather(shards), snakemake.output.estimates)
