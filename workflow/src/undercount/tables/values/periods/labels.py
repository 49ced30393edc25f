"""Read periods as statistical offices spell them: 2019Q1, 2019M10, 2016/17 or a date."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from undercount.tables.values.labels import fold
from undercount.tables.values.periods.codes import (
    count_numbered_parts,
    match_all,
    timeline_of_codes,
)
from undercount.tables.values.periods.timeline import (
    SPELLINGS,
    YEAR,
    PartOfYear,
    PeriodError,
    Timeline,
    count_dates,
    count_dates_in_either_order,
    count_parts,
    valid_dates,
)

# K is for the Nordic kvartal, T for the Romance trimestre, and U for uke or uge.
_UNIT_MARKS = {
    "half-years": "h|s|half|semester",
    "quarters": "q|k|t|qtr|quarter|quartal|kvartal|kwartaal|trimestre",
    "months": "m|mm|month",
    "weeks": "w|u|wk|week",
}
# The calendar module would give these in the language of the computer.
_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_GAP = r"[-_/.,: ]*"
_NUMBER = r"(?P<number>\d\d?)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_CLOCK = re.compile(r"[t ](\d\d?:\d\d)(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_PLAIN_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?"


def timeline_of(labels: Sequence[str]) -> Timeline | None:
    """Place each of these distinct labels in time. None means that they are plain numbers."""
    texts = [fold(label).replace("\N{EN DASH}", "-") for label in labels]
    if match_all(_PLAIN_NUMBER, texts):
        return timeline_of_codes(labels)
    texts = _without_clock_times(labels, texts)
    for reader in _split_years, _marked_parts, _unmarked_parts, _dates:
        if timeline := reader(labels, texts):
            return timeline
    written_out = [label for label in labels if re.search(r"\d[-/–]\d|[^\W\de]", label, re.I)]
    if not written_out:
        return None
    unknown = [label for label in written_out if len(labels) == 1 or not _is_period(label)]
    if unknown:
        raise PeriodError(unknown[0], f"this is not a period that can be put in order. {SPELLINGS}")
    problem = "the periods are not all of one kind, as when years stand among quarters."
    raise PeriodError(written_out[0], f"{problem} Keep one kind, with one spelling.")


def _is_period(label: str) -> bool:
    try:
        timeline_of([label])
    except PeriodError:
        return False
    return True


def _without_clock_times(labels: Sequence[str], texts: list[str]) -> list[str]:
    """Workbooks and frames write midnight after each date."""
    clocks = [match[1].zfill(5) if (match := _CLOCK.search(text)) else "00:00" for text in texts]
    for label, clock in zip(labels, clocks, strict=True):
        if clock != clocks[0]:
            raise PeriodError(label, "the times of day differ. Give dates, or a number of hours.")
    return [_CLOCK.sub("", text) for text in texts]


def _first_match(patterns: Sequence[str], texts: Sequence[str]) -> list[re.Match[str]]:
    """For each text, its match with one of the patterns; nothing if some text has none."""
    matches = []
    for text in texts:
        match = next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None)
        if match is None:
            return []
        matches.append(match)
    return matches


def _split_years(labels: Sequence[str], texts: Sequence[str]) -> Timeline | None:
    """FY2019, 2016/17, 2016-2017, or a span of several years such as 2015-2019."""
    prefix = r"(?:[acfs]y|year)? ?"
    if matches := match_all(prefix + YEAR, texts):
        return Timeline([int(match["year"]) for match in matches], "years")
    matches = match_all(rf"{prefix}{YEAR} ?(?:[-/_]|to) ?(?P<end>\d\d|\d{{4}})", texts)
    starts = [int(match["year"]) for match in matches]
    spans = {(int(match["end"]) - int(match["year"])) % 100 for match in matches}
    if len(spans) != 1:
        return None
    span = spans.pop()
    may_be_months = all(int(match["end"]) <= 12 for match in matches)
    if span > 10 or (may_be_months and span != 1):
        return None
    # 2016/17 is one year long, whereas 2015-2019 takes in five.
    overlapping = span > 1 and any(b - a < span for a, b in pairwise(sorted(set(starts))))
    return Timeline(starts, "years", overlapping=overlapping)


def _marked_parts(labels: Sequence[str], texts: Sequence[str]) -> Timeline | None:
    """2019Q1, Q1 2019, 1st quarter 2019, 2019-M10, 2020W53 or Oct 2019."""
    for unit, marks in _UNIT_MARKS.items():
        patterns = [
            rf"{YEAR}{_GAP}(?:{marks}){_GAP}{_NUMBER}",
            rf"(?:{marks}){_GAP}{_NUMBER}{_GAP}{YEAR}",
            rf"{_NUMBER}(?:st|nd|rd|th)?{_GAP}(?:{marks}){_GAP}{YEAR}",
        ]
        if matches := _first_match(patterns, texts):
            return count_parts(_parts(labels, matches), unit)
    # A spreadsheet shows October 2019 as Oct-19.
    patterns = [rf"{_MONTH}{_GAP}{YEAR}", rf"{YEAR}{_GAP}{_MONTH}", rf"{_MONTH}-(?P<year>\d\d)"]
    matches = _first_match(patterns, texts)
    months = [_month_number(match["month"]) for match in matches]
    if not matches or not all(months):
        return None
    years = [_full_year(match["year"]) for match in matches]
    timeline = count_parts(list(map(PartOfYear, labels, years, months)), "months")
    return replace(timeline, guessed=len(matches[0]["year"]) == 2)


def _unmarked_parts(labels: Sequence[str], texts: Sequence[str]) -> Timeline | None:
    """2019-10 or 10/2019. With two digits up to 12 these are months, as in ISO 8601."""
    matches = _first_match([rf"{YEAR}[-/_: ]{_NUMBER}", rf"{_NUMBER}[-/_ ]{YEAR}"], texts)
    if not matches:
        return None
    numbers = [match["number"] for match in matches]
    highest = max(map(int, numbers))
    if 4 < highest <= 12 or (highest <= 12 and all(len(number) == 2 for number in numbers)):
        return count_parts(_parts(labels, matches), "months")
    # One month 13 among months is a slip or an annual average, and no sign of weeks.
    if highest == 13:
        return count_parts(_parts(labels, matches), "months")
    timeline = count_numbered_parts(labels, [match["year"] for match in matches], numbers)
    return timeline and replace(timeline, guessed=True)


def _dates(labels: Sequence[str], texts: Sequence[str]) -> Timeline | None:
    if matches := match_all(r"(\d\d?)[-/](\d\d?)[-/](\d{4})", texts):
        fields = [list(map(int, match.groups())) for match in matches]
        return count_dates_in_either_order(labels, fields)
    patterns = [
        # pandas writes a week as its first and last days.
        rf"{YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}(?:/\d{{4}}-\d\d-\d\d)?",
        rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{YEAR}",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{YEAR}",
        rf"{_DAY}-{_MONTH}-(?P<year>\d\d)",
        rf"{_MONTH}{_GAP}{_DAY}[, ]+{YEAR}",
    ]
    dates = []
    for label, match in zip(labels, _first_match(patterns, texts), strict=False):
        month = _month_number(match["month"])
        if not month and match["month"].isalpha():
            raise PeriodError(label, f"only the English names of months are known. {SPELLINGS}")
        day = valid_dates([(_full_year(match["year"]), month, int(match["day"]))])
        if day is None:
            raise PeriodError(label, "there is no such date. Correct it.")
        dates += day
    return count_dates(dates) if dates else None


def _parts(labels: Sequence[str], matches: Sequence[re.Match[str]]) -> list[PartOfYear]:
    return [
        PartOfYear(label, int(match["year"]), int(match["number"]))
        for label, match in zip(labels, matches, strict=True)
    ]


def _month_number(text: str) -> int:
    """From 1 to 12, or 0 for a word that is no month."""
    if text.isdigit():
        return int(text)
    return next((n for n, name in enumerate(_MONTH_NAMES, 1) if name.startswith(text)), 0)


def _full_year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (1900 if year >= 69 else 2000)
