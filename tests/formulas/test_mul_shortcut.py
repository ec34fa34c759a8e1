from datetime import date
from math import nan

import polars as pl
import pytest

from formulas.fakes import FakeLookup, comparison, compute, measures
from formulas.tables import close
from mortframe import MortframeError, UsageError


def test_the_shortcut_is_payll_times_the_shocks_share_of_deaths():
    found = compute("mul-shortcut", comparison(), payll=12)
    k = 940 / (940 + 2135)
    right = {"mul": 12 * k, "payll": 12, "share_of_deaths": 100 * k, "shock_deaths": 940, "expected_deaths": 2135}
    assert close([found[name][0] for name in right], list(right.values()))


def test_an_undercount_raises_the_share_as_in_the_paper():
    k = 940 / (940 + 2135)
    found = compute("mul-shortcut", comparison(), payll=12, undercount=2.2)
    assert close(found["mul"], [12 * 2.2 * k / (1 + 1.2 * k)])
    assert close(found["shock_deaths"], [2068])


@pytest.mark.parametrize(("shock", "mul"), [(-0.5, -12), (-1, nan), (-2, nan)])
def test_there_is_no_share_of_deaths_that_are_not_positive(shock, mul):
    assert close(compute("mul-shortcut", comparison((0,), shock_deaths=shock), payll=12)["mul"], [mul])


def test_a_payll_must_be_a_possible_number_of_years():
    for years in (0.5, 125):
        assert close(compute("mul-shortcut", comparison(), payll=years)["payll"], [years])
    for options in ({}, {"payll": 0}, {"payll": 125.5}, {"payll": "inf"}):
        with pytest.raises(UsageError, match="payll"):
            compute("mul-shortcut", comparison(), **options)


def borrowed(text, places, years, sex="total"):
    rows = [("USA", 2020, 12.0), ("USA", 2021, 17.0), ("ECU", 2020, 15.0)]
    stored = pl.DataFrame(
        {"measure": "payll", "place": place, "sex": "total", "period": str(year), "value": value}
        | {"cause": "excess", "period_start": date(year, 1, 1), "period_end": date(year + 1, 1, 1)}
        for place, year, value in rows
    )
    c = comparison(sex=[sex] * len(places), place=places, period=years)
    lookup = FakeLookup({"first": stored}, {"US-NJ": "USA"})
    return compute("mul-shortcut", c, lookup, payll=text)["payll"], c.note.where("no single PAYLL")


def test_a_payll_is_borrowed_from_the_own_place_and_time_or_else_the_only_one():
    values, lacking = borrowed("first", ["USA", "US-NJ", "USA", "ECU", "PER"], "2020-04,2021-04,2022,2022,2020")
    assert close(values, [12, 17, nan, 15, nan])
    assert lacking.tolist() == [False, False, True, False, True]
    values, lacking = borrowed("first", ["USA"], "2020", "male")
    assert close(values, [nan])
    assert not lacking.any()


def test_a_payll_is_borrowed_from_a_named_place_and_period():
    assert close(borrowed("first:ecu", ["USA", "PER"], "2021")[0], [15, 15])
    assert close(borrowed("first:usa:2021", ["USA", "ECU"], "2020")[0], [17, 17])
    with pytest.raises(MortframeError, match="first:ECU:2020, first:USA:2020"):
        borrowed("first:per", ["USA"], "2020")


def test_only_the_counts_are_added_over_the_sexes():
    added = {measure.name for measure in measures("mul-shortcut", comparison(), payll=12) if not measure.pooled}
    assert added == {"shock_deaths", "expected_deaths"}
