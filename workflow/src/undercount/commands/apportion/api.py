"""The public function `apportion`."""

from undercount.commands.apportion.fit import share_seats
from undercount.commands.apportion.options import ApportionOptions
from undercount.commands.apportion.result import ApportionResult
from undercount.commands.public import public


@public(ApportionOptions)
def apportion(options: ApportionOptions) -> ApportionResult:
    """Share out seats by population, and say how close each area is to another outcome.

    Notes
    -----
    Under a divisor method, an area of population p that holds n seats claims the next with the
    priority p / d. The divisor d is sqrt(n (n + 1)) for equal proportions, n + 1/2 for Webster's
    method and n + 1 for Jefferson's. Hamilton's method gives each area the whole part of its
    exact share, and the remaining seats to the largest fractions.

    References
    ----------
    Balinski, M. L. and Young, H. P. (1982). Fair Representation: Meeting the Ideal of One Man,
    One Vote. Yale University Press.

    Examples
    --------
    >>> import pandas as pd
    >>> import undercount
    >>> votes = pd.DataFrame({"party": list("ABCD"), "votes": [5200, 3100, 1300, 400]})
    >>> result = undercount.apportion(
    ...     votes, id="party", population="votes", seats=20, method="jefferson", threshold=5
    ... )
    >>> result.seats.seats.tolist()
    [11, 7, 2, 0]
    """
    return share_seats(options)
