"""Benchmark the smoothed estimates of each of a paper's data sets."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    benchmark_totals = named(f"studies.{study}.stages.benchmark_totals:benchmark_totals")
    data = store.load(snakemake.input.data)
    smoothed = store.load(snakemake.input.smoothed)
    store.save(benchmark_totals(data, smoothed), snakemake.output.benchmarked)
