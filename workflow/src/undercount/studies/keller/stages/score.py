"""Compare every surrogate's intervals with Tables 1 and 2, and the two samplers with each other."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.commands.rates.result import RatesResult
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.ensembles import (
    GridRow,
    Trial,
    ensemble_files,
    grid_measurements,
    trial_columns,
)
from undercount.studies.common.measurements import (
    Baseline,
    Measurements,
    Number,
    Statement,
    exceeds,
    printed,
)
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.keller.stages.values import Data, Rates, Smoothed, Surrogate, Variances
from undercount.studies.keller.surrogate import DOMAINS, SIDES

STATISTICS = ("rate", "se")
NO_MODEL = "the interval of Table 1.B, scaled to centre on the observed value"


def score(claims: pd.DataFrame, data: Data, variances: Variances, smoothed: Smoothed) -> Scored:
    numbers = printed(claims)
    measurements: Measurements = {}
    files: dict[str, pd.DataFrame] = {}
    grids = []
    for domain in DOMAINS:
        grid = pd.DataFrame(
            _grid_row(surrogate, rates)
            for surrogate, rates in zip(data.surrogates, smoothed.rates, strict=True)
            if surrogate.domain == domain
        )
        grids.append(grid)
        measurements |= _with_baselines(grid_measurements(grid), numbers, domain)
        files |= ensemble_files(grid, str(domain))
        first = data.surrogates[data.first_of(domain)]
        files[f"data/synthetic_domain{domain}.csv"] = first.counts.frame()
    place = data.first_of(data.cross_checked)
    measurements |= _cross_check(
        smoothed.shown[data.cross_checked],
        sigma=variances.parameters[place]["block"][-1],
        rates=smoothed.rates[place],
    )
    scorecard, findings = verdict_tables("keller", claims, measurements)
    exhibit_inputs: dict[str, object] = {"grids": grids, "fits": list(smoothed.shown.values())}
    fits = {f"synthetic_domain{domain}": fit for domain, fit in smoothed.shown.items()}
    return Scored(scorecard, findings, exhibit_inputs, files, {**fits})


def _grid_row(surrogate: Surrogate, by_model: Mapping[str, Rates]) -> GridRow:
    row: GridRow = {"setting": surrogate.setting}
    for name, rates in by_model.items():
        for statistic, (observed, lower, upper) in zip(STATISTICS, rates.checks, strict=True):
            key = f"{name}/{statistic}/{surrogate.domain}"
            row[f"observed/{statistic}/{surrogate.domain}"] = observed
            row[f"{key}/lower"] = lower
            row[f"{key}/upper"] = upper
            position = (observed - lower) / (upper - lower)
            if (name, statistic) == ("pooled", "se"):
                trials = {f"{key}/too_low": Trial(position, bool(exceeds(observed, upper)))}
            else:
                trials = {f"{key}/covered": Trial(position, lower <= observed <= upper)}
            row |= trial_columns(trials)
    return row


def _with_baselines(
    measurements: Measurements, numbers: Mapping[str, float], domain: int
) -> Measurements:
    pooled = np.array([numbers[f"pooled/se/{domain}/{side}"] for side in SIDES])
    scaled = pooled * numbers[f"observed/se/{domain}"] / pooled.mean()
    changed: Measurements = {}
    for side, bound in zip(SIDES, scaled, strict=True):
        key = f"block/se/{domain}/{side}"
        number = measurements[key]
        assert isinstance(number, Number)
        changed[key] = replace(number, baseline=Baseline(NO_MODEL, bound))
    return measurements | changed


def _cross_check(papers: RatesResult, sigma: Array, rates: Mapping[str, Rates]) -> Measurements:
    """Compare the paper's sampler with our draws of sigma, and with our intervals."""
    papers_sigma = papers.parameters.set_index("name")["mean"]["sigma"]
    sigma_gap = abs(papers_sigma - sigma.mean()) / sigma.std()
    interval_gaps = []
    for name, fit in rates.items():
        checks = papers.checks[papers.checks.model == name].set_index("statistic")
        papers_bounds = checks.loc[list(STATISTICS), list(SIDES)].to_numpy()
        bounds = fit.checks[:, 1:]
        interval_gaps.append(np.abs(papers_bounds - bounds) / np.diff(bounds))
    interval_gap = float(np.max(interval_gaps))
    return {
        "sampler/sigma": Statement(int(sigma_gap < 1 / 3), measure=sigma_gap),
        "sampler/intervals": Statement(int(interval_gap < 1 / 5), measure=interval_gap),
    }
