"""Draw a study's figures."""

from pathlib import Path

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.studies.common.figure_files import render
from undercount.tables.folders import write_files

with logging_to(snakemake.log[0]):
    inputs = store.load(snakemake.input.exhibit_inputs)
    figures = render(snakemake.params.study, **inputs)
    write_files(Path(snakemake.output.figures[0]).parent, figures)
