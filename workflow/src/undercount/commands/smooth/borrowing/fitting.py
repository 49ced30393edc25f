"""What both methods for groups, neighbours and time need in order to fit and report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from undercount.commands.smooth.problem import Borrowing, Problem
from undercount.errors import InputError
from undercount.stats.areas.prediction.per_area import Blup
from undercount.stats.areas.terms.likelihood import log_likelihood
from undercount.stats.areas.terms.marginal import marginal_at
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.prediction import blup
from undercount.stats.numerics.elimination import MOST_LINKED, TooDenseError
from undercount.stats.numerics.matrices import Array, row_products

MOST_TOTAL_CELLS = {"eblup": 20_000_000, "hb": 2_000_000}


def term_model(problem: Problem) -> tuple[TermModel, Borrowing]:
    """The problem's model, once it is known to be within the limits."""
    assert problem.borrowing is not None
    model = TermModel(problem.model, problem.borrowing.terms)
    try:
        if model.data.sampling.ndim == 1:
            model.layout()
    except TooDenseError:
        raise InputError(
            f"The groupings or links tie more than {MOST_LINKED:,} effects to each other, which "
            "is beyond the limit. Merge the levels of a crossed grouping, or use fewer links."
        ) from None
    if problem.totals and problem.options.totals_by:
        _check_totals(model, problem.totals.groups, problem.options.method)
    return model, problem.borrowing


def _check_totals(model: TermModel, groups: Array, method: str) -> None:
    """Each total of rows that are linked with another total's rows costs a pass over the table."""
    linked = pd.Series(groups).groupby(model.components).nunique().max()
    most = MOST_TOTAL_CELLS[method] // len(groups)
    if linked > most:
        raise InputError(
            f"--totals-by makes {linked:,} totals whose errors are linked, and for this many rows "
            f"the limit is {most:,}. Use larger groups."
        )


def effects_table(
    problem: Problem, borrowing: Borrowing, effects: list[tuple[Array, Array]]
) -> dict[str, pd.DataFrame]:
    """The table group_effects, from each grouping's means and variances, in order of name."""
    parts = []
    for (name, labels), (effect, variance) in zip(
        borrowing.groupings.items(), effects, strict=True
    ):
        columns = {
            "grouping": name,
            "level": labels.names,
            "sampled": np.bincount(labels.codes, problem.model.sampled).astype(int),
            "effect": effect,
            "se": np.sqrt(variance),
        }
        parts.append(pd.DataFrame(columns).iloc[np.argsort(np.array(labels.keys, object))])
    return {"group_effects": pd.concat(parts, ignore_index=True)} if parts else {}


def nearby_blups(model: TermModel, parameters: Array) -> Iterator[Blup]:
    """At variances around the fitted ones: the restricted log likelihood, BLUP and g1 + g2."""
    rows = model.data.sampled
    # With no variance of their own, the rows' errors depend on those of the groupings.
    varied = 1 if parameters[0] > 0 else len(model.terms)
    for multiple in 2.0 ** np.arange(-2, 3):
        moved = np.append(multiple * parameters[:varied], parameters[varied:])
        marginal = marginal_at(model, moved)
        estimate, g2_factor = blup(marginal)
        error = marginal.variances + row_products(g2_factor, g2_factor)
        yield log_likelihood(marginal, restricted=True), estimate[rows], error[rows]
