"""The tables of the study, and what it found."""

import pandas as pd

from undercount.commands.rates.result import RatesResult
from undercount.reports.text_tables import Cell
from undercount.studies.common.ensembles import setting_means
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scores import Scores
from undercount.studies.keller.assumptions import NOT_NORMAL
from undercount.studies.keller.surrogate import SIDES

TABLES = {"pooled/rate": "1.A", "pooled/se": "1.B", "block/rate": "2.A", "block/se": "2.B"}
TABLE_2B = r"block/se/\d/(lower|upper)"


def _intervals(scores: Scores, fits: list[RatesResult], model: str, statistic: str) -> LaidOut:
    rows = []
    cells = []
    for domain, fit in enumerate(fits, 1):
        key = f"{model}/{statistic}/{domain}"
        keys = {"observed": f"observed/{statistic}/{domain}"}
        keys |= {side: f"{key}/{side}" for side in SIDES}
        printed = {f"printed_{name}": scores.printed(keys[name]) for name in keys}
        observed, lower, upper = printed.values()
        covers = lower <= observed <= upper
        checks = fit.checks[fit.checks.model == model].drop(columns="model").set_index("statistic")
        first = {name: checks[name][statistic] for name in checks.columns}
        means = {f"{side}_over_surrogates": scores.computed(keys[side]) for side in SIDES}
        rows.append({"domain": domain, **printed, "printed_covered": covers, **first, **means})
        agrees = scores.computed(f"{key}/{'covered' if covers else 'too_low'}") > 0.5
        ours_covers = covers if agrees else not covers
        answer = Cell(_yes_or_no(covers), _yes_or_no(ours_covers), missed=not agrees)
        numbers = map(scores.cell, keys.values())
        cells.append([domain, *numbers, answer, first["lower"], first["upper"]])
    headings = [("", "Domain"), ("", "Observed Value")]
    headings += [("Coverage Interval", f"{side.title()} Bound") for side in SIDES]
    headings += [("", "Interval Covers Observed Value?")]
    headings += [("First surrogate", side.title()) for side in SIDES]
    return LaidOut(pd.DataFrame(rows), pd.DataFrame(cells, columns=headings))


def _yes_or_no(answer: bool) -> str:
    return "Yes" if answer else "No"


@table("Table 1.A", synthetic=True, digits=".4f")
def table1a(scores: Scores, fits: list[RatesResult]) -> LaidOut:
    """The share of census records that are correct, with the 90% interval that the model without
    block effects predicts for it. Ours are means over the surrogates. They are calibrated to this
    table, so agreement proves nothing.
    """
    return _intervals(scores, fits, "pooled", "rate")


@table("Table 1.B", synthetic=True, digits=".4f")
def table1b(scores: Scores, fits: list[RatesResult]) -> LaidOut:
    """The same for that share's standard error. The surrogates are calibrated to the
    observed values and the midpoints, and their block sizes were chosen to suit the widths.
    """
    return _intervals(scores, fits, "pooled", "se")


@table("Table 2.A", synthetic=True, digits=".4f")
def table2a(scores: Scores, fits: list[RatesResult]) -> LaidOut:
    """The share that is correct, under the model with a normal block effect. Table 1.A all but
    fixes these intervals, so they count as calibrations.
    """
    return _intervals(scores, fits, "block", "rate")


@table("Table 2.B", synthetic=True, digits=".4f")
def table2b(scores: Scores, fits: list[RatesResult]) -> LaidOut:
    """Its standard error, under the model with a normal block effect. The observed values are
    matched. The bounds are not, but they were in view when we chose the block sizes.
    """
    return _intervals(scores, fits, "block", "se")


def _means(grids: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(map(setting_means, grids), axis=1)


def _agreement(scores: Scores, bounds: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Count each row's bounds that are within tolerance, and average their relative errors."""
    published = [scores.printed(key) for key in bounds.columns]
    errors = (bounds - published).abs()
    within = errors <= scores.rows.tolerance[bounds.columns]
    return within.sum(axis=1), (errors / published).mean(axis=1)


@table("Assumptions", synthetic=True)
def assumptions(scores: Scores, grids: list[pd.DataFrame]) -> LaidOut:
    """One assumption is changed at a time. The first row gives the verdicts and the tolerances; its
    block sizes were chosen after seeing the paper's tables. In the last the effects are far from
    normal.
    """
    means = _means(grids)
    data = {}
    layout = {}
    for prefix, name in TABLES.items():
        within, _ = _agreement(scores, means.filter(regex=rf"^{prefix}/\d/(lower|upper)"))
        data[f"met_{name.replace('.', '').lower()}"] = within
        layout["Bounds met, of 16", name] = within
    _, error = _agreement(scores, means.filter(regex=f"^{TABLE_2B}"))
    data |= {"error_2b": error, "covered_2b": _covered(means)}
    layout["Table 2.B", "Mean error"] = error.map("{:.1%}".format)
    layout["Table 2.B", "Covers"] = _covered(means).map("{:.0%}".format)
    shown = pd.DataFrame({("", "Setting"): means.index.to_series(), **layout})
    return LaidOut(pd.DataFrame(data).reset_index(), shown.reset_index(drop=True))


def _covered(means: pd.DataFrame) -> pd.Series:
    return means.filter(regex=r"^block/se/\d/covered").mean(axis=1)


@table("Domains", synthetic=True, digits=".3f")
def domains(fits: list[RatesResult]) -> pd.DataFrame:
    """The size of each domain's first surrogate, and how the sampler did on it. The paper's own
    sampler, which stops by its rule at tau, is run on the smallest domain. The others have short
    runs of the fast one.
    """
    return pd.DataFrame(
        {
            "domain": domain,
            "persons": fit.blocks.trials.sum(),
            "blocks": len(fit.blocks),
            "model": run["model"],
            "tau": run["draws_per_chain"],
            "rhat": run["rhat"],
            "ess": round(run["ess"]),
            "converged": run["converged"],
            "engine": fit.fit["engine"],
        }
        for domain, fit in enumerate(fits, 1)
        for run in fit.convergence.to_dict("records")
    )


def summary(scores: Scores, grids: list[pd.DataFrame]) -> str:
    bounds = scores.matching(TABLE_2B)
    error = bounds.relative_error.abs().mean()
    baseline_error = (bounds.baseline_value / bounds.published.astype(float) - 1).abs().mean()
    return (
        "The data are not public, and synthetic blocks cannot test this paper, since we chose "
        f"their sizes with its tables in view. They come within {error:.0%} of its main intervals "
        f"on average, but a rule with no model comes within {baseline_error:.0%}. The paper infers "
        "from those intervals that block effects are normal. When a fifth of our blocks are bad "
        "and the rest alike, which is far from normal, they still cover the observed value in "
        f"{_covered(_means(grids))[NOT_NORMAL]:.0%} of data sets."
    )
