"""Small and awkward tables of counts: each is fitted, or refused with its cause."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from undercount.stats.numerics.logistic import expit

COLUMNS = {"block": "block", "successes": "ok", "trials": "n"}


def test_six_blocks_and_a_covariate():
    table = pd.DataFrame(
        {
            "block": np.arange(6).repeat(2),
            "tenure": ["owner", "renter"] * 6,
            "ok": [45, 39, 48, 29, 15, 12, 28, 31, 29, 26, 15, 15],
            "n": [48, 57, 54, 34, 18, 16, 35, 50, 32, 33, 17, 27],
        }
    )
    result = undercount.rates(table, "~ tenure", **COLUMNS)
    # From Keller's own sampler, which shares no code with the profile.
    assert_allclose(result.parameters["mean"], [2.009, -1.132, 0.36], atol=0.03)


def awkward_case(seed):
    rng = np.random.default_rng(seed)
    blocks, kinds = rng.integers(4, rng.choice([9, 31])), rng.choice([1, 2, 6])
    block, kind = np.divmod(np.arange(blocks * kinds), kinds)
    table = pd.DataFrame({"block": block, "kind": kind, "odd": kind % 2, "region": block % 3})
    table["x"] = (rng.normal(size=len(table)) + rng.choice([0, 100])) * 10.0 ** rng.integers(-6, 7)
    size, sigma = rng.choice([2, 10, 100, 1e4, 5e8]), rng.choice([0, 0.3, 1, 3])
    logits = rng.choice([0, 3, -5]) + rng.normal() * table.odd
    logits += sigma * rng.normal(size=blocks)[block] + rng.choice([0, 1]) * rng.normal(size=6)[kind]
    for successes, trials in ("ok", "n"), ("matched", "rostered"):
        table[trials] = rng.poisson(size * rng.random(len(table)) ** 2) * (
            rng.random(len(table)) < 0.9
        )
        table[successes] = rng.binomial(table[trials], expit(logits))
    terms = [rng.choice(["1", "x", "odd", "odd + x"][: 2 * kinds])]
    options = COLUMNS | {"chains": 4, "iterations": 20, "seed": seed}
    if seed % 4 == 0:
        options["engine"] = "paper"
    if seed % 4 == 1 or seed % 8 == 2:
        terms += rng.permutation(["(1 | region)", "(1 | kind)"][:kinds])[: 1 + seed % 3].tolist()
    if seed % 4 == 2 or rng.random() < 0.3:
        options |= {"matches": "matched", "match_trials": "rostered", "correlated": seed % 4 == 2}
        options["census"] = rng.choice([None, "n"])
    elif size <= 100 and rng.random() < 0.3:
        table = table.loc[table.index.repeat(table.n)].assign(p=lambda t: t.ok / t.n)
        options |= {"successes": None, "trials": None, "probability": "p"}
    options["by"] = rng.choice([None, "kind", "region"])
    if options["by"] == "kind" and "(1 | region)" in terms:
        options["sampled"] = "region"
    return {"table": table, "formula": "~ " + " + ".join(terms), **options}


def fit_or_refuse(options):
    try:
        result = undercount.rates.run(**options)
    except undercount.InputError as error:
        causes = "improper|single block|collinear|cannot be estimated|fewer rows|same way|no rows"
        causes += "|no bound"
        assert re.search(causes, str(error))
        return None
    for name, table in result.tables.items():
        numbers = table.select_dtypes("number")
        # A block with no trials has no observed rate, and a chain that never moved no R-hat.
        unknown = ["observed", *([] if result.fit["converged"] else ["rhat"])]
        assert np.isfinite(numbers.drop(columns=unknown, errors="ignore")).all(axis=None), name
        for lower in numbers.filter(like="lower"):
            assert (table[lower] <= table[lower.replace("lower", "upper")]).all(), name
    assert result.fit["converged"] or "not-converged" in result.warning_codes
    return result


@pytest.mark.filterwarnings("error")
def test_awkward_tables_are_fitted_or_refused():
    results = [fit_or_refuse(awkward_case(seed)) for seed in range(16)]
    assert sum(result is not None for result in results) >= 10


def test_a_match_rate_that_may_vanish_is_refused():
    with pytest.raises(undercount.InputError, match="has no bound: there are too few matches"):
        undercount.rates.run(**awkward_case(2707))
