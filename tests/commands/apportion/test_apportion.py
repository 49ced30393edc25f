import os
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import undercount
from support import EXAMPLES, ROOT, command
from undercount import InputError, UndercountWarning
from undercount.commands.apportion.subtotals import _layer_of_regions
from undercount.stats.census.seats import Rule, apportion_exactly, apportion_many

INPUTS = Path(__file__).parent / "inputs"
FOLDER = os.environ.get("UNDERCOUNT_REFERENCE_DATA")
with_reference = pytest.mark.skipif(not FOLDER, reason="UNDERCOUNT_REFERENCE_DATA is not set")
SQUARED_DIVISORS = {
    "equal-proportions": lambda n: n * (n + 1),
    "webster": lambda n: (n + Fraction(1, 2)) ** 2,
    "jefferson": lambda n: (n + 1) ** 2,
}


def apportion(people, seats, columns=None, **options):
    table = pd.DataFrame(
        {"id": list("abcdefgh")[: len(people)], "people": people} | (columns or {})
    )
    return undercount.apportion(table, id="id", population="people", seats=seats, **options).seats


def by_priority_list(people, seats, method, minimum):
    """The fewest and the most seats that each area can have, however ties are broken."""

    def priority(p, n):
        divisor = SQUARED_DIVISORS[method](n)
        return Fraction(int(p) ** 2) / divisor if divisor else np.inf if p else 0

    claims = [[priority(p, n) for n in range(minimum, seats + 2)] for p in people]
    ranked = [np.inf, *sorted((claim for own in claims for claim in own), reverse=True)]
    free = seats - minimum * len(people)
    fewest = [minimum + sum(claim > ranked[free + 1] for claim in own) for own in claims]
    most = [minimum + sum(claim >= ranked[free] for claim in own) for own in claims]
    return np.array(fewest), np.array(most)


@pytest.mark.parametrize("method", SQUARED_DIVISORS)
def test_seats_ties_and_margins_follow_the_priority_list(method, rng):
    ties = 0
    for _ in range(40):
        areas, minimum = rng.integers(1, 6), int(rng.integers(3))
        people = rng.integers(0, rng.choice([7, 10**9]), areas) + np.eye(areas, dtype=int)[0]
        rule = int(areas * max(minimum, 1) + rng.integers(9)), method, minimum
        found = apportion(people, rule[0], method=method, minimum=minimum)
        fewest, most = by_priority_list(people, *rule)
        assert found.seats.sum() == rule[0] and found.seats.between(fewest, most).all()
        assert list(found.tied) == list(fewest < most)
        ties += found.tied.any()
        for i, row in enumerate(found.itertuples()):

            def after(change, i=i, people=people, rule=rule):
                changed = people + change * (np.arange(len(people)) == i)
                return [limit[i] for limit in by_priority_list(changed, *rule)]

            if pd.isna(row.to_gain):
                assert after(10**13)[0] == row.seats
            else:
                assert after(row.to_gain - 1)[0] <= row.seats < after(row.to_gain)[0]
            if pd.notna(row.to_lose):
                assert after(-row.to_lose)[1] < row.seats <= after(1 - row.to_lose)[1]
    assert ties


def test_a_tie_is_reported_whatever_the_order_of_the_rows():
    # 1 / sqrt(1 x 2) is 6 / sqrt(8 x 9), though not in floating point.
    with pytest.warns(UndercountWarning, match="exact tie.*among a, b"):
        assert list(apportion([0.1, 0.6], 10).seats) == [2, 8]
    assert not apportion([10**11, 6 * 10**11 + 1], 10).tied.any()
    table = pd.DataFrame({"id": ["b", "a"], "people": 5})
    result = undercount.apportion(table, id="id", population="people", seats=3)
    assert list(result.seats.seats) == [1, 2] and result.fit["tied"] == ["b", "a"]


