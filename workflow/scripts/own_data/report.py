"""Write the report of a command on a user's data."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_files import write
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    command = snakemake.params.command
    render = named(f"commands.{command}.page:render")
    write(render(store.load(snakemake.input.result)), snakemake.output.page)
