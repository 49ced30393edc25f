"""Small, awkward surveys give finite results all along the chain, or are refused with the cause."""

import re

import numpy as np
import pandas as pd

import undercount
from undercount import InputError

CAUSES = (
    "only one cluster|No poststratum has a factor|there is no factor for|cannot be estimated"
    "|match rate of .* is zero|every population is zero"
)


def awkward_census(rng):
    cells = [range(rng.integers(1, 5)), ["male", "female"], range(rng.integers(1, 4))]
    census = pd.MultiIndex.from_product(cells, names=["area", "sex", "age"]).to_frame(False)
    count = rng.poisson(rng.choice([1, 50, 1e9]), len(census))
    census = census.assign(poststratum=census.sex + census.age.astype(str), count=count)
    return census.assign(data_defined=rng.binomial(count, rng.choice([1, 0.9])))


def awkward_survey(rng, clusters, records):
    """Weights on any scale, some of them zero, and some statuses unresolved."""
    census = awkward_census(rng)
    scale = 10.0 ** rng.integers(-6, 7)
    strata = rng.integers(1, 4)
    given = {"census": census}
    for name, status in ("e_sample", "correct"), ("p_sample", "matched"):
        cluster = rng.integers(clusters, size=records)
        weight = scale * rng.lognormal(0, rng.choice([0, 3]), records)
        values = rng.random(records) < rng.choice([0.3, 0.9, 0.9, 1])
        given[name] = pd.DataFrame(
            {
                "cluster": cluster,
                "stratum": cluster % strata,
                "poststratum": rng.choice(census.poststratum, records),
                "weight": np.where(rng.random(records) < 0.05, 0, weight),
                status: np.where(rng.random(records) < 0.05, np.nan, values),
            }
        )
    formulas = [None, None, "~ 1"]
    formulas += ["~ sex + age", "~ sex * C(age)"] if census.age.any() else ["~ sex"]
    return given | {
        "formula": rng.choice(formulas),
        "single_cluster": str(rng.choice(["merge", "certain"])),
        "sex_ratios": pd.DataFrame({"ratio": [1.05]}) if rng.random() < 0.3 else None,
    }


def run_chain(given):
    """Estimate the factors, adjust the census and apportion seats, and check each result."""
    system = undercount.dse(**given, by=["area", "sex"])
    usable = system.factors[system.factors.status == "ok"]
    assert np.isfinite(usable[["factor", "se"]]).all(axis=None) and (usable.factor > 0).all()
    coverage = system.coverage.query("census > 0").select_dtypes(float)
    if "negative-omissions" in system.warning_codes:
        coverage = coverage.drop(columns=["omissions", "omissions_se"])
    assert np.isfinite(coverage).all(axis=None)

    census = given["census"][given["census"].poststratum.isin(usable.poststratum)]
    adjusted = undercount.adjust(census, usable, covariance=system.covariance)
    assert adjusted.areas.adjusted.between(adjusted.areas.lower, adjusted.areas.upper).all()
    assert np.isfinite(pd.DataFrame(adjusted.fit["helps"]["losses"])).all(axis=None)

    columns = {"id": "area", "population": "adjusted", "baseline": "census"}
    errors = {"covariance": adjusted.area_covariance, "draws": 100}
    seats = undercount.apportion(adjusted.areas, seats=9, **columns, **errors).seats
    assert seats.seats.sum() == 9 and seats.change.sum() == 0


def refusals(surveys, clusters, records):
    """Run the chain on surveys of these sizes. Any that is refused must be told why."""
    messages = []
    for seed in range(surveys):
        rng = np.random.default_rng(seed)
        try:
            run_chain(awkward_survey(rng, rng.choice(clusters), rng.choice(records)))
        except InputError as error:
            assert re.search(CAUSES, str(error))
            messages.append(str(error))
    return messages


def test_nearly_all_small_surveys_pass_through_the_chain():
    assert len(refusals(30, clusters=range(4, 13), records=[100, 200])) <= 2


def test_tiny_surveys_pass_or_are_refused_with_the_cause():
    assert 0 < len(refusals(16, clusters=range(1, 5), records=[6, 40])) < 16
