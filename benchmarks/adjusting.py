"""How often `adjust` says that adjusting helps, and how often its areas' intervals cover.

These are simulations on the validation's censuses, so the figures do not depend on the machine.
"""

import numpy as np
import pandas as pd

import undercount
from measuring import row
from undercount.studies.validation.design import SCENARIOS
from undercount.studies.validation.methods import TERMS, quietly
from undercount.studies.validation.population import draw, samples

SEED, SURVEYS = 101, 150
SMOOTHING = {"id": "poststratum", "benchmark": "census", "full_covariance": True}
# The scenario, whether `smooth` has --se alone, the right answer for counts, and its target.
CASES = (
    ("baseline", False, "yes", 0.9),
    ("accurate", False, "no", 0.8),
    ("accurate", True, "no", 0.8),
)


@quietly()
def outcome(scenario: str, se_alone: bool, number: int) -> dict[str, float]:
    census, survey, _ = draw(SCENARIOS[scenario], SEED, number)
    cells = census.cells()
    system = undercount.dse(*samples(survey), cells)
    errors = {"se": "se"} if se_alone else {"covariance": system.covariance, "covariance_df": "df"}
    fit = undercount.smooth(system.factors, f"factor ~ {TERMS}", **errors, **SMOOTHING)
    found = undercount.adjust(cells, fit.estimates, covariance=fit.estimate_covariance, area_sd=0)
    areas, truth = found.areas, cells.groupby("area").true.sum().to_numpy()
    scores = {"covered": np.mean((areas.lower <= truth) & (truth <= areas.upper))}
    for name in "counts", "shares":
        both = areas[["census", "adjusted"]]
        both = both * (truth.sum() / both.sum() if name == "shares" else 1)
        losses = (both.sub(truth, axis=0) ** 2).div(areas.census, axis=0).sum()
        scores |= {name: found.fit["helps"][name], f"{name}_truly": losses.adjusted < losses.census}
    return scores


if __name__ == "__main__":
    for scenario, se_alone, answer, target in CASES:
        rates = pd.DataFrame([outcome(scenario, se_alone, k) for k in range(SURVEYS)]).mean()
        title = SCENARIOS[scenario].title + ", smoothed with `--se` alone" * se_alone
        right = abs(rates.counts - (answer == "no"))
        name = f"{title}: `adjust` says {answer} for counts"
        row(name, f"{right:.0%}", f"{target:.0%}", right >= target)
        row(f"{title}: it says yes for shares", f"{rates.shares:.0%}")
        truly = f"{rates.counts_truly:.0%}, {rates.shares_truly:.0%}"
        row(f"{title}: adjusting truly improves counts, shares", truly)
        row(f"{title}: coverage of the areas' 95% intervals", f"{rates.covered:.0%}")
