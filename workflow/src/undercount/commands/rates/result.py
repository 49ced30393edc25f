"""What `rates` returns."""

import pandas as pd

from undercount.commands.result import Layout, Record, Result


class RatesFit(Record):
    engine: str
    converged: bool
    divergences: int
    blocks: int


class RatesResult(Result[RatesFit]):
    """The modelled rates of blocks, rows and groups, with their correction factors.

    Attributes
    ----------
    parameters : DataFrame
        The coefficients and standard deviations on the logit scale, and any correlation.
    blocks : DataFrame
        Each block's observed and modelled rate, with its interval and its effect.
    cells : DataFrame
        The modelled rate of each row of the table.
    checks : DataFrame
        Whether each model reproduces the overall rate and its standard error.
    convergence : DataFrame
        Each model's R-hat, effective draws, Monte Carlo error and divergent trajectories.
    dse : DataFrame
        With ``matches``, each row's correction factor.
    groups : DataFrame
        With ``by``, the rate of all persons in each group, and with ``matches`` their factor.
    group_covariance : DataFrame
        The covariance of those factors.
    group_parameters : DataFrame
        The parameters of the groups' models, which add the blocks' size to the formula.
    fit : dict
        Whether every sampler ``converged``, the number of ``divergences``, and the options.

    Examples
    --------
    >>> import undercount
    >>> result = undercount.rates(
    ...     "data/examples/synthetic_blocks.csv",
    ...     block="block",
    ...     successes="matched",
    ...     trials="rostered",
    ...     iterations=100,
    ... )
    >>> list(result.parameters.name)
    ['Intercept', 'sigma']
    >>> result.fit["converged"]
    True
    """

    _layout = Layout(
        "rates",
        "fit.json",
        "rates.xlsx",
        "report.html",
        "commands.rates.page",
        ("dse", "groups", "group_covariance", "group_parameters"),
    )

    parameters: pd.DataFrame
    blocks: pd.DataFrame
    cells: pd.DataFrame
    checks: pd.DataFrame
    convergence: pd.DataFrame
    dse: pd.DataFrame
    groups: pd.DataFrame
    group_covariance: pd.DataFrame
    group_parameters: pd.DataFrame
