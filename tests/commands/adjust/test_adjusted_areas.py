import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import undercount
from support import SURVEY, command
from undercount import InputError
from undercount.stats.census.areas import FactorError, SyntheticError, compare_losses

CENSUS = pd.DataFrame(
    {"area": list("nnss"), "poststratum": list("abab"), "count": [9000, 1000, 2000, 6000]}
)
COVARIANCE = pd.DataFrame([[4e-4, 1e-4], [1e-4, 1e-4]], ["b", "a"], ["b", "a"])


def adjust(factors, census=CENSUS, **columns):
    table = pd.DataFrame({"id": ["b", "a"], "estimate": factors} | columns)
    return undercount.adjust(census, table, covariance=COVARIANCE, level=0.9, area_sd=0)


def test_intervals_and_losses_by_hand():
    result = adjust([1.2, 1.0])
    counts = np.array([[1000, 9000], [6000, 2000]])
    covariance = counts @ COVARIANCE.to_numpy() @ counts.T
    assert_allclose(result.area_covariance, covariance)
    assert list(result.areas.adjusted) == [10200, 9200]
    assert_allclose(result.areas.upper - [10200, 9200], 1.644854 * np.diag(covariance) ** 0.5, 1e-6)
    helps = result.fit["helps"]
    own = covariance[0, 0] / 10000 + covariance[1, 1] / 8000
    assert helps["losses"]["counts"]["adjusted"] == pytest.approx(own)
    assert helps["losses"]["counts"]["census"] == pytest.approx(200**2 / 1e4 + 1200**2 / 8e3 - own)
    assert helps["counts"] and helps["shares"]


def test_a_uniform_undercount_helps_counts_alone_and_noise_helps_nothing():
    uniform, noise = adjust([1.1, 1.1]), adjust([1.01, 0.995])
    assert uniform.fit["helps"]["counts"] and not uniform.fit["helps"]["shares"]
    assert not noise.fit["helps"]["counts"] and not noise.fit["helps"]["shares"]
    assert "improve counts? No" in repr(noise)
    nation = adjust([1.2, 1.0], CENSUS.groupby("poststratum", as_index=False)["count"].sum())
    assert list(nation.areas.area) == ["(all)"] and not nation.fit["helps"]["shares"]


def test_the_gain_of_a_shrunken_estimate_is_estimated_without_bias(rng):
    counts = rng.integers(100, 5000, (5, 4)).astype(float)
    census, truth = counts.sum(axis=1), np.array([1.0, 1.01, 1.15, 1.2])
    variance, weight, gains = 0.01**2, 0.5, []
    for _ in range(300):
        direct = truth + rng.normal(0, variance**0.5, 4)
        # The posterior mean under a prior that is far from the truth.
        factors = 1.05 + weight * (direct - 1.05)
        sampling = FactorError(csr_array(counts), weight * variance * np.eye(4))
        synthetic = SyntheticError.keeping_total(np.zeros(5), census)
        found = compare_losses(census, counts @ factors, counts @ direct, sampling, synthetic)
        row = []
        for name, own in zip(["counts", "shares"], found, strict=True):
            a, t = counts @ factors, counts @ truth
            if name == "shares":
                a, t = (x * census.sum() / x.sum() for x in (a, t))
            row.append(
                [own.census - own.adjusted, np.sum(((census - t) ** 2 - (a - t) ** 2) / census)]
            )
        gains.append(row)
    assert_allclose(*np.mean(gains, axis=0).T, rtol=0.025)


def test_the_loss_of_shares_is_that_of_simulated_factors(rng):
    counts, factors = np.array([[1000, 9000], [6000, 2000]]), [1.2, 1.0]
    drawn = rng.multivariate_normal(factors, COVARIANCE, 40_000) @ counts.T
    shares = 18000 * drawn / drawn.sum(axis=1, keepdims=True)
    expected = np.sum(shares.var(axis=0) / [10000, 8000])
    found = adjust(factors).fit["helps"]["losses"]["shares"]
    assert [found["adjusted"], found["margin"] / 2**0.5] == pytest.approx([expected] * 2, rel=0.03)


def test_the_covariance_of_other_factors_is_pointed_out():
    assert not adjust([1.2, 1.0], se=[0.02, 0.01]).warnings
    assert adjust([1.2, 1.0], se=[0.01, 0.005]).warning_codes == ["covariance-of-other-factors"]


def test_the_groups_of_rates_are_factors():
    groups = pd.DataFrame({"group": ["a", "b"], "rate": 0.9, "se": 0.5})
    with pytest.raises(InputError, match="rates but no factors"):
        undercount.adjust(CENSUS, groups)
    groups = groups.assign(factor=[1.0, 1.2], factor_se=[0.01, 0.02])
    result = undercount.adjust(CENSUS, groups, covariance=COVARIANCE, area_sd=0)
    assert list(result.areas.adjusted) == [10200, 9200] and not result.warnings


def test_direct_factors_go_on_to_seats_in_one_folder(tmp_path):
    undercount.dse(**SURVEY).save(tmp_path, report=False)
    call = ["adjust", "--census", SURVEY["census"], "--factors", tmp_path / "factors.csv"]
    errors = ["--covariance", tmp_path / "covariance.csv", "--area-sd", 1]
    done = command(*call, *errors, "--out", tmp_path)
    assert done.exit_code == 0 and "Warning" not in done.output
    assert json.loads((tmp_path / "adjust.json").read_text())["helps"]["counts"] is True
    assert "synthetic error" in (tmp_path / "adjust.html").read_text()
    seats = ["--id", "area", "--population", "adjusted", "--baseline", "census", "--seats", 100]
    seats += ["--covariance", tmp_path / "area_covariance.csv", "--draws", 1000, "--out", tmp_path]
    assert command("apportion", tmp_path / "areas.csv", *seats).exit_code == 0
    assert pd.read_csv(tmp_path / "seats.csv").p_gain.max() > 0

    done = command(*call, "--out", tmp_path)
    assert "Nothing is known about whether adjusting helps" in done.output
    assert not (tmp_path / "area_covariance.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": COVARIANCE.rename(index={"a": "z"}, columns={"a": "z"})}, "do not match"),
        ({"covariance": COVARIANCE * np.array([[1, 0], [1, 1]])}, "not symmetric"),
        ({"covariance": COVARIANCE * np.array([[1, 9], [9, 1]])}, "not positive semidefinite"),
        ({"covariance": COVARIANCE, "census": CENSUS.assign(count=0)}, "every count is zero"),
        ({"census": CENSUS.replace("s", "Total")}, "total"),
        ({"level": 95}, "such as 0.95"),
    ],
)
def test_unusable_input_is_named(options, message):
    factors = pd.DataFrame({"id": ["a", "b"], "estimate": 1.1})
    with pytest.raises(InputError, match=message):
        undercount.adjust(**{"census": CENSUS, "factors": factors} | options)


def test_direct_factors_with_few_degrees_of_freedom_get_t_intervals():
    areas = adjust([1.2, 1.0], df=[9, 5]).areas
    assert_allclose(areas.upper - areas.adjusted, 2.015048 * areas.se, 1e-6)


def test_rows_that_differ_in_an_unused_column_are_refused_with_its_name():
    with pytest.raises(InputError, match="They differ in sex"):
        adjust([1.2, 1.0], CENSUS.assign(area="n", sex=list("mmff")))
