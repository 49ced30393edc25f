"""Tables that apply the paper's formulas and proposals to its own data."""

from itertools import product

import numpy as np
import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.stats.areas.prediction import stratified
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scores import Scores
from undercount.studies.cressie1989.fitted import Fitted, by_stratum
from undercount.studies.cressie1989.proposals import Divisions, pooled_variances
from undercount.studies.cressie1989.table1 import HEADINGS, STRATA

ESTIMATORS = {
    "direct": "Direct",
    "stratum_means": "Synthetic (3.22)",
    "usual": "Usual (3.17)",
    "constrained": "Constrained (3.18)",
    "constrained_Bayes": "Constrained Bayes (3.9)",
    "unequal_variances": "Own variances (Section 6)",
    "pooled_variances": "Pooled τ² (Section 3.4)",
    "from_divisions": "From divisions (4.11)",
}
# Root mean squared errors of a state's count, in percent of its census count.
TOLERANCES = (1.5, 1.0, 0.75, 0.5, 0.25)


def _by_stratum(data: pd.DataFrame, headings: list[tuple[str, str]]) -> LaidOut:
    layout = data.assign(stratum=data.stratum.map(HEADINGS))
    return LaidOut(data, layout.set_axis([("", "Stratum"), *headings], axis=1))


@table("Estimators compared", digits=".2f")
def estimators(
    fitted: Fitted, divisions: Divisions, constrained: SmoothResult, unequal: SmoothResult
) -> LaidOut:
    """Each state's undercount in percent, under each estimator. The last three use each state's own
    sampling variance, stratum variances pooled by an inverse gamma prior, and the usual estimates
    of the nine census divisions, carried down to their states.
    """
    data = fitted.direct, fitted.census
    factors = {
        "direct": fitted.direct,
        "stratum_means": stratified.shrink(*data, 0 * fitted.weight),
        "usual": fitted.usual,
        "constrained": by_stratum(constrained.estimates.estimate),
        "constrained_Bayes": stratified.constrained_bayes(
            *data, fitted.means, fitted.tau2, fitted.sigma2
        ),
        "unequal_variances": by_stratum(unequal.estimates.estimate),
        "pooled_variances": fitted.usual_at(pooled_variances(fitted)),
    }
    columns = {name: fitted.state_undercounts(values) for name, values in factors.items()}
    columns["from_divisions"] = 100 * (1 - fitted.census.sum(axis=0) / divisions.carried())
    frame = pd.DataFrame({"state": fitted.states, **columns})
    return LaidOut(frame, frame.rename(columns=ESTIMATORS))


@table("Risks", digits=",.0f")
def risks(fitted: Fitted) -> LaidOut:
    """Expected squared error of each state's count, divided by its census count: (4.12) and (4.13).
    The last column is the sufficient condition for the usual estimator to beat the census.
    """
    census = fitted.census
    variances = fitted.tau2, fitted.sigma2
    weights = {
        "stratum_means": 0 * fitted.weight,
        "usual": fitted.weight,
        "constrained": fitted.weight**0.5,
    }
    risk = {"census": stratified.census_risk(census, fitted.means, fitted.tau2)}
    risk |= {name: stratified.adjusted_risk(census, w, *variances) for name, w in weights.items()}
    frame = pd.DataFrame(
        {
            "state": fitted.states,
            **{name: values / census.sum(axis=0) for name, values in risk.items()},
            "meets_4.14": stratified.usual_beats_census(census, *variances),
        }
    )
    return LaidOut(frame, frame.rename(columns=ESTIMATORS | {"meets_4.14": "Meets (4.14)"}))


@table("Condition (4.15)", digits=".4f")
def conditions(scores: Scores) -> LaidOut:
    """Sampling variance over stratum variance, which the condition needs to be at most one. For
    others it is a tie that the rounding of Table 1 cannot settle.
    """
    frame = pd.DataFrame({"stratum": STRATA})
    for source, value in ("printed", scores.printed), ("computed", scores.computed):
        tau2 = np.array([value(f"tau2/{stratum}") for stratum in STRATA])
        sigma2 = np.array([value(f"sigma2/{stratum}") for stratum in STRATA])
        frame[f"{source}_ratio"] = sigma2 / tau2
        frame[f"{source}_meets"] = stratified.synthetic_beats_census(tau2, sigma2)
    headings = product(("Printed", "Ours"), ("σ² / τ²", "Meets it"))
    return _by_stratum(frame, list(headings))


