import numpy as np
import pytest
from scipy.stats import norm

from support import ROOT
from undercount.studies.cressie1989.table1 import read_table1
from undercount.studies.ours1980.consequences import by_state


@pytest.fixture(scope="module")
def found():
    subareas, states = read_table1(str(ROOT / "data" / "published" / "cressie1989_table1.csv"))
    return states, by_state(states, subareas, 1, 1000).set_index(["model", "state"])


def test_his_model_gives_the_percentages_that_cressie_prints(found):
    own = found[1].loc["Cressie's model"]
    printed = {"South Carolina": 4.05, "California": 2.19, "Tennessee": -1.02, "New York": 1.49}
    assert own.undercount_pct[list(printed)].to_dict() == pytest.approx(printed, abs=0.015)
    assert own.national_pct.iloc[0] == pytest.approx(0.98, abs=0.01)


def test_the_excess_over_the_nation_against_simulation(found, rng):
    states, own = found[0], found[1].loc["Direct"]
    draws = rng.normal(states.factor, states.se, (20_000, 51))
    excess = draws - (draws @ states.census / states.census.sum())[:, None]
    z = excess.mean(axis=0) / excess.std(axis=0)
    np.testing.assert_allclose(own.z, z, atol=0.08)
    assert list(own.surely_above) == list(norm.sf(z) < 0.05 / 51)


def test_the_house_keeps_its_size(found):
    totals = found[1].groupby("model")[["baseline_seats", "change"]].sum()
    assert totals.to_numpy().tolist() == [[435, 0]] * 3
