"""What `dse` returns."""

from typing import NotRequired

import pandas as pd

from undercount.commands.result import Layout, Record, Result


class DseFit(Record):
    """The keys of dse.json. With supplied replicate weights, clusters and strata are 0."""

    df: int
    clusters: int
    strata: int
    replicates: int
    area_sd: NotRequired[float]


class DseResult(Result[DseFit]):
    """Dual system estimates of coverage, and correction factors for `smooth` or `adjust`.

    Attributes
    ----------
    coverage : DataFrame
        The undercount and its components, for the nation and each group of ``by``.
    factors : DataFrame
        A row for each poststratum, with its ``census`` count, ``dse``, ``factor`` and ``se``.
    covariance : DataFrame
        The covariance of those factors.
    area_factors : DataFrame
        If the census and the samples have areas: each area's true population over its synthetic
        one, as ``factor`` with its ``se``.
    cell_factors, cell_covariance : DataFrame
        Given ``formula``: a factor for each combination of its columns, and their covariance.
    dse_coefficients : DataFrame
        Given ``formula``: the coefficients of the two regressions, on the logit scale.
    sex_corrections : DataFrame
        Given ``sex_ratios``: the multiplier of the men of each group.
    fit : dict
        The variances' ``df``, the numbers of ``clusters``, ``strata`` and ``replicates``, and with
        ``area_factors`` their standard deviation ``area_sd``, in percentage points.

    Examples
    --------
    >>> import undercount
    >>> files = [f"data/examples/synthetic_{n}.csv" for n in ("e_sample", "p_sample", "census")]
    >>> result = undercount.dse(*files)
    >>> result.factors[["poststratum", "factor", "se"]].head(2).round(3)
                  poststratum  factor     se
    0   north owner male 0-17   1.029  0.024
    1  north owner male 18-39   1.044  0.020
    >>> result.fit["df"]
    116
    """

    _layout = Layout(
        "dse",
        "dse.json",
        "factors.xlsx",
        "dse.html",
        "commands.dse.page",
        ("dse_coefficients", "sex_corrections", "area_factors", "cell_factors", "cell_covariance"),
    )

    factors: pd.DataFrame
    covariance: pd.DataFrame
    coverage: pd.DataFrame
    area_factors: pd.DataFrame
    cell_factors: pd.DataFrame
    cell_covariance: pd.DataFrame
    dse_coefficients: pd.DataFrame
    sex_corrections: pd.DataFrame
