from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortframe import Ages, MortframeError, Periods, UsageError
from mortframe.model.causes import cause_name, cut_by, outermost, stored_parts
from mortframe.model.periods import parse_period, period_label


@given(st.dates(date(1750, 1, 1), date(2100, 1, 1)), st.sampled_from([1, 7, 14, 29, 30, 31, 91, 365, 366, 1826]))
def test_a_label_reads_back_as_its_span(start, days):
    end = start + timedelta(days)
    assert parse_period(period_label(start, end))[:2] == (start, end)


@pytest.mark.parametrize("text", ["2020", "2020-Q2", "2020-04", "2020-W53", "2020-02-29", "2020-04-12..2020-04-18"])
def test_each_kind_of_period_keeps_its_label(text):
    assert Periods.parse(text).labels == [text]


@pytest.mark.parametrize("text", ["20", "2020-13", "2019-W53", "2019-02-29", "2021..2020", "2020-Q5", ""])
def test_what_is_no_period_is_refused(text):
    with pytest.raises(UsageError, match="period"):
        Periods.parse(text)


@pytest.mark.parametrize(
    ("period", "before"),
    [
        ("2020-W53", "2019-W52"),
        ("2021-W01", "2020-W01"),
        ("2020-02-29", "2019-02-28"),
        ("2020-02-28", "2019-02-28"),
        ("2021-02", "2020-02"),
        ("2020-04-12..2020-04-18", "2019-04-14..2019-04-20"),
    ],
)
def test_a_year_earlier_keeps_the_label(period, before):
    assert Periods.parse(period).years_earlier().labels == [before]


def test_the_shared_grid_cuts_no_group():
    assert Ages.shared(Ages((0, 1, 5, 15, 85)).groups, Ages((0, 5, 10, 15, 80, 85, 90)).groups).starts == (0, 5, 15, 85)


@pytest.mark.parametrize(("text", "name"), [("u071", "U07.1"), ("i00 - i99", "I00-I99"), ("COVID_19", "covid-19")])
def test_causes_have_one_spelling(text, name):
    assert cause_name(text) == name


def test_nested_causes_are_counted_once():
    stored = ["I20-I25", "I21", "I21.9", "I50.0", "J18", "cancer"]
    assert outermost(stored_parts("I00-I99", stored)) == ["I20-I25", "I50.0"]
    assert outermost(stored_parts("covid-19", ["U07.1", "U09.9"])) == ["U07.1"]
    assert outermost(["covid-19", "U07.1"]) == ["covid-19"]
    assert cut_by("I21-I50", stored) == ["I20-I25"]
    with pytest.raises(MortframeError, match="overlap"):
        outermost(["I00-I25", "I20-I50"])
