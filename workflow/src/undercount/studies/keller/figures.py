"""The figure of the study. The paper itself has none."""

import numpy as np
from matplotlib.figure import Figure

from undercount.reports.style import BLUE, GREY, legend_below, new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.common.scores import Scores
from undercount.studies.keller.surrogate import DOMAINS, SIDES

PANELS = {"pooled": "No block effect", "block": "Block effect"}


@figure("Tables 1.B and 2.B", synthetic=True)
def intervals(scores: Scores) -> Figure:
    """Only the model with block effects reaches the observed standard error."""
    drawing, panels = new_figure(ncols=2, sharey=True)
    domains = np.array(DOMAINS)
    observed = [100 * scores.printed(f"observed/se/{domain}") for domain in domains]
    bars = [(scores.printed, -0.15, GREY, "Printed 90% interval")]
    bars += [(scores.computed, 0.15, BLUE, "Mean over the surrogates")]
    for axes, (model, title) in zip(panels, PANELS.items(), strict=True):
        for value, shift, colour, label in bars:
            bounds = [[100 * value(f"{model}/se/{d}/{side}") for d in domains] for side in SIDES]
            axes.vlines(domains + shift, *bounds, colour, lw=4, label=label)
        axes.plot(domains, observed, "k_", ms=16, label="Observed, as printed")
        axes.set(title=title, xlabel="Domain", xticks=domains, ylim=(0, 2))
    panels[0].set(ylabel="Standard error of the correct-enumeration rate\n(percentage points)")
    legend_below(drawing)
    return drawing
