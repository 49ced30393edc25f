"""The public function `dse`."""

from undercount.commands.dse.fit import fit_dse
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.result import DseResult
from undercount.commands.public import public


@public(DseOptions)
def dse(options: DseOptions) -> DseResult:
    """Estimate a census's undercount from a coverage survey, by dual system estimation.

    It gives the net undercount and its components for the nation and for groups, and a correction
    factor for each poststratum. Standard errors come from a jackknife of the clusters, or from
    replicate weights.

    See Also
    --------
    smooth : Make the factors less noisy.
    adjust : Apply them to the census.

    Notes
    -----
    The E sample says which census records are correct, and the P sample which of the people whom
    the survey found match a census record. A poststratum's factor is::

        data-defined rate * correct rate / match rate

    If the census and both samples have a column ``area``, it also estimates how far the areas
    differ from their poststrata. `adjust` adds that synthetic error to their intervals.

    References
    ----------
    Keller, equation (1).

    Examples
    --------
    >>> import undercount
    >>> files = [f"data/examples/synthetic_{n}.csv" for n in ("e_sample", "p_sample", "census")]
    >>> result = undercount.dse(*files, by="tenure")
    >>> result.coverage[["group", "undercount_pct", "undercount_pct_se"]].round(2)
        group  undercount_pct  undercount_pct_se
    0   (all)            5.72               0.49
    1   owner            3.89               0.50
    2  renter            8.42               0.80
    """
    return fit_dse(options)
