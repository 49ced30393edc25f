"""Tables of how often statements hold, and terms are selected, over a grid of surrogates."""

from collections.abc import Mapping

import pandas as pd

from undercount.reports.text_tables import Cell, signed
from undercount.studies.common.ensembles import default_rows, setting_means
from undercount.studies.common.exhibits import LaidOut
from undercount.studies.common.scores import Scores


def share_cell(share: float) -> Cell:
    """Show a share of surrogates. A statement misses unless it holds in most of them."""
    return Cell(f"{share:.0%}", missed=share <= 0.5)


def statements_table(
    scores: Scores, grid: pd.DataFrame, measures: Mapping[str, tuple[str, str]]
) -> LaidOut:
    """Lay out a row for each statement. ``measures`` gives its measure's name and format."""
    rows = scores.rows.loc[list(measures)].reset_index()
    flips = rows.reversed_by.notna()
    data = pd.DataFrame(
        {
            "statement": rows.claim,
            "share": rows.computed,
            "surrogates": len(default_rows(grid)),
            "check": rows.check,
            "holds_under": rows.holds_under,
            "measure": rows.measure,
            "mc_error": rows.mc_error,
            "flips": flips,
        }
    )
    means = [
        signed(format(mean, style))
        for mean, (_, style) in zip(rows.measure, measures.values(), strict=True)
    ]
    layout = {
        "Statement": rows.claim,
        "Holds in": [share_cell(share) for share in rows.computed],
        "Monte Carlo error": rows.mc_error.map("{:.0%}".format),
        "Settings": rows.holds_under,
        "Flips": flips,
        "Decided by": [name for name, _ in measures.values()],
        "Mean": means,
    }
    return LaidOut(data, pd.DataFrame(layout))


def shares_by_setting(grid: pd.DataFrame, headings: Mapping[str, tuple[str, str]]) -> LaidOut:
    """Lay out a row for each setting, and a column for each statement in ``headings``."""
    shares = setting_means(grid)[list(headings)].reset_index()
    cells = {heading: list(map(share_cell, shares[key])) for key, heading in headings.items()}
    return LaidOut(shares, pd.DataFrame({("", "Setting"): shares.setting, **cells}))


def selection_table(grid: pd.DataFrame, names: Mapping[str, str], decoys: int) -> LaidOut:
    """Lay out how often each printed term is selected. ``names`` gives the terms' labels."""
    shares = grid[[f"chosen/{term}" for term in names]].set_axis(list(names.values()), axis=1)
    shares["All the printed terms"] = grid.selection
    shares["All of them, and no decoy"] = grid.selection & (grid.decoys == 0)
    shares[f"Any one of the {decoys} decoys, on average"] = grid.decoys / decoys
    is_default = grid.setting == grid.setting.iloc[0]
    data = pd.DataFrame(
        {"share": shares[is_default].mean(), "share_in_grid": shares[~is_default].mean()}
    )
    percent = data.map("{:.0%}".format).reset_index()
    headings = [("", "Term"), ("Selected", "First setting"), ("Selected", "The others together")]
    return LaidOut(data.reset_index(names="term"), percent.set_axis(headings, axis=1))
