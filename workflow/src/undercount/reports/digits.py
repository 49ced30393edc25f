"""Choose how many digits each column of a table deserves."""

import re

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array

# Columns in the units of the standard error `se`, which is then what sets their digits.
_IN_UNITS_OF_SE = {"direct", "direct_se", "estimate", "factor", "lower", "upper", "se"}
_FIXED_FORMATS = {"rhat": ".3f", "ess": ",.0f"}
# Whole numbers that name something, and so take no thousands separators.
_LABEL_NAMES = re.compile(r"(^|[ _])(id|code|seed|year|time|period|block|area|group|level)$", re.I)
_YEARS = (1700, 2200)
MOST_DECIMALS = 8


def cell_formats(frame: pd.DataFrame) -> list[list[str]]:
    """For each column, a format for each of its rows."""
    reals = {str(name): column for name, column in frame.items() if column.dtype.kind == "f"}
    formats = []
    for label, column in frame.items():
        name = str(label)
        errors = _standard_errors(name, reals)
        if column.dtype.kind != "f":
            formats.append([".4g"] * len(frame))
        elif errors is not None and len(_magnitudes(errors)):
            formats.append(_formats_by_errors(errors))
        else:
            shared = _FIXED_FORMATS.get(name) or _format_by_values(_magnitudes(column))
            formats.append([shared] * len(frame))
    return formats


def holds_counts(name: str, column: pd.Series) -> bool:
    """Whether a column's whole numbers count something, unlike ids and years."""
    if _LABEL_NAMES.search(name):
        return False
    return not (column.dtype.kind in "iu" and column.between(*_YEARS).all())


def _standard_errors(name: str, columns: dict[str, pd.Series]) -> pd.Series | None:
    if name in _IN_UNITS_OF_SE and "se" in columns:
        return columns["se"]
    stem = name.removesuffix("_se").removesuffix("_lower").removesuffix("_upper")
    return columns.get(f"{stem}_se")


def _formats_by_errors(errors: pd.Series) -> list[str]:
    """Reach the second digit of a small standard error. A far more precise row gets more digits."""
    low, typical = np.quantile(_magnitudes(errors), [0.1, 0.5], method="higher")
    small = max(low, typical / 100)
    return [
        _format_for(se if 0 < se < small / 2 else small, digits=2)
        for se in errors.to_numpy(float, na_value=np.nan)
    ]


def _magnitudes(column: pd.Series) -> Array:
    magnitudes = np.abs(column.to_numpy(float, na_value=np.nan))
    return magnitudes[np.isfinite(magnitudes) & (magnitudes > 0)]


def _format_by_values(magnitudes: Array) -> str:
    """Show three digits of a typical value, or more if the values agree in those."""
    if (magnitudes == magnitudes.round()).all() and (magnitudes < 1e15).all():
        return ",.0f"
    low, typical = np.quantile(magnitudes, [0.1, 0.5])
    if low < typical / 100:
        return ".4g"
    spread = np.clip(10 * np.ptp(magnitudes), typical / 100, typical)
    return _format_for(spread if len(magnitudes) > 1 else typical, digits=3)


def _format_for(magnitude: float, digits: int) -> str:
    """The format that shows so many significant digits of a number of this magnitude."""
    decimals = digits - 1 - int(np.floor(np.log10(magnitude)))
    return f",.{max(decimals, 0)}f" if abs(decimals) <= MOST_DECIMALS else ".6g"
