"""Rebuild the example files: python data/examples/make_examples.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from undercount.studies.cressie1989.table1 import read_table1
from undercount.studies.validation.area_population import AreaCensus
from undercount.studies.validation.design import Scenario
from undercount.studies.validation.population import CELLS, Census, poststrata

HERE = Path(__file__).parent
PUBLISHED = HERE.parent / "published"


def real_tables() -> dict[str, pd.DataFrame]:
    subareas, states = read_table1(str(PUBLISHED / "cressie1989_table1.csv"))
    shares = 100 * subareas.census.to_numpy().reshape(-1, 3) / states[["census"]].to_numpy()
    states = states[["state", "undercount_pct"]].assign(
        se_pct=states.root_mse_pct,
        census=states.census.round(-3).astype(int),
        black_pct=shares[:, 0].round(1),
        hispanic_pct=shares[:, 1].round(1),
    )
    groups = pd.read_csv(PUBLISHED / "isaki2000_table4.csv").iloc[:, :7]
    return {"states_1980": states, "groups_1990": groups}


def records(survey: pd.DataFrame, persons: str, status: str) -> pd.DataFrame:
    """Make one record for the persons of a cell who have the status, and one for the rest."""
    counts = {1: survey[status], 0: survey[persons] - survey[status]}
    parts = [survey.assign(weight=survey.weight * n, **{status: k}) for k, n in counts.items()]
    rows = pd.concat(parts).query("weight > 0").sort_values(["cluster", "poststratum"])
    return rows.assign(stratum=rows.region)[["stratum", "cluster", "poststratum", "weight", status]]


def synthetic_tables() -> dict[str, pd.DataFrame]:
    scenario = Scenario("Example", clusters=120, miss_rate=0.05)
    census = Census.generate(scenario, seed=1, blocks_in_area=20)
    survey = census.survey(scenario, np.random.default_rng(1))
    cells = poststrata().iloc[census.poststratum.ravel()]
    cells = cells.assign(
        area=census.area.repeat(len(CELLS)) + 1,
        block=np.arange(len(census.area)).repeat(len(CELLS)),
        count=census.count.ravel(),
        true=census.true.ravel(),
    )
    adults = cells[cells.age != "0-17"].pivot_table("true", "age", "sex", "sum")
    columns = [
        "area",
        "block",
        "poststratum",
        "count",
        "tenure",
        "young_man",
        "region",
        "sex",
        "age",
    ]
    sampled = survey.rename(columns={"cluster": "block"})
    north = sampled[sampled.region == "north"]
    counts = ["correct", "enumerated", "matched", "rostered"]
    labels = ["block", "poststratum", "region", "tenure", "young_man"]
    return {
        "synthetic_e_sample": records(survey, "enumerated", "correct"),
        "synthetic_p_sample": records(survey, "rostered", "matched"),
        "synthetic_census": cells[columns],
        "synthetic_sex_ratios": (adults.male / adults.female).round(4).reset_index(name="ratio"),
        "synthetic_blocks": north.groupby(["block", "tenure"])[counts].sum().reset_index(),
        "synthetic_cells": sampled[labels + counts],
    }


def tutorial_tables() -> dict[str, pd.DataFrame]:
    """Make a census whose 20 areas differ from their poststrata by 1.5 points, and its survey."""
    rng = np.random.default_rng(1)
    census = AreaCensus.generate(1.5, rng, areas=20, blocks=20_000)
    e_sample, p_sample = census.survey(rng, clusters=400)
    cells = census.cells()
    columns = ["area", "poststratum", "count", "data_defined", "region", "tenure", "young_man"]
    return {
        "tutorial_e_sample": e_sample,
        "tutorial_p_sample": p_sample,
        "tutorial_census": cells[columns],
        "tutorial_truth": cells.groupby("area", as_index=False).true.sum(),
    }


if __name__ == "__main__":
    for name, table in (real_tables() | synthetic_tables() | tutorial_tables()).items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")
