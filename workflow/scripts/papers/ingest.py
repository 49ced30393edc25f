"""Read and check a paper's printed table."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    ingest = named(f"studies.{study}.stages.ingest:ingest")
    data = ingest(**dict(snakemake.input.items()), **snakemake.params.options)
    store.save(data, snakemake.output.data)
