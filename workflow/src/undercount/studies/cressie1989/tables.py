"""The tables that the paper prints, or describes and leaves out."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scores import Scores, compared
from undercount.studies.cressie1989.fitted import Fitted
from undercount.studies.cressie1989.table1 import DIGITS, HEADINGS, STRATA

WITH_TOTAL = HEADINGS | {"total": "Total"}
PARAMETERS = {
    "mean": "Mean factor, F̂",
    "tau2": "Stratum variance, τ̂²",
    "sigma2": "Sampling variance, σ̂²",
}


def summary(scores: Scores) -> str:
    numbers = scores.agreeing("mean/|tau2/|sigma2/|.*/total|nation/|New York/")
    percentages = scores.matching(".*/total|nation/|New York/")
    gap = (percentages.computed - percentages.published.astype(float)).abs().max()
    return (
        f"From the data that the paper prints, we recover {numbers} printed results. Our "
        f"undercounts are within {gap:.3f} percentage points of the paper's. By its method, the "
        f"1980 census missed {scores.computed('nation/total'):.1f}% of all people, and "
        f"{scores.computed('nation/black'):.1f}% of black people. The paper does not say how it "
        "got its three sampling variances, so we inferred a rule from them, and those three are "
        "no test."
    )


def _by_state(rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    """One row a state and one group of columns a stratum, as in Table 1."""
    columns = {
        (group, words): list(rows[name][rows.stratum == stratum])
        for stratum, group in WITH_TOTAL.items()
        for name, words in headings.items()
    }
    return pd.DataFrame({("", "State"): rows.state.unique(), **columns})


@table("Table 1", digits=".2f")
def table1(fitted: Fitted, subareas: pd.DataFrame, states: pd.DataFrame) -> LaidOut:
    """Percentage of undercount by race at the state level: dual system estimates (DSE), root mean
    squared errors, and reciprocal roots of the census counts C. These are the printed data. Under
    each total is the one that the three strata add up to.
    """
    added = fitted.state_undercounts(fitted.direct)
    frame = pd.concat([subareas, states.assign(strata_added_pct=added.round(3))])
    frame = frame.sort_values(
        "state", key=lambda names: names.map(fitted.states.index), kind="stable"
    )
    frame = frame[["state", "stratum", *DIGITS, "census", "factor", "strata_added_pct"]]
    layout = _by_state(
        frame.assign(inv_sqrt_census_x1000=frame.inv_sqrt_census_x1000.map("{:.4f}".format)),
        dict(zip(DIGITS, ["DSE", "√MSE", "10³/√C"], strict=True)),
    )
    printed = states.undercount_pct.map("{:.2f}".format)
    total_heading: Hashable = ("Total", "DSE")
    layout[total_heading] = pd.Series(map(compared, printed, added))
    return LaidOut(frame.assign(census=frame.census.round().astype(int)), layout)


@table("Estimates (5.1)")
def estimates(scores: Scores) -> LaidOut:
    """The mean factors, and the standardised stratum and sampling variances."""
    keys = {(stratum, name): f"{name}/{stratum}" for stratum in STRATA for name in PARAMETERS}
    rows = [(*place, scores.printed(key), scores.computed(key)) for place, key in keys.items()]
    layout = {
        words: [scores.cell(keys[stratum, name]) for stratum in STRATA]
        for name, words in PARAMETERS.items()
    }
    return LaidOut(
        pd.DataFrame(rows, columns=["stratum", "parameter", "printed", "computed"]),
        pd.DataFrame({"Stratum": HEADINGS.values(), **layout}),
    )


@table("Smoothed undercounts", digits=".2f")
def undercounts(fitted: Fitted, scores: Scores) -> LaidOut:
    """The table that the paper leaves out: usual empirical Bayes undercounts in percent, with the
    biases (4.8) and root mean squared errors (4.9). As in the paper, the direct factors stand in
    for the true ones in those formulas. The pairs are the values that Section 5 quotes.
    """
    parts, whole = fitted.accuracy()

    def in_rows(of_strata: np.ndarray, of_states: np.ndarray) -> np.ndarray:
        return 100 * np.vstack([of_strata, of_states]).T.ravel()

    frame = pd.MultiIndex.from_product([fitted.states, WITH_TOTAL]).to_frame(
        index=False, name=["state", "stratum"]
    )
    keys = frame.state + "/" + frame.stratum
    frame = frame.assign(
        printed=keys.map(scores.rows.published.astype(float)),
        undercount=in_rows(1 - 1 / fitted.usual, fitted.state_undercounts(fitted.usual) / 100),
        bias=in_rows(parts.bias, whole.bias),
        se=in_rows(np.sqrt(parts.mse), np.sqrt(whole.mse)),
    )
    cells = [
        scores.cell(key) if key in scores.rows.index else value
        for key, value in zip(keys, frame.undercount, strict=True)
    ]
    headings = {"undercount": "Estimate", "bias": "Bias", "se": "√MSE"}
    return LaidOut(frame, _by_state(frame.assign(undercount=pd.Series(cells)), headings))
