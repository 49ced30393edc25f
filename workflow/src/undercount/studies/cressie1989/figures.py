"""The figures of the study."""

import numpy as np
from matplotlib.figure import Figure

from undercount.commands.smooth.result import SmoothResult
from undercount.reports.plots import normal_scores
from undercount.reports.style import GREY, new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.cressie1989.fitted import Fitted, by_stratum
from undercount.studies.cressie1989.table1 import HEADINGS

HISPANIC = 1
LINES = dict(zip(HEADINGS.values(), ["-", "--", "-."], strict=True))


@figure("Figure 1a")
def figure1a(fitted: Fitted, constrained: SmoothResult) -> Figure:
    """Normal plot of the constrained residuals for nonblack Hispanics. Each residual is multiplied
    by the root of its census count, as in Section 3.3; Section 5 writes them without that factor.
    The panels follow the paper's text, since its caption has them the other way round.
    """
    return _normal_plot(fitted, constrained, "Constrained")


@figure("Figure 1b")
def figure1b(fitted: Fitted, usual: SmoothResult) -> Figure:
    """The same for the usual estimates, which spread too little."""
    return _normal_plot(fitted, usual, "Usual")


def _normal_plot(fitted: Fitted, result: SmoothResult, name: str) -> Figure:
    residuals = fitted.residuals(by_stratum(result.estimates.estimate))[HISPANIC]
    scores = normal_scores(len(residuals))
    tau = np.sqrt(fitted.tau2[HISPANIC])
    drawing, axes = new_figure()
    axes.plot(scores, np.sort(residuals), "o", label=f"{name} empirical Bayes, one dot a state")
    axes.plot(scores, tau * scores, color=GREY, lw=1, label=r"The model: slope $\tau$")
    highest = scores[-1], residuals.max()
    axes.annotate(
        fitted.states[residuals.argmax()], highest, (-6, -3), textcoords="offset points", ha="right"
    )
    axes.set(
        xlabel="Normal quantile",
        ylabel="$\\sqrt{\\mathrm{census}}\\times$ (factor $-$ stratum mean)\n"
        "positive: a larger undercount",
        ylim=(-3 * tau, 4.5 * tau),
    )
    axes.legend(loc="upper left")
    return drawing


@figure("Figure 2")
def figure2(constrained: SmoothResult, fitted: Fitted) -> Figure:
    """Share of each stratum living where the constrained undercount is above a threshold."""
    factors = by_stratum(constrained.estimates.estimate)
    people = factors * fitted.census
    undercounts = 100 * (1 - 1 / factors)
    thresholds = np.linspace(-2, 12, 1401)
    drawing, axes = new_figure()
    for j, (name, style) in enumerate(LINES.items()):
        shares = (undercounts[j] > thresholds[:, None]) @ people[j] / people[j].sum()
        axes.plot(thresholds, shares, style, label=name)
    axes.set(
        xlabel="Undercount u (%; negative is an overcount)",
        ylabel="Share of people in states\nwith an undercount above u",
    )
    axes.legend()
    return drawing
