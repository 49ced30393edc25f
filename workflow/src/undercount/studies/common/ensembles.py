"""Summarise many surrogates, drawn under several settings of the assumptions.

A grid is a table with one row a surrogate. Its column ``setting`` begins with the default
setting. A column of booleans is a statement, whose deciding quantity is in ``measure/KEY``.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd
from scipy.special import stdtr

from undercount.stats.numerics.matrices import Array
from undercount.studies.common.measurements import (
    Alternative,
    Measurements,
    Number,
    Statement,
    exceeds,
)

# The chance that some setting seems to differ from another when none does.
FALSE_ALARM_RATE = 0.05

GridRow = dict[str, float | bool | str]


@dataclass(frozen=True)
class Trial:
    """The quantity that decides a statement on one surrogate, and whether the statement holds."""

    measure: float
    holds: bool | np.bool_


def below(measure: float, limit: float) -> Trial:
    return Trial(measure, bool(exceeds(limit, measure)))


def above(measure: float, limit: float) -> Trial:
    return Trial(measure, bool(exceeds(measure, limit)))


def trial_columns(trials: Mapping[str, Trial]) -> GridRow:
    row: GridRow = {key: bool(trial.holds) for key, trial in trials.items()}
    return row | {f"measure/{key}": float(trial.measure) for key, trial in trials.items()}


def selection_grid(
    settings: Sequence[str], choices: Sequence[Array | None], terms: Sequence[str]
) -> pd.DataFrame:
    """Return a grid of the surrogates on which variables were selected, indexed by their places.

    A choice marks the candidates that were kept: the printed ``terms``, and then the decoys.
    """
    rows = {}
    for place, (setting, chosen) in enumerate(zip(settings, choices, strict=True)):
        if chosen is None:
            continue
        terms_kept, decoys_kept = np.split(chosen, [len(terms)])
        rows[place] = {
            "setting": setting,
            **trial_columns({"selection": Trial(terms_kept.sum(), terms_kept.all())}),
            **{f"chosen/{term}": int(kept) for term, kept in zip(terms, terms_kept, strict=True)},
            "decoys": decoys_kept.sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def default_rows(grid: pd.DataFrame) -> pd.DataFrame:
    return grid[grid.setting == grid.setting.iloc[0]].drop(columns="setting")


def setting_means(grid: pd.DataFrame) -> pd.DataFrame:
    """Average each column by setting. For a statement, that is the share in which it holds."""
    return grid.groupby("setting", sort=False).mean()


def ensemble_files(grid: pd.DataFrame, suffix: str = "") -> dict[str, pd.DataFrame]:
    return {
        f"synthetic_ensemble{suffix}.csv": default_rows(grid),
        f"synthetic_grid{suffix}.csv": grid,
    }


def grid_measurements(grid: pd.DataFrame, uncalibrated: Collection[str] = ()) -> Measurements:
    """Measure each column in the default setting, and compare the other settings with that.

    The settings in ``uncalibrated`` miss a printed number that they were built to meet, so they
    are left out. A printed number is allowed two standard deviations of the default surrogates.
    """
    default, *others = grid.setting.unique()
    settings = [default, *(setting for setting in others if setting not in uncalibrated)]
    rows = {setting: (grid.setting == setting).to_numpy() for setting in settings}
    measurements: Measurements = {}
    for key in grid.columns.drop("setting"):
        column = grid[key].to_numpy()
        samples = {setting: column[rows[setting]] for setting in settings}
        if column.dtype == bool:
            measure = grid[f"measure/{key}"][rows[default]].mean()
            measurements[key] = _statement(samples, float(measure))
        else:
            measurements[key] = _number(samples)
    return measurements


def _number(samples: Mapping[str, Array]) -> Number:
    """Test each setting's mean against the default's, with Bonferroni's correction."""
    default, *others = samples
    values = samples[default]
    alternatives = {}
    for setting in others:
        p_value = means_p_value(values, samples[setting])
        beyond_chance = p_value < FALSE_ALARM_RATE / len(others)
        alternatives[setting] = Alternative(float(samples[setting].mean()), beyond_chance)
    spread = float(values.std(ddof=1))
    return Number(float(values.mean()), 2 * spread, spread / np.sqrt(len(values)), alternatives)


def _statement(samples: Mapping[str, Array], measure: float) -> Statement:
    """Test each setting's share against those on the other side of one half.

    The default alone would not do: a share near one half is not far from any other. Bonferroni's
    correction is for all pairs of settings.
    """
    default, *others = samples
    alternatives = {}
    for setting in others:
        share = float(samples[setting].mean())
        opposed = [rival for rival in samples.values() if (rival.mean() > 0.5) != (share > 0.5)]
        p_value = min((shares_p_value(rival, samples[setting]) for rival in opposed), default=1)
        beyond_chance = p_value < FALSE_ALARM_RATE / comb(len(samples), 2)
        alternatives[setting] = Alternative(share, beyond_chance)
    holds = int(samples[default].sum())
    cases = len(samples[default])
    return Statement(holds, cases, measure, share_error(holds, cases), alternatives)


def share_error(successes: int, cases: int) -> float:
    """Return the standard error of a share. Half a case each way keeps it above zero."""
    share = (successes + 0.5) / (cases + 1)
    return float(np.sqrt(share * (1 - share) / cases))


def shares_p_value(first: Array, second: Array) -> float:
    """Test two samples of booleans for equal shares: twice the smaller tail of Fisher's test."""
    cases = len(first) + len(second)
    successes = int(first.sum() + second.sum())
    ways = [
        comb(successes, count) * comb(cases - successes, len(second) - count)
        for count in range(len(second) + 1)
    ]
    observed = int(second.sum())
    smaller_tail = min(sum(ways[: observed + 1]), sum(ways[observed:]))
    return min(1.0, 2 * smaller_tail / sum(ways))


def means_p_value(default: Array, other: Array) -> float:
    """Test two samples for equal means, by a two-sided t test.

    The other sample may be too small to show its spread, so it is given at least the variance
    of the default sample, whose degrees of freedom are used.
    """
    default_variance = default.var(ddof=1)
    other_variance = max(other.var(ddof=1), default_variance)
    error = np.sqrt(default_variance / len(default) + other_variance / len(other))
    if np.isclose(default.mean(), other.mean(), rtol=1e-9, atol=0):
        return 1.0
    if error == 0:
        return 0.0
    gap = abs(default.mean() - other.mean())
    return float(2 * stdtr(len(default) - 1, -gap / error))
