"""Read each row's id, area and period, and the polygons of the areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.smooth.borrowing.warning_codes import BorrowingWarning
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import MapData
from undercount.errors import Alert
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.geometry import Polygons, read_polygons
from undercount.tables.selection import area_ids
from undercount.tables.table import Labels, Table
from undercount.tables.values.numbers import is_missing
from undercount.tables.values.periods.labels import timeline_of
from undercount.tables.values.periods.timeline import PeriodError, Timeline

MOST_PERIODS_LISTED = 24


@dataclass(frozen=True)
class Periods:
    """Each row's time on an even scale, and the distinct periods as written, in order."""

    times: Array
    labels: list[str]


@dataclass(frozen=True)
class Places:
    """The area of each row and, if the options ask for them, its period and its polygon."""

    areas: Labels
    periods: Periods | None
    polygons: Polygons | None

    def map_data(self) -> MapData | None:
        if self.polygons is None:
            return None
        codes = self.areas.codes
        if self.periods is None:
            return MapData(self.polygons, codes, np.ones(len(codes), bool), None)
        is_last = self.periods.times == self.periods.times.max()
        return MapData(self.polygons, codes, is_last, self.periods.labels[-1])


def row_ids(table: Table, options: SmoothOptions) -> Labels:
    """The column of ``--id``, or else each row's area and period, as in ``Ohio:2020``."""
    if options.id is not None:
        return area_ids(table, options.id)
    columns = id_columns(table, options)
    ids = Labels.of(columns["area"] + ":" + columns["period"])
    refuse_repeated_periods(table, np.bincount(ids.codes)[ids.codes] > 1, options)
    return ids


def id_columns(table: Table, options: SmoothOptions) -> dict[str, Array]:
    """Without ``--id``, the results name each row by its area and its period."""
    if options.id is not None:
        return {}
    periods = np.array([cell.strip() for cell in table.text(str(options.time))], object)
    return {"area": table.labels(str(options.area)).values, "period": periods}


def refuse_repeated_periods(table: Table, repeated: Array, options: SmoothOptions) -> None:
    table.refuse(
        repeated,
        str(options.time),
        f"this '{options.area}' already has a row for that period. Keep one, or choose among "
        "several statistics or groups with --where.",
    )


def read_places(table: Table, ids: Labels, options: SmoothOptions) -> Places:
    areas = table.places(options.area) if options.area else ids
    periods = read_periods(table, options.time, options.correlated) if options.time else None
    polygons = None
    if options.has("map"):
        polygons = read_polygons(options.map, areas, options.map_id, table.notes, table.warnings)
    return Places(areas, periods, polygons)


def read_periods(table: Table, column: str, has_covariance: bool = False) -> Periods:
    """Put the column's periods on an even scale, and say in a note which were found."""
    codes, distinct = pd.factorize(table.text(column))
    labels = [label.strip() for label in distinct]
    absent = np.array([is_missing(label) or label in table.missing for label in labels])
    table.refuse(absent[codes], column, "the period is missing. Fill it in, or remove the row.")
    try:
        timeline = timeline_of(labels)
    except PeriodError as error:
        table.refuse(codes == labels.index(error.label), column, str(error))
        raise
    times = table.numbers(column) if timeline is None else np.array(timeline.times, float)[codes]
    first_rows = np.unique(times, return_index=True)[1]
    periods = Periods(times, [labels[code] for code in codes[first_rows]])
    counted = f" Time is counted in {timeline.unit}." if timeline else ""
    table.notes.append(
        f"'{column}' has {len(periods.labels):,} periods, in this order: "
        f"{_abridged(periods.labels)}.{counted}"
    )
    if timeline:
        table.warnings.extend(_period_warnings(column, periods, timeline, has_covariance))
    return periods


def _abridged(labels: list[str]) -> str:
    half = MOST_PERIODS_LISTED // 2
    if len(labels) > MOST_PERIODS_LISTED:
        labels = [*labels[:half], "...", *labels[-half:]]
    return ", ".join(labels)


def _period_warnings(
    column: str, periods: Periods, timeline: Timeline, has_covariance: bool
) -> list[Alert]:
    warnings = []
    if timeline.guessed:
        text = (
            f"The periods in '{column}' look like codes for {timeline.unit}, and were counted so, "
            f"from {periods.labels[0]} to {periods.labels[-1]}. To leave no doubt, write them as "
            "2019Q4, 2019-12, 2019W52 or 2019-12-31, or number them 1, 2, 3 and so on."
        )
        warnings.append(Alert(BorrowingWarning.PERIODS_GUESSED, text))
    if timeline.overlapping and not has_covariance:
        text = (
            f"The periods in '{column}' overlap, so their estimates share a sample, and the "
            "shared error will pass for signal. Give --covariance, or keep periods that do not "
            "overlap."
        )
        warnings.append(Alert(BorrowingWarning.PERIODS_OVERLAP, text))
    return warnings
