"""Score Section 3 on the Monte Carlo study, and Section 4 on Table 4 and on the surrogates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from undercount.commands.smooth.export import export
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.studies.common.ensembles import GridRow, above, below, ensemble_files, trial_columns
from undercount.studies.common.measurements import printed, root_mean_square
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.isaki2000 import section3, section4, table4
from undercount.studies.isaki2000.assumptions import PREFERRED_PHI
from undercount.studies.isaki2000.groups import AVERAGING, VARIANCE_KEYS, group_estimates
from undercount.studies.isaki2000.stages.values import (
    Benchmarked,
    BenchmarkedErrors,
    Data,
    Smoothed,
    Surrogate,
    Variances,
)
from undercount.studies.isaki2000.surrogate import as_tables

# Findings that get a further remark.
TABLE_3 = "Table 3: standard errors relative to that at phi = 0.6"
FROM_PRINTED_INPUTS = "Table 4: the smoothed values, from the printed inputs"


def score(
    claims: pd.DataFrame,
    data: Data,
    variances: Variances,
    smoothed: Smoothed,
    benchmarked: Benchmarked,
    monte_carlo: pd.DataFrame,
    r: int,
) -> Scored:
    numbers = printed(claims)
    fits = {
        name: export(problem, variances.shown[name], benchmarked.shown[name])
        for name, problem in data.shown.items()
    }
    grid = pd.DataFrame(
        _grid_row(surrogate, variance, predictions, data.groups)
        for surrogate, variance, predictions in zip(
            data.surrogates, variances.fits, benchmarked.predictions, strict=True
        )
    )
    from_groups = table4.from_printed_inputs(data.groups, smoothed.of_groups)
    measurements = {
        **section3.measurements(monte_carlo, numbers, r),
        **section4.measurements(grid, numbers, data.groups),
        **table4.arithmetic(data.groups, numbers),
        **table4.measurements(from_groups),
        **table4.conditioning(data.groups, group_estimates(fits["synthetic"].totals)),
        "resmoothed": table4.with_estimated_variances(data.groups, fits["table4"]),
    }
    remarks = {
        TABLE_3: section4.table3_remark(grid, numbers),
        FROM_PRINTED_INPUTS: table4.remark(from_groups),
    }
    scorecard, findings = verdict_tables("isaki2000", claims, measurements, remarks)
    factors, covariance = as_tables(data.poststrata, data.surrogates[0].model)
    files = ensemble_files(grid)
    files["data/groups.csv"] = data.groups
    files["data/synthetic_factors.csv"] = factors
    files["data/synthetic_covariance.csv"] = covariance
    exhibit_inputs = {
        "claims": claims,
        "monte_carlo": monte_carlo,
        "r": r,
        "groups": data.groups,
        "from_groups": from_groups,
        "grid": grid,
        "smoothed": fits["synthetic"],
        "resmoothed": fits["table4"],
    }
    return Scored(scorecard, findings, exhibit_inputs, files, {**fits})


def _grid_row(
    surrogate: Surrogate,
    variance: VarianceFit,
    by_phi: Mapping[str, BenchmarkedErrors],
    groups: pd.DataFrame,
) -> GridRow:
    ratios = _table3(surrogate, by_phi)
    is_preferred = ratios.index.isin(["0.5", "0.6"])
    contrast = np.array([1, -1])
    difference_se = np.sqrt(contrast @ variance.covariance @ contrast)
    smoothed_pct = 100 * (by_phi[PREFERRED_PHI].group_factors - 1)
    smoothed_se_pct = 100 * by_phi[PREFERRED_PHI].group_se
    error = root_mean_square(smoothed_pct - groups.smoothed_pct)
    direct_error = root_mean_square(groups.direct_pct - groups.smoothed_pct)
    least_preferred = ratios.poststrata[is_preferred].min()
    trials = {
        "variances_differ": above(contrast @ variance.sigma2 / difference_se, 1.96),
        "preferred_phi": below(least_preferred / ratios.poststrata[~is_preferred].min(), 1),
        "same_order": above(ratios.poststrata.rank().corr(ratios.groups.rank()), 0.7),
        "table4/smoothed": below(error / direct_error, 0.5),
    }
    return {
        "setting": surrogate.setting,
        "df": surrogate.df,
        **dict(zip(VARIANCE_KEYS, variance.sigma2, strict=True)),
        "se/minority": np.sqrt(variance.covariance[0, 0]),
        "se/nonminority": np.sqrt(variance.covariance[1, 1]),
        "se/difference": difference_se,
        **{f"{level}/{name}": ratio for level in ratios for name, ratio in ratios[level].items()},
        **trial_columns(trials),
        "mean_smoothed_se": smoothed_se_pct.mean(),
        **{f"smoothed_se/{group}": se for group, se in enumerate(smoothed_se_pct, 1)},
        **{f"smoothed_pct/{group}": value for group, value in enumerate(smoothed_pct, 1)},
    }


def _table3(surrogate: Surrogate, by_phi: Mapping[str, BenchmarkedErrors]) -> pd.DataFrame:
    """Average the ratios of standard errors: a row a predictor, and a column a level."""
    sampling = surrogate.model.sampling
    of_poststrata = pd.DataFrame({phi: errors.poststratum_se for phi, errors in by_phi.items()})
    of_poststrata["Y"] = np.sqrt(np.diag(sampling))
    of_groups = pd.DataFrame({phi: errors.group_se for phi, errors in by_phi.items()})
    of_groups["Y"] = np.sqrt(np.diag(AVERAGING @ sampling @ AVERAGING.T))
    levels = {"poststrata": of_poststrata, "groups": of_groups}
    return pd.DataFrame(
        {level: se.div(se[PREFERRED_PHI], axis=0).mean() for level, se in levels.items()}
    )
