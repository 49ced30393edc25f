"""Each kind of fit survives the files between rules."""

import json
import runpy
from types import SimpleNamespace

import pytest

import undercount
from support import EXAMPLES, ROOT, STATES, example

COMMON = {"table": "states.csv", **STATES, "benchmark": "census", "totals": "census"}
ANALYSES = {
    "map": {"map": str(EXAMPLES / "state_tiles.geojson"), "neighbours": "pairs.csv"},
    "groups": {"formula": "undercount_pct ~ black_pct + (1 | part)", "intervals": "per-area"},
    "groups_hb": {"formula": "undercount_pct ~ black_pct + (1 | part)", "method": "hb"},
    "outliers": {"method": "hb", "effects": "t"},
    "selected": {"formula": "undercount_pct ~ black_pct + hispanic_pct", "select": True},
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    states = example("states_1980")
    states.assign(part=states.index // 7).to_csv("states.csv", index=False)
    pairs = states.assign(id=states.state, neighbour=states.state.shift()).dropna()
    pairs[["id", "neighbour"]].to_csv("pairs.csv", index=False)
    return tmp_path


def run_scripts(names, **params):
    """Run the rules' scripts in this process, which is much quicker than a job each."""
    stored = {name: f"{name}.npz" for name in ("data", "variances", "smoothed", "result")}
    files = SimpleNamespace(
        **stored, benchmarked="smoothed.npz", record="rules/fit.json", page="rules/report.html"
    )
    params = SimpleNamespace(**params, protected=[])
    job = SimpleNamespace(input=files, output=files, params=params, log=["job.log"])
    for name in names:
        runpy.run_path(str(ROOT / f"workflow/scripts/own_data/{name}.py"), {"snakemake": job})


@pytest.mark.parametrize("name", ANALYSES)
def test_the_rules_write_what_the_command_writes(folder, name):
    options = COMMON | ANALYSES[name]
    stages = ["ingest", "estimate_variance", "smooth", "benchmark_totals", "export"]
    # The polygons of a map must last until the report.
    run_scripts([*stages, "report"] if name == "map" else stages, options=options, command="smooth")
    undercount.smooth(**options).save("command", report=False)
    for file in json.loads((folder / "command/fit.json").read_text())["files"]:
        assert (folder / "rules" / file).read_text() == (folder / "command" / file).read_text()
