import polars as pl
import pytest
from pytest import approx

import invented as inv
from invented import load_text, said, value
from mortframe import MortframeError


def weekly(warehouse, per_week, first=2018, last=2021):
    weeks = list(inv.weeks(first, last))
    warehouse.load(
        pl.DataFrame({"place": "BEL", "period": weeks, "deaths": [per_week(w) for w in weeks]}),
        name="own",
        allow="running-totals",
    )


def test_unknown_age_and_sex_are_shared_in_proportion(warehouse):
    rows = " ".join(f"{y},f,0-64,10 {y},f,65+,30 {y},m,0-64,30 {y},m,65+,30" for y in (2019, 2020))
    load_text(warehouse, f"year,sex,age,deaths {rows} 2020,f,unknown,8 2020,unknown,65+,11", set={"place": "BEL"})
    result = warehouse.compute("excess", period=2020)
    assert result.by_age.filter(measure="deaths", sex="female")["value"].to_list() == approx([12, 42])
    assert value(result, "deaths") == approx(119)
    assert said(result, "redistributed")


def test_weeks_are_split_by_days_and_quarters_sum_to_their_year(warehouse):
    weekly(warehouse, lambda week: 70)
    quarters = warehouse.compute("excess", period="2020", by="quarter")
    assert quarters.frame.filter(measure="deaths")["value"].to_list() == approx([910, 910, 920, 920])
    year = warehouse.compute("excess", period="2020")
    assert (value(year, "deaths"), value(year, "excess_deaths")) == approx((3660, 0))


def test_week_53_is_compared_with_week_52(warehouse):
    weekly(warehouse, lambda week: int(week[-2:]))
    assert value(warehouse.compute("excess", period="2020-W53"), "expected_deaths") == approx(52)


def test_deaths_of_unknown_week_are_shared_over_their_year(warehouse):
    rows = " ".join(f"{week[:4]},{week[-2:]},10" for week in inv.weeks(2018, 2019))
    load_text(warehouse, f"year,week,deaths {rows} 2019,unknown,52", set={"place": "BEL"})
    assert value(warehouse.compute("excess", period="2019-W10"), "excess_deaths") == approx(1)


@pytest.mark.parametrize("period", ["2020-04-13", "2022", "2020-04-12..2020-04-18"])
def test_no_other_period_is_split_or_taken_as_whole(warehouse, period):
    weekly(warehouse, lambda week: 70)
    with pytest.raises(MortframeError, match=r"2018-W01\.\.2021-W52"):
        warehouse.compute("excess", period=period, by="total")


def test_saturday_weeks_keep_their_own_days(warehouse):
    rows = "2019-04-14..2019-04-20,10 2020-04-12..2020-04-18,25"
    load_text(warehouse, f"period,deaths {rows}", set={"place": "USA"})
    for options in ({"period": "2020-04", "by": "week"}, {"period": "2020-04-12..2020-04-18"}):
        assert value(warehouse.compute("excess", **options), "excess_deaths", period="2020-04-12..2020-04-18") == 15


def test_a_window_is_labelled_by_its_last_unit(warehouse):
    weekly(warehouse, lambda week: int(week[-2:]))
    assert value(warehouse.compute("excess", period="2020-W10", window=3), "deaths", period="2020-W10") == 27


def test_a_missing_count_is_never_estimated_or_taken_as_zero(warehouse):
    gap = (pl.col("year") == 2020) & (pl.col("age") == "50") & (pl.col("sex") == "male")
    deaths = inv.deaths({2019: 1, 2020: 1.2}).with_columns(deaths=pl.when(~gap).then("deaths"))
    for frame in (deaths, inv.population([2019, 2020]), inv.life_tables({2019: 1, 2020: 1.2})):
        warehouse.load(frame, name="own")
    result = warehouse.compute("mul", period=2020)
    assert set(result.frame["sex"]) == {"female"}
    assert said(result, "missing or suppressed")


def test_deaths_are_estimated_from_rates_with_a_note(warehouse):
    warehouse.load(inv.population([2019, 2020]), name="own")
    warehouse.load(inv.life_tables({2019: 1, 2020: 1.2}), name="own")
    result = warehouse.compute("excess", period=2020)
    assert value(result, "deaths") == approx(inv.deaths({2020: 1.2})["deaths"].sum())
    assert said(result, "estimated")


def test_a_neighbouring_years_table_is_never_borrowed(warehouse):
    inv.load_country(warehouse, {2019: 1, 2020: 1})
    before = value(warehouse.compute("pll", period=2020), "remaining_life", "male")
    warehouse.load(inv.life_tables({2018: 2}), name="own")
    assert value(warehouse.compute("pll", period=2020), "remaining_life", "male") == before
    warehouse.load(inv.life_tables({2019: 2}), name="own")
    result = warehouse.compute("pll", "life-expectancy", period=2020)
    assert value(result, "remaining_life", "male") < before - 5
    assert value(result, "e0_change", "male") == approx(0, abs=1e-9)
    assert said(result, "disagrees with the deaths that it expects")


