"""Functions that a formula can call beside those of formulaic and Python, under R's names."""

from collections.abc import Callable
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import C

_TRUTH = {"true": True, "t": True, "false": False, "f": False}


def as_logical(values: Any) -> Any:
    """A column of TRUE and FALSE as booleans. Anything else is returned as it is."""
    if not isinstance(values, pd.Series) or not isinstance(values.dtype, pd.CategoricalDtype):
        return values
    levels = [str(level).casefold() for level in values.cat.categories]
    if not set(levels) <= _TRUTH.keys():
        return values
    truths = np.array([_TRUTH[level] for level in levels])
    return pd.Series(truths[values.cat.codes], values.index)


def as_count(values: Any) -> Any:
    """Conditions as 0 and 1, since numpy would add them with a logical or."""
    values = as_logical(values)
    is_condition = pd.api.types.is_bool_dtype(getattr(values, "dtype", object))
    return values.astype(int) if is_condition else values


def _as_numeric(values: Any) -> Any:
    return np.asarray(as_logical(values), float)


def _ifelse(condition: Any, yes: Any, no: Any) -> "pd.Series[Any]":
    return pd.Series(np.where(as_logical(condition), yes, no))


def _log(values: Any, base: float | None = None) -> Any:
    return np.log(values) if base is None else np.log(values) / np.log(base)


def _elementwise(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *columns: reduce(operation, map(as_logical, columns))


FUNCTIONS: dict[str, Any] = {
    "as_": SimpleNamespace(
        factor=C,
        numeric=_as_numeric,
        integer=lambda values: np.trunc(_as_numeric(values)),
    ),
    "c": lambda *values: list(values),
    "ceiling": np.ceil,
    "factor": C,
    "floor": np.floor,
    "ifelse": _ifelse,
    "log": _log,
    "log1p": np.log1p,
    "mean": lambda values: np.mean(as_logical(values)),
    "median": np.median,
    "pmax": _elementwise(np.maximum),
    "pmin": _elementwise(np.minimum),
    "sd": lambda values: np.std(values, ddof=1),
    "sqrt": np.sqrt,
    # These stand in for operators. See expressions.py.
    "_all": _elementwise(np.logical_and),
    "_any": _elementwise(np.logical_or),
    "_count": as_count,
    "_isin": lambda values, choices: pd.Series(values).isin(np.ravel(choices)),
    "_logical": as_logical,
    "_not": lambda values: np.logical_not(as_logical(values)),
}
