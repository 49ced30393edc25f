"""Tell calendar codes that look like numbers, such as 201912 or 12.2019, from plain numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import product

import numpy as np

from undercount.tables.values.labels import fold
from undercount.tables.values.periods.timeline import (
    SPELLINGS,
    YEAR,
    PartOfYear,
    PeriodError,
    Timeline,
    are_spaced_alike,
    count_dates,
    count_dates_in_either_order,
    count_parts,
    valid_dates,
)

MOST_WEEKS = 53
# Day zero of spreadsheets, of Stata and SAS, and of R.
EPOCHS = date(1899, 12, 30), date(1960, 1, 1), date(1970, 1, 1)
# With a year of two digits, a code is believed only if no gap is longer than this.
LONGEST_GAP_OF_SHORT_CODES = 3


def timeline_of_codes(labels: Sequence[str]) -> Timeline | None:
    """The calendar's count, or None if the numbers measure time as they stand."""
    codes = [fold(label).replace(",", ".") for label in labels]
    codes = [(repr(float(code)) if "e" in code else code).removesuffix(".0") for code in codes]
    numbers = [float(code) for code in codes]
    if len(codes) > 2 and are_spaced_alike(sorted(numbers), range(len(numbers))):
        return None
    try:
        timeline = (
            _serial_months(codes)
            or _dates(labels, codes)
            or _decimals(labels, codes)
            or _digits(labels, codes)
            or _short_years(labels, codes)
        )
    except PeriodError:
        # Two periods have one gap, whatever they mean.
        if len(codes) <= 2:
            return None
        raise
    if timeline is None or are_spaced_alike(timeline.times, numbers):
        return None
    return replace(timeline, guessed=True)


def match_all(pattern: str, texts: Sequence[str]) -> list[re.Match[str]]:
    """A match for each text, or none at all."""
    matches = [match for text in texts if (match := re.fullmatch(pattern, text))]
    return matches if len(matches) == len(texts) else []


def _serial_months(codes: Sequence[str]) -> Timeline | None:
    """The first or the last days of months, stored as counts of days: 43831 is 1 January 2020."""
    if len(codes) < 3 or not match_all(r"\d{5}", codes):
        return None
    for epoch, days_to_first in product(EPOCHS, (0, 1)):
        dates = [epoch + timedelta(int(code) + days_to_first) for code in codes]
        if all(day.day == 1 for day in dates):
            return count_dates(dates)
    return None


def _short_years(labels: Sequence[str], codes: Sequence[str]) -> Timeline | None:
    """Months or weeks that run across a new year, as do 12.19 and 1.20, or 1912 and 2001."""
    padded = [re.sub(r"\.(\d)$", r".\g<1>0", code) for code in codes]
    if any("." in code for code in codes):
        padded = [code if "." in code else f"{code}.00" for code in padded]
    matches = match_all(r"(\d\d?)\.?(\d\d)", padded)
    if len(matches) < 3:
        return None
    for (year, number), unit in product(((1, 2), (2, 1)), ("months", "weeks")):
        parts = [
            PartOfYear(label, 2000 + int(match[year]), int(match[number]))
            for label, match in zip(labels, matches, strict=True)
        ]
        with suppress(PeriodError):
            timeline = count_parts(parts, unit)
            gaps = np.diff(np.sort(timeline.times))
            if len({part.year for part in parts}) > 1 and gaps.max() <= LONGEST_GAP_OF_SHORT_CODES:
                return timeline
    return None


def _dates(labels: Sequence[str], codes: Sequence[str]) -> Timeline | None:
    """20191231, 31122019, or 2019365 for a day of the year."""
    if matches := match_all(rf"{YEAR}(\d\d)(\d\d)", codes):
        dates = valid_dates([list(map(int, match.groups())) for match in matches])
        if dates:
            return count_dates(dates)
    if matches := match_all(rf"([0-3]?\d)([0-3]\d){YEAR}", codes):
        fields = [list(map(int, match.groups())) for match in matches]
        if all(1 <= min(row[:2]) <= 12 for row in fields):
            return count_dates_in_either_order(labels, fields)
    matches = match_all(rf"{YEAR}([0-3]\d\d)", codes)
    if matches and all(1 <= int(match[2]) <= 366 for match in matches):
        return count_dates([date(int(m[1]), 1, 1) + timedelta(int(m[2]) - 1) for m in matches])
    return None


