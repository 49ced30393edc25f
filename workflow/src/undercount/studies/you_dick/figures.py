"""The figures of the study."""

from types import SimpleNamespace

from matplotlib.figure import Figure

from undercount.reports.style import BLUE, GREY, ORANGE, legend_below, new_figure
from undercount.studies.you_dick.tables import domains

MARKS = {
    "direct": ("Direct", "o", GREY),
    "HB": ("Hierarchical Bayes", "+", BLUE),
    "benchmarked": ("Benchmarked", "x", ORANGE),
}


def _compare(found: SimpleNamespace, names: tuple[str, str], as_cv: bool) -> Figure:
    frame = domains(found)
    figure, axes = new_figure()
    for name in names:
        label, marker, colour = MARKS[name]
        values = (frame[f"{name}_se"] / frame[name]).abs() if as_cv else frame[name]
        axes.plot(frame.n, 100 * values, marker, c=colour, mfc="none", ms=6, label=label)
    axes.set(xscale="log", xlabel="Sample size of the domain (persons)")
    axes.set_xticks([50, 100, 200, 500, 1000, 2000])
    axes.xaxis.set_major_formatter("{x:,.0f}")
    if as_cv:
        axes.set(yscale="log", ylabel="Coefficient of variation (%)")
        axes.yaxis.set_major_formatter("{x:,.0f}")
    else:
        axes.axhline(0, color=GREY, lw=1)
        axes.set(ylabel="Net missed (% of census)\nnegative: overcount")
    legend_below(figure)
    return figure


def figure1(found: SimpleNamespace) -> Figure:
    return _compare(found, ("direct", "HB"), as_cv=False)


def figure2(found: SimpleNamespace) -> Figure:
    return _compare(found, ("direct", "HB"), as_cv=True)


def figure3(found: SimpleNamespace) -> Figure:
    return _compare(found, ("HB", "benchmarked"), as_cv=False)


def figure4(found: SimpleNamespace) -> Figure:
    return _compare(found, ("HB", "benchmarked"), as_cv=True)
