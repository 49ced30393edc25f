"""Count months, weeks and days on an even scale."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

YEAR = r"(?P<year>(?:1[89]|20)\d\d)"
PARTS_IN_A_YEAR = {"years": 1, "half-years": 2, "quarters": 4, "months": 12}
SPELLINGS = "Write periods as 2019, 2016/17, 2019Q4, 2019-12, 2019W52 or 2019-12-31."


class PeriodError(ValueError):
    """The periods cannot be put in order. ``label`` is one that shows why."""

    def __init__(self, label: str, problem: str) -> None:
        super().__init__(problem)
        self.label = label


@dataclass(frozen=True)
class Timeline:
    """The place of each label in time.

    Attributes
    ----------
    times : one count for each label, from an arbitrary origin.
    unit : what is counted, such as ``"quarters"``.
    guessed : whether the labels could also mean something else.
    overlapping : whether periods of several years have years in common.
    """

    times: list[int]
    unit: str
    guessed: bool = False
    overlapping: bool = False


@dataclass(frozen=True)
class PartOfYear:
    """A label taken apart, such as the year 2019 and the number 4 of 2019Q4."""

    label: str
    year: int
    number: int


def count_parts(parts: Sequence[PartOfYear], unit: str) -> Timeline:
    """Count in years, half-years, quarters, months or weeks."""
    if unit == "weeks":
        return _count_weeks(parts)
    per_year = PARTS_IN_A_YEAR[unit]
    for part in parts:
        if not 1 <= part.number <= per_year:
            raise PeriodError(part.label, f"a year has {unit} 1 to {per_year}. Correct it.")
    return Timeline([per_year * part.year + part.number - 1 for part in parts], unit)


def _count_weeks(parts: Sequence[PartOfYear]) -> Timeline:
    """ISO weeks begin on Monday. Epidemiological weeks begin on Sunday, and so differ in
    which years have a 53rd."""
    for unit, first_day in (
        ("ISO weeks", calendar.MONDAY),
        ("epidemiological weeks", calendar.SUNDAY),
    ):
        times = [_first_week(part.year, first_day) + part.number - 1 for part in parts]
        impossible = [
            part
            for part, time in zip(parts, times, strict=True)
            if part.number < 1 or time >= _first_week(part.year + 1, first_day)
        ]
        if not impossible:
            return Timeline(times, unit)
    problem = "these look like codes for weeks, but that year has no such week. Give dates."
    raise PeriodError(impossible[0].label, problem)


def _first_week(year: int, first_day: int) -> int:
    """In both calendars, week 1 is the one that holds 4 January."""
    anchor = date(year, 1, 4)
    start = anchor - timedelta((anchor.weekday() - first_day) % 7)
    return start.toordinal() // 7


def count_dates(dates: Sequence[date]) -> Timeline:
    """Count in months if the dates are whole months apart, and otherwise in days."""
    latest_day = max(day.day for day in dates)
    month_lengths = [calendar.monthrange(day.year, day.month)[1] for day in dates]
    # A short month cannot hold the 31st, so its last day stands in.
    if all(day.day == min(latest_day, n) for day, n in zip(dates, month_lengths, strict=True)):
        return Timeline([12 * day.year + day.month - 1 for day in dates], "months")
    return Timeline([day.toordinal() for day in dates], "days")


def count_dates_in_either_order(labels: Sequence[str], fields: Sequence[Sequence[int]]) -> Timeline:
    """Count dates such as 01/02/2020, whose ``fields`` end with the year."""
    day_first = valid_dates([(year, second, first) for first, second, year in fields])
    month_first = valid_dates([(year, first, second) for first, second, year in fields])
    readings = [count_dates(dates) for dates in (day_first, month_first) if dates]
    if not readings:
        raise PeriodError(labels[0], f"these are not all dates in one order. {SPELLINGS}")
    readings.sort(key=lambda reading: reading.unit != "months")
    best, other = readings[0], readings[-1]
    if are_spaced_alike(best.times, other.times):
        return best
    # The first of each month is far likelier than the first twelve days of each January.
    if best.unit == "months":
        return Timeline(best.times, best.unit, guessed=True)
    problem = "either the day or the month may come first. Write dates as 2019-12-31."
    raise PeriodError(labels[0], problem)


def valid_dates(fields: Sequence[Sequence[int]]) -> list[date] | None:
    """The dates with these years, months and days, unless one of them does not exist."""
    try:
        return [date(year, month, day) for year, month, day in fields]
    except ValueError:
        return None


def are_spaced_alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether two scales differ only in origin and unit, so that they give the same fit."""
    one = np.array(first, float) - min(first)
    other = np.array(second, float) - min(second)
    if not one.any() or not other.any():
        return not one.any() and not other.any()
    return bool(np.allclose(one / one.max(), other / other.max(), rtol=0, atol=1e-8))
