"""Groups, neighbours and time as a user meets them."""

import json

import numpy as np
import pandas as pd
import pytest
from literal_terms import GROUPED, TIME, Case
from numpy.testing import assert_allclose

import undercount
from support import ROOT, command, example
from undercount.commands.smooth import fit
from undercount.commands.smooth.export import export
from undercount.commands.smooth.ingest import ingest
from undercount.pipeline import store
from undercount.tables.formulas.groupings import split_groupings

BORDERS = ROOT / "data" / "published" / "us_state_neighbours.csv"
NUMBERS = ["estimate", "se", "lower", "upper"]


def case_of(name, seed=1, **settings):
    return Case(name, np.random.default_rng(seed), **settings)


def states(**options):
    table = example("states_1980")
    return undercount.smooth(
        table, "undercount_pct ~ black_pct", id="state", se="se_pct", **options
    )


@pytest.mark.parametrize(
    ("formula", "fixed", "groupings"),
    [
        ("y ~ x + (1 | g)", "y ~ x", ["g"]),
        ("y~(1|a)+x+(1|`b c`)", "y~x", ["a", "b c"]),
        ("y ~ (1 | a/b)", "y ~ 1", ["a/b"]),
        ("y ~ x + (1 | g) - 1", "y ~ x - 1", ["g"]),
        ("y ~ (x + z)", "y ~ (x + z)", []),
    ],
)
def test_groupings_leave_the_formula(formula, fixed, groupings):
    assert split_groupings(formula) == (fixed, groupings)


def test_a_slash_nests_labels_that_are_reused():
    case = case_of("nested")
    expected = case.smooth()
    case.table["place"] %= 3
    found = case.smooth(formula="y ~ x + (1 | region/place)")
    assert list(found.fit["variances"]) == ["region", "region:place"]
    assert_allclose(found.estimates[NUMBERS], expected.estimates[NUMBERS], atol=1e-7)


def test_the_order_of_rows_and_links_and_the_units_do_not_matter():
    case = case_of("all", sized=True)
    expected = case.smooth().estimates[NUMBERS]
    order = np.random.default_rng(0).permutation(len(case.table))
    case.table = case.table.iloc[order].eval("y = 1e6 * y\nse = 1e6 * se\nyear = 1990 + 5 * year")
    links = case.options["neighbours"].sample(frac=1, random_state=0)
    found = case.smooth(neighbours=links.set_axis(["neighbour", "id"], axis=1))
    assert found.fit["period"] == 5
    assert_allclose(found.estimates[NUMBERS] / 1e6, expected.iloc[order], atol=1e-6)


def test_islands_get_a_note_and_strangers_are_listed():
    assert any(
        "Alaska" in note and "Hawaii" in note for note in states(neighbours=BORDERS).fit["notes"]
    )
    misspelt = pd.read_csv(BORDERS).replace("Maine", "Main")
    with pytest.raises(undercount.InputError, match=r"neighbours: Main\. Only in the table: Maine"):
        states(neighbours=misspelt)


def test_polygons_give_the_same_fit_as_their_links(tmp_path):
    table, squares, links = case_of("nested", places=9).table, [], []
    for row in table.id:
        x, y = divmod(row, 6)
        ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        squares.append({"type": "Feature", "properties": {"id": row}, "geometry": shape})
        links += [(row, row + step) for step, inside in ((1, y < 5), (6, x < 5)) if inside]
    path = tmp_path / "grid.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": squares}))
    mapped, listed = (
        undercount.smooth(table, "y ~ x", id="id", se="se", **options).estimates
        for options in (
            {"map": path, "spatial": True},
            {"neighbours": pd.DataFrame(links, columns=["id", "neighbour"])},
        )
    )
    assert_allclose(mapped[NUMBERS], listed[NUMBERS])


def test_bounds_are_warned_of_and_errors_stay_positive():
    case = case_of("time", places=12)
    case.table["y"] = 10.0 * (-1) ** (case.table.year + case.table.place)
    alternating = case.smooth()
    assert alternating.fit["rho"] == -0.999 and alternating.fit["boundary"]
    assert "rho-at-bound" in alternating.warning_codes
    case.table["y"] = case.table.x
    flat = case.smooth()
    assert flat.fit["sigma2"] == 0 and flat.fit["rho_se"] is None
    assert flat.warning_codes.count("zero-model-variance") == 2
    assert (alternating.estimates.se > 0).all() and (flat.estimates.se > 0).all()


def test_no_variance_between_groups_gives_the_plain_estimates_at_the_cost_of_a_parameter():
    table = case_of("crossed").table.dropna()
    pairs = pd.concat([table, table.assign(y=-table.y, id=table.id + 1000)])
    grouped, plain = (
        undercount.smooth(pairs, f, id="id", se="se") for f in ("y ~ (1|kind)", "y ~ 1")
    )
    assert grouped.fit["variances"] == {"kind": 0}
    assert grouped.fit["aic"] == pytest.approx(plain.fit["aic"] + 2)
    assert_allclose(grouped.estimates.estimate, plain.estimates.estimate, atol=1e-6)


def test_two_periods_need_no_rho_and_parts_of_a_period_keep_it_positive():
    case = case_of("time")
    whole = case.table
    case.table = whole.assign(year=whole.id % 4).query("year < 2")
    assert "rho" not in case.smooth().fit
    case.table = whole.assign(year=whole.year + np.sqrt(whole.id % 7) / 5)
    result = case.smooth()
    case.table["year"] /= result.fit["period"]
    linear, _ = case.blup(case.parameters(result.fit))
    assert_allclose(result.estimates.estimate, linear @ case.table.y.fillna(0), atol=1e-6)


