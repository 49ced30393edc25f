"""Look up a paper's scorecard, as its tables and its summary quote it."""

from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from undercount.reports.text_tables import Cell, signed
from undercount.studies.common.verdicts import AGREEMENTS, MISSES


def compared(printed: str, ours: float, missed: bool = False) -> Cell:
    """Return a cell with a printed number, and ours to the same digits."""
    decimals = max(-int(Decimal(printed).as_tuple().exponent), 0)
    return Cell(signed(printed), "" if pd.isna(ours) else signed(f"{ours:z.{decimals}f}"), missed)


@dataclass(frozen=True)
class Scores:
    """The rows of a scorecard, indexed by the keys of the claims."""

    rows: pd.DataFrame

    @classmethod
    def of(cls, scorecard: pd.DataFrame) -> "Scores":
        return cls(scorecard.set_index("key"))

    def printed(self, key: str) -> float:
        return float(self.rows.published[key])

    def computed(self, key: str) -> float:
        return float(self.rows.computed[key])

    def cell(self, key: str) -> Cell:
        """Return the printed value over ours, marked if it is a miss."""
        missed = self.rows.verdict[key] in MISSES
        return compared(self.rows.published[key], self.computed(key), missed)

    def matching(self, pattern: str) -> pd.DataFrame:
        """Return the rows whose key starts with a regular expression."""
        return self.rows[self.rows.index.str.match(pattern)]

    def agreeing(self, pattern: str) -> str:
        """Count the matching claims that are met, in words such as "7 of 9"."""
        verdicts = self.matching(pattern).verdict
        return f"{verdicts.isin(AGREEMENTS).sum()} of {len(verdicts)}"

    def is_robust(self, key: str) -> bool:
        """Check that a claim is met, and that no setting of the assumptions reverses that."""
        return self.rows.verdict[key] in AGREEMENTS and pd.isna(self.rows.reversed_by[key])
