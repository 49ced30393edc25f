"""The tables of Section 4, the application to the 1990 census."""

from collections.abc import Hashable, Mapping

import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.reports.text_tables import Cell
from undercount.studies.common.ensembles import default_rows, setting_means
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.measurements import root_mean_square
from undercount.studies.common.scores import Scores, compared
from undercount.studies.isaki2000.assumptions import CALIBRATED, PHIS
from undercount.studies.isaki2000.groups import LABELS, VALUES, VARIANCE_KEYS, group_estimates
from undercount.studies.isaki2000.section4 import uncalibrated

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


def summary(scores: Scores, from_groups: pd.DataFrame) -> str:
    simulated = "normal/|chi-square/|known/"
    misprinted = scores.matching(simulated).misprint.notna()
    error = root_mean_square(from_groups.ours - from_groups.smoothed_pct)
    direct_error = root_mean_square(from_groups.direct_pct - from_groups.smoothed_pct)
    return (
        f"Rerunning the Monte Carlo study reproduces {scores.agreeing(simulated)} printed "
        f"numbers, and {misprinted.sum()} of the others are probable misprints. The census data "
        "are printed only as averages of 48 groups. Smoothing those comes within "
        f"{error:.2f} percentage points of the paper's smoothed values, where the unsmoothed ones "
        f"are {direct_error:.2f} away (root mean squared errors). The paper's standard errors "
        "depend on correlations that it does not print: our synthetic data meet "
        f"{scores.agreeing('smoothed_se/')}."
    )


@table("Model variances", synthetic=True)
def variances(scores: Scores) -> LaidOut:
    """The estimates of Section 4.2, to which each surrogate is fitted, and their standard errors,
    which were in view when we chose the default assumptions.
    """
    errors = ["se/minority", "se/nonminority", "se/difference"]
    data = scores.rows.loc[
        [*VARIANCE_KEYS, *errors], ["claim", "published", "computed", "tolerance"]
    ]
    layout = {
        "Variance": ["Minority, σ₁²", "Nonminority, σ₂²", "Difference"],
        "Estimate": [*map(scores.cell, VARIANCE_KEYS), Cell("")],
        "Standard error": list(map(scores.cell, errors)),
    }
    data = data.rename(columns={"published": "printed"}).reset_index(drop=True)
    return LaidOut(data, pd.DataFrame(layout))


@table("Table 3", synthetic=True)
def table3(scores: Scores, grid: pd.DataFrame) -> LaidOut:
    """Average ratio of the standard error of each predictor, and of Y, to that of ỹ₀.₆. Ours is the
    mean over the surrogates. The poststrata entry for φ = 1.0 sets their degrees of freedom, and
    the rest were in view when we chose our assumptions, so all are calibrations. The surrogates
    differ so little from each other that a gap of 0.001 can be a miss.
    """
    ensemble = default_rows(grid)
    frame = pd.DataFrame({"predictor": [*(f"phi = {phi}" for phi in PHIS), "original Y"]})
    layout = pd.DataFrame({"Predictor": [*(f"φ = {phi}" for phi in PHIS), "Original Y"]})
    for level, heading in LEVELS.items():
        keys = [f"{level}/{name}" for name in (*PHIS, "Y")]
        frame[f"{level}_printed"] = list(map(scores.printed, keys))
        frame[f"{level}_mean"] = ensemble[keys].mean().to_numpy()
        frame[f"{level}_sd"] = ensemble[keys].std().to_numpy()
        layout[heading] = pd.Series(map(scores.cell, keys))
    return LaidOut(frame, layout)


def _printed_table4(groups: pd.DataFrame) -> pd.DataFrame:
    names = {name: "printed_" + name.removesuffix("_pct") for name in VALUES}
    return groups[LABELS + VALUES].rename(columns=names)


def _as_table4(
    groups: pd.DataFrame, columns: Mapping[Hashable, object], first: Hashable
) -> pd.DataFrame:
    sections = groups.race.map(RACES) + " " + groups.tenure.str.title() + " "
    names = groups.group.astype(str) + ". " + groups.region.map(REGIONS)
    return pd.DataFrame({first: names, **columns}).set_axis(
        list(sections + groups.place.map(PLACES))
    )


@table("Table 4", synthetic=True, digits=".2f")
def table4(
    groups: pd.DataFrame, smoothed: SmoothResult, grid: pd.DataFrame, scores: Scores
) -> LaidOut:
    """Estimated percent net undercount by poststratum group. Every surrogate has the printed Y and
    s.e.(Y); under the other two columns is the mean over the surrogates. The standard errors are
    scored singly, and the smoothed values only together. The CSV file also has one surrogate.
    """
    ensemble = default_rows(grid)
    means = {
        f"mean_{name}": ensemble[[f"{key}/{group}" for group in groups.group]].mean().to_numpy()
        for name, key in (("smoothed", "smoothed_pct"), ("smoothed_se", "smoothed_se"))
    }
    columns: dict[Hashable, object] = {
        "Y": groups.direct_pct,
        "s.e. (Y)": groups.direct_se_pct,
        SMOOTHED: list(
            map(compared, groups.smoothed_pct.map("{:.2f}".format), means["mean_smoothed"])
        ),
        f"s.e. ({SMOOTHED})": [scores.cell(f"smoothed_se/{group}") for group in groups.group],
    }
    data = _printed_table4(groups).assign(**group_estimates(smoothed.totals), **means)
    return LaidOut(data, _as_table4(groups, columns, "Poststratum Group"))