@table("Variances, by other rules", digits=".1f")
def variances(fitted: Fitted, subareas: pd.DataFrame, scores: Scores) -> LaidOut:
    """The paper gives no rule for σ². Of three that summarise the states' standardised variances,
    only the square of the mean root gives the printed values. Section 3.4 proposes to pool τ² by an
    inverse gamma prior, or by giving strata a common value.
    """
    standardised = by_stratum(subareas.se**2 * subareas.census)
    frame = pd.DataFrame(
        {
            "stratum": STRATA,
            "printed_sigma2": [scores.printed(f"sigma2/{stratum}") for stratum in STRATA],
            "sigma2_mean_root": fitted.sigma2,
            "sigma2_mean": standardised.mean(axis=1),
            "sigma2_median": np.median(standardised, axis=1),
            "tau2": fitted.tau2,
            "tau2_inverse_gamma": pooled_variances(fitted),
            "tau2_common": (fitted.mean_squares - fitted.sigma2).mean(),
        }
    )
    rules = [("Sampling variance, σ²", n) for n in ("Printed", "Mean root", "Mean", "Median")]
    pools = [("Stratum variance, τ²", n) for n in ("By (3.16)", "Inverse gamma", "Common")]
    return _by_stratum(frame, rules + pools)


@table("Sample design", digits=".2f")
def design(fitted: Fitted) -> LaidOut:
    """Section 4.1: the survey, as a multiple of that of 1980, at which (4.5) meets a tolerance for
    the root mean squared error of a state's count. It takes the model's variances as known.
    """
    totals = fitted.census.sum(axis=0)
    rows = []
    for percent in TOLERANCES:
        limits = (percent / 100 * totals) ** 2
        needed = stratified.sample_needed(fitted.census, fitted.tau2, fitted.sigma2, limits)
        hardest = fitted.states[needed.argmax()]
        rows.append((percent, int((needed <= 1).sum()), np.median(needed), needed.max(), hardest))
    headings = {
        "tolerance_pct": ("", "Tolerance (%)"),
        "states_met": ("", "States that met it in 1980"),
        "half_the_states": ("Multiple needed", "For half the states"),
        "all_states": ("Multiple needed", "For all"),
        "hardest_state": ("", "Hardest state"),
    }
    frame = pd.DataFrame(rows, columns=list(headings))
    return LaidOut(frame, frame.set_axis(list(headings.values()), axis=1))


@table("Conditional adjustment", digits=",.1f")
def conditional_adjustment(conditional: pd.DataFrame) -> LaidOut:
    """Section 4.3: a state is adjusted only if its estimated undercount passes a threshold. The
    paper gives none, so we try four. The last three columns are means over simulated draws from
    the fitted model, in which the true counts are known.
    """
    headings = [
        ("", "Estimator"),
        ("", "Threshold (%)"),
        ("", "States adjusted in 1980"),
        ("In draws from the model", "States adjusted"),
        ("In draws from the model", "Truly above"),
        ("In draws from the model", "Loss (3.14)"),
    ]
    layout = conditional.assign(estimator=conditional.estimator.map(ESTIMATORS))
    return LaidOut(conditional, layout.set_axis(headings, axis=1))


@table("Kriging", digits=".2f")
def kriging(kriged: pd.DataFrame) -> LaidOut:
    """Section 6: kriging predicts an area from its neighbours. The paper gives no spatial model, so
    ours correlates states that share a border. Each state is left out in turn and predicted from
    the rest; an error ratio below one favours kriging over the stratum's mean. The dependence is
    fitted to all states, which flatters kriging a little.
    """
    headings = [
        ("", "Dependence"),
        ("", "Gain in log likelihood"),
        ("", "Squared error ratio"),
        ("", "Largest shift from (3.17), in points"),
    ]
    return _by_stratum(kriged, headings)
