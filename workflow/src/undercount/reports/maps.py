"""Maps of direct and smoothed values, and of their standard errors."""

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from undercount.reports.projection import laid_out
from undercount.reports.style import literal, new_figure
from undercount.stats.numerics.matrices import Array

NO_VALUE = "#bdbdbd"
PANELS = [
    {"direct": "Direct", "estimate": "Smoothed"},
    {"direct_se": "Standard error, direct", "se": "Standard error, smoothed"},
]


def estimate_maps(shapes: Array, rows: pd.DataFrame, name: str) -> Figure:
    """Draw four maps: the direct and smoothed values, and under them their standard errors.

    ``rows`` has one row a shape, with the columns of `PANELS` and ``predicted``.
    """
    present = ~shapely.is_empty(shapes)
    rows = rows[present]
    shapes, moved = laid_out(shapes[present])
    low, high = shapely.total_bounds(shapes).reshape(2, 2)
    width, height = high - low
    outlines = _outlines(shapely.simplify(shapes, max(width, height) / 2000))
    figure, grid = new_figure(np.clip(9 * height / width, 3, 9) + 0.9, 10.5, nrows=2, ncols=2)
    scales = [value_scale(rows.direct, rows.estimate), _error_scale(rows)]
    hatched = [path for path, marked in zip(outlines, rows.predicted, strict=True) if marked]
    for pair, panels, (colours, norm), label in zip(
        grid, PANELS, scales, (name, "Standard error"), strict=True
    ):
        for axes, (column, title) in zip(pair, panels.items(), strict=True):
            patches = PathCollection(outlines, cmap=colours, norm=norm, edgecolor="#555555")
            patches.set(
                array=np.ma.masked_invalid(rows[column]), linewidth=min(0.4, 4 / len(rows) ** 0.5)
            )
            axes.add_collection(patches)
            if not column.startswith("direct"):
                axes.add_collection(
                    PathCollection(
                        hatched, facecolor="none", hatch="/////", lw=0.5, edgecolor="black"
                    )
                )
            axes.set(title=title, aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
            axes.set_axis_off()
        extend = _open_ends(rows[list(panels)].to_numpy(float), norm)
        figure.colorbar(patches, ax=pair, shrink=0.8, extend=extend, label=literal(label, 30))
    _legend(figure, rows, moved)
    return figure


def _open_ends(values: Array, norm: Normalize) -> str:
    """Which ends of a colour bar need an arrow, since values lie beyond them."""
    below = (values < norm.vmin).any()
    above = (values > norm.vmax).any()
    if below and above:
        return "both"
    if below:
        return "min"
    return "max" if above else "neither"


def value_scale(direct: pd.Series, smoothed: pd.Series) -> tuple[Colormap, Normalize]:
    """Choose colours that diverge about zero if both signs occur, or about one for factors.

    The scale spans every smoothed value, but not the wildest direct ones.
    """
    low, high = np.nanquantile(pd.concat([direct, smoothed]), [0.02, 0.98])
    low = min(low, smoothed.min())
    high = max(high, smoothed.max())
    if low < 0 < high:
        centre = 0
    elif 0.7 < low < 1 < high < 1.5:
        centre = 1
    else:
        return colormaps["viridis"].with_extremes(bad=NO_VALUE), Normalize(low, high)
    reach = max(high - centre, centre - low)
    colours = colormaps["PuOr_r"].with_extremes(bad=NO_VALUE)
    return colours, Normalize(centre - reach, centre + reach)


def _error_scale(rows: pd.DataFrame) -> tuple[Colormap, Normalize]:
    top = np.nanquantile(rows[["direct_se", "se"]].to_numpy(float), 0.98)
    return colormaps["YlGnBu"].with_extremes(bad=NO_VALUE), Normalize(0, top)


def _outlines(shapes: Array) -> list[Path]:
    # Matplotlib leaves a hole unfilled only if it winds against its shell.
    outlines = []
    for shape in shapely.orient_polygons(shapes):
        rings = shapely.get_rings(shapely.get_parts(shape))
        paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
        outlines.append(Path.make_compound_path(*paths))
    return outlines


def _legend(figure: Figure, rows: pd.DataFrame, moved: bool) -> None:
    marks = []
    if rows.predicted.any():
        marks.append(Patch(facecolor="white", edgecolor="black", hatch="/////", label="Predicted"))
    if rows.direct.isna().any():
        marks.append(Patch(facecolor=NO_VALUE, label="No direct estimate"))
    if moved:
        marks.append(Patch(color="none", label="Distant areas are moved below, and may be shrunk"))
    if marks:
        figure.legend(handles=marks, loc="outside lower center", ncols=3)
