"""The report of `rates`."""

from matplotlib.figure import Figure

from undercount.commands.rates.result import RatesResult
from undercount.commands.rates.summary import headline
from undercount.reports.pages import Section, result_page
from undercount.reports.plots import interval_plot
from undercount.reports.style import house_style, image


def main_figure(result: RatesResult) -> Figure:
    blocks = result.blocks
    rows = blocks.assign(label=blocks.block, estimate=blocks.rate, direct=blocks.observed, reach=0)
    return interval_plot(rows, "Share of successes", ("Observed", "Modelled"))


def factors_figure(result: RatesResult) -> Figure:
    """The groups' correction factors, beside the census's factor of one."""
    groups = result.groups
    rows = groups.assign(
        label=groups.group,
        estimate=groups.factor,
        lower=groups.factor_lower,
        upper=groups.factor_upper,
        direct=1.0,
        reach=0,
    )
    return interval_plot(rows, "Correction factor", ("Census", "Modelled"))


def render(result: RatesResult) -> str:
    options = result.fit["options"]
    interval = f"{100 * options['level']:g}% posterior interval"
    sections = _group_sections(result, interval) if "groups" in result.tables else []
    with house_style():
        plot = image(main_figure(result), "png")
    sections += [
        Section("Rates by block", f"The modelled rate, with its {interval}.", plot),
        Section(
            "Does the model fit?",
            "Lower and upper enclose 90% of the data sets that each model would produce. If the "
            "pooled model misses the observed se, blocks differ by more than chance.",
            result.checks,
        ),
        Section(
            "Parameters",
            "On the logit scale. Sigma is the standard deviation of the block effects or, with "
            "a column's name, of that column's effects.",
            result.parameters,
        ),
    ]
    if "group_parameters" in result.tables:
        text = "The groups' models add the blocks' size to the formula."
        sections.append(Section("Parameters of the groups' models", text, result.group_parameters))
    sections += [
        Section(
            "Convergence",
            "R-hat should be near one; ess is the effective number of draws. The Monte Carlo "
            "error is the largest, as a share of a posterior standard deviation.",
            result.convergence,
        ),
        Section(
            "Table of blocks", "Effect is the block's shift on the logit scale.", result.blocks
        ),
    ]
    if "dse" in result.tables:
        relation = "correlated" if options.get("correlated") else "taken as independent"
        text = f"A factor above one means an undercount. A block's two effects are {relation}."
        sections.append(Section("Correction factors", text, result.dse))
    lead = (
        f"{headline(result.blocks)} The logistic model has the terms `{options['formula']}` and a "
        "normal effect for each block."
    )
    return result_page("Rates by block", lead, result.fit, sections)


def _group_sections(result: RatesResult, interval: str) -> list[Section]:
    column = result.fit["options"]["by"]
    text = f"Each is for all persons, in sampled blocks or not, with its {interval}."
    sections = []
    if "factor" in result.groups:
        with house_style():
            plot = image(factors_figure(result), "png")
        sections.append(Section(f"Factors by {column}", text, plot))
    return [*sections, Section(f"Table by {column}", text, result.groups)]
