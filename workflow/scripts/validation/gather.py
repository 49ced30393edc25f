"""Put the measures of the validation's simulations together."""

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    measures = {
        name: [store.load(path) for path in paths] for name, paths in snakemake.input.items()
    }
    store.save(measures, snakemake.output.exhibit_inputs)
