"""The study's map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from undercount.reports.style import new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.ours1980.tables import MAIN_MODEL, NOTABLE_CHANCE


@figure("Undercount and seats")
def states_map(by_state: pd.DataFrame, tiles: dict[str, Any]) -> Figure:
    """Each state's smoothed undercount, with heavy tails, and its chance of gaining or losing a
    seat in the House if the counts had been adjusted.
    """
    rows = by_state[by_state.model == MAIN_MODEL].set_index("state")
    chance = 100 * (rows.p_gain - rows.p_lose).fillna(0)
    drawing, (left, right) = new_figure(4.9, 11, ncols=2)
    labels = rows.undercount_pct.map("{:z.1f}".format).str.replace("-", "\N{MINUS SIGN}")
    _tile_map(left, tiles, rows.undercount_pct, labels, rows.surely_above, "PuOr_r")
    left.set_title(
        f"Net undercount (%)\nOutlined: surely above the nation's {rows.national_pct.iloc[0]:.1f}%"
    )
    gains = rows.p_gain.map("+{:.0%}".format)
    losses = rows.p_lose.map("\N{MINUS SIGN}{:.0%}".format)
    labels = gains.where(chance > 0, losses)
    notable = rows[["p_gain", "p_lose"]].max(axis=1) >= NOTABLE_CHANCE
    _tile_map(right, tiles, chance, labels.where(notable, ""), rows.change.abs() > 0, "RdBu")
    right.set_title(
        "Chance of gaining (+) or losing (\N{MINUS SIGN}) a seat, if 10% or more\n"
        "Outlined: moves at the best estimate"
    )
    return drawing


def _tile_map(
    axes: Axes,
    tiles: dict[str, Any],
    values: pd.Series,
    labels: pd.Series,
    marked: pd.Series,
    colours: str,
) -> None:
    scale = ScalarMappable(
        CenteredNorm(halfrange=1.15 * values.abs().max() or 1), colormaps[colours]
    )
    for feature in tiles["features"]:
        state = feature["properties"]["state"]
        code = feature["properties"]["code"]
        corners = np.array(feature["geometry"]["coordinates"][0][:-1])
        colour = scale.to_rgba(values[state])
        edge, width = ("black", 2.2) if marked[state] else ("#cccccc", 0.5)
        axes.add_patch(Polygon(corners, facecolor=colour, edgecolor=edge, lw=width))
        ink = "white" if np.mean(colour[:3]) < 0.5 else "black"
        text = f"{code}\n{labels[state]}".strip()
        x, y = corners.mean(axis=0)
        axes.text(x, y, text, ha="center", va="center", size=8.5, color=ink)
    axes.set(aspect="equal", xmargin=0.01, ymargin=0.01)
    axes.autoscale()
    axes.set_axis_off()
