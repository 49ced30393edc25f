"""Put a user's adjusted census together."""

from undercount.pipeline import store
from undercount.pipeline.area_jobs import gather
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.publishing import publish

with logging_to(snakemake.log[0]):
    plan = store.load(snakemake.input.plan)
    rounded = [store.load(path) for path in snakemake.input.rounded]
    result = gather(plan, rounded)
    publish(result, snakemake.output.record, snakemake.params.protected)
    store.save(result, snakemake.output.result)
