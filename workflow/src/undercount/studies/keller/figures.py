"""The figure of the study. The paper itself has none."""

from types import SimpleNamespace

from matplotlib.figure import Figure

from undercount.reports.style import BLUE, GREY, legend_below, new_figure
from undercount.studies.keller.tables import table1b, table2b


def intervals(found: SimpleNamespace) -> Figure:
    figure, panels = new_figure(ncols=2, sharey=True)
    tables = {
        "No block effect (calibrated)": table1b(found),
        "Block effect (predicted)": table2b(found),
    }
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        percent, domain = 100 * table.select_dtypes(float), table.domain
        printed = domain - 0.15, percent.printed_lower, percent.printed_upper
        axes.vlines(*printed, GREY, lw=4, label="Printed 90% interval")
        axes.vlines(domain + 0.15, percent.lower, percent.upper, BLUE, lw=4, label="Surrogate's")
        axes.plot(domain, percent.printed_observed, "k_", ms=16, label="Observed, as printed")
        axes.set(title=title, xlabel="Domain", xticks=domain, ylim=(0, 2))
    panels[0].set(ylabel="Standard error of the correct-enumeration rate\n(percentage points)")
    legend_below(figure)
    return figure
