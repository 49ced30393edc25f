"""What the paper leaves open, and the grid of values that we try."""

from dataclasses import dataclass

# The usual constants of the inverse gamma priors. The paper says only "very small".
SHAPE = 1e-4
USUAL_RATE = 1e-4
# How near a setting must come to the three SDs that calibrate it, as a share of each.
CALIBRATION_TOLERANCE = 0.05


@dataclass(frozen=True)
class Assumptions:
    """One setting. ``binomial`` and ``nwt_renters`` got their defaults after we had seen Table 1.

    Attributes
    ----------
    allocation : a province's sample is in proportion to this power of its population.
    split_oldest : five age groups, with 45-64 apart from 65+, instead of four.
    binomial : a sampling variance grows with the domain's undercoverage, as well as with 1 / n.
    renters : a multiplier of each age group's share of renters.
    nwt_renters : the share that rents in the Northwest Territories; None for that of the rest.
    prior_rate : of the inverse gamma priors; None for the configured one.
    model_sd : fixed at this value, instead of calibrated.
    penalty : the squared t-value that a variable needs in the selection.
    skewed : the true ratios are lognormal, and vary in proportion to their means.
    """

    allocation: float = 0.5
    split_oldest: bool = False
    binomial: bool = False
    renters: float = 1.0
    nwt_renters: float | None = 0.47
    prior_rate: float | None = None
    model_sd: float | None = None
    penalty: float = 3.84
    skewed: bool = False


BASE = Assumptions()
SKEWED = "Skewed effects and binomial variances (found by looking)"
GRID = {
    "As declared": BASE,
    "Equal samples in provinces": Assumptions(allocation=0.0),
    "Samples nearer to proportional": Assumptions(allocation=0.7),
    "Five age groups": Assumptions(split_oldest=True),
    "Binomial variances": Assumptions(binomial=True),
    "A tenth fewer renters": Assumptions(renters=0.9),
    "A tenth more renters": Assumptions(renters=1.1),
    "NWT rents like the rest": Assumptions(nwt_renters=None),
    "Prior rate 0.001": Assumptions(prior_rate=1e-3),
    "Prior rate 0.000001": Assumptions(prior_rate=1e-6),
    "Model SD fixed at 0.005": Assumptions(model_sd=0.005),
    "Selection by Cp": Assumptions(penalty=2.0),
    "7% fewer renters (found by looking)": Assumptions(renters=0.93),
    "2.5% fewer renters (found by looking)": Assumptions(renters=0.975),
    SKEWED: Assumptions(skewed=True, binomial=True),
}
