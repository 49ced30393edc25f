"""Estimate the model variance of a user's analysis."""

from undercount.commands.smooth.fit import estimate_variance
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    data = store.load(snakemake.input.data)
    store.save(estimate_variance(data), snakemake.output.variances)
