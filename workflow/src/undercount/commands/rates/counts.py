"""The checked counts that pass from one stage of `rates` to the next."""

from dataclasses import dataclass

import pandas as pd

from undercount.commands.rates.options import RatesOptions
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels


@dataclass(frozen=True)
class BlockCounts:
    """A checked table of R rows of counts.

    Attributes
    ----------
    cells : DataFrame
        The block, row number and covariates of each row.
    blocks, coefficient_names, grouping_names : list of str
        The names of the models' blocks, of their design's columns and of their groupings.
    correct, match : BlockModel
        The models of the successes and, with ``--matches``, of the matches.
    census, data_defined_rate : (R,)
        The second is one where it is not given.
    groups : Labels or None
        The column of ``--by``.
    sampled : tuple of int
        The positions of the groupings whose levels are a sample.
    random_numbers_used : int
        How many the seed has already given, to resolve person records.
    """

    options: RatesOptions
    cells: pd.DataFrame
    blocks: list[str]
    coefficient_names: list[str]
    grouping_names: list[str]
    correct: BlockModel
    match: BlockModel | None
    census: Array | None
    data_defined_rate: Array
    groups: Labels | None
    sampled: tuple[int, ...]
    random_numbers_used: int
    notes: list[str]
    warnings: list[str]

    @property
    def models(self) -> list[BlockModel]:
        return [self.correct, self.match] if self.match else [self.correct]

    @property
    def deviation_names(self) -> list[str]:
        return deviation_names(self.grouping_names)


def deviation_names(groupings: list[str]) -> list[str]:
    """The names of the standard deviations of the blocks' effects, then of each grouping's."""
    return ["sigma", *(f"sigma_{name}" for name in groupings)]
