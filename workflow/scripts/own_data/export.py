"""Write the tables of a user's analysis."""

from undercount.commands.smooth.export import export
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import publish

with logging_to(snakemake.log[0]):
    data = store.load(snakemake.input.data)
    variances = store.load(snakemake.input.variances)
    smoothed = store.load(snakemake.input.smoothed)
    result = export(data, variances, smoothed)
    publish(result, snakemake.output.record, snakemake.params.protected)
    store.save(result, snakemake.output.result)
