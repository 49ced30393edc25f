"""The tables of the study, and what it found."""

import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.studies.common.ensemble_tables import (
    selection_table,
    shares_by_setting,
    statements_table,
)
from undercount.studies.common.ensembles import setting_means
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scores import Scores
from undercount.studies.datta1992.surrogate import COEFFICIENTS, COVARIATES, DECOYS

TERMS = ["St. Louis", "Renter", "Age 0-9", "Age 10-19", "Age 20-29", "Age 30-44"]
TERMS += ["Renting men 20-64", "Other men 20-64", "Others in St. Louis"]
CONCLUSIONS = {
    "beats_raw": ("(1) Against raw", "All below"),
    "much_below_raw": ("(1) Against raw", "A third below, at the median"),
    "much_below_raw_everywhere": ("(1) Against raw", "A third below, in all"),
    "eb_beats_regression": ("(2) Beats the regression", "EB in all"),
    "hb_mostly_beats_regression": ("(2) Beats the regression", "HB by a tenth"),
    "hb_not_always": ("(2) Beats the regression", "HB in most, not all"),
    "within_one_percent": ("(3) EB, HB", "Within 1%"),
    "hb_above_eb": ("(4) Against EB", "HB above"),
    "naive_below_eb": ("(4) Against EB", "Naive far below"),
}
MEASURES = {
    "beats_raw": ("Largest EB or HB ÷ raw", ".2f"),
    "much_below_raw": ("Median EB or HB ÷ raw", ".2f"),
    "much_below_raw_everywhere": ("Largest EB or HB ÷ raw", ".2f"),
    "eb_beats_regression": ("Largest EB ÷ regression", ".2f"),
    "hb_mostly_beats_regression": ("Median HB ÷ regression", ".2f"),
    "hb_not_always": ("Poststrata where HB wins", ".0%"),
    "within_one_percent": ("Largest difference", ".2%"),
    "hb_above_eb": ("Largest EB ÷ HB", ".2f"),
    "naive_below_eb": ("Smallest naive ÷ EB", ".2f"),
    "other_prior": ("Largest difference", ".2%"),
}


@table("Coefficients", synthetic=True, digits=".4f")
def coefficients(scores: Scores, eb: SmoothResult, hb: SmoothResult) -> LaidOut:
    """The fit of Section 3. Every surrogate is conditioned on it, so agreement shows only that our
    maximum likelihood finds the peak. The other columns are from the surrogate in the figures.
    """
    keys = [*COEFFICIENTS, "sigma2"]
    data = pd.DataFrame(
        {"parameter": list(scores.rows.claim[keys]), "printed": list(map(scores.printed, keys))}
    )
    for name, fit in ("EB", eb.fit), ("HB", hb.fit):
        data[name] = [*fit["coefficients"].values(), fit["sigma2"]]
        data[f"{name}_se"] = [*fit["coefficient_se"].values(), fit["sigma2_se"]]
    text = data[["EB_se", "HB", "HB_se"]].astype(object)
    text.iloc[-1] = text.iloc[-1].map("{:.6f}".format)
    layout = {
        ("", "Parameter"): ["Intercept", *TERMS, "σ²"],
        ("Maximum likelihood", "Estimate"): list(map(scores.cell, keys)),
        ("Maximum likelihood", "Our s.e."): text.EB_se,
        ("Our posterior", "Mean"): text.HB,
        ("Our posterior", "SD"): text.HB_se,
    }
    return LaidOut(data, pd.DataFrame(layout))


@table("Conclusions", synthetic=True)
def conclusions(scores: Scores, grid: pd.DataFrame) -> LaidOut:
    """The share of surrogates, and the number of settings of the assumptions, in which each of the
    paper's conclusions holds. One flips if another setting reverses it by more than chance. Ratios
    are of standard errors.
    """
    return statements_table(scores, grid, MEASURES)


@table("Assumptions", synthetic=True)
def assumptions(grid: pd.DataFrame) -> LaidOut:
    """The share of surrogates in which each conclusion holds, under each assumed covariance. The
    first row gives the verdicts. The correlation of 0.8 and the scale of 0.7 were found by looking
    at the verdicts.
    """
    return shares_by_setting(grid, CONCLUSIONS)


@table("Selection", synthetic=True)
def selection(selections: pd.DataFrame) -> LaidOut:
    """How often Mallows' Cp keeps each printed term, among 22 candidates. The paper does not list
    its others, so ours are decoys with no effect.
    """
    return selection_table(selections, dict(zip(COVARIATES, TERMS, strict=True)), DECOYS)


@table("Factors by poststratum", synthetic=True, digits=".4f")
def factors(shown: pd.DataFrame) -> LaidOut:
    """The values behind the figures. A factor above one is an undercount."""
    layout = shown.set_index("group").rename_axis(None)
    layout.columns = pd.MultiIndex.from_tuples(
        [("", name) for name in ("Poststratum", "Sex", "Age")]
        + [("Factor", name) for name in ("Raw", "Regression", "EB", "HB")]
        + [("Standard error", name) for name in ("Raw", "Regression", "Naive", "EB", "HB")]
    )
    return LaidOut(shown, layout)


def summary(scores: Scores, grid: pd.DataFrame) -> str:
    gain = "always gains" if scores.is_robust("beats_raw") else "does not always gain"
    dependent = scores.rows.reversed_by[list(CONCLUSIONS)].notna().sum()
    reversals = "other conclusions" if dependent else "no conclusions"
    holding = setting_means(grid)[list(CONCLUSIONS)] > 0.5
    return (
        f"The data are not public; on synthetic data smoothing {gain} precision, and {reversals} "
        "depend on a covariance that is not printed. We split the paper's four conclusions into "
        f"{len(CONCLUSIONS)} parts, and tried {len(holding)} settings of what it leaves open. Of "
        f"the parts, {holding.all().sum()} hold under every setting, {(~holding).all().sum()} "
        f"under none, and {dependent} change with the setting by more than chance."
    )
