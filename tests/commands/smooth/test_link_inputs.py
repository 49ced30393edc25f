"""A link says which likelihood it used, and odd input does not change the model unnoticed."""

import numpy as np
import pandas as pd
import pytest

import undercount
from undercount.errors import InputError


def smooth(y, se, link="log", **options):
    table = pd.DataFrame({"y": y, "se": se, "n": 20}).reset_index()
    options |= {"method": "hb", "link": link, "chains": 8, "iterations": 100}
    return undercount.smooth.run(table=table, formula="y ~ 1", id="index", se="se", **options)


def warns(result, code):
    return code in result.warning_codes


RATES = np.array([2, 0, 1, 6, 9, 0, 2, 5, 3]) / 20


@pytest.mark.parametrize(
    ("link", "se", "options", "family"),
    [
        ("log", np.sqrt(RATES / 20), {}, "Poisson"),
        ("logit", np.sqrt(RATES * (1 - RATES) / 20), {"sample_size": "n"}, "binomial"),
        ("log", 0.08, {}, "normal"),
    ],
)
def test_the_likelihood_is_named(link, se, options, family):
    result = smooth(RATES, se, link, **options)
    assert result.fit["likelihood"] == family.lower()
    assert f"{family} likelihood" in result.fit["description"]
    assert "estimated sampling variances" not in result.fit["description"]
    assert warns(result, "sample-sizes-guessed") == (family == "Poisson")


def test_a_zero_among_large_amounts_is_set_aside():
    incomes, se = np.linspace(30_000, 45_000, 20), np.r_[0, np.full(19, 3000)]
    zero, empty = (smooth(np.r_[first, incomes[1:]], se) for first in (0, np.nan))
    assert zero.fit["likelihood"] == "normal"
    assert zero.estimates.estimate.tolist() == empty.estimates.estimate.tolist()
    assert warns(zero, "zero-sampling-variance") and "--zero-variance" not in " ".join(
        zero.warnings
    )


def test_small_percentages_do_not_pass_for_fractions():
    assert warns(smooth(np.linspace(0.2, 2.8, 20), 0.5, "logit"), "outside-link-range")
    assert not warns(smooth(np.linspace(0.8, 1.08, 20), 0.05, "logit"), "outside-link-range")
    with pytest.raises(InputError, match="percent signs.*--percent fraction"):
        smooth([f"0.{k}%" for k in range(1, 9)], "0.1%", "logit")


def test_a_prediction_that_rests_on_extreme_draws_says_so():
    wide, close = np.r_[RATES, np.nan], np.r_[np.linspace(0.4, 0.6, 20), np.nan]
    assert warns(smooth(wide, np.sqrt(wide / 20), sample_size="n"), "extreme-draws")
    assert not warns(smooth(close, close / 10), "extreme-draws")


def test_an_estimate_that_says_nothing_does_not_move_the_prior():
    result = smooth(np.linspace(0.04, 0.06, 12), np.r_[1e6, np.full(11, 0.01)])
    assert result.fit["prior"]["centre"] == pytest.approx(np.log(0.05), abs=0.1)
