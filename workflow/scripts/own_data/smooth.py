"""Smooth a user's direct estimates."""

from undercount.commands.smooth.fit import smooth
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    data = store.load(snakemake.input.data)
    variances = store.load(snakemake.input.variances)
    store.save(smooth(data, variances), snakemake.output.smoothed)