@pytest.mark.parametrize("correlation", [None, 0.8])
def test_the_chance_of_a_seat_is_that_of_a_normal_difference(correlation):
    columns, errors = {"se": [30, 40], "before": [1, 2]}, {"se": "se"}
    covariance = 30 * 40 * (correlation or 0)
    if correlation:
        matrix = pd.DataFrame([[1600, covariance], [covariance, 900]], ["b", "a"], ["b", "a"])
        errors = {"covariance": matrix}
    found = apportion([1020, 1000], 3, columns, baseline="before", **errors)
    expected = NormalDist().cdf(20 / np.sqrt(2500 - 2 * covariance))
    assert list(found.change) == [1, -1] and found.p_lose[0] == found.p_gain[1] == 0
    assert found.p_gain[0] == found.p_lose[1] == pytest.approx(expected, abs=0.005)


def test_tied_areas_without_errors_draw_lots():
    found = apportion([5, 5], 3, {"se": 0}, se="se", draws=4000)
    assert [found.p_lose[0], found.p_gain[1]] == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize(
    ("people", "options", "message"),
    [
        ([1, 2, 3], {"minimum": 2}, "too few to give 3 areas 2 each"),
        ([1] * 6, {"minimum": 0}, "every area that has people"),
        ([0, 0], {}, "every population is zero"),
        ([1, -2], {}, "row 2.*negative"),
        ([1, None], {}, "row 2.*missing"),
        ([1, 2], {"exclude": "z"}, "no area 'z'"),
    ],
)
def test_impossible_requests_are_refused(people, options, message):
    with pytest.raises(InputError, match=message):
        apportion(people, 5, **options)


def test_the_district_is_pointed_out_and_can_be_left_out(tmp_path):
    call = ["apportion", EXAMPLES / "states_1980.csv", "--id", "state", "--population", "census"]
    call += ["--seats", 435, "--out", tmp_path]
    assert "also go to District of Columbia" in " ".join(
        command(*call, "--no-report").output.split()
    )
    done = command(*call, "--exclude", "district of columbia", "--xlsx")
    assert done.exit_code == 0 and "Warning" not in done.output
    seats = pd.read_csv(tmp_path / "seats.csv").set_index("id").seats
    assert len(seats) == 50 and seats["California"] == 45
    assert "The closest calls" in (tmp_path / "apportion.html").read_text()


def house(year):
    return pd.read_csv(Path(FOLDER, "apportionment", "data.csv")).query("year == @year")


def changes(table, population):
    found = undercount.apportion(
        table, id="state", population=population, baseline="apportionment_population", seats=435
    ).seats
    return found[found.change != 0].set_index("id").change.to_dict()


@with_reference
@pytest.mark.parametrize("year", range(1980, 2021, 10))
def test_official_seats(year):
    table = house(year)
    options = {"id": "state", "population": "apportionment_population", "seats": 435}
    found = undercount.apportion(table, **options).seats.set_index("id")
    assert list(found.seats) == list(table.seats)
    if year == 2020:
        assert list(found.to_gain[["New York", "Florida", "Texas"]]) == [89, 171_561, 189_645]


@with_reference
def test_seats_that_other_counts_would_have_moved():
    assert changes(house(1990), "resident_population") == {"Massachusetts": 1, "Washington": -1}
    table = house(2020).merge(pd.read_csv(Path(FOLDER, "pes2020_states", "data.csv")), on="state")
    significant = table.net_error_pct.abs() > 1.645 * table.net_error_se
    table["all"] = table.apportionment_population * table.factor
    table["some"] = table["all"].where(significant, table.apportionment_population)
    moved = {"Florida": 1, "Texas": 1, "Minnesota": -1, "Rhode Island": -1}
    assert significant.sum() == 14 and changes(table, "some") == moved
    assert changes(table, "all") == moved | {"Colorado": -1, "Tennessee": 1}
    table = house(1980).merge(pd.read_csv(ROOT / "data/examples/states_1980.csv"), on="state")
    table["adjusted"] = table.apportionment_population / (1 - table.undercount_pct / 100)
    assert changes(table, "adjusted") == {"California": 1, "Tennessee": -1}


