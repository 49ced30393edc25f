"""What `apportion` returns."""

import pandas as pd

from undercount.commands.result import Layout, Record, Result


class ApportionFit(Record):
    """The keys of apportion.json. ``tied`` names the areas that tie for the last seat."""

    areas: int
    tied: list[str]


class ApportionResult(Result[ApportionFit]):
    """The seats of each area, and how near it is to having more or fewer.

    Attributes
    ----------
    seats : pandas.DataFrame
        A row for each area, with id, population, seats, to_gain, to_lose and tied. Given
        ``baseline``, it also has baseline_seats and change. Given ``se`` or ``covariance``, it
        also has p_gain and p_lose.
    fit : dict
        The options, notes and warnings, and under ``tied`` any areas that tie for the last seat.

    Examples
    --------
    >>> import pandas as pd
    >>> import undercount
    >>> towns = pd.DataFrame({"town": ["North", "South"], "people": [700, 300]})
    >>> result = undercount.apportion(towns, id="town", population="people", seats=5)
    >>> result.seats[["id", "seats", "to_gain"]]
          id  seats  to_gain
    0  North      3       35
    1  South      2      401
    """

    _layout = Layout(
        "apportion", "apportion.json", "seats.xlsx", "apportion.html", "commands.apportion.page"
    )

    seats: pd.DataFrame
