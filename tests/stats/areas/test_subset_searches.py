"""The searches for a subset of columns, against least squares on every subset."""

from itertools import product

import numpy as np
import pytest

from undercount.stats.areas.prediction.selection import best_subset, stepwise_subset


def problem(seed, columns):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(25, columns)) + rng.uniform(0, 3) * rng.normal(size=(25, 1))
    response = design @ rng.normal(0, 0.3, columns) + rng.normal(size=25)
    return design * 10.0 ** rng.integers(-3, 4, columns), response, rng.random(columns) < 0.2


def criterion(design, response, mask, penalty):
    def squares(columns):
        return np.sum((response - columns @ np.linalg.lstsq(columns, response)[0]) ** 2)

    noise = squares(design) / (design.shape[0] - design.shape[1])
    return squares(design[:, mask]) / noise + penalty * mask.sum()


@pytest.mark.parametrize("seed", range(25))
def test_pruning_never_loses_the_best_subset_of_correlated_columns(seed):
    design, response, forced = problem(seed, 1 + seed % 8)
    masks = [forced | np.array(mask) for mask in product([False, True], repeat=len(forced))]
    best = min(masks, key=lambda mask: criterion(design, response, mask, 2))
    assert list(best_subset(design, response, forced)) == list(best)


@pytest.mark.parametrize("seed", range(10))
def test_no_single_move_improves_the_stepwise_subset(seed):
    design, response, forced = problem(seed, 14)
    chosen = stepwise_subset(design, response, forced, 3.84)
    moves = np.eye(14, dtype=bool)[~forced]
    others = [criterion(design, response, chosen ^ move, 3.84) for move in moves]
    assert chosen[forced].all() and criterion(design, response, chosen, 3.84) < min(others)