def test_the_main_figure_shows_margins_if_no_seat_is_in_doubt():
    table = pd.DataFrame({"id": ["a", "b"], "people": [1000, 2000], "small": 1, "large": 300})
    for se, label in ("small", "Persons"), ("large", "Probability, %"):
        result = undercount.apportion(
            table, id="id", population="people", seats=6, se=se, draws=500
        )
        assert result.plot().axes[0].get_xlabel() == label


def test_a_baseline_of_seats_is_kept_as_it_is_or_pointed_out():
    people = [5000, 3000, 1480, 520]
    seats = apportion(people, 10, {"old": [6, 3, 1, 0]}, baseline="old")
    assert list(seats.baseline_seats) == [6, 3, 1, 0] and list(seats.change) == [-1, 0, 0, 1]
    with pytest.warns(UndercountWarning, match="looks like seats, but adds up to 8 and not 10"):
        apportion(people, 10, {"old": [4, 2, 1, 1]}, baseline="old")


def by_remainders(people, seats, minimum):
    """Hamilton's method in fractions, for populations without ties."""
    quotas = [Fraction(int(p) * int(seats), int(sum(people))) for p in people]
    winners = sorted(range(len(people)), key=lambda i: -(quotas[i] % 1))
    winners = winners[: seats - sum(map(int, quotas))]
    given = np.array([int(quota) + (i in winners) for i, quota in enumerate(quotas)])
    below = given < minimum
    if below.any():
        given[below] = minimum
        given[~below] = by_remainders(people[~below], seats - minimum * below.sum(), minimum)
    return given


def literal_seats(people, rule):
    qualified = 100 * people >= rule.threshold * people.sum()
    seats = np.zeros(len(people), int)
    if rule.method == "hamilton":
        seats[qualified] = by_remainders(people[qualified], rule.seats, rule.minimum)
    else:
        given = rule.seats, rule.method, rule.minimum
        seats[qualified] = by_priority_list(people[qualified], *given)[0]
    return seats


@pytest.mark.parametrize(
    ("method", "threshold"), [("hamilton", 0), ("hamilton", 10), ("jefferson", 10), ("webster", 15)]
)
def test_remainders_and_thresholds_follow_their_definitions(method, threshold, rng):
    for _ in range(8):
        people = rng.integers(10**3, 10**5, 5) ** 2 // 1000
        rule = Rule(method, int(rng.integers(10, 25)), int(rng.integers(3)), threshold)
        outcome = apportion_exactly(people, rule, list("abcde"))
        assert list(outcome.seats) == list(literal_seats(people, rule))
        assert list(outcome.seats) == list(apportion_many(people[None] * 1.0, rule)[0])
        for area, held in enumerate(outcome.seats):
            for sign, margin in (1, outcome.to_gain[area]), (-1, outcome.to_lose[area]):
                if margin:
                    # One person short there may be a tie, so stay a thousandth further off.
                    steps = sign * np.array([1000 * (margin - 1) - 1, 1000 * margin])
                    changed = 1000 * people + np.outer(steps, np.arange(5) == area)
                    short, enough = (literal_seats(row, rule)[area] for row in changed)
                    assert short == held and sign * enough > sign * held
            assert outcome.to_lose[area] or held <= rule.minimum


def test_largest_remainders_with_a_tie_and_at_the_threshold():
    people = [52700, 23300, 13400, 6300, 4300]
    assert list(apportion(people, 33, method="hamilton").seats) == [17, 8, 5, 2, 1]
    assert list(apportion(people, 33, method="hamilton", threshold=4.3).seats) == [17, 8, 5, 2, 1]
    assert apportion(people, 33, method="hamilton", threshold=4.31).seats[4] == 0
    tie = apportion([15, 25, 60], 10, method="hamilton")
    assert list(tie.seats) == [2, 2, 6] and list(tie.tied) == [True, True, False]


