"""The report of `dse`."""

import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri, stdtrit

from undercount.commands.census import EVERYONE
from undercount.commands.census_plots import departures_plot
from undercount.commands.dse.result import DseResult
from undercount.commands.dse.summary import headline, method
from undercount.reports.pages import Section, result_page
from undercount.reports.style import house_style, image

MEANINGS = {
    "census": "All who were counted: correct + erroneous + imputations",
    "correct": "Counted once, in the right place",
    "erroneous": "Duplicates, and others who should not have been counted there",
    "imputations": "Census records that are not data-defined; known without sampling",
    "omissions": "Not correctly counted: estimate - correct. Imputations stand in for some",
    "dse": "The dual system estimate of the true population",
    "undercount": "Net: estimate - census. Negative is an overcount",
}
LABELS = {"dse": "estimate", "undercount": "net undercount"}
GROUP_COLUMNS = {
    "undercount_pct": 2,
    "undercount_pct_se": 2,
    "census": 0,
    "dse": 0,
    "dse_se": 0,
}


def main_figure(result: DseResult) -> Figure:
    """Plot the net undercount of each group, or of each poststratum if there are no groups."""
    rows = result.coverage
    if len(rows) == 1:
        factors = result.factors
        poststrata = {
            "by": "poststratum",
            "group": factors.poststratum,
            "undercount_pct": 100 - 100 / factors.factor,
            "undercount_pct_se": 100 * factors.se / factors.factor**2,
            "synthetic": "formula" in result.fit["options"],
        }
        rows = pd.concat([rows, pd.DataFrame(poststrata)])
    rows = rows.dropna(subset="undercount_pct")
    half_widths = rows.undercount_pct_se * float(stdtrit(result.fit["df"], 0.975))
    rows = rows.assign(
        label=rows.group,
        estimate=rows.undercount_pct,
        lower=rows.undercount_pct - half_widths,
        upper=rows.undercount_pct + half_widths,
    )
    panels = {}
    for by, groups in rows.groupby("by", sort=False):
        title = f"{by!s}, synthetic" if groups.synthetic.iloc[0] else str(by)
        panels["" if by == EVERYONE else title] = groups
    return departures_plot(panels, "Net undercount, % of the estimate (negative is an overcount)")


def _areas_figure(areas: pd.DataFrame) -> Figure:
    percent = 100 * (areas.factor - 1)
    half_widths = areas.se * 100 * float(ndtri(0.975))
    columns = {
        "label": areas.area,
        "estimate": percent,
        "lower": percent - half_widths,
        "upper": percent + half_widths,
    }
    return departures_plot(
        {"": pd.DataFrame(columns)}, "True population, % above the synthetic one"
    )


def _components(nation: pd.Series) -> pd.DataFrame:
    rows = [
        (
            LABELS.get(name, name),
            f"{nation[name]:,.0f}",
            f"{nation.get(f'{name}_se', 0):,.0f}",
            text,
        )
        for name, text in MEANINGS.items()
        if pd.notna(nation[name])
    ]
    return pd.DataFrame(rows, columns=["component", "persons", "se", "meaning"])


def render(result: DseResult) -> str:
    coverage = result.coverage
    text = "Omissions and wrong counts partly cancel."
    sections = [Section("How many were missed?", text, _components(coverage.iloc[0]))]
    with house_style():
        plot = image(main_figure(result), "png")
    text = "With 95% intervals, which allow for sampling only."
    sections.append(Section("Who was missed?", text, plot))
    if len(coverage) > 1:
        shown = coverage[["by", "group", *GROUP_COLUMNS, "synthetic"]].round(GROUP_COLUMNS)
        text = (
            "A positive undercount means that the census is too low. coverage.csv also has each "
            "group's components."
        )
        sections.append(Section("Coverage by group", text, shown))
    if result.fit.get("area_sd"):
        text = (
            "An area's synthetic population gives its people the rates of their poststrata. This "
            "is how far the survey puts the truth from that, with 95% intervals. By default "
            "`adjust` allows for these differences in its intervals, and `adjust --area-factors` "
            "also corrects the counts."
        )
        with house_style():
            plot = image(_areas_figure(result.area_factors), "png")
        sections.append(Section("How far do areas differ from their poststrata?", text, plot))
    if "sex_corrections" in result.tables:
        text = (
            "Men's estimates are multiplied to reach the known ratio to women's. This takes the "
            "ratios as exact and women's estimates as unbiased, and raises a group's men alike."
        )
        sections.append(Section("Correction for correlation bias", text, result.sex_corrections))
    if "dse_coefficients" in result.tables:
        text = "On the logit scale. One near 20 in size stands for a rate of 0 or 1."
        sections.append(Section("The regressions", text, result.dse_coefficients))
    text = "The factor is the estimate divided by the census count."
    sections.append(Section("Correction factors", text, result.factors))
    lead = ". ".join([*headline(coverage, result.fit), *method(result.fit)]) + "."
    return result_page("Coverage of the census", lead, result.fit, sections)
