"""A user's program, written against release 9bfc32a. Never edit it.

`python program.py EXAMPLES stored` under that release made the folder `stored`.
"""

import sys
from pathlib import Path

import pandas as pd

import undercount
from undercount.cli import main

examples, out = map(Path, sys.argv[1:])
states = pd.read_csv(examples / "states_1980.csv").head(20)
states["margin"] = 1.645 * states.se_pct
states["region"] = ["east", "north", "south", "west"] * 5
states["count"] = states.undercount_pct + 5
states["sample"] = [4, 9, 15, 30] * 5
chain_of_states = pd.DataFrame({"id": states.state[:-1].array, "neighbour": states.state[1:].array})
model = {"formula": "undercount_pct ~ black_pct", "id": "state", "se": "se_pct"}
short_run = {"method": "hb", "chains": 2, "iterations": 200, "seed": 3}

for name, options in {
    "benchmarked": {"benchmark": "census", "totals": "census", "totals_by": "region"},
    "margins": {"se": None, "margin": "margin", "margin_level": 0.9, "intervals": "per-area"},
    "groups": {"formula": "undercount_pct ~ black_pct + (1 | region)"},
    "neighbours": {"neighbours": chain_of_states},
    "logarithm": {"formula": "count ~ black_pct", "transform": "log"},
    "heavy_tails": {"effects": "t", **short_run},
    "sample_sizes": {"sample_size": "sample", **short_run},
    "link": {"formula": "count ~ black_pct", "link": "log", **short_run},
}.items():
    result = undercount.smooth(states, **(model | options))
    assert isinstance(result, undercount.Result) and result.estimates is result.tables["estimates"]
    assert result.warnings == result.fit["warnings"] and result.fit["areas"] == 20
    result.save(out / name, report=False)

panel = states.assign(area=states.state[:5].repeat(4).array, year=[2001, 2002, 2003, 2004] * 5)
undercount.smooth(panel, **model, area="area", time="year").save(out / "time", report=False)

chain = out / "chain"
design = ["stratum", "cluster", "poststratum", "weight"]
e_sample = pd.read_csv(examples / "synthetic_e_sample.csv")[[*design, "correct"]]
p_sample = pd.read_csv(examples / "synthetic_p_sample.csv")[[*design, "matched"]]
census = pd.read_csv(examples / "synthetic_census.csv")
undercount.dse(e_sample, p_sample, census).save(chain, report=False)
arguments = ["smooth", chain / "factors.csv", "--id", "poststratum", "--formula", "factor ~ tenure"]
arguments += ["--covariance", chain / "covariance.csv", "--covariance-df", "df"]
arguments += ["--full-covariance", "--no-report", "--out", chain]
main(list(map(str, arguments)), standalone_mode=False)
adjusted = undercount.adjust(
    census[census.area <= 4].groupby("area").head(30),
    chain / "estimates.csv",
    covariance=chain / "estimate_covariance.csv",
    seed=1,
)
adjusted.save(chain, report=False)

sex_ratios = examples / "synthetic_sex_ratios.csv"
by_sex = undercount.dse(e_sample, p_sample, census, sex_ratios=sex_ratios)
by_sex.save(out / "sex_ratios", report=False)

states["adjusted"] = states.census * (1 + states.undercount_pct / 100)
states["adjusted_se"] = states.census * states.se_pct / 100
undercount.apportion(
    states, id="state", population="adjusted", baseline="census", se="adjusted_se", seats=100
).save(out / "seats", report=False)
