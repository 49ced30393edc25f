"""The 48 poststratum groups of the printed Table 4, and how they relate to the 336 poststrata."""

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array

LABELS = ["group", "race", "tenure", "place", "region"]
VALUES = ["direct_pct", "direct_se_pct", "smoothed_pct", "smoothed_se_pct"]
REGIONS = ["northeast", "south", "west"]
COVARIATES = ["renter", "black", "hispanic", "large_urban", "other_urban", *REGIONS]
VARIANCE_KEYS = ["sigma2/minority", "sigma2/nonminority"]
GROUP_COUNT = 48
CELLS_IN_GROUP = 7
# The assumed shares of the age-sex cells in every group.
AGE_SHARES = np.array([0.26, 0.095, 0.145, 0.095, 0.15, 0.11, 0.145])
# The matrix, groups x poststrata, that averages each group's cells.
AVERAGING = np.kron(np.eye(GROUP_COUNT), AGE_SHARES)


def design_of(groups: pd.DataFrame) -> Array:
    return np.column_stack([np.ones(len(groups)), groups[COVARIATES]])


def group_estimates(totals: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of Table 4, from the totals that `smooth` gives for the groups."""
    rows = totals.iloc[:GROUP_COUNT]
    columns = {
        "direct": rows.direct_mean - 1,
        "direct_se": rows.direct_mean_se,
        "smoothed": rows["mean"] - 1,
        "smoothed_se": rows.mean_se,
    }
    return 100 * pd.DataFrame(columns)