@table("Assumptions", synthetic=True)
def assumptions(scores: Scores, grid: pd.DataFrame) -> LaidOut:
    """Each setting changes one assumption, and its degrees of freedom dₑ are calibrated afresh,
    between 340 and 5,000. A setting that cannot meet the calibration has no say in any verdict.
    The last was found by looking for 2.235, so it shows only that the value is possible.
    """
    means = setting_means(grid)
    scored = scores.rows[scores.rows.index.isin(means.columns) & scores.rows.relative_error.notna()]
    met = (means[scored.index] - scored.published.astype(float)).abs() <= scored.tolerance
    of_table4 = met.filter(like="smoothed_se/")
    of_table3 = met.filter(regex="^(poststrata|groups)/")
    headings = {
        CALIBRATED: ("Calibration", "Poststrata, φ = 1"),
        "groups/1.0": ("Table 3", "Groups, φ = 1"),
        "poststrata/Y": ("Table 3", "Poststrata, Y"),
        "groups/Y": ("Table 3", "Groups, Y"),
    }
    data = means[["df", *headings]].assign(
        table4_errors=of_table4.sum(axis=1),
        other_predictions=met[["se/minority", "se/nonminority", *of_table3]].sum(axis=1),
        calibrated=~means.index.isin(uncalibrated(grid, scores.printed(CALIBRATED))),
    )
    layout: dict[tuple[str, str], list[object]] = {
        ("", "Setting"): ["As printed", *means.index],
        ("Calibration", "Met"): ["", *data.calibrated.map({True: "Yes", False: "No"})],
        ("Calibration", "dₑ"): ["", *(f"{df:,.0f}" for df in means.df)],
    }
    for key, heading in headings.items():
        cells = [
            Cell(f"{mean:.3f}", missed=not is_met)
            for mean, is_met in zip(means[key], met[key], strict=True)
        ]
        layout[heading] = [scores.rows.published[key], *cells]
    for words, counted in ("Table 3", of_table3), ("Errors of Table 4", of_table4):
        counts = (f"{count}/{counted.shape[1]}" for count in counted.sum(axis=1))
        layout["Numbers met", words] = ["", *counts]
    return LaidOut(data.reset_index(), pd.DataFrame(layout))


@table("Table 4 from its printed inputs", digits=".2f")
def table4_resmoothed(from_groups: pd.DataFrame, resmoothed: SmoothResult) -> LaidOut:
    """The real direct values, smoothed as independent groups. The paper smoothed finer, correlated
    cells, so exact agreement is not possible. The first fit uses the printed model variances,
    divided by the seven cells of a group. The second estimates them from the groups; both come out
    as zero, so it is the regression alone, and its standard errors are not to be trusted.
    """
    data = _printed_table4(from_groups).assign(
        ours=resmoothed.estimates.estimate,
        ours_se=resmoothed.estimates.se,
        ours_at_printed_variances=from_groups.ours,
        ours_at_printed_variances_se=from_groups.ours_se,
    )
    columns: dict[Hashable, object] = {
        ("Printed", "Y"): data.printed_direct,
        ("Printed", "s.e. (Y)"): data.printed_direct_se,
        ("Printed", SMOOTHED): data.printed_smoothed,
        ("Printed", f"s.e. ({SMOOTHED})"): data.printed_smoothed_se,
        ("Ours, printed variances", "Estimate"): data.ours_at_printed_variances,
        ("Ours, printed variances", "s.e."): data.ours_at_printed_variances_se,
        ("Ours, estimated variances", "Estimate"): data.ours,
        ("Ours, estimated variances", "s.e."): data.ours_se,
    }
    return LaidOut(data, _as_table4(from_groups, columns, ("", "Poststratum Group")))


@table("Predictors of Table 4 compared", digits=".2f")
def table4_errors(from_groups: pd.DataFrame) -> pd.DataFrame:
    """The root mean squared error against the printed smoothed values, in percentage points, and
    how many of the 48 are within one printed standard error. All use printed inputs alone.
    """
    predictors = {
        "The direct estimates": from_groups.direct_pct,
        "Four weighted means: minority status by tenure": from_groups.four_means,
        "The model, at the printed variances": from_groups.ours,
    }
    errors = {name: values - from_groups.smoothed_pct for name, values in predictors.items()}
    return pd.DataFrame(
        {
            "predictor": name,
            "error": root_mean_square(error),
            "within": (error.abs() <= from_groups.smoothed_se_pct).sum(),
        }
        for name, error in errors.items()
    )
