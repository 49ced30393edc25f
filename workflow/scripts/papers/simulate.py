"""Draw all the surrogates of a paper's data."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_files import read_named
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    simulate = named(f"studies.{study}.stages.simulate:simulate")
    data = simulate(**read_named(snakemake.input), **snakemake.params.settings)
    store.save(data, snakemake.output.data)
