"""Estimate the correction factors from a user's survey."""

from undercount.commands.dse.api import dse
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import publish

with logging_to(snakemake.log[0]):
    result = dse.run(**snakemake.params.options)
    publish(result, snakemake.output.record, snakemake.params.protected)
    store.save(result, snakemake.output.result)
