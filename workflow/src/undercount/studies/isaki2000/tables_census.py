"""The tables of Section 4, the application to the 1990 census."""

from typing import Any

import numpy as np
import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.reports.text_tables import Cell
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.eblup import eblup
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.studies.common.card import Card, compared
from undercount.studies.common.ensembles import grid_findings, setting_means
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scorecard import survives
from undercount.studies.isaki2000.ensemble import CALIBRATED, PHIS
from undercount.studies.isaki2000.groups import (
    CELLS_IN_GROUP,
    COVARIATES,
    LABELS,
    VALUES,
    VARIANCE_KEYS,
    group_estimates,
)

LEVELS = {"poststrata": "336 Poststrata", "groups": "48 Poststratum groups"}
RACES = {"white": "Non-Hispanic White", "black": "Black", "nonblack_hispanic": "Non-Black Hispanic"}
PLACES = {"large_urban": "Large Urban", "other_urban": "Other Urban", "non_urban": "Non-Urban"}
REGIONS = {
    "northeast": "N.E.",
    "south": "South",
    "midwest": "Midwest",
    "west": "West",
    "us": "U.S.",
}
SMOOTHED = "ỹ₀.₆"


def summary(card: Card, groups: pd.DataFrame, ensemble: pd.DataFrame) -> str:
    errors = [card.computed(f"smoothed_se/{group}") for group in groups.group]
    correlation = np.corrcoef(errors, groups.smoothed_se_pct)[0, 1]
    typical = card.rows.relative_error.filter(like="smoothed_se/").abs().median()
    ratios = card.rows.filter(regex=r"^(poststrata|groups)/\d", axis=0)
    theirs = ratios.published.astype(float)
    return (
        f"Rerunning the Monte Carlo study reproduces {card.agreeing('normal/|chi-square/|known/')} "
        "printed numbers. For the census application, surrogates with "
        f"{ensemble.df.iloc[0]} degrees of freedom give the ratios between predictors in Table 3, "
        f"{theirs.min()} to {theirs.max()}, within {(ratios.computed - theirs).abs().max():.3f}. "
        f"But they give {card.computed('poststrata/Y'):.2f} for the gain over "
        f"the direct estimates, where it prints {card.printed('poststrata/Y')}. Their standard "
        f"errors correlate {correlation:.2f} with those of Table 4 and are typically {typical:.0%} "
        "off; which of them agree depends on a covariance that the paper does not print."
    )


@table("Model variances", synthetic=True)
def variances(card: Card) -> LaidOut:
    """The estimates of Section 4.2, to which each surrogate is fitted, and their standard errors,
    which it predicts.
    """
    errors = ["se/minority", "se/nonminority", "se/difference"]
    data = card.rows.loc[[*VARIANCE_KEYS, *errors], ["claim", "published", "computed", "tolerance"]]
    layout = {
        "Variance": ["Minority, σ₁²", "Nonminority, σ₂²", "Difference"],
        "Estimate": [*map(card.cell, VARIANCE_KEYS), Cell("")],
        "Standard error": list(map(card.cell, errors)),
    }
    data = data.rename(columns={"published": "printed"}).reset_index(drop=True)
    return LaidOut(data, pd.DataFrame(layout))


@table("Table 3", synthetic=True)
def table3(card: Card, ensemble: pd.DataFrame) -> LaidOut:
    """Average ratio of the standard error of each predictor, and of Y, to that of ỹ₀.₆. Ours is the
    mean over the surrogates. The poststrata entry for φ = 1.0 sets their degrees of freedom. They
    differ so little from each other that a gap of 0.001 can be a miss.
    """
    frame = pd.DataFrame({"predictor": [*(f"phi = {phi}" for phi in PHIS), "original Y"]})
    layout = pd.DataFrame({"Predictor": [*(f"φ = {phi}" for phi in PHIS), "Original Y"]})
    for level, heading in LEVELS.items():
        keys = [f"{level}/{name}" for name in (*PHIS, "Y")]
        frame[f"{level}_printed"] = list(map(card.printed, keys))
        frame[f"{level}_mean"] = ensemble[keys].mean().to_numpy()
        frame[f"{level}_sd"] = ensemble[keys].std().to_numpy()
        layout[heading] = list(map(card.cell, keys))
    return LaidOut(frame, layout)


def _printed_table4(groups: pd.DataFrame) -> pd.DataFrame:
    names = {name: "printed_" + name.removesuffix("_pct") for name in VALUES}
    return groups[LABELS + VALUES].rename(columns=names)


def _as_table4(groups: pd.DataFrame, columns: dict[Any, Any], first: Any) -> pd.DataFrame:
    sections = groups.race.map(RACES) + " " + groups.tenure.str.title() + " "
    names = groups.group.astype(str) + ". " + groups.region.map(REGIONS)
    return pd.DataFrame({first: names, **columns}).set_axis(
        list(sections + groups.place.map(PLACES))
    )


