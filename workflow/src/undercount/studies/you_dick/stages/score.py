"""Try Table 1 and the statements about the figures on every surrogate."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.commands.smooth.export import export
from undercount.stats.areas.model import Prediction
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.ensembles import (
    GridRow,
    Trial,
    above,
    below,
    ensemble_files,
    grid_measurements,
    selection_grid,
    trial_columns,
)
from undercount.studies.common.measurements import Measurements, Number, Statement, exceeds, printed
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.you_dick.calibration import uncalibrated
from undercount.studies.you_dick.stages.values import (
    Data,
    Smoothed,
    Surrogate,
    Variances,
)
from undercount.studies.you_dick.surrogate import COVARIATES, TERMS, as_table, quarters

# Half the last digit of the estimates and SDs.
ROUNDING = 0.00005


def score(
    claims: pd.DataFrame,
    data: Data,
    variances: Variances,
    smoothed: Smoothed,
    benchmarked: Smoothed,
) -> Scored:
    numbers = printed(claims)
    fits = {
        name: export(problem, variances.shown[name], benchmarked.shown[name])
        for name, problem in data.shown.items()
    }
    sampled = fits["synthetic_estimated"].estimates
    domains = as_table(data.surrogates[0].model)
    grid = pd.DataFrame(
        map(
            _grid_row,
            data.surrogates,
            smoothed.predictions,
            benchmarked.predictions,
        )
    )
    selections = selection_grid(
        list(grid.setting), [fit.chosen for fit in variances.fits], COVARIATES
    )
    left_out = uncalibrated(grid, numbers)
    measurements = grid_measurements(grid, left_out) | grid_measurements(selections, left_out)
    measurements |= _t_values(measurements, numbers)
    measurements |= _papers_sampler(sampled, smoothed.predictions[0], domains)
    scorecard, findings = verdict_tables("you_dick", claims, measurements)
    files = ensemble_files(grid.join(selections.drop(columns="setting")))
    files["synthetic_sensitivity.csv"] = variances.sensitivity
    files["data/synthetic_domains.csv"] = domains
    exhibit_inputs = {
        "grid": grid,
        "selections": selections,
        "sensitivity": variances.sensitivity,
        "estimated": fits["synthetic_estimated"],
        "shown": _shown_rows(domains, sampled, fits["synthetic_known"].estimates),
    }
    return Scored(scorecard, findings, exhibit_inputs, files, {**fits})


def _grid_row(surrogate: Surrogate, hb: Prediction, benchmarked: Prediction) -> GridRow:
    trials = _statements(surrogate, hb, benchmarked)
    sd = np.sqrt(np.diag(hb.coefficient_covariance))
    table1 = {"sd": sd, "t": hb.coefficients / sd, "estimate": hb.coefficients}
    return {
        "setting": surrogate.setting,
        **trial_columns(trials),
        **{
            f"{name}/{term}": value
            for name, column in table1.items()
            for term, value in zip(TERMS, column, strict=True)
        },
        "model_sd": surrogate.model_sd,
        "negative_estimates": np.count_nonzero(hb.estimate <= 0),
    }


def _statements(surrogate: Surrogate, hb: Prediction, benchmarked: Prediction) -> dict[str, Trial]:
    """Try what the paper says of its four figures. CV is the coefficient of variation."""

    def medians_by_quarter(values: Array) -> Array:
        return np.array([np.median(values[rows]) for rows in quarters(surrogate.n)])

    direct = surrogate.model.direct
    direct_se = np.sqrt(surrogate.model.sampling)
    cv = np.abs(hb.se / hb.estimate)
    cv_ratios = medians_by_quarter(cv / np.abs(direct_se / direct))
    gaps = medians_by_quarter(np.abs(direct - hb.estimate) / direct_se)
    widening = np.mean(np.abs(benchmarked.se / benchmarked.estimate) / cv)
    return {
        "negative_directs": below(direct.min(), 0),
        "all_positive": above(hb.estimate.min(), 0),
        "estimates_agree": below(gaps[-1], 0.5),
        "large_gain": below(cv_ratios[0], 0.5),
        "gain_shrinks": above((cv_ratios[1:] / cv_ratios[:-1]).min() - 1, 0),
        "same_when_large": above(cv_ratios[-1], 0.8),
        "slight_change": below(np.abs(benchmarked.estimate / hb.estimate - 1).max(), 0.05),
        "slightly_larger_cv": Trial(widening - 1, bool(exceeds(widening, 1)) and widening < 1.1),
    }


def _t_values(of_surrogates: Measurements, numbers: Mapping[str, float]) -> Measurements:
    """Divide the printed estimates by their SDs, and allow all t-values for that rounding."""
    measurements: Measurements = {}
    for term in TERMS:
        estimate = numbers[f"estimate/{term}"]
        sd = numbers[f"sd/{term}"]
        rounding = (estimate + ROUNDING) / (sd - ROUNDING) - estimate / sd
        measurements[f"ratio/{term}"] = Number(estimate / sd, rounding)
        t_value = of_surrogates[f"t/{term}"]
        assert isinstance(t_value, Number)
        measurements[f"t/{term}"] = replace(t_value, allowance=t_value.allowance + rounding)
    return measurements


def _papers_sampler(
    sampled: pd.DataFrame, by_quadrature: Prediction, domains: pd.DataFrame
) -> Measurements:
    """Check the paper's own sampler and benchmarking, on the surrogate in the figures."""
    mean_gaps = (sampled.unbenchmarked - by_quadrature.estimate) / by_quadrature.se
    sd_ratios = sampled.unbenchmarked_se / by_quadrature.se
    largest_gap = max(mean_gaps.abs().max(), (sd_ratios - 1).abs().max())
    total_ratio = sampled.total.sum() / (domains.census * domains.ratio).sum()
    return {
        "gibbs": Statement(int(largest_gap < 0.2), measure=sd_ratios.mean()),
        "adds_up": Statement(int(np.isclose(total_ratio, 1)), measure=total_ratio),
    }


def _shown_rows(domains: pd.DataFrame, sampled: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each domain, with each estimate and its standard error."""
    return domains[["domain", "n"]].assign(
        direct=sampled.direct,
        direct_se=sampled.direct_se,
        HB=sampled.unbenchmarked,
        HB_se=sampled.unbenchmarked_se,
        HB_known=known.estimate,
        HB_known_se=known.se,
        benchmarked=sampled.estimate,
        benchmarked_se=sampled.se,
        missed=sampled.total.round().astype(int),
        missed_se=sampled.total_se.round().astype(int),
    )
