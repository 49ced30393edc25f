"""The report of `adjust`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.commands.adjust.result import AdjustResult, Helps
from undercount.commands.adjust.summary import headline, verdicts
from undercount.commands.census_plots import departures_plot
from undercount.reports.pages import Section, result_page
from undercount.reports.style import house_style, image


def main_figure(result: AdjustResult) -> Figure:
    """Plot how far each area's count moves, with its interval."""
    areas = result.areas[result.areas.census > 0]
    counts = areas.reindex(columns=["adjusted", "lower", "upper"])
    change = 100 * (counts.div(areas.census, axis=0) - 1)
    rows = change.rename(columns={"adjusted": "estimate"}).assign(label=areas.area)
    if "synthetic_se" in areas:
        from_factors = np.sqrt(1 - (areas.synthetic_se / areas.se).fillna(0).clip(upper=1) ** 2)
        rows["inner"] = from_factors * (rows.upper - rows.estimate)
    return departures_plot({"": rows}, "Adjusted count, % above the census")


def _verdict_section(helps: Helps) -> Section:
    explanation = (
        "Cressie's loss (3.14) adds up each area's squared error, divided by its census count. "
        "For shares, all counts are first scaled to the census's total. The verdict is yes if "
        "adjusting gains more than the margin, and no if it loses more, or for shares twice as "
        "much. The margin is about one standard deviation of that gain."
    )
    losses = [helps["losses"]["counts"], helps["losses"]["shares"]]
    table = pd.DataFrame(losses)
    table.insert(0, "Loss in", ["counts", "shares"])
    table.insert(1, "helps", [helps["verdicts"]["counts"], helps["verdicts"]["shares"]])
    return Section("Should the census be adjusted?", explanation, table)


def render(result: AdjustResult) -> str:
    areas = result.areas
    fit = result.fit
    sentences = [f"{headline(areas)}."]
    sections = []
    text = "Each area's people get the factors of their poststrata, so the figures are synthetic."
    if "area_factors" in fit["options"]:
        text = "Each area's people get the factors of their poststrata, and that of the area."
    if "helps" in fit:
        sentences += verdicts(fit["helps"])
        sections.append(_verdict_section(fit["helps"]))
        text += f" The lines are {100 * fit['options']['level']:g}% intervals."
    with house_style():
        sections.append(Section("The change in each area", text, image(main_figure(result), "png")))
    shown = areas.drop(columns="interval_omits", errors="ignore")
    sections.append(Section("Table of areas", "In persons. adjusted.csv has every cell.", shown))
    return result_page("Adjusted counts", " ".join(sentences), fit, sections)
