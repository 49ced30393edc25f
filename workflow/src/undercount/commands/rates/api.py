"""The public function `rates`."""

from undercount.commands.public import public
from undercount.commands.rates.fit import estimate_variance, smooth
from undercount.commands.rates.ingest import read_counts
from undercount.commands.rates.options import RatesOptions
from undercount.commands.rates.result import RatesResult


@public(RatesOptions)
def rates(options: RatesOptions) -> RatesResult:
    r"""Model rates in blocks, such as those of correct enumeration and of matching.

    It fits a logistic model with and without a normal effect for each block, and checks both.
    Given both samples of a coverage survey, it also estimates correction factors for the blocks
    and for groups such as poststrata.

    Raises
    ------
    InputError
        If the table cannot be read, or its counts leave the posterior improper.

    See Also
    --------
    dse : Design-based factors, from person records with sampling weights.
    adjust : Apply the groups' factors to a census.

    Notes
    -----
    Row :math:`r` of block :math:`b` has :math:`y_r` successes in :math:`n_r` trials, and the
    covariates :math:`x_r`. The model is

    .. math::

        y_r \sim \mathrm{Binomial}(n_r, p_r), \qquad
        \mathrm{logit}\, p_r = x_r'\beta + \epsilon_b, \qquad
        \epsilon_b \sim N(0, \sigma^2),

    with a flat prior on :math:`\beta` and a half-Cauchy prior on :math:`\sigma`. Each term
    ``(1 | column)`` adds a normal effect for the levels of that column. A row's correction factor
    is its data-defined rate times its correct-enumeration rate over its match rate.

    The groups of ``by`` are averaged over all persons in the population of blocks. Their model
    adds the blocks' size to the formula, and their intervals include the error of having sampled
    the blocks, and the levels of any term in ``sampled``. Sampling weights are not used.

    References
    ----------
    Keller, "Using Markov chain Monte Carlo for modeling correct enumeration and match rate
    variability", U.S. Census Bureau, equations (2) to (7).

    Examples
    --------
    >>> import undercount
    >>> result = undercount.rates(
    ...     "data/examples/synthetic_blocks.csv",
    ...     "~ tenure",
    ...     block="block",
    ...     successes="correct",
    ...     trials="enumerated",
    ...     matches="matched",
    ...     match_trials="rostered",
    ...     by="tenure",
    ...     iterations=100,
    ... )
    >>> result.groups[["group", "factor"]].round(1)
        group  factor
    0   owner     1.0
    1  renter     1.1
    """
    counts = read_counts(options)
    return smooth(counts, estimate_variance(counts))
