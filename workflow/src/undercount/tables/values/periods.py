"""Read a column of periods, whose differences must be lengths of time."""

import re

import numpy as np

from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table

# Such as 2019Q1, Jan 2019, 2015-2019 and 2019/20.
_WRITTEN_OUT = re.compile(r"\d[-/–]\d|\d[-_ ]?[QMWHT]\d|^[A-Za-z].*\d")
_ADVICE = "Use an even scale, such as the year, 4 * year + quarter or 12 * year + month."


def read_periods(table: Table, name: str) -> Array:
    cells = table.cells(name)
    if cells.dtype == object:
        written = {cell for cell in set(cells) if _WRITTEN_OUT.search(cell)}
        problem = f"a period must be one number. {_ADVICE}"
        table.refuse(np.array([cell in written for cell in cells]), name, problem)
    times = table.numbers(name)
    if _are_calendar_codes(np.unique(times)):
        problem = "these look like codes for dates, so a new year would pass for a long gap."
        table.warn(np.ones(len(times), bool), name, f"{problem} {_ADVICE}")
    return times


def _are_calendar_codes(times: Array) -> bool:
    """Such as 20194 or 2019.4 for a quarter, 201912 or 2019.12 for a month, and 20191231."""
    digits = len(str(int(times[0]))) - 4
    years, rest = np.divmod(times / 10.0**digits, 1)
    if digits < 0 or not 1900 <= years[0] < 2100 or (np.ptp(years) == 0 and digits < 4):
        return False
    codes = (rest * 10_000).round()
    quarters = np.isin(codes, [1000, 2000, 3000, 4000]).all()
    months = np.isin(codes // 100, range(1, 13)).all() and (codes % 100 <= 31).all()
    # One date a year, as for each July, is evenly spaced.
    return bool((quarters or months) and np.ptp(codes) > 0)
