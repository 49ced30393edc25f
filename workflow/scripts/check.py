"""Fail if a claim of the scorecard differs from its paper."""

from undercount.pipeline.job_files import read_csv, write
from undercount.pipeline.job_logs import logging_to
from undercount.studies.common.scorecard import check

with logging_to(snakemake.log[0]):
    write(check(read_csv(snakemake.input.scorecard)), snakemake.output.outcome)