def test_population_is_interpolated_and_then_held_for_three_years(warehouse):
    load_text(warehouse, "year,deaths " + " ".join(f"{year},100" for year in range(2009, 2018)), set={"place": "BEL"})
    load_text(warehouse, "date,population 2010-01-01,1000 2012-01-01,2000", set={"place": "BEL"})
    result = warehouse.compute("excess")
    assert value(result, "death_rate", period="2011") == approx(1e7 / 1750, rel=1e-3)
    assert value(result, "death_rate", period="2014") == approx(1e7 / 2000)
    assert result.frame["period"].max() == "2014"
    assert said(result, "held constant")


def test_a_coarse_year_does_not_coarsen_the_others(warehouse):
    inv.load_country(warehouse, {2019: 1, 2020: 1.2})
    alone = value(warehouse.compute("mul", period=2020), "mul")
    warehouse.load(inv.deaths({2021: 1.1}, inv.BROAD), name="own")
    result = warehouse.compute("mul")
    assert value(result, "mul", period="2020") == alone
    assert len(result.by_age.filter(period="2021", sex="male")) == len(inv.BROAD)


def test_remaining_life_for_a_week_comes_from_a_whole_year(warehouse):
    def week(label):
        factor = 2 if label == "2020-W03" else 1.5 if label == "2019-W03" else 1
        return inv.deaths({0: factor * 7 / 365.25}, inv.ABRIDGED).drop("year").with_columns(period=pl.lit(label))

    warehouse.load(pl.concat(map(week, inv.weeks(2019, 2020))), name="own")
    warehouse.load(inv.population([2019, 2021], inv.ABRIDGED), name="own")
    winter, summer = (warehouse.compute("pll", "life-expectancy", period=week) for week in ("2020-W03", "2020-W30"))
    assert value(winter, "remaining_life") == approx(value(summer, "remaining_life"), rel=1e-3)
    assert value(summer, "e0_change") == approx(0, abs=1e-9)
    assert said(winter, "cannot be read as a lifespan")


def test_ungrouping_removes_the_bias_of_wide_groups(warehouse):
    shock = {2019: 1, 2020: 1 + 0.4 * (inv.AGE / 90) ** 4}
    inv.load_country(warehouse, shock)
    warehouse.load(inv.deaths(shock, inv.BROAD), name="coarse")
    fine, grouped, ungrouped = (
        value(warehouse.compute("mul", period=2020, deaths=deaths, ungroup=ungroup), "mul")
        for deaths, ungroup in (("own", False), ("coarse", False), ("coarse", True))
    )
    assert grouped > 1.05 * fine
    assert ungrouped == approx(fine, rel=0.03)
    assert value(warehouse.compute("mul", period=2020, deaths="own", age_groups=inv.BROAD), "mul") == approx(grouped)


def test_suppressed_youngest_ages_are_missing_and_not_left_out(warehouse):
    deaths = inv.deaths({2019: 1, 2020: 1.2}, inv.BROAD)
    warehouse.load(deaths.with_columns(deaths=pl.when(pl.col("age") != "0-14").then("deaths")))
    with pytest.raises(MortframeError, match="missing or suppressed"):
        warehouse.compute("excess")


def test_data_with_no_whole_year_are_computed_for_their_own_periods(warehouse):
    warehouse.load(inv.life_tables({"2010..2014": 1.1, "2015..2019": 1}))
    assert set(warehouse.compute("life-expectancy").frame["period"]) == {"2010..2014", "2015..2019"}


def test_a_sum_over_years_is_exactly_the_sum_of_the_years(warehouse):
    inv.load_country(warehouse, {1917: 1, 1918: 3, 1919: 1.1, 1920: 1.2}, inv.ABRIDGED)
    each = warehouse.compute("mul", "pll", "yll", period="1918..1920").frame.filter(sex="total")
    for options in ({"period": "1918..1920", "by": "total"}, {"period": 1920, "window": 3}):
        total = warehouse.compute("mul", "pll", "yll", intervals=True, draws=100, **options)
        for measure in ("unfulfilled_years", "pll", "yll"):
            assert value(total, measure) == approx(each.filter(measure=measure)["value"].sum())
        assert value(total, "population") == approx(2e6)


def test_a_span_gives_the_same_however_it_is_written(warehouse):
    weekly(warehouse, lambda week: int(week[-2:]) + int(week[:4]) % 10)
    spans = ("2020-Q3", "2020-07..2020-09", "2020-07-01..2020-09-30")
    assert len({value(warehouse.compute("excess", period=span, by="total"), "excess_deaths") for span in spans}) == 1


@pytest.mark.parametrize(("baseline", "tables"), [("trend", [2020]), ("mean", [2020]), ("previous-year", [2019])])
def test_a_change_of_method_is_no_change_in_life_expectancy(warehouse, baseline, tables):
    inv.load_country(warehouse, dict.fromkeys(range(2015, 2021), 1), (0, 15, 65))
    warehouse.load(inv.life_tables(dict.fromkeys(tables, 1)), name="own")
    assert value(warehouse.compute("life-expectancy", period=2020, baseline=baseline), "e0_change", "male") == approx(
        0, abs=1e-6
    )


def test_censuses_far_apart_are_interpolated_whatever_is_asked_for(warehouse):
    load_text(warehouse, "year,deaths 2001,100 2002,100", set={"place": "BEL"})
    load_text(warehouse, "date,population 2000-01-01,1000 2020-01-01,3000", set={"place": "BEL"})
    assert value(warehouse.compute("excess", period=2002), "death_rate") == approx(1e7 / 1250, rel=1e-3)
