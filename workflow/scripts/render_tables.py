"""Write a study's tables, and the data and fits behind them."""

from pathlib import Path

from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to
from undercount.studies.common.table_files import render
from undercount.tables.folders import write_files

with logging_to(snakemake.log[0]):
    folder = Path(snakemake.output.tables[0]).parents[1]
    inputs = store.load(snakemake.input.exhibit_inputs)
    tables, shown = render(snakemake.params.study, **inputs)
    write_files(folder / "tables", tables)
    store.save(shown, snakemake.output.shown)
    if snakemake.input.data_files:
        data_tables, fits = store.load(snakemake.input.data_files)
        write_files(folder, data_tables)
        for name, fit in fits.items():
            fit.save(folder / name, report=False)
