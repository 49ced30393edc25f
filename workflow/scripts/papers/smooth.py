"""Smooth each of a paper's data sets."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    smooth = named(f"studies.{study}.stages.smooth:smooth")
    data = store.load(snakemake.input.data)
    variances = store.load(snakemake.input.variances)
    store.save(smooth(data, variances), snakemake.output.smoothed)
