"""Fit one method to data sets drawn from its own model."""

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.studies.validation.own_models import run

with logging_to(snakemake.log[0]):
    measures = run(
        model=snakemake.wildcards.model,
        seed=snakemake.params.seed,
        numbers=snakemake.params.numbers,
    )
    store.save(measures, snakemake.output.measures)