@table("Table 4", synthetic=True, digits=".2f")
def table4(
    groups: pd.DataFrame, smoothed: SmoothResult, ensemble: pd.DataFrame, card: Card
) -> LaidOut:
    """Estimated percent net undercount by poststratum group. Every surrogate has the printed Y and
    s.e.(Y); under the other two columns is the mean over the surrogates. The standard errors are
    scored singly, and the smoothed values only together. The CSV file also has one surrogate.
    """
    means = {
        f"mean_{name}": ensemble[[f"{key}/{group}" for group in groups.group]].mean().to_numpy()
        for name, key in (("smoothed", "smoothed_pct"), ("smoothed_se", "smoothed_se"))
    }
    columns = {
        "Y": groups.direct_pct,
        "s.e. (Y)": groups.direct_se_pct,
        SMOOTHED: list(
            map(compared, groups.smoothed_pct.map("{:.2f}".format), means["mean_smoothed"])
        ),
        f"s.e. ({SMOOTHED})": [card.cell(f"smoothed_se/{group}") for group in groups.group],
    }
    data = _printed_table4(groups).assign(**group_estimates(smoothed.totals), **means)
    return LaidOut(data, _as_table4(groups, columns, "Poststratum Group"))


@table("Assumptions", synthetic=True)
def assumptions(card: Card, claims: pd.DataFrame, grid: pd.DataFrame) -> LaidOut:
    """Each setting changes one assumption, and its degrees of freedom dₑ are calibrated afresh,
    between 340 and 5,000. The last two columns count the predictions that it meets.
    """
    met, means = survives(claims, grid_findings(grid)), setting_means(grid)
    held = met[card.rows.check[met.index] == "prediction"]
    of_table4 = held.index.str.startswith("smoothed_se/")
    shown = {
        CALIBRATED: ("Calibration", "Poststrata, φ = 1"),
        "groups/1.0": ("Table 3", "Groups, φ = 1"),
        "poststrata/Y": ("Table 3", "Poststrata, Y"),
        "groups/Y": ("Table 3", "Groups, Y"),
    }
    counted = {"table4_errors": held[of_table4], "other_predictions": held[~of_table4]}
    data = means[["df", *shown]].assign(**{name: own.sum() for name, own in counted.items()})
    layout: dict[tuple[str, str], list] = {
        ("", "Setting"): ["As printed", *means.index],
        ("Calibration", "dₑ"): ["", *(f"{df:,.0f}" for df in means.df)],
    }
    for key, heading in shown.items():
        cells = (Cell(f"{own:.3f}", missed=not met.loc[key, n]) for n, own in means[key].items())
        layout[heading] = [card.rows.published[key], *cells]
    for words, own in zip(("Errors of Table 4", "Others"), counted.values(), strict=True):
        layout["Predictions met", words] = ["", *(f"{count}/{len(own)}" for count in own.sum())]
    return LaidOut(data.reset_index(), pd.DataFrame(layout))


@table("Table 4, smoothed again", digits=".2f")
def table4_resmoothed(groups: pd.DataFrame, resmoothed: SmoothResult, card: Card) -> LaidOut:
    """The real direct values smoothed as independent groups: with model variances estimated from
    them, and with the printed ones divided by the cells in a group. The paper smoothed finer,
    correlated cells, so exact agreement is not possible.
    """
    model = AreaModel.of(
        groups.direct_pct.to_numpy(),
        np.column_stack([np.ones(len(groups)), groups[COVARIATES]]),
        groups.direct_se_pct.to_numpy() ** 2,
        groups=(groups.minority == "nonminority").to_numpy(int),
    )
    sigma2 = np.array([card.printed(key) for key in VARIANCE_KEYS])
    given = VarianceFit(100**2 * sigma2 / CELLS_IN_GROUP, np.zeros((2, 2)), np.zeros(2), 0)
    data = _printed_table4(groups).assign(
        ours=resmoothed.estimates.estimate,
        ours_se=resmoothed.estimates.se,
        ours_at_printed_variances=eblup(model, decompose(model), given).estimate,
    )
    headings = ["Y", "s.e. (Y)", SMOOTHED, f"s.e. ({SMOOTHED})"]
    columns = {("Printed", words): groups[n] for n, words in zip(VALUES, headings, strict=True)}
    columns |= {
        ("From the groups alone", "Estimate"): data.ours,
        ("From the groups alone", "s.e."): data.ours_se,
        ("From the groups alone", "At printed variances"): data.ours_at_printed_variances,
    }
    return LaidOut(data, _as_table4(groups, columns, ("", "Poststratum Group")))
