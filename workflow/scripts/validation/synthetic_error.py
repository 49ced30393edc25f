"""Try the areas' intervals on simulated censuses whose areas differ from their poststrata."""

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.studies.validation.synthetic_error import run

with logging_to(snakemake.log[0]):
    measures = run(
        scenario=snakemake.wildcards.scenario,
        seed=snakemake.params.seed,
        numbers=snakemake.params.numbers,
    )
    store.save(measures, snakemake.output.measures)
