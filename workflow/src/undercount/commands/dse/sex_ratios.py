"""Read known sex ratios, and match them to the census's cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.census import Census, group_names, match_rows, shared_columns
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.census.coverage import Coverage, SexRatios
from undercount.stats.numerics.matrices import Array
from undercount.tables.reading import read_table
from undercount.tables.table import Table

RATIO_COLUMNS = "ratio", "sex_ratio"
MEN = ["m", "male", "males", "man", "men"]
WOMEN = ["f", "female", "females", "w", "woman", "women"]


@dataclass(frozen=True)
class KnownRatios:
    """The ratios, matched to a census.

    Attributes
    ----------
    columns : list of str
        The census's columns whose values name each group.
    names : array
        Those of the groups.
    """

    table: Table
    columns: list[str]
    names: Array
    sexes: SexRatios


def read_ratios(options: DseOptions) -> Table:
    return read_table(options.sex_ratios, RATIO_COLUMNS, options, "sex ratios")


def _men_per_woman(table: Table) -> Array:
    column = next(filter(table.has, RATIO_COLUMNS), "ratio")
    ratio = table.numbers(column, percent="fraction")
    if (ratio > 10).all():
        ratio = ratio / 100
        table.notes.append(f"{table.source}: the ratios were read as men per 100 women.")
    problem = "a ratio must be from 0.1 to 10 men per woman. Write them all in that unit."
    table.refuse((ratio < 0.1) | (ratio > 10), column, problem)
    return ratio


def match_ratios(table: Table, census: Census, has_estimate: Array) -> KnownRatios:
    """Find each ratio's men and women. ``has_estimate`` has an entry for each census cell."""
    ratio = _men_per_woman(table)
    columns = shared_columns(table, census.table, RATIO_COLUMNS)
    group = match_rows(table, census.table, columns, "ratios")

    sex = census.table.labels("sex")
    is_man = np.isin(sex.keys, MEN)[sex.codes]
    is_woman = np.isin(sex.keys, WOMEN)[sex.codes]
    is_neither = ~is_man & ~is_woman
    if not (is_man.any() and is_woman.any()):
        problem = "--sex-ratios needs the words male and female here, or m and f."
        census.table.refuse(is_neither, "sex", problem)
    if is_neither.any():
        others = listing(pd.unique(sex.values[is_neither]))
        text = f"Cells whose sex is {others} take no part in the sex ratios."
        table.warnings.append(Alert(DseWarning.OTHER_SEXES, text))
    sexes = SexRatios(ratio, np.where(is_man, group, -1), np.where(is_woman, group, -1))

    for word, groups in ("men", sexes.men), ("women", sexes.women):
        lacking = (groups >= 0) & ~has_estimate & (census.in_scope > 0)
        if lacking.any():
            raise InputError(
                f"--sex-ratios needs estimates for all {word} of a group, but there is no factor "
                f"for {listing(pd.unique(census.poststratum.values[lacking]))}. Merge poststrata, "
                "or give --formula."
            )
        absent = np.bincount(groups + 1, census.in_scope, len(table) + 1)[1:] == 0
        if absent.any():
            where = table.where(np.flatnonzero(absent))
            raise InputError(f"{where}: the census has no {word} in this group. Remove the row.")
    if uncovered := census.count[is_man & (group < 0)].sum():
        table.notes.append(
            f"{uncovered:,.0f} counted males have no known ratio, and are not raised."
        )
    return KnownRatios(table, columns, group_names(table, columns), sexes)


def sex_groups(known: KnownRatios, census: Census) -> Array:
    """Label each poststratum as the men or the women of a known ratio, or else as "other"."""
    labels = [f"{name}: {word}" for word in ("men", "women") for name in known.names]
    men = known.sexes.men
    women = known.sexes.women
    label = np.select([men >= 0, women >= 0], [men, len(known.names) + women], len(labels))
    counted = census.in_scope > 0
    cells = pd.Series(label[counted]).groupby(census.poststratum.codes[counted])
    of_poststratum = cells.min().where(cells.nunique() == 1)
    of_poststratum = of_poststratum.reindex(range(len(census.poststratum.names)))
    return np.array([*labels, "other"], object)[of_poststratum.fillna(len(labels)).astype(int)]


def corrections(known: KnownRatios, coverage: Coverage) -> pd.DataFrame:
    """Make the table of multipliers. Remarks on them go to the ratios' table."""
    multiplier = coverage.estimate.multiplier
    if (multiplier == 1).any():
        known.table.notes.append(
            f"The estimates of {listing(known.names[multiplier == 1])} already have the known "
            "ratio of men to women, or more. They were not lowered."
        )
    if (multiplier > 1.25).any():
        text = (
            f"The sex ratios raise the men of {listing(known.names[multiplier > 1.25])} by over a "
            "quarter. Check that they are men per woman, for the population that the census covers."
        )
        known.table.warnings.append(Alert(DseWarning.LARGE_SEX_CORRECTION, text))
    return pd.DataFrame(
        {
            "group": known.names,
            "known_ratio": known.sexes.ratio,
            "dse_ratio": coverage.estimate.sex_ratio,
            "dse_ratio_se": coverage.se.sex_ratio,
            "multiplier": multiplier,
            "multiplier_se": coverage.se.multiplier,
        }
    )
