"""How far areas differ from their poststrata: its estimate in `dse`, and its use in `adjust`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import undercount
from support import EXAMPLES, command, example
from undercount import InputError
from undercount.stats.census.area_effects import fit_area_effects

SAMPLES = "e_sample", "p_sample"


@pytest.fixture
def files():
    return {name: example(f"tutorial_{name}") for name in (*SAMPLES, "census")}


@pytest.fixture(scope="module")
def survey():
    return undercount.dse(*(example(f"tutorial_{name}") for name in (*SAMPLES, "census")))


def changed(files, change):
    return files | {name: change(files[name]) for name in SAMPLES}


def adjust(census, survey, **options):
    return undercount.adjust(census, survey.factors, covariance=survey.covariance, **options)


def test_direct_factors_and_their_pooled_jackknife_by_the_literal_formula(files, survey):
    def ratio(area, poststratum, successes, trials):
        rate = np.bincount(poststratum, successes) / np.bincount(poststratum, trials)
        return np.bincount(area, successes) / np.bincount(area, trials * rate[poststratum])

    census = files["census"]
    names = pd.Index(census.poststratum.unique())
    defined = ratio(
        census.area - 1, names.get_indexer(census.poststratum), census.data_defined, census["count"]
    )
    e, p = (
        files[name].assign(poststratum=names.get_indexer(files[name].poststratum)).to_records()
        for name in SAMPLES
    )

    def factors(stratum=None, cluster=None):
        ratios = []
        for rows, status in (e, e.correct), (p, p.matched):
            scale = np.where(rows.stratum == stratum, 100 / 99, 1) * (rows.cluster != cluster)
            weight = rows.weight * rows["count"] * scale
            ratios.append(ratio(rows.area - 1, rows.poststratum, weight * status, weight))
        return defined * ratios[0] / ratios[1]

    assert_allclose(survey.area_factors.direct, factors())
    both = pd.concat([files[name] for name in SAMPLES]).eval("size = weight * count")
    sizes = both.groupby(["area", "stratum", "cluster"])["size"].sum()
    replicates = np.array([factors(*deleted[1:]) for deleted in sizes.index])
    variances = 0.99 * np.sum((replicates - factors()) ** 2, axis=0)
    k = ((sizes**2).groupby("area").sum() / sizes.groupby("area").sum() ** 2).to_numpy()
    # The plain jackknife overstates an area's variance by 1 / (1 - k), which dse corrects.
    pooled = np.average(variances * (1 - k) / k, weights=1 / k - 1)
    assert_allclose(survey.area_factors.direct_se**2, pooled * k, rtol=0.04)
    assert list(survey.area_factors.clusters) == list(sizes.groupby("area").size())


@pytest.mark.parametrize(("areas", "sd"), [(8, 0.0), (8, 0.05), (200, 0.01)])
def test_the_posterior_is_that_of_adaptive_quadrature(rng, areas, sd):
    v = rng.uniform(0.005, 0.03, areas) ** 2
    direct = rng.normal(1, np.sqrt(sd**2 + v))
    peak = norm.logpdf(direct, 1, np.sqrt(sd**2 + v)).sum()

    def integral(function):
        def integrand(log_a):
            a = np.exp(log_a)
            return function(a) * a * np.exp(norm.logpdf(direct, 1, np.sqrt(a + v)).sum() - peak)

        return quad(integrand, -30, 10, points=[-11, -9, -7], epsabs=0, epsrel=1e-7)[0]

    total = integral(lambda a: 1)
    between = integral(lambda a: a) / total
    mean = integral(lambda a: a / (a + v[0])) / total * (direct[0] - 1)
    square = integral(lambda a: (a / (a + v[0]) * (direct[0] - 1)) ** 2 + a * v[0] / (a + v[0]))
    found = fit_area_effects(np.append(direct, np.nan), np.append(v, np.nan))
    assert_allclose(found.factor[[0, -1]] - 1, [mean, 0], rtol=1e-4)
    assert_allclose(found.se[[0, -1]] ** 2, [square / total - mean**2, between], rtol=1e-4)


def test_by_default_the_intervals_widen_and_the_counts_stay(files, survey):
    narrow, wide = (adjust(files["census"], survey, area_sd=sd) for sd in (0, None))
    pd.testing.assert_frame_equal(narrow.adjusted, wide.adjusted)
    totals = wide.areas.adjusted.to_numpy()
    loadings = np.diag(totals) - np.outer(totals, totals) / totals.sum()
    added = (survey.fit["area_sd"] / 100) ** 2 * loadings @ loadings.T
    assert_allclose(wide.area_covariance - narrow.area_covariance, added, rtol=1e-3, atol=1)
    assert_allclose(wide.areas.se**2, np.diag(wide.area_covariance))
    assert wide.area_covariance.sum().sum() == pytest.approx(survey.coverage.dse_se[0] ** 2)
    assert not wide.warnings and set(wide.areas.interval_omits) == {"survey bias"}

    stated = adjust(files["census"], survey, area_sd=survey.fit["area_sd"])
    pd.testing.assert_frame_equal(stated.areas, wide.areas)
    before, after = (result.fit["helps"]["losses"]["counts"] for result in (narrow, wide))
    census = wide.areas.census.to_numpy()
    assert after["adjusted"] - before["adjusted"] == pytest.approx(
        np.diag(added) @ (1 / census), 1e-3
    )
    slope = 2 * (totals - census) / census
    assert after["margin"] ** 2 - before["margin"] ** 2 == pytest.approx(
        slope @ added @ slope, 0.01
    )


def test_area_factors_move_the_counts_and_keep_the_total(files, survey):
    plain = adjust(files["census"], survey, area_sd=0).areas
    shuffled = survey.area_factors.sample(frac=1, random_state=1)
    moved = adjust(files["census"], survey, area_factors=shuffled).areas
    expected = plain.adjusted * survey.area_factors.factor
    assert_allclose(moved.adjusted, expected * plain.adjusted.sum() / expected.sum(), atol=2.5)
    assert_allclose(moved.synthetic_se, plain.adjusted * survey.area_factors.se, rtol=0.15)
    for table, message in [
        (shuffled[shuffled.area != "3"], "no factor for the area 3"),
        (shuffled.assign(factor=shuffled.factor - 1), "column 'factor'.*not a rate"),
        (shuffled.drop(columns="se"), "no column 'se'"),
    ]:
        with pytest.raises(InputError, match=message):
            adjust(files["census"], survey, area_factors=table)


def test_the_shell_carries_the_sd_through_smoothing(tmp_path, survey):
    survey.save(tmp_path)
    assert "How far do areas differ" in (tmp_path / "dse.html").read_text()
    smoothing = [
        "--id",
        "poststratum",
        "--formula",
        "factor ~ region + tenure",
        "--full-covariance",
    ]
    smoothing += ["--covariance", tmp_path / "covariance.csv", "--no-report", "--out", tmp_path]
    command("smooth", tmp_path / "factors.csv", *smoothing)
    inputs = ["--census", EXAMPLES / "tutorial_census.csv", "--factors", tmp_path / "estimates.csv"]
    inputs += ["--covariance", tmp_path / "estimate_covariance.csv", "--out", tmp_path]
    done = command("adjust", *inputs)
    assert f"{survey.fit['area_sd']:.2f} points" in " ".join(done.output.split())


def test_an_unsampled_area_has_the_whole_variance_and_one_cluster_has_some(files):
    only = files["e_sample"].query("area == 2").cluster.iloc[0]
    thinned = changed(files, lambda s: s[(s.area > 2) | (s.cluster == only)])
    result = undercount.dse(**thinned)
    unsampled, single = result.area_factors.iloc[0], result.area_factors.iloc[1]
    assert (unsampled.factor, unsampled.clusters, single.clusters) == (1, 0, 1)
    assert 100 * unsampled.se == pytest.approx(result.fit["area_sd"])
    assert single.direct_se == result.area_factors.direct_se.max()


@pytest.mark.parametrize(
    ("change", "codes"),
    [
        (lambda s: s.drop(columns="area"), []),
        (lambda s: s[s.area.isin([1, 2, 6, 7, 11, 12, 16])], []),
        (lambda s: s.drop_duplicates("area")[["cluster"]].merge(s), ["few-clusters"]),
        (lambda s: s.replace({"area": {3: 99}}), ["areas-not-matched"]),
        (lambda s: s.drop(columns="area") if "matched" in s else s, ["areas-not-matched"]),
    ],
    ids=["no labels", "seven areas", "one cluster each", "unknown area", "one sample"],
)
def test_with_no_means_to_estimate_it_adjust_warns(files, change, codes):
    result = undercount.dse(**changed(files, change))
    assert "area_sd" not in result.factors and "area_factors" not in result.tables
    assert result.warning_codes == codes
    assert adjust(files["census"], result).warning_codes == ["no-synthetic-error"]
    assert not undercount.adjust(files["census"], result.factors).warnings


def test_areas_with_rates_of_their_own_have_no_synthetic_error(files):
    def apart(table):
        return table.assign(poststratum=table.poststratum.mask(table.area == 2, "second"))

    files = {name: apart(table) for name, table in files.items()}
    files["census"]["block"] = files["census"].index
    result = undercount.dse(**files)
    assert list(result.factors.area_sd == 0) == list(result.factors.poststratum == "second")
    for options in {}, {"area_factors": result.area_factors}:
        areas = adjust(files["census"], result, **options).areas
        assert list(areas.synthetic_se == 0) == list(areas.area == "2")
        assert areas.adjusted[1] == pytest.approx(result.factors.dse[6], abs=1)
    assert undercount.dse(**files, formula="~ C(area)").fit["area_sd"] == 0


def test_other_routes_to_the_same_rates_give_the_same_area_factors(files, survey):
    modelled = undercount.dse(**files, formula="~ poststratum")
    pd.testing.assert_frame_equal(modelled.area_factors, survey.area_factors, rtol=0.01)
    assert_allclose(modelled.cell_factors.area_sd, modelled.fit["area_sd"])

    def with_replicates(sample):
        group = np.searchsorted(np.unique(files["e_sample"].cluster), sample.cluster) % 50
        columns = {f"rw{k + 1}": sample.weight * (group != k) * 50 / 49 for k in range(50)}
        return sample.drop(columns=["cluster", "stratum"]).assign(**columns)

    supplied = changed(files, with_replicates)
    grouped = undercount.dse(**supplied, replicate_weights="rw", replicate_type="jackknife")
    assert_allclose(grouped.area_factors.direct, survey.area_factors.direct)
    assert_allclose(grouped.area_factors.direct_se, survey.area_factors.direct_se, rtol=0.2)


@pytest.mark.parametrize("has_clusters", [True, False])
def test_a_bootstrap_gives_the_jackknifes_errors_with_few_clusters(files, rng, has_clusters):
    kept = files["e_sample"].drop_duplicates("cluster").groupby("area").cluster.head(3)
    files = changed(files, lambda s: s[s.cluster.isin(kept)].drop(columns="stratum"))
    draws = rng.multinomial(len(kept) - 1, np.full(len(kept), 1 / len(kept)), 200)

    def with_replicates(sample):
        times = draws[:, pd.Index(kept).get_indexer(sample.cluster)].T
        weights = pd.DataFrame(times * sample[["weight"]].to_numpy(), sample.index).add_prefix("rw")
        return sample.drop(columns=[] if has_clusters else "cluster").join(weights)

    options = {"replicate_weights": "rw", "replicate_type": "bootstrap", "formula": "~ 1"}
    found = undercount.dse(**changed(files, with_replicates), **options)
    expected = undercount.dse(**files, formula="~ 1").area_factors.direct_se
    assert_allclose(found.area_factors.direct_se, expected, rtol=0.07)
    assert ("clusters-inferred" in found.warning_codes) != has_clusters


def test_the_verdict_on_shares_can_be_yes_no_or_cannot_tell():
    census = pd.DataFrame({"area": range(10), "poststratum": range(10), "count": 10000})

    def verdict(gap, area_sd=0):
        factors = pd.DataFrame({"id": range(10), "factor": [1, 1 + gap] * 5, "se": 0.01})
        helps = undercount.adjust(census, factors, se="se", area_sd=area_sd).fit["helps"]
        assert helps["shares"] == (helps["verdicts"]["shares"] == "yes")
        return helps["verdicts"]["shares"]

    assert [verdict(gap) for gap in (0.001, 0.022, 0.04)] == ["no", "cannot tell", "yes"]
    assert verdict(0.04, area_sd=5) == "cannot tell"


def test_an_implausible_sd_is_pointed_out_and_still_used(files):
    p_sample = files["p_sample"]
    p_sample["matched"] = p_sample.matched * np.where(p_sample.area % 2, 0.6, 1)
    result = undercount.dse(**files)
    assert "large-area-sd" in result.warning_codes
    assert adjust(files["census"], result).fit["area_sd"] == pytest.approx(result.fit["area_sd"])
    assert adjust(files["census"], result, area_sd=0.01).warning_codes == ["area-sd-as-fraction"]
