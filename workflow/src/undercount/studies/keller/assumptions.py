"""What the paper leaves open, and the grid of values that we try."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assumptions:
    """One setting. ``decay`` and ``household`` got their defaults after we had seen the tables.

    Attributes
    ----------
    decay : a block has h housing units, from 3 to 79, with weight ``exp(-h / decay)``.
    household : persons in a housing unit.
    owners : the parameters of the beta distribution of a block's share of owners.
    bad_share : if not zero, the effects are not normal: this share of blocks is worse
        than the others, which are all alike.
    """

    decay: float = 40.0
    household: float = 2.5
    owners: tuple[float, float] = (2.0, 1.0)
    bad_share: float = 0.0


BASE = Assumptions()
NOT_NORMAL = "A fifth of the blocks bad, the rest alike"
GRID = {
    "As declared": BASE,
    "More small blocks (decay 20)": Assumptions(decay=20.0),
    "All sizes equally likely": Assumptions(decay=float("inf")),
    "2 persons a housing unit": Assumptions(household=2.0),
    "3 persons a housing unit": Assumptions(household=3.0),
    "Owners and renters live further apart": Assumptions(owners=(0.6, 0.3)),
    NOT_NORMAL: Assumptions(bad_share=0.2),
}
