"""The values that pass between the stages."""

from dataclasses import dataclass

import pandas as pd

from undercount.commands.smooth.problem import Problem
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Data:
    """The printed Table 1.

    Attributes
    ----------
    subareas, states : DataFrame
        A row for each stratum of each state, and a row for each state's total.
    borders : ndarray, shape (51, 51)
        One for each pair of states that share a border.
    problems : dict of str to Problem
        The analyses of the subareas, as `undercount smooth` reads them.
    seed : int
    """

    subareas: pd.DataFrame
    states: pd.DataFrame
    borders: Array
    problems: dict[str, Problem]
    seed: int
