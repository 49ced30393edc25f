"""Estimate the model variance in each of a paper's data sets."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    estimate_variance = named(f"studies.{study}.stages.estimate_variance:estimate_variance")
    data = store.load(snakemake.input.data)
    store.save(estimate_variance(data), snakemake.output.variances)
