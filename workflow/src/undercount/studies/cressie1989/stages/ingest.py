"""Read Table 1, and set up the paper's three analyses of it."""

from functools import partial

import numpy as np
import pandas as pd

from undercount.commands.smooth.ingest import ingest as read_problem
from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.studies.cressie1989.stages.values import Data
from undercount.studies.cressie1989.table1 import read_table1


def ingest(path: str, neighbours: str, *, seed: int) -> Data:
    """Read the table at ``path``, and the file of states that share a border."""
    subareas, states = read_table1(path)
    stratified = partial(
        read_problem,
        table=subareas,
        formula="factor ~ 0 + stratum",
        id="id",
        se="se",
        size="census",
        variance_groups="stratum",
        estimator="moment",
    )
    problems = {
        "usual": stratified(pool_variances=True),
        "constrained": stratified(pool_variances=True, constrained=True),
        "unequal": stratified(),
    }
    return Data(subareas, states, _borders(neighbours, list(states.state)), problems, seed)


def data_files(data: Data) -> dict[str, pd.DataFrame]:
    return {"subareas.csv": data.subareas, "states.csv": data.states}


def _borders(path: str, states: list[str]) -> Array:
    pairs = pd.read_csv(path)
    if unknown := {*pairs["id"], *pairs["neighbour"]} - set(states):
        raise InputError(f"{path}: Table 1 has no state {listing(sorted(map(str, unknown)))}.")
    borders = np.zeros((len(states), len(states)))
    borders[pairs["id"].map(states.index), pairs["neighbour"].map(states.index)] = 1
    return np.maximum(borders, borders.T)
