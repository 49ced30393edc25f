"""Try the paper's conclusions, its selection and its second prior on every surrogate."""

import numpy as np
import pandas as pd

from undercount.commands.smooth.export import export
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.ensembles import (
    GridRow,
    Trial,
    below,
    default_rows,
    ensemble_files,
    grid_measurements,
    selection_grid,
    trial_columns,
)
from undercount.studies.common.measurements import Undecided, exceeds
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.common.surrogates import Surrogate
from undercount.studies.datta1992.assumptions import BASE, PLANTED_SE_MULTIPLE
from undercount.studies.datta1992.stages.values import (
    Data,
    Factors,
    ModelVariance,
    SamplingVariances,
    Smoothed,
    Variances,
)
from undercount.studies.datta1992.surrogate import (
    COEFFICIENTS,
    COVARIATES,
    IS_OTHER_RACE,
    as_tables,
    poststrata,
)


def score(claims: pd.DataFrame, data: Data, variances: Variances, smoothed: Smoothed) -> Scored:
    grid = pd.DataFrame(
        map(_grid_row, data.surrogates, variances.model, variances.sampling, smoothed.factors)
    )
    selections = selection_grid(
        list(grid.setting), [fit.chosen for fit in variances.model], COVARIATES
    )
    measurements = grid_measurements(grid) | grid_measurements(selections)
    measurements["variance_outliers"] = _outlier_step(default_rows(grid))
    scorecard, findings = verdict_tables("datta1992", claims, measurements)
    fits = {
        name: export(problem, variances.shown[name], smoothed.shown[name])
        for name, problem in data.shown.items()
    }
    factors, covariance = as_tables(data.surrogates[0].model)
    files = ensemble_files(grid.join(selections.drop(columns="setting")))
    files["data/synthetic_factors.csv"] = factors
    files["data/synthetic_covariance.csv"] = covariance
    exhibit_inputs = {
        "grid": grid,
        "selections": selections,
        "shown": _shown_rows(data.surrogates[0], smoothed.factors[0]),
        "eb": fits["synthetic_eb"],
        "hb": fits["synthetic_hb"],
    }
    return Scored(scorecard, findings, exhibit_inputs, files, {**fits})


def conclusions(
    raw: Array, regression: Array, naive: Array, eb: Array, hb: Array
) -> dict[str, Trial]:
    """Try what the paper says of the five standard errors."""
    to_raw = np.maximum(eb, hb) / raw
    share_hb_wins = exceeds(regression, hb).mean()
    return {
        "beats_raw": below(to_raw.max(), 1),
        "much_below_raw": below(np.median(to_raw), 2 / 3),
        "much_below_raw_everywhere": below(to_raw.max(), 2 / 3),
        "eb_beats_regression": below((eb / regression).max(), 1),
        "hb_mostly_beats_regression": below(np.median(hb / regression), 0.9),
        "hb_not_always": Trial(share_hb_wins, 0.5 < share_hb_wins < 1),
        "hb_above_eb": below((eb / hb).max(), 1),
        "naive_below_eb": below((naive / eb).min(), 0.8),
    }


def _grid_row(
    surrogate: Surrogate, variance: ModelVariance, sampling: SamplingVariances, factors: Factors
) -> GridRow:
    raw_se = np.sqrt(np.diag(surrogate.model.sampling))
    trials = conclusions(
        raw_se, factors.regression_se, factors.naive_se, factors.eb_se, factors.hb_se
    )
    trials |= {
        "within_one_percent": below(np.abs(factors.eb / factors.hb - 1).max(), 0.01),
        "other_prior": below(np.abs(factors.hb_other_prior / factors.hb - 1).max(), 0.01),
        "others_higher": _others_higher(surrogate.model.direct, raw_se),
        "variance_smoothing": _moves_toward_the_middle(raw_se**2, sampling.smoothed),
    }
    return {
        "setting": surrogate.setting,
        **trial_columns(trials),
        **dict(zip(COEFFICIENTS, factors.coefficients, strict=True)),
        "sigma2": variance.maximum_likelihood.sigma2[0],
        "false_outlier": int(sampling.has_outlier),
        "planted_outlier_found": int(sampling.finds_planted),
    }


def _others_higher(direct: Array, se: Array) -> Trial:
    excess = direct[IS_OTHER_RACE].mean() - direct[~IS_OTHER_RACE].mean()
    has_larger_errors = exceeds(se[IS_OTHER_RACE].mean(), se[~IS_OTHER_RACE].mean())
    return Trial(excess, excess > 0 and bool(has_larger_errors))


def _moves_toward_the_middle(raw: Array, smoothed: Array) -> Trial:
    """Compare the median changes of the smallest and the largest quarter of the variances."""
    smallest, *_, largest = np.array_split((smoothed / raw)[np.argsort(raw)], 4)
    return Trial(np.median(largest), np.median(largest) < 1 < np.median(smallest))


def _outlier_step(ensemble: pd.DataFrame) -> Undecided:
    detections = ensemble.planted_outlier_found
    return Undecided(
        detections.mean(),
        f"It finds a standard error that we multiplied by {PLANTED_SE_MULTIPLE} in "
        f"{detections.sum()} of {len(detections)} surrogates. With none planted, it marks an "
        f"outlier in {ensemble.false_outlier.sum()}.",
    )


def _shown_rows(surrogate: Surrogate, factors: Factors) -> pd.DataFrame:
    """Return a row for each poststratum, with each estimate and its standard error."""
    return poststrata(BASE)[["poststratum", "group", "sex", "age"]].assign(
        raw=surrogate.model.direct,
        regression=factors.regression,
        EB=factors.eb,
        HB=factors.hb,
        raw_se=np.sqrt(np.diag(surrogate.model.sampling)),
        regression_se=factors.regression_se,
        naive_se=factors.naive_se,
        EB_se=factors.eb_se,
        HB_se=factors.hb_se,
    )
