"""The report of `apportion`."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from undercount.commands.apportion.result import ApportionResult
from undercount.commands.apportion.summary import headline, rule_in_words
from undercount.reports.pages import Section, result_page
from undercount.reports.style import (
    BLUE,
    ORANGE,
    house_style,
    image,
    legend_below,
    literal,
    new_figure,
)

MOST_BARS = 20
LEAST_CHANCE = 0.005


def main_figure(result: ApportionResult) -> Figure:
    return _chances(result.seats) if _in_doubt(result.seats).any() else _margins(result.seats)


def _in_doubt(seats: pd.DataFrame) -> pd.Series:
    """Whether each area has a chance of a change that is large enough to draw."""
    return seats.filter(["p_gain", "p_lose"]).sum(axis=1) >= LEAST_CHANCE


def _chances(seats: pd.DataFrame) -> Figure:
    rows = seats.assign(gain=100 * seats.p_gain, loss=100 * seats.p_lose)
    rows = rows.loc[(rows.gain + rows.loss).nlargest(MOST_BARS).index]
    rows = rows[_in_doubt(rows)]
    rows = rows.loc[(rows.gain - rows.loss).sort_values(kind="stable").index]
    figure = _opposed_bars(rows, "Probability, %", ("Has more seats", "Has fewer seats"))
    figure.axes[0].set_xlim(-100, 100)
    return figure


def _margins(seats: pd.DataFrame) -> Figure:
    """The closest calls, of either kind."""
    margins = seats[["to_gain", "to_lose"]].astype(float).set_axis(["gain", "loss"], axis=1)
    nearest = margins.min(axis=1).fillna(float("inf")).nsmallest(MOST_BARS)[::-1]
    rows = margins.where(margins.eq(margins.min(axis=1), axis=0)).assign(id=seats.id)
    names = "More persons would gain a seat", "Fewer persons would lose one"
    return _opposed_bars(rows.loc[nearest.index], "Persons", names)


def _opposed_bars(rows: pd.DataFrame, axis_label: str, names: tuple[str, str]) -> Figure:
    figure, axes = new_figure(1.5 + 0.22 * len(rows))
    place = range(len(rows))
    for sizes, sign, colour, name in zip(
        (rows.gain, rows.loss), (1, -1), (BLUE, ORANGE), names, strict=True
    ):
        bars = axes.barh(place, sign * sizes.fillna(0), color=colour, label=name)
        labels = [f"{size:,.0f}" if size >= 0.5 else "" for size in sizes]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.axvline(0, color="black", lw=0.8)
    axes.set_yticks(place, [literal(name) for name in rows.id], fontsize=8)
    axes.tick_params(axis="y", pad=20, length=0)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: f"{abs(size):,.10g}"))
    axes.use_sticky_edges = False
    axes.margins(x=0.15, y=0.02)
    axes.set_xlabel(axis_label)
    legend_below(figure)
    return figure


def render(result: ApportionResult) -> str:
    seats = result.seats
    options = result.fit["options"]
    sections = []
    if "change" in seats and seats.change.any():
        moved = seats.loc[seats.change != 0, ["id", "baseline_seats", "seats", "change"]]
        text = f"The seats by `{options['population']}`, against those by `{options['baseline']}`."
        sections.append(Section("Seats that move", text, moved))
    with house_style():
        if _in_doubt(seats).any():
            text = (
                f"Against the seats by `{options.get('baseline', options['population'])}`, in "
                f"{options['draws']:,} draws of the populations with normal errors. The chances "
                "allow for the errors that were given, and for no bias."
            )
            sections.append(Section("Who gains or loses?", text, image(_chances(seats), "png")))
        if seats[["to_gain", "to_lose"]].notna().any(axis=None):
            text = "The smallest changes in one area's population that would alter its seats."
            sections.append(Section("The closest calls", text, image(_margins(seats), "png")))
    text = (
        "To gain and to lose are persons, with the other areas unchanged. They are empty where no "
        "number would do, as for an area that has only the minimum to lose."
    )
    sections.append(Section("Table of seats", text, seats))
    lead = headline(seats, options["population"], options.get("baseline"))
    rule = options["method"], options["minimum"], options.get("threshold")
    lead += f" {rule_in_words(len(seats), *rule)}"
    if "p_gain" in seats and not _in_doubt(seats).any():
        lead += f" No area's chance of a gain or a loss reaches {LEAST_CHANCE:.1%}."
    return result_page("Apportionment", lead, result.fit, sections)
