"""Fit the rates of a user's blocks."""

from undercount.commands.rates.api import rates
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import publish

with logging_to(snakemake.log[0]):
    result = rates.run(**snakemake.params.options)
    publish(result, snakemake.output.record, snakemake.params.protected)
    store.save(result, snakemake.output.result)
