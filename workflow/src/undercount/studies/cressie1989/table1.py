"""Turn the printed Table 1 into counts and adjustment factors."""

import numpy as np
import pandas as pd

from undercount.commands.options import Options
from undercount.errors import InputError, listing
from undercount.tables.reading import read_table

STRATA = ["black", "nonblack_hispanic", "other"]
HEADINGS = dict(zip(STRATA, ["Blacks", "Nonblack Hispanics", "Others"], strict=True))
# Each printed column, with its last digit.
DIGITS = {"undercount_pct": 0.01, "root_mse_pct": 0.01, "inv_sqrt_census_x1000": 0.0001}


def read_table1(path: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the subareas, one for each stratum of each state, and the states' totals."""
    table = read_table(path, ["state", "stratum", *DIGITS], Options())
    frame = pd.DataFrame({name: table.labels(name).values for name in ("state", "stratum")})
    frame = frame.assign(**{name: table.numbers(name) for name in DIGITS})
    table.refuse(frame.undercount_pct.to_numpy() >= 100, "undercount_pct", "it must be below 100.")
    for name in "root_mse_pct", "inv_sqrt_census_x1000":
        table.refuse(frame[name].to_numpy() <= 0, name, "it must be above zero.")
    incomplete = [
        state for state, rows in frame.groupby("state") if list(rows.stratum) != [*STRATA, "total"]
    ]
    if incomplete or (frame.stratum.to_numpy().reshape(-1, 4) != [*STRATA, "total"]).any():
        raise InputError(
            f"{path}: each state needs the rows {listing(STRATA)} and total, together and in "
            f"that order. Check {listing(incomplete) or 'the order'}."
        )
    frame = frame.assign(id=frame.state + ": " + frame.stratum, **implied(frame))
    is_total = frame.stratum == "total"
    return frame[~is_total].reset_index(drop=True), frame[is_total].reset_index(drop=True)


def implied(printed: pd.DataFrame | dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the count C, the factor ``X = 1 / (1 - undercount)`` and its delta-method error."""
    undercount, root_mse, inverse_root = (np.asarray(printed[name]) for name in DIGITS)
    factor = 1 / (1 - undercount / 100)
    return {"census": 1e6 / inverse_root**2, "factor": factor, "se": root_mse / 100 * factor**2}
