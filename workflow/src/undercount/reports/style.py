"""One look for every figure, in colours that colour-blind readers can tell apart."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

# The Okabe-Ito palette.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
AMBER = "#E69F00"
GREY = "#777777"
STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PINK, SKY, AMBER]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#ebebeb",
    "font.size": 9.5,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # A label in a script that the font lacks is still shown in the page's table.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float = 4.2, width: float = 7, **grid: Any) -> tuple[Figure, Any]:
    """Start a figure, in inches. It comes with one Axes or, given a grid, an array of them."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(**grid)


def legend_below(figure: Figure, columns: int = 4) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def literal(text: object, most: int = 40) -> str:
    """Shorten a user's text for a label, and keep it from being read as mathematics."""
    shown = str(text) if len(str(text)) <= most else str(text)[: most - 3] + "..."
    return shown.replace("$", r"\$")


def image(figure: Figure, extension: str) -> bytes:
    """Save a figure as bytes, which are always the same for the same figure."""
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if extension == "pdf" else None
    figure.savefig(buffer, format=extension, dpi=130, metadata=undated)
    return buffer.getvalue()
