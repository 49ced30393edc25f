"""Any data give a sound result or a refusal, and each pair of options does as it is listed."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml
from awkward import CHOICES, case, data_set, run

from undercount import InputError

WORKS_WITH = yaml.safe_load(Path(__file__).with_name("working_pairs.yaml").read_text())
PAIRS = list(combinations(CHOICES, 2))
MUST_WORK = [(first, second) for first, others in WORKS_WITH.items() for second in others]
PLAIN_DATA = data_set(np.random.default_rng(0), awkward=False)


@pytest.mark.parametrize("first", [0, 100])
def test_awkward_data(first):
    outcomes = [run(*case(seed)) for seed in range(first, first + 100)]
    assert sum(isinstance(outcome, InputError) for outcome in outcomes) < 60


def test_every_choice_is_listed():
    assert list(WORKS_WITH) == list(CHOICES)
    assert WORKS_WITH["plain"] == list(CHOICES)[1:]
    assert set(MUST_WORK) <= set(PAIRS)


@pytest.mark.parametrize("part", range(4))
def test_the_listed_pairs_work(part):
    outcomes = {pair: run(PLAIN_DATA, *pair) for pair in MUST_WORK[part::4]}
    refused = {pair: error for pair, error in outcomes.items() if isinstance(error, InputError)}
    assert refused == {}


def test_every_other_pair_is_refused_by_name():
    for pair in set(PAIRS) - set(MUST_WORK):
        outcome = run(PLAIN_DATA, *pair)
        assert isinstance(outcome, InputError), pair
        flags = ["--" + option.replace("_", "-") for name in pair for option in CHOICES[name]]
        assert any(flag in str(outcome) for flag in flags), (pair, outcome)


def test_a_singular_covariance_and_an_exact_fit_leave_no_negative_variance():
    rng = np.random.default_rng(10802)
    result = run(data_set(rng), "covariance df", "covariance df")
    assert min(result.fit["coefficient_se"].values()) >= 0
    assert "unusable-standard-errors" in result.warning_codes
