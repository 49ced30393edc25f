"""What the paper leaves open, and the grid of values that we try."""

from dataclasses import dataclass

# The rows of Table 3, as the keys of the claims spell them, and the paper's choice.
PHIS = ("0", "0.5", "0.6", "0.7", "0.8", "1.0")
PREFERRED_PHI = "0.6"
# The entry of Table 3 that sets the degrees of freedom, and how near a setting must come to it.
CALIBRATED = "poststrata/1.0"
CALIBRATION_TOLERANCE = 0.005


@dataclass(frozen=True)
class Assumptions:
    """One setting of the sampling errors and the counts.

    Attributes
    ----------
    within, between : float
        The correlation of two cells in one group, and in two groups.
    size_power : float
        A cell's variance is in proportion to its share of the group, to minus this power.
    spread : float
        The standard deviation of a further random term in the log of its standard error.
    equal_counts : bool
        Whether groups are of one size, or else of sizes inverse to their variances.
    """

    within: float = 0.4
    between: float = 0.0
    size_power: float = 0.0
    spread: float = 0.0
    equal_counts: bool = False


GRID = {
    "Default": Assumptions(),
    "Correlation 0.2 within groups": Assumptions(within=0.2),
    "Correlation 0.6 within groups": Assumptions(within=0.6),
    "Correlation 0.1 between groups": Assumptions(between=0.1),
    "Cell variances inverse to size": Assumptions(size_power=1),
    "Cell errors vary at random": Assumptions(spread=0.4),
    "Groups of equal size": Assumptions(equal_counts=True),
    "Correlation 0.16 within groups (found by looking)": Assumptions(within=0.16),
}
