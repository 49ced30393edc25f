"""Fit our own models to the 1980 data."""

import json
from pathlib import Path

from undercount.pipeline import store
from undercount.pipeline.job_files import read_csv
from undercount.pipeline.job_logs import logging_to
from undercount.studies.cressie1989.stages.ingest import data_files
from undercount.studies.ours1980.consequences import by_state
from undercount.studies.ours1980.models import new_york, spatial

with logging_to(snakemake.log[0]):
    tables = data_files(store.load(snakemake.input.data))
    states = tables["states.csv"].reset_index(drop=True)
    subareas = tables["subareas.csv"].reset_index(drop=True)
    seed = snakemake.params.seed
    exhibit_inputs = {
        "outlier": new_york(subareas, seed),
        "spatial": spatial(states, subareas, read_csv(snakemake.input.neighbours)),
        "by_state": by_state(states, subareas, seed, snakemake.params.draws),
        "tiles": json.loads(Path(snakemake.input.tiles).read_bytes()),
    }
    store.save(exhibit_inputs, snakemake.output.exhibit_inputs)
