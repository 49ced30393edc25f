"""A warning's remedy can be followed: it names the options that would refuse it."""

import pytest

import undercount
from support import STATES, example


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
    warnings = undercount.smooth.run(table=table, **STATES, **options).fit["warnings"]
    assert any(clause in warning for warning in warnings)