def _digits(labels: Sequence[str], codes: Sequence[str]) -> Timeline | None:
    """20194, 201912 or 202053; 122019 with the year last; or 201617 for a split year."""
    matches = match_all(rf"{YEAR}(?P<number>\d\d?)", codes)
    matches = matches or match_all(rf"(?P<number>\d\d?){YEAR}", codes)
    if not matches:
        return None
    years = [match["year"] for match in matches]
    numbers = [match["number"] for match in matches]
    if all(int(n) == (int(year) + 1) % 100 for year, n in zip(years, numbers, strict=True)):
        return Timeline(list(map(int, years)), "years")
    # Days counted from 1960 or 1970, as Stata and R store them, also begin with 19 or 20.
    may_count_days = all(re.fullmatch(r"(19|20)\d{3}", code) for code in codes)
    if may_count_days and not set(numbers) <= set("1234"):
        return None
    return count_numbered_parts(labels, years, numbers)


def _decimals(labels: Sequence[str], codes: Sequence[str]) -> Timeline | None:
    """12.2019, 2019.12 or 2019.4. Stored as a number, such a code has lost its last zeros."""
    matches = match_all(r"(\d\d?)\.(\d{1,4})", codes)
    years = [match[2].ljust(4, "0") for match in matches]
    if any(len(match[2]) == 4 for match in matches) and match_all(YEAR, years):
        return count_numbered_parts(labels, years, [match[1] for match in matches])
    matches = match_all(rf"{YEAR}\.(\d\d?)", codes)
    if not matches:
        return None
    numbers = [match[2] for match in matches]
    if any(number.startswith("0") for number in numbers):
        numbers = [number.ljust(2, "0") for number in numbers]
    values = np.unique(list(map(int, numbers)))
    # Fractions of a year, such as 2019.25 and 2019.5, are plain numbers.
    is_counted = (np.diff(values) == 1).any() or set(values) <= {1, 2, 3, 4}
    is_month = values.max() <= 12 and any(len(number) == 2 for number in numbers)
    is_tenths = 4 < values.max() < 10 and not is_month
    if values.min() == 0 or is_tenths or not (is_counted or is_month):
        return None
    if "1" in numbers and "10" not in numbers and values.max() > 10:
        problem = f"this may be January, or October without its last zero. {SPELLINGS}"
        raise PeriodError(labels[numbers.index("1")], problem)
    return count_numbered_parts(labels, [match["year"] for match in matches], numbers)


def count_numbered_parts(
    labels: Sequence[str], years: Sequence[str], numbers: Sequence[str]
) -> Timeline | None:
    """Count parts of a year that have no letter, judging their length by the highest number."""
    parts = [
        PartOfYear(label, int(year), int(number))
        for label, year, number in zip(labels, years, numbers, strict=True)
    ]
    highest = max(part.number for part in parts)
    lowest = min(part.number for part in parts)
    if highest > MOST_WEEKS or (lowest == 0 and highest < MOST_WEEKS - 2):
        return None
    if highest > 12:
        return count_parts(parts, "weeks")
    if highest > 4:
        return count_parts(parts, "months")
    quarters = count_parts(parts, "quarters")
    is_padded = any(len(number) > 1 for number in numbers)
    if highest == 4 and not is_padded:
        return quarters
    if are_spaced_alike(quarters.times, count_parts(parts, "months").times):
        return quarters
    raise PeriodError(
        labels[0],
        "these look like codes for parts of a year, but they may be halves, quarters or months. "
        "Write them as 2019H1, 2019Q1 or 2019M01.",
    )
