"""Crossed effects, correlated outcomes and rates by group."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

import undercount
from support import EXAMPLES, ROOT, command, example
from undercount import InputError
from undercount.commands.rates import fit
from undercount.commands.rates.ingest import ingest
from undercount.stats.blocks.averages import population_rates

MATCHES = {"block": "block", "successes": "matched", "trials": "rostered"}
BOTH = MATCHES | {"successes": "correct", "trials": "enumerated"}
BOTH |= {"matches": "matched", "match_trials": "rostered"}
CROSSED = "~ tenure + young_man + (1 | poststratum)"


@pytest.fixture
def cells():
    return example("synthetic_cells").query("region == 'north'").reset_index(drop=True)


def rates(table, formula=CROSSED, columns=MATCHES, **options):
    short = {"chains": 10, "iterations": 40}
    return undercount.rates.run(table=table, formula=formula, **(columns | short | options))


def distances(model, quantity, mean, sd):
    """From the long JAGS runs of tests/peers/make_rates.R, in posterior standard deviations."""
    table = pd.read_csv(ROOT / "tests/peers/rates.csv").query("fit == @model")
    theirs = table[table.quantity.str.match(quantity)]
    return np.abs([theirs["mean"] - np.array(mean), theirs.sd - np.array(sd)]) / np.array(theirs.sd)


def stages(**options):
    """The result, and each outcome's rates over all blocks (rows x draws) from the same draws."""
    counts = ingest(**options)
    variance = fit.estimate_variance(counts)
    draws = [variance.fits[name] for name in variance.fits if name.endswith("block")]
    pairs = zip(counts.models, draws, strict=True)
    averaged = [population_rates(model, each.shared) for model, each in pairs]
    return fit.smooth(counts, variance), averaged


def test_crossed_effects_against_jags(cells):
    result, [averaged] = stages(table=cells, formula=CROSSED, **MATCHES, chains=100, iterations=400)
    top, blocks = result.parameters, result.blocks
    levels = averaged[~cells.poststratum.duplicated()]
    assert list(top.name[-2:]) == ["sigma", "sigma_poststratum"] and result.fit["converged"]
    assert distances("crossed", "beta|sigma", top["mean"], top.sd).max() < 0.05
    assert distances("crossed", "effect", blocks.effect, blocks.effect_sd).max() < 0.05
    assert distances("crossed", "rate", levels.mean(axis=1), levels.std(axis=1)).max() < 0.05


def test_correlated_effects_against_jags():
    options = BOTH | {"correlated": True, "chains": 40, "iterations": 400}
    table = example("synthetic_blocks")
    result, [correct, match] = stages(table=table, formula="~ tenure", **options)
    top = result.parameters.iloc[[0, 1, 3, 4, 6, 2, 5]]
    assert list(top.name[-3:]) == ["correlation", "sigma", "match:sigma"]
    blocks, dse, factors = result.blocks, result.dse, correct[:2] / match[:2]
    assert distances("correlated", "beta|rho|sigma", top["mean"], top.sd).max() < 0.05
    assert distances("correlated", "effect", blocks.effect, blocks.effect_sd).max() < 0.05
    assert distances("correlated", "cell_factor", dse.factor, dse.sd).max() < 0.05
    assert distances("correlated", "group_factor", factors.mean(1), factors.std(1)).max() < 0.05


def test_all_three_together_from_the_shell(tmp_path):
    columns = [f"--{name.replace('_', '-')}={column}" for name, column in BOTH.items()]
    options = ["--formula", CROSSED, "--by=poststratum", "--correlated", "--iterations=20"]
    table = EXAMPLES / "synthetic_cells.csv"
    assert command("rates", table, *columns, *options, "--out", tmp_path).exit_code == 0
    groups = pd.read_csv(tmp_path / "groups.csv")
    assert (
        " ".join(groups) == "group rate se lower upper factor factor_se factor_lower factor_upper"
    )
    covariance = pd.read_csv(tmp_path / "group_covariance.csv", index_col="group")
    assert_allclose(np.diag(covariance.loc[groups.group, groups.group]), groups.factor_se**2)
    names = list(pd.read_csv(tmp_path / "parameters.csv").name)
    assert names[-3:] == ["match:sigma", "match:sigma_poststratum", "correlation"]
    assert "Factors by poststratum" in (tmp_path / "report.html").read_text()


def test_a_group_is_averaged_over_the_population_of_blocks(rng):
    effects = 2 * norm.ppf((np.arange(200) + 0.5) / 200)
    table = pd.DataFrame({"block": range(200), "all": "blocks", "rostered": 200})
    table["matched"] = rng.binomial(200, expit(3 + effects))
    mean = quad(lambda z: expit(3 + 2 * z) * norm.pdf(z), -9, 9)[0]
    assert rates(table, "~ 1", by="all").groups.rate[0] == pytest.approx(mean, abs=0.01)
    assert expit(3) - mean > 0.05


