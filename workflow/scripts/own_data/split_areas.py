"""Apply the factors to a user's census, and split its cells among the jobs that round them."""

from pathlib import Path

from undercount.commands.adjust.fit import make_plan
from undercount.commands.adjust.options import AdjustOptions
from undercount.pipeline import store
from undercount.pipeline.area_jobs import check_chain, split
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    check_chain(snakemake.params.chained_files)
    plan = make_plan(AdjustOptions.parse(snakemake.params.options))
    store.save(plan, snakemake.output.plan)
    areas = Path(snakemake.output.areas)
    areas.mkdir(exist_ok=True)
    for job, cells in enumerate(split(plan, snakemake.params.most_jobs)):
        store.save(cells, areas / f"{job}.npz")
