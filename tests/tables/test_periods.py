"""Periods as offices write them, each with its right distance from the first."""

import numpy as np
import pytest

from undercount.tables.values.periods.labels import timeline_of
from undercount.tables.values.periods.timeline import PeriodError


def cases(text):
    return [line.strip().split(";") for line in text.strip().splitlines()]


# The last period of a year, the first of the next, and the third.
ACROSS_NEW_YEAR = cases("""
    quarters;2019Q4;2020Q1;2020Q3
    quarters;2019-Q4;2020 q1;Q3 2020
    quarters;2019K4;2020K1;2020K3
    quarters;4th quarter 2019;1st quarter 2020;3rd quarter 2020
    quarters;20194;20201;20203
    quarters;2019.4;2020.1;2020.3
    quarters;2019-4;2020-1;2020-3
    half-years;2019H2;2020-S1;2021H1
    months;2019-12;2020-01;2020-03
    months;2019M12;2020-M01;2020M3
    months;12/2019;1/2020;03/2020
    months;Dec 2019;2020 JAN;March 2020
    months;Dec-19;Jan-20;Mar-20
    months;201912;202001;202003
    months;201912;20201;20203
    months;2019.12;2020.01;2020.03
    months;12.2019;1.2020;3.2020
    months;12,2019;01,2020;03,2020
    months;12.2019;1.202;3.202
    months;122019;12020;32020
    months;2019.9;2019.10;2019.12
    months;2019-12-01;2020-01-01;2020-03-01
    months;2019-11-30 00:00:00;2019-12-31 00:00:00;2020-02-29 00:00:00
    months;20191215;20200115;20200315
    months;01.12.2019;01.01.2020;01.03.2020
    months;12/1/2019;1/1/2020;3/1/2020
    months;01dec2019;1 Jan 2020;Mar 1, 2020
    months;43800;43831;43891
    months;43830;43861;43921
    months;21884;21915;21975
    months;18231;18262;18322
    months;12.19;1.20;03.20
    months;12.19;1.2;3.2
    months;1219;120;320
    months;1912;2001;2003
    ISO weeks;2053;2101;2103
    quarters;4. Quartal 2019;1. Quartal 2020;3. Quartal 2020
    days;2019-12-31;2020-01-01;2020-01-03
    days;31/12/2019;01/01/2020;03/01/2020
    days;2019365;2020001;2020003
    ISO weeks;2020-W53;2021W01;2021-W03
    ISO weeks;202053;202101;202103
    ISO weeks;201952;202001;202003
    ISO weeks;522019;12020;32020
    epidemiological weeks;201453;201501;201503
    years;2016/17;2017/18;2019/20
    years;2009-10;2010-11;2012-13
    years;1998/1999;1999/2000;2001/2002
    years;199899;199900;200102
    years;FY2016;FY2017;FY2019
    years;2011-2015;2012\N{EN DASH}2016;2014-2018
""")


@pytest.mark.parametrize("case", ACROSS_NEW_YEAR, ids=" ".join)
def test_periods_keep_their_order_and_their_gaps(case):
    unit, first, second, third = case
    timeline = timeline_of([third, first, second])
    assert timeline.unit == unit
    assert list(np.array(timeline.times) - timeline.times[1]) == [3, 0, 1]


@pytest.mark.parametrize(
    "labels",
    cases("""
        2010;2015;2016
        -1;0;1
        201901;201902;201904
        2019.09;2019.1;2019.12
        20180701;20190701;20210701
        201617;201718;201920
        2019.25;2019.5;2020.25
        2019.8;2019.9;2020;2020.2
        2019.083;2019.167;2020.083
        24229;24230;24241
        19360;19389;19417
        43831;43838;43852
        1901;1911;2001;2011
        1;2;12;101
        0.5;1.2;2.2
        1 000;2 000;4 000
    """),
    ids=" ".join,
)
def test_numbers_that_measure_time_stay_as_they_are(labels):
    assert timeline_of(labels) is None


def test_a_missing_53rd_week_is_a_gap():
    assert list(np.diff(timeline_of(["2020W51", "2020W52", "2021W01"]).times)) == [1, 2]


def test_only_codes_without_a_letter_are_guesses_and_only_long_spans_overlap():
    assert timeline_of(["201911", "201912", "202001"]).guessed
    assert not timeline_of(["2019M11", "2019M12", "2020M01"]).guessed
    assert timeline_of(["2011-2015", "2012-2016"]).overlapping
    assert not timeline_of(["2011-2015", "2016-2020"]).overlapping
    assert not timeline_of(["2011/12", "2012/13"]).overlapping


@pytest.mark.parametrize(
    "case",
    cases("""
        halves, quarters or months;20191;20192;20201
        halves, quarters or months;201903;201904;202001
        the day or the month;01/02/2020;03/04/2020;02/07/2020
        January, or October;2019.1;2019.11;2019.12;2020.1
        no such week;201952;201953;202001
        not all of one kind;2019;2019Q1;2019Q2
        quarters 1 to 4;2019Q4;2019Q5
        months 1 to 12;2019M12;2019M13
        no such date;2019-02-28;2019-02-30
        English names;1 Okt 2019;1 Dez 2019
        not a period;spring;summer
        times of day;2019-02-28 10:00;2019-02-28 11:00
    """),
    ids=" ".join,
)
def test_ambiguous_periods_are_refused_with_the_cause(case):
    with pytest.raises(PeriodError, match=case[0]):
        timeline_of(case[1:])
