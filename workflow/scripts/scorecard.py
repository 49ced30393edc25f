"""Put the papers' scorecards together, and their findings."""

from undercount.pipeline.job_files import read_csv, write
from undercount.pipeline.job_logs import logging_to
from undercount.studies.common import findings, scorecard

with logging_to(snakemake.log[0]):
    scorecards = [read_csv(path) for path in snakemake.input.scorecards]
    write(scorecard.combine(scorecards), snakemake.output.scorecard)
    by_paper = [read_csv(path) for path in snakemake.input.findings]
    write(findings.combine(by_paper), snakemake.output.findings)
