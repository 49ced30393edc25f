"""Benchmark a user's smoothed estimates."""

from undercount.commands.smooth.totals.benchmarking import benchmark
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    data = store.load(snakemake.input.data)
    smoothed = store.load(snakemake.input.smoothed)
    store.save(benchmark(data, smoothed), snakemake.output.benchmarked)
