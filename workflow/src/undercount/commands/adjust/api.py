"""The public function `adjust`."""

from undercount.commands.adjust.fit import finish, make_plan, round_cells
from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.result import AdjustResult
from undercount.commands.public import public


@public(AdjustOptions)
def adjust(options: AdjustOptions) -> AdjustResult:
    """Multiply each census cell by its poststratum's factor, and round to whole persons.

    Given the factors' errors, it also gives each area an interval, and says whether the adjusted
    counts and shares are expected to be better than those of the census.

    See Also
    --------
    dse : Estimate the factors.
    apportion : Share out seats by the adjusted counts.

    Notes
    -----
    The factors are applied first, then any ``area_factors``, and then the counts are raked to any
    ``margins``. Within each area, rounding moves every block total, every poststratum total and the
    grand total by less than one person.

    An area's error has two parts. One comes from the errors of the factors. The other, synthetic
    error, arises because the area's people are not covered just like the rest of their poststrata.
    `dse` estimates its size from the survey, or ``area_sd`` states it.

    References
    ----------
    Cressie (1989), equation (3.14), for the loss behind the verdict.

    Examples
    --------
    >>> import undercount
    >>> files = [f"data/examples/tutorial_{n}.csv" for n in ("e_sample", "p_sample", "census")]
    >>> survey = undercount.dse(*files)
    >>> result = undercount.adjust(files[2], survey.factors, covariance=survey.covariance)
    >>> result.areas[["area", "census", "adjusted", "se", "synthetic_se"]].head(2).round()
      area  census  adjusted      se  synthetic_se
    0    1   97183    101062  1187.0        1067.0
    1    2  138900    144159  1661.0        1483.0
    >>> result.fit["helps"]["verdicts"]["counts"]
    'yes'
    """
    plan = make_plan(options)
    return finish(plan, round_cells(plan.cells))
