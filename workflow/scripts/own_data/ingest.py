"""Read and check a user's direct estimates."""

from undercount.commands.smooth.ingest import ingest
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    store.save(ingest(**snakemake.params.options), snakemake.output.data)
