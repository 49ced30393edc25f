"""The cases of the validation. The Snakefile reads this, so it imports nothing heavy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    """A kind of census and survey. Its effects are on the logit of the miss rate.

    Attributes
    ----------
    hidden_effect : for half the poststrata, picked by something that no formula has.
    outlier_effect : for three poststrata.
    skewed_effect : the standard deviation of a further, exponential effect of each poststratum.
    found_if_missed : the survey's chance of finding someone whom the census missed.
    men_found_if_missed : the same for men, if it differs.
    lost_matches : the share of true matches that the clerks of one region fail to make.
    miss_rate : in the commonest kind of poststratum.
    spread : multiplies every difference between poststrata.
    """

    title: str
    clusters: int = 200
    hidden_effect: float = 0.0
    outlier_effect: float = 0.0
    skewed_effect: float = 0.0
    found_if_missed: float = 0.9
    men_found_if_missed: float | None = None
    lost_matches: float = 0.0
    miss_rate: float = 0.035
    spread: float = 1.0


SCENARIOS = {
    "baseline": Scenario("Baseline"),
    "few": Scenario("Few clusters", clusters=56),
    "omitted": Scenario("Omitted covariate", hidden_effect=0.7),
    "outliers": Scenario("Outliers", outlier_effect=1.8),
    "skewed": Scenario("Skewed effects", skewed_effect=0.5),
    "regional": Scenario("Matching error in one region", lost_matches=0.02),
    "correlation": Scenario("Correlation bias", found_if_missed=0.45),
    "accurate": Scenario("Accurate census", clusters=56, miss_rate=0.025, spread=0.1),
}

# The block models are half of a survey's cost, and no model mends the other scenarios' faults.
WITH_BLOCK_MODELS = ["baseline", "few", "omitted", "outliers", "skewed"]
SEX_RATIO_SCENARIOS = {
    "baseline": SCENARIOS["baseline"],
    "men": Scenario("Men evade both counts", men_found_if_missed=0.45),
    "correlation": Scenario("Everyone evades both counts", found_if_missed=0.45),
}

# The standard deviation, in percentage points, of how far areas differ from their poststrata.
AREA_SCENARIOS = {"sd0": 0.0, "sd1": 1.0, "sd2": 2.0}

OWN_MODELS = {
    "eblup": "EBLUP, independent errors",
    "cressie": "Cressie: size and variance groups",
    "datta-eb": "Datta et al.: EBLUP",
    "datta-hb": "Datta et al.: hierarchical Bayes",
    "isaki": "Isaki et al.: automatic phi, 200 df",
    "isaki-few": "Isaki et al.: automatic phi, 52 df",
    "you-dick": "You and Dick",
    "you-dick-uniform": "You and Dick, uniform prior (not the default)",
    "keller": "Keller",
    "eblup-small": "EBLUP, small model variance",
    "datta-hb-small": "Hierarchical Bayes, small model variance",
    "you-dick-small": "You and Dick, small model variance",
}
