"""How the areas differ from their poststrata: by their own factors, or by a standard deviation."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.adjust.factors import Factors
from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.warning_codes import AdjustWarning
from undercount.commands.census import Census, implausible_factors
from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.reading import read_table


@dataclass(frozen=True)
class AreaEffects:
    """What is known of each area's true count over its synthetic one, as (areas,) arrays.

    Attributes
    ----------
    multipliers : array
        They move the areas' counts, and keep their total.
    variances : array, optional
        Those of the relative errors that remain, if anything is known of them.
    """

    multipliers: Array
    variances: Array | None


def read_area_effects(
    census: Census, factors: Factors, synthetic: Array, options: AdjustOptions
) -> AreaEffects:
    """Find the effects. ``synthetic`` has each cell's in-scope count times its factor.

    Remarks go to the census's table.
    """
    totals = np.bincount(census.area.codes, synthetic)
    if options.has("area_factors"):
        return _from_file(census, totals, factors.covariance is not None, options)
    unmoved = np.ones(len(totals))
    if options.area_sd is not None:
        if 0 < options.area_sd < 0.05:
            text = (
                f"--area-sd is in percentage points, so {options.area_sd:g} is next to nothing. "
                f"For {options.area_sd:.1%}, give {100 * options.area_sd:g}."
            )
            census.table.warnings.append(Alert(AdjustWarning.AREA_SD_AS_FRACTION, text))
        return AreaEffects(unmoved, np.full(len(totals), (options.area_sd / 100) ** 2))
    if factors.area_sd is None:
        return AreaEffects(unmoved, None)
    cell_variances = (factors.area_sd[factors.of_cell] / 100) ** 2
    weighted = np.bincount(census.area.codes, synthetic * cell_variances)
    return AreaEffects(unmoved, weighted / np.where(totals > 0, totals, 1))


def _from_file(
    census: Census, totals: Array, needs_errors: bool, options: AdjustOptions
) -> AreaEffects:
    if not census.table.has("area"):
        raise InputError(f"--area-factors needs a column 'area' in {census.table.source}.")
    table = read_table(options.area_factors, ["area", "factor", "se"], options, "area factors")
    ids = table.ids("area")
    rows = census.area.positions_in(ids)
    unused = ids.values[ids.positions_in(census.area) < 0]
    if (rows < 0).any():
        check = f"Check the names: the census lacks {listing(unused)}. " if unused.size else ""
        raise InputError(
            f"{table.source} has no factor for the area "
            f"{listing(np.array(census.area.names)[rows < 0])}. {check}An area with no sample has "
            "the factor 1, and the areas' whole standard deviation as its se."
        )
    if unused.size:
        raise InputError(
            f"{table.source} has areas that the census lacks: {listing(unused)}. The factors share "
            "out the total of the whole census, so adjust all of it, or remove those rows."
        )
    factor = table.numbers("factor", percent="fraction")
    problem = "a factor must be above 0: it is a ratio such as 1.02, not a rate."
    table.refuse(factor <= 0, "factor", problem)
    table.warnings.extend(implausible_factors(ids.values, factor))
    se = np.zeros(len(table))
    if needs_errors or table.has("se"):
        se = table.numbers("se", percent="fraction", is_error=True)
        table.refuse(se < 0, "se", "a standard error cannot be negative. Correct it.")
    census.table.notes.extend(table.notes)
    census.table.warnings.extend(table.warnings)

    factor = factor[rows]
    se = se[rows]
    # An area whose factor is known to be 1 has rates of its own, and keeps its count.
    moves = (factor != 1) | (se > 0) | (not table.has("se"))
    multipliers = np.ones(len(factor))
    if totals[moves].any():
        multipliers[moves] = factor[moves] * totals[moves].sum() / (factor * totals)[moves].sum()
    return AreaEffects(multipliers, (se / factor) ** 2)
