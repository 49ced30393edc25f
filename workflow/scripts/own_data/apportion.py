"""Share out the seats by a user's adjusted counts."""

from undercount.commands.apportion.api import apportion
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import publish

with logging_to(snakemake.log[0]):
    result = apportion.run(**snakemake.params.options)
    publish(result, snakemake.output.record, snakemake.params.protected)
    store.save(result, snakemake.output.result)
