"""What the last stage of a paper, `score`, hands on to its tables and figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from undercount.commands.result import Result
from undercount.studies.common.claims import each_claim
from undercount.studies.common.findings import findings_table
from undercount.studies.common.measurements import Measurements
from undercount.studies.common.scorecard import judge, scorecard_table


@dataclass(frozen=True)
class Scored:
    """A paper's verdicts, with the values behind them.

    Attributes
    ----------
    scorecard : DataFrame
        One row for each printed number or statement.
    findings : DataFrame
        One row for each table, figure or statement.
    exhibit_inputs : dict
        What the paper's tables and figures take, by the names of their parameters.
    files : dict of str to DataFrame
        Other tables, by their paths under the paper's folder of results.
    fits : dict of str to Result
        The commands' own results for the data sets that the figures show, by folder.
    """

    scorecard: pd.DataFrame
    findings: pd.DataFrame
    exhibit_inputs: dict[str, object]
    files: dict[str, pd.DataFrame]
    fits: dict[str, Result[Any]]


def verdict_tables(
    paper: str,
    claims: pd.DataFrame,
    measurements: Measurements,
    remarks: Mapping[str, str] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the scorecard and the findings. ``remarks`` adds to the notes of named findings."""
    scores = [judge(claim, measurements.get(claim.key)) for claim in each_claim(claims)]
    return scorecard_table(paper, scores), findings_table(paper, scores, remarks or {})
