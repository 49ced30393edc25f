"""Round some areas' adjusted counts to whole people."""

from undercount.commands.adjust.fit import round_cells
from undercount.pipeline import store
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    cells = store.load(snakemake.input.cells)
    store.save(round_cells(cells), snakemake.output.counts)
