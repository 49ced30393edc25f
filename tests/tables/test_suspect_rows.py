"""Totals among their parts get a warning, clean tables get none, and no file crashes the reader."""

import numpy as np
import pandas as pd
import pytest
from simulated_files import area_warnings, census_warnings, false_alarms, read_damaged

from undercount.commands.options import Options
from undercount.tables.layout.nested_areas import coded_as_containing, named_as_totals
from undercount.tables.layout.subtotals import sum_rows
from undercount.tables.reading import read_table


def test_false_alarms_are_rare(tmp_path):
    assert sum(bool(false_alarms(seed, tmp_path)) for seed in range(100)) <= 1


def test_any_bytes_give_a_table_or_a_message(tmp_path):
    assert 20 < sum(read_damaged(seed, tmp_path) for seed in range(150)) < 130


@pytest.mark.parametrize("layout", ["before", "after", "together", "shuffled"])
@pytest.mark.parametrize("unit", [1, 10])
def test_states_among_their_counties(rng, layout, unit):
    counties = pd.DataFrame({"state": np.arange(60) // 10, "pop": rng.lognormal(12, 1, 60)})
    states = counties.groupby("state", as_index=False).sum().assign(level=0)
    rows = pd.concat([states, counties.assign(level=1)])
    if layout == "shuffled":
        rows = rows.sample(frac=1, random_state=rng)
    elif layout != "together":
        rows = rows.sort_values(["state", "level"], ascending=[True, layout == "before"])
    groups = [rows.state.to_numpy()] * (layout == "shuffled")
    found = sum_rows((rows["pop"] / unit).round().to_numpy() * unit, groups)
    assert list(found) == list(rows.level == 0)


def test_a_nation_anywhere_among_its_states(rng):
    frame = pd.DataFrame({"id": range(30), "y": rng.normal(size=30), "se": 1.0})
    pop = rng.integers(1000, 90_000, 30)
    pop[11] = pop.sum() - pop[11]
    frame["people"] = [f"{count:,}" for count in pop]
    assert "row 12, column 'people'" in area_warnings(frame, formula="y ~ 1")[0]


@pytest.mark.parametrize("over", ["block", "poststratum"])
@pytest.mark.parametrize("blocks", [6, 8000])
def test_subtotals_in_a_census_of_small_counts(rng, over, blocks):
    block, kind = np.divmod(np.arange(blocks * 6), 6)
    cells = pd.DataFrame({"area": block // 6, "block": block, "poststratum": kind})
    cells["count"] = rng.poisson(12, len(cells))
    kept = [name for name in ("area", "block", "poststratum") if name != over]
    totals = cells.groupby(kept, as_index=False)["count"].sum().assign(**{over: 10**6})
    census = pd.concat([cells, totals]).sort_values(["area", "block", "poststratum"])
    assert not census_warnings(cells)
    assert "sum of other rows" in census_warnings(census)[0]


@pytest.mark.parametrize(
    ("parents", "parts"),
    [
        ("00000 01000", "01001 01003 01005 01007 01009 02013"),
        ("0100000US 0400000US01", "0500000US01001 0400000US11"),
        ("EU27_2020 DE DE1", "DE11 DE12 FR10 MT"),
        ("A,PC,DE", "A,PC,DE1 A,PC,DE2 A,PC,FR"),
        ("K04000001 E12000001", "E06000001 E08000037 W06000001"),
        ("Canada", "Ontario Yukon"),
        ("", "Canada France Mexico"),
        ("", "10000 10001 10002 10003 10004 10005 10006 10007 10008 10009"),
        ("", " ".join(f"SE{i}" for i in range(1, 15))),
    ],
)
def test_codes_that_contain_other_codes(parents, parts):
    names = f"{parents} {parts}".split()
    assert list(np.array(names)[coded_as_containing(names)]) == parents.split()


def test_names_of_totals():
    names = ["Total", "Kent subtotal", "All ages", "All Saints", "Totana", "Summit"]
    certain, possible = named_as_totals(names)
    assert list(np.flatnonzero(certain)) == [0] and list(np.flatnonzero(possible)) == [0, 1, 2]


def test_a_subtotal_that_takes_several_rows(rng):
    trials = rng.integers(20, 90, (4, 7, 2))
    trials[:, 0] = trials[:, 1:].sum(axis=1)
    table = read_table(
        pd.DataFrame({"block": np.arange(56) // 2, "n": trials.ravel()}), [], Options()
    )
    table.check_totals("n", table.counts("n"), table.places("block"))
    assert "rows 1, 2, 15, 16, 29, 30, 43, 44, column" in table.warnings[0]