def test_a_party_at_the_threshold_has_even_chances():
    options = {"se": "se", "method": "hamilton", "threshold": 5, "draws": 4000}
    seats = apportion([9500, 500], 100, {"se": [0, 10]}, **options)
    assert seats.p_lose[1] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("column", "options"),
    [("minimum_1", {}), ("minimum_0", {"minimum": 0}), ("threshold", {"threshold": 5})],
)
def test_the_minimum_is_pointed_out_only_where_it_decides_a_seat(column, options):
    options = options | {"id": "party", "population": "votes", "seats": 60, "method": "jefferson"}
    result = undercount.apportion(INPUTS / "parties.csv", **options)
    assert list(result.seats.seats) == list(pd.read_csv(INPUTS / "party_seats.csv")[column])
    assert result.warning_codes == ["minimum-decided-seats"] * (column == "minimum_1")


@pytest.mark.parametrize("columns", [slice(None), slice(1, None), slice(4, None)], ids=str)
@pytest.mark.parametrize("with_nation", [True, False])
def test_regions_among_their_states_are_named_wherever_they_stand(columns, with_nation):
    table = pd.read_csv(INPUTS / "regions.csv").iloc[0 if with_nation else 1 :, columns]
    table["NAME"] = table.NAME.str.removesuffix(" Region")
    regions = ["Northeast", "Midwest", "South", "West"]
    others = ["District of Columbia", "Puerto Rico", *["United States"] * with_nation]
    options = {"id": "NAME", "population": "POPESTIMATE2020", "seats": 435}
    for rows in table, table.sort_values("NAME"), table.sort_values("POPESTIMATE2020"):
        for excluded in [], others, others + regions[:3]:
            result = undercount.apportion(rows, exclude=excluded, **options)
            text = " ".join(w for w in result.warnings if w.code == "total-among-parts")
            assert all(name in text for name in regions if name not in excluded)
            assert "Marcombe" not in text
        result = undercount.apportion(rows, exclude=others + regions, **options)
        assert not result.warnings and result.seats.set_index("id").seats["Marcombe"] == 61


@pytest.mark.parametrize("excluded", [[], ["Isle", "s3"]])
def test_many_small_regions_beside_an_area_in_none(excluded, rng):
    states = rng.lognormal(14, 1, 24).astype(int)
    regions = np.bincount(np.arange(24) % 8, states)
    names = [*(f"r{i}" for i in range(8)), *(f"s{i}" for i in range(24)), "Isle"]
    table = pd.DataFrame({"id": names, "people": [*regions, *states, 328_111]})
    result = undercount.apportion(table, id="id", population="people", seats=300, exclude=excluded)
    text = " ".join(w for w in result.warnings if w.code == "total-among-parts")
    assert all(name in text for name in names[:8]) and "s1" not in text


def test_a_covariance_beyond_the_limit_is_refused_before_it_is_read():
    table = pd.DataFrame({"id": range(5001), "people": 7})
    with pytest.raises(InputError, match="limited to 5,000"):
        undercount.apportion(table, id="id", population="people", seats=6000, covariance="none.csv")


def test_the_summary_opens_with_the_seats_that_move():
    table = pd.DataFrame({"id": ["a", "b"], "new": [7000, 3000], "old": [5000, 5000]})
    result = undercount.apportion(table, id="id", population="new", baseline="old", seats=10)
    assert repr(result).startswith(
        "2 of 10 seats move when 'new' replaces 'old': a gains 2 seats; b loses 2 seats."
    )


def test_a_state_that_happens_to_equal_two_others_is_no_nation(rng):
    states = np.sort(rng.integers(5_000_000, 9_000_000, 30))[::-1].astype(float)
    states[0] = states[1] + states[2]
    nothing_known = np.zeros(30, bool)
    assert not _layer_of_regions(states, nothing_known, ~nothing_known).any()