def test_years_between_biennial_surveys_get_a_positive_rho_and_usable_errors():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"place": np.repeat(range(20), 7), "year": np.tile(range(7), 20)})
    # Surveys that alternate about the area's level push rho to zero, where they say nothing of it.
    zigzag = np.outer(rng.normal(size=20), np.cos(np.arange(7) * np.pi / 2))
    y = rng.normal(zigzag + rng.normal(0, 2, (20, 1))).ravel()
    table = table.assign(id=range(140), y=np.where(table.year % 2, np.nan, y), se=1.0)
    result = undercount.smooth(table, "y ~ 1", id="id", se="se", area="place", time="year")
    assert 0 < result.fit["rho"] < 0.01 and result.fit["boundary"]
    assert result.estimates.se.max() < 2 * y.std()


def test_local_noise_on_a_smooth_surface_is_warned_of_and_the_remedy_works():
    rng = np.random.default_rng(0)
    north, east = np.divmod(np.arange(900), 30)
    truth = 2 * np.sin(north / 5) * np.cos(east / 5) + rng.normal(0, 0.6, 900)
    table = pd.DataFrame({"id": range(900), "y": rng.normal(truth), "se": 1.0})
    pairs = [(i, i + 1) for i in range(900) if east[i] < 29] + [(i, i + 30) for i in range(870)]
    options = {
        "id": "id",
        "se": "se",
        "neighbours": pd.DataFrame(pairs, columns=["id", "neighbour"]),
    }
    for formula, warns in ("y ~ 1", True), ("y ~ 1 + (1 | id)", False):
        result = undercount.smooth(table, formula, **options)
        assert ("independent-effect-needed" in result.warning_codes) == warns
        covered = (result.estimates.lower < truth) & (truth < result.estimates.upper)
        assert (covered.mean() < 0.92) == warns


def test_transform_and_per_area_intervals_borrow_too():
    case = case_of("time")
    working, own = case.smooth().estimates, case.smooth(intervals="per-area").estimates
    assert ((own.upper - own.lower) / (2 * 1.96 * own.direct_se)).mean() < 0.97
    case.table = case.table.eval("y = exp(y / 20)").eval("se = se * y / 20")
    logged = case.smooth(transform="log").estimates
    assert_allclose(20 * np.log(logged.upper), working.upper, atol=1e-6)


@pytest.mark.parametrize("options", [TIME, {"formula": GROUPED, "method": "hb"}], ids=str)
def test_the_stages_survive_being_stored(options, tmp_path):
    def stored(value):
        (tmp_path / "value.npz").write_bytes(store.dumps(value))
        return store.load(tmp_path / "value.npz")

    given = {"table": case_of("time").table, "formula": "y ~ x", "id": "id", "se": "se"}
    given |= options | {"totals": "count"}
    problem = stored(ingest(**given))
    variance = stored(fit.estimate_variance(problem))
    found = export(problem, variance, stored(fit.smooth(problem, variance)))
    for name, table in undercount.smooth(**given).tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table)


def test_the_command_writes_the_groups_effects(tmp_path):
    case_of("nested").table.to_csv(tmp_path / "table.csv", index=False)
    arguments = "--id", "id", "--se", "se", "--formula", GROUPED, "--out", tmp_path, "--no-report"
    assert command("smooth", tmp_path / "table.csv", *arguments).exit_code == 0
    assert len(pd.read_csv(tmp_path / "group_effects.csv")) == 10


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"formula": "y ~ (x | region)"}, "Slopes cannot vary"),
        ({"formula": "y ~ (1 | regoin)"}, "Did you mean 'region'"),
        ({"formula": "y ~ (1 | id)"}, "cannot be told from the rows' own"),
        ({"formula": "y ~ C(region) + (1 | region)"}, "not as both"),
        ({"formula": "y ~ (1 | place) + (1 | region:place)"}, "same groups"),
        ({"formula": "y ~ (1 | place)"} | TIME, "already gives each area"),
        ({"formula": "y ~ (1 | half)", "method": "hb"}, "improper"),
        ({"area": "region", "time": "year"}, "already has a row"),
        ({"area": "id", "time": "year"}, "nothing to borrow"),
        ({"time": "year"}, "needs `area`"),
        ({"spatial": True}, "needs `map`"),
        (TIME | {"method": "hb"}, "not over rho"),
        (TIME | {"estimator": "moment"}, "single model variance"),
        (TIME | {"select": True}, "aic"),
        (
            {"neighbours": pd.DataFrame({"from": ["a"], "to": ["b"]})},
            "columns 'id' and 'neighbour'",
        ),
        ({"neighbours": pd.DataFrame({"id": [1], "neighbour": [1]})}, "No area has a neighbour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_give_their_reason(options, reason):
    table = case_of("time").table.eval("half = id % 2")
    with pytest.raises(undercount.InputError, match=reason):
        undercount.smooth(table, **{"formula": "y ~ x", "id": "id", "se": "se"} | options)


def test_sizes_beyond_the_limits_are_refused():
    table = pd.DataFrame({"id": range(50_001), "y": 0.0, "se": 1.0})
    with pytest.raises(undercount.InputError, match="limited to 50,000"):
        undercount.smooth(table, "y ~ 1", id="id", se="se", neighbours=BORDERS)
    crossed = table.assign(a=table.id % 10, b=table.id % 1001)
    with pytest.raises(undercount.InputError, match="1,001 totals"):
        undercount.smooth(
            crossed, "y ~ (1|a) + (1|b)", id="id", se="se", totals="se", totals_by="b"
        )
    table[["a", "b"]] = np.random.default_rng(0).integers(3000, size=(len(table), 2))
    with pytest.raises(undercount.InputError, match="more than 2,500 effects"):
        undercount.smooth(table, "y ~ (1 | a) + (1 | b)", id="id", se="se")