def test_rows_count_by_their_census(cells):
    table = cells.assign(census=np.where(cells.tenure == "owner", 30, 10), defined=5, all="rows")
    options = {"census": "census", "data_defined": "defined"}
    parts = rates(table, "~ tenure", BOTH, by="tenure", **options).groups
    whole = rates(table, "~ tenure", BOTH, by="all", **options).groups
    columns = ["rate", "factor"]
    assert_allclose(whole.loc[0, columns].astype(float), [0.75, 0.25] @ parts[columns].to_numpy())
    assert_allclose(parts.factor, [5 / 30, 5 / 10], rtol=0.1)


def test_a_level_with_no_trials_is_predicted_less_surely(cells):
    cells.loc[cells.poststratum == cells.poststratum[0], ["matched", "rostered"]] = 0
    groups = rates(cells, by="poststratum", iterations=200).groups
    alike = groups.iloc[2:6]
    assert alike.rate.min() < groups.rate[0] < alike.rate.max() and groups.se[0] > alike.se.max()


def test_a_factor_that_no_matches_bound_is_warned_of(rng):
    table = pd.DataFrame({"block": np.repeat(range(12), 4), "poststratum": list("abcd") * 12})
    table = table.assign(enumerated=30, correct=rng.binomial(30, 0.9, 48))
    table["rostered"] = np.tile([30, 30, 30, 0], 12)
    table["matched"] = rng.binomial(table.rostered, np.tile([0.95, 0.8, 0.5, 0.8], 12))
    columns = {"block": "block", "successes": "correct", "trials": "enumerated"}
    columns |= {"matches": "matched", "match_trials": "rostered"}
    for by, named in ("poststratum", "group(s) d,"), (None, "row(s) "):
        result = rates(table, "~ 1 + (1 | poststratum)", columns, by=by, iterations=100)
        assert result.warning_codes[-1] == "extreme-draws" and named in result.warnings[-1]


def test_matches_inform_a_block_that_has_no_enumerations(rng):
    shared = rng.normal(size=60)
    table = pd.DataFrame({"block": range(60), "enumerated": 300, "rostered": 300})
    table["correct"], table["matched"] = rng.binomial(
        300, expit(shared + rng.normal(0, 0.3, (2, 60)))
    )
    table.loc[:9, ["correct", "enumerated"]] = 0
    result = rates(table, "~ 1", BOTH, correlated=True)
    assert result.parameters["mean"].iloc[-1] == pytest.approx(0.92, abs=0.08)
    assert np.corrcoef(result.blocks.effect[:10], shared[:10])[0, 1] > 0.8


def test_person_records_keep_their_levels_and_groups(cells):
    persons = cells.loc[cells.index.repeat(cells.rostered)].assign(
        p=lambda t: t.matched / t.rostered
    )
    columns = {"block": "block", "probability": "p"}
    result = rates(persons, "~ (1 | poststratum)", columns, by="tenure")
    assert list(result.cells.trials) == list(cells.rostered[cells.rostered > 0])
    assert list(result.groups.group) == ["owner", "renter"]


def test_terms_as_lme4_writes_them(cells):
    result = rates(cells, "~ (1 | block) + (1 | tenure/young_man)")
    assert " ".join(result.parameters.name) == "Intercept sigma sigma_tenure sigma_tenure:young_man"
    assert "(1 | block) is the block effect" in result.fit["notes"][0]
    assert "no-finite-variance" in result.warning_codes


@pytest.mark.parametrize(
    ("formula", "by", "warns"),
    [("~ tenure", "poststratum", True), ("~ tenure", "tenure", False), (CROSSED, "tenure", False)],
)
def test_groups_that_the_model_cannot_tell_apart(cells, formula, by, warns):
    assert ("no-term-for-groups" in rates(cells, formula, by=by).warning_codes) == warns


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "paper"}, "block effects only"),
        ({"columns": BOTH, "engine": "paper", "correlated": True}, "one rate at a time"),
        ({"correlated": True}, "--correlated needs --matches"),
        ({"by": "block"}, "single block"),
        ({"formula": "~ tenure + (1 | tenure)"}, "fixed effects already"),
        ({"formula": "~ (1 | region)"}, "single level"),
        ({"formula": "~ (1 | tenure) + (1 | tenure:region)"}, "in the same way"),
        ({"formula": "~ (young_man | poststratum)"}, r"\(1 \| "),
    ],
)
def test_what_cannot_be_fitted_is_refused(cells, options, message):
    with pytest.raises(InputError, match=message):
        rates(cells, **options)
