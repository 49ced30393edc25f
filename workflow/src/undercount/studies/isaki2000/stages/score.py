"""Score Section 3 on the Monte Carlo study, and Section 4 on Table 4 and on the surrogates."""

import pandas as pd

from undercount.commands.smooth.export import export
from undercount.studies.common.ensembles import ensemble_files
from undercount.studies.common.measurements import printed
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.isaki2000 import section3, section4, table4
from undercount.studies.isaki2000.groups import group_estimates
from undercount.studies.isaki2000.stages.values import Benchmarked, Data, Smoothed, Variances
from undercount.studies.isaki2000.surrogate import as_tables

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
        section4.grid_row(surrogate, variance, predictions, data.groups)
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
    remarks = {FROM_PRINTED_INPUTS: table4.remark(from_groups)}
    scorecard, findings = verdict_tables("isaki2000", claims, measurements, remarks)
    factors, covariance = as_tables(data.poststrata, data.surrogates[0].model)
    files = ensemble_files(grid)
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
