"""What the paper leaves open, and the grid of values that we try."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assumptions:
    """The defaults were fixed before any conclusion was tried.

    Attributes
    ----------
    correlation, across_groups : of sampling errors within a group of 12, and at most
        this between groups of one site.
    scale, spread : a multiplier of every standard error, and the SD of its logarithm.
    renters : the shares that rent in the three groups of East Central Missouri.
    cutoff : the prior 1 / sigma^2 has an improper posterior, so it is damped below this.
    """

    correlation: float = 0.3
    across_groups: float = 0.1
    scale: float = 1.0
    spread: float = 0.3
    renters: tuple[float, float, float] = (0.35, 0.2, 0.5)
    cutoff: float = 1e-6


# In the trial of the outlier step, one standard error is multiplied by this.
PLANTED_SE_MULTIPLE = 5

BASE = Assumptions()
# The correlation of 0.8 and the scale of 0.7 were found by looking at the verdicts.
GRID = {
    f"Correlation {correlation:g}, errors × {scale:g}": Assumptions(correlation, scale=scale)
    for correlation in (0.3, 0.0, 0.6, 0.8)
    for scale in (1.0, 0.7, 1.4)
} | {
    "No correlation between groups": Assumptions(across_groups=0.0),
    "Errors twice as uneven": Assumptions(spread=0.6),
    "A third rent in all East Central groups": Assumptions(renters=(1 / 3, 1 / 3, 1 / 3)),
    "Prior cut off at 1e-10": Assumptions(cutoff=1e-10),
}
