"""A paper's claims: the numbers that it prints, and the statements that can be checked."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import pandas as pd

from undercount.errors import InputError
from undercount.studies.common.measurements import Number, Statement
from undercount.studies.common.verdicts import CHECKS

EVIDENCE = ("published-data", "simulation", "coarser-data", "surrogate", "input", "none")
# The rules whose output a claim can be scored on, from the first to the last to run.
RULES = ("ingest", "simulate", "monte_carlo", "estimate_variance", "smooth", "benchmark_totals")


@dataclass(frozen=True)
class Claim:
    """A row of a claims file. data/README.md describes the columns."""

    key: str
    claim: str
    evidence: str
    check: str
    published: str
    pinned: str = ""
    note: str = ""
    finding: str = ""
    rule: str = "smooth"
    misprint: str = ""

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("evidence", self.evidence, EVIDENCE),
            ("check", self.check, CHECKS),
            ("rule", self.rule, RULES),
        ):
            if value not in allowed:
                raise InputError(f"The {name} of claim {self.key} must be one of {allowed}.")
        if self.evidence == "input" and self.check == "prediction":
            raise InputError(f"Claim {self.key} is an input, so it cannot be a prediction.")

    @property
    def is_synthetic(self) -> bool:
        return self.evidence in ("surrogate", "input")

    def tolerance(self, measurement: Number | Statement) -> float:
        if isinstance(measurement, Statement):
            return 0.5 if self.is_synthetic else 0.0
        return half_digit(self.published) + measurement.allowance

    def agrees(self, measurement: Number | Statement, value: float) -> bool:
        """Judge a value by the measurement's tolerance, so that a noisy setting gains nothing."""
        if isinstance(measurement, Statement):
            return value > 0.5 if self.is_synthetic else value == 1
        return bool(abs(value - float(self.published)) <= self.tolerance(measurement))


def read_claims(path: str | Path) -> pd.DataFrame:
    """Read a claims file as text, since a printed number's digits set its tolerance."""
    return pd.read_csv(path, dtype=str)


def each_claim(claims: pd.DataFrame) -> list[Claim]:
    rows = claims.fillna("").to_dict("records")
    return [Claim(**{str(name): value for name, value in row.items()}) for row in rows]


def half_digit(published: str) -> float:
    """Return half a unit of a printed number's last digit."""
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
