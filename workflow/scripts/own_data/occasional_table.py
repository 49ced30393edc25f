"""Write again a table that only some options give."""

from pathlib import Path

from undercount.pipeline import store
from undercount.pipeline.job_files import write
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import table_of

with logging_to(snakemake.log[0]):
    result = store.load(snakemake.input.result)
    write(table_of(result, Path(snakemake.output.table).stem), snakemake.output.table)
