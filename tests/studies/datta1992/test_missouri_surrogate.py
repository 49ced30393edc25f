"""The surrogates give the printed fit, and a conclusion cannot pass by default."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from support import ROOT
from undercount.studies.common.measurements import printed
from undercount.studies.datta1992.assumptions import GRID
from undercount.studies.datta1992.stages.score import conclusions
from undercount.studies.datta1992.surrogate import DECOYS, decoys, draw

VALUES = printed(pd.read_csv(ROOT / "data/published/datta1992_claims.csv"))


@pytest.mark.parametrize("setting", list(GRID)[::5])
def test_the_literal_likelihood_peaks_at_the_printed_fit(setting):
    model = draw(VALUES, GRID[setting], 7, 0)

    def fit(sigma2):
        inverse = np.linalg.inv(model.sampling + sigma2 * np.eye(84))
        weighted = model.design.T @ inverse
        beta = np.linalg.solve(weighted @ model.design, weighted @ model.direct)
        residual = model.direct - model.design @ beta
        return residual @ inverse @ residual - np.linalg.slogdet(inverse)[1], beta

    peak = minimize_scalar(lambda own: fit(own)[0], bounds=(0, 0.01), options={"xatol": 1e-9}).x
    assert peak == pytest.approx(0.000574, rel=1e-4)
    assert fit(peak)[1] == pytest.approx([VALUES[f"x{k}"] for k in range(1, 11)], abs=1e-6)


def test_the_22_candidates_are_independent_under_every_setting():
    for assumed in GRID.values():
        extra = decoys(assumed)
        design = np.column_stack([draw(VALUES, assumed, 7, 0).design, extra])
        assert extra.shape[1] == DECOYS and np.linalg.matrix_rank(design) == 1 + 22


def test_no_conclusion_holds_if_all_standard_errors_are_equal():
    same = np.linspace(0.02, 0.05, 84)
    trials = conclusions(same, same, same, same * (1 - 1e-14), same)
    assert not any(trial.holds for trial in trials.values())


@pytest.mark.parametrize(("wins", "holds"), [(0, False), (42, False), (70, True), (84, False)])
def test_hb_must_win_mostly_and_lose_somewhere(wins, holds):
    ones = np.ones(84)
    hb = np.where(np.arange(84) < wins, 0.8, 1.1)
    assert conclusions(ones, ones, ones, ones, hb)["hb_not_always"].holds == holds


def test_much_smaller_at_the_median_is_not_much_smaller_everywhere():
    ones, smoothed = np.ones(84), np.append(np.full(83, 0.5), 0.9)
    trials = conclusions(ones, ones, ones, smoothed, smoothed)
    assert trials["much_below_raw"].holds
    assert not trials["much_below_raw_everywhere"].holds
