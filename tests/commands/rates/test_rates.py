import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import EXAMPLES, command, example
from undercount import InputError, UndercountWarning
from undercount.stats.blocks.predictive import rate_and_se

COLUMNS = {"block": "block", "successes": "matched", "trials": "rostered"}


@pytest.fixture
def table():
    return example("synthetic_blocks")


def rates(table, **options):
    return undercount.rates(table, "~ tenure", **(COLUMNS | {"iterations": 100} | options))


def test_the_command_writes_its_files(tmp_path):
    options = [word for name, column in COLUMNS.items() for word in (f"--{name}", column)]
    done = command("rates", EXAMPLES / "synthetic_blocks.csv", *options, "--out", tmp_path)
    assert done.exit_code == 0
    assert list(pd.read_csv(tmp_path / "parameters.csv").name) == ["Intercept", "sigma"]
    checks = pd.read_csv(tmp_path / "checks.csv")
    assert list(checks.model + " " + checks.statistic) == [
        "pooled rate",
        "pooled se",
        "block rate",
        "block se",
    ]
    assert (pd.read_csv(tmp_path / "convergence.csv").relative_mcse <= 0.02).all()
    assert "Does the model fit?" in (tmp_path / "report.html").read_text()


def test_the_jackknife_of_equal_blocks_is_the_error_of_their_mean(rng):
    successes = rng.binomial(50, 0.9, 12)
    expected = np.mean(successes / 50), np.std(successes / 50, ddof=1) / np.sqrt(12)
    assert_allclose(rate_and_se(successes, np.full(12, 50)), expected)


def test_only_the_block_model_covers_a_wide_spread(rng):
    matched = rng.binomial(100, 1 / (1 + np.exp(-rng.normal(2, 1, 40))))
    table = pd.DataFrame({"block": range(40), "matched": matched, "rostered": 100})
    assert list(undercount.rates(table, **COLUMNS).checks.covered) == [True, False, True, True]


def test_block_level_dual_system_estimates(table):
    table = table.assign(census=table.enumerated + 2)
    both = {
        "successes": "correct",
        "trials": "enumerated",
        "matches": "matched",
        "match_trials": "rostered",
    }
    result = rates(table, **both, census="census", data_defined="enumerated")
    found = result.dse
    assert_allclose(found.dse, table.enumerated * found.correct_rate / found.match_rate, rtol=0.005)
    assert_allclose(found.match_rate, rates(table, iterations=400).cells.rate, atol=0.005)
    assert ((found.dse_lower <= found.dse) & (found.dse <= found.dse_upper)).all()


def test_person_records_are_resolved_and_blocks_filtered(rng):
    persons = pd.DataFrame({"block": np.arange(6000) % 30, "p": rng.choice([0.3, 1.0], 6000)})
    persons["units"] = np.array([2, 3, 79, 80] + [40] * 26)[persons.block]
    result = undercount.rates(
        persons, block="block", probability="p", housing_units="units", iterations=50
    )
    assert len(result.blocks) == 28 and "housing units: 0, 3." in result.fit["notes"][0]
    assert result.checks.observed[0] == pytest.approx(0.65, abs=0.025)


def test_a_block_with_no_trials_is_predicted(table):
    table.loc[:1, ["matched", "rostered"]] = 0
    result = rates(table, iterations=400)
    block, sigma = result.blocks.iloc[0], result.parameters.iloc[-1]
    assert np.isnan(block.observed) and abs(block.effect) < 4 * block.effect_mcse
    assert block.effect_sd == pytest.approx(np.hypot(sigma["mean"], sigma.sd), rel=0.05)


def test_an_unconverged_run_says_so(table):
    with pytest.warns(UndercountWarning):
        result = rates(table, engine="paper", iterations=20)
    assert result.fit["converged"] is False and "not-converged" in result.warning_codes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda t: t.assign(matched=t.matched.where(t.tenure == "owner", t.rostered)),
            r"rows 2, 4, .*separation",
        ),
        (
            lambda t: t.assign(matched=t.matched.mask(t.index == 4, 999)),
            r"row 5, .*more successes than trials",
        ),
        (lambda t: t.assign(matched=t.matched / 2), r"rows .*whole number"),
        (lambda t: t.head(2), r"rows 1, 2: .*single block"),
        (lambda t: t.assign(matched=t.rostered * (t.block % 2)), r"rows 1, 2, .*improper"),
    ],
)
def test_hopeless_counts_are_refused_by_row(table, change, message):
    with pytest.raises(InputError, match=message):
        rates(change(table))


def test_a_short_run_warns_of_its_monte_carlo_error(table):
    short = rates(table, chains=10, iterations=30)
    assert short.fit["converged"] and short.warning_codes[-1] == "monte-carlo-error"
    assert "monte-carlo-error" not in rates(table, iterations=400).warning_codes
