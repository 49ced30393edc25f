"""A warning's remedy can be followed: it names the options that would refuse it."""

import pytest

import undercount
from support import STATES, example
from undercount.commands.smooth.options import SmoothOptions


@pytest.mark.parametrize(
    ("options", "clause"),
    [
        ({}, "--effects t."),
        ({"estimator": "ml", "mse": "naive"}, "--effects t (without --estimator"),
        (
            {"method": "hb", "engine": "paper", "iterations": 100},
            "--effects t (without --engine paper)",
        ),
    ],
)
def test_the_remedy_for_an_outlier(options, clause):
    table = example("states_1980").copy()
    table.loc[2, "undercount_pct"] = 25
    result = undercount.smooth.run(table=table, **STATES, **options)
    assert clause in result.warnings[result.warning_codes.index("outliers")]


def test_a_remedy_leaves_out_what_is_already_on():
    options = SmoothOptions.parse({"table": "t.csv", **STATES, "method": "hb", "link": "log"})
    assert options.remedy("--method hb", "--effects t") == "--effects t"
    assert options.remedy("--method hb", "--link logit") == "--link logit"
    assert options.remedy("--select") == "--select (without --link log)"
