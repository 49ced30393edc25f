"""Mark a function as one of its study's tables or figures. Its docstring is the caption.

`catalogue` reads these marks from the source, so their arguments must be literals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from undercount.reports.text_tables import Formatted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class LaidOut:
    """A table in two forms: ``data`` for its CSV file, and ``layout`` for people to read."""

    data: pd.DataFrame
    layout: pd.DataFrame


@dataclass(frozen=True)
class Shown:
    """What the report shows of a study, less its figures."""

    summary: str
    tables: dict[str, Formatted]


MakesTable = TypeVar("MakesTable", bound=Callable[..., pd.DataFrame | LaidOut])
MakesFigure = TypeVar("MakesFigure", bound=Callable[..., "Figure"])


def table(
    title: str, *, synthetic: bool = False, digits: str | None = None
) -> Callable[[MakesTable], MakesTable]:
    """Mark a table. ``digits``, such as ".3f", formats every number; by default each column's."""
    return lambda function: function


def figure(title: str, *, synthetic: bool = False) -> Callable[[MakesFigure], MakesFigure]:
    return lambda function: function
