"""Options that are each right alone must not give a wrong number, or a wrong reason, together."""

import polars as pl
import pytest
from pytest import approx

import invented as inv
from invented import load_text, said, value
from mortframe import MortframeError, UsageError
from prepared import prepared

FIVES = (0, 1, *range(5, 100, 5))
OLD = 0.3 * (inv.AGE / 100) ** 3
CHANGES = ["e0_change", "gain", "sd_change"]


def codes(result):
    return {note.code for note in result.warnings}


def without_ages(rows):
    return rows.group_by(pl.exclude("age", "sex", "deaths")).agg(pl.col("deaths").sum())


@prepared
def world(warehouse):
    """Belgium has ages, and a cause in 2020. France is the same country, known only by its totals."""
    years = dict.fromkeys((2019, 2020), 1)
    files = inv.deaths(years, FIVES, cause="all"), inv.deaths({2020: OLD}, FIVES, cause="stroke")
    totals = (without_ages(rows).with_columns(place=pl.lit("FRA")) for rows in files)
    warehouse.load(*files, *totals, *(inv.population(years, FIVES, place) for place in ("BEL", "FRA")), name="own")


@pytest.mark.parametrize("options", [{"period": 2019}, {"period": 2020, "baseline": "previous-year"}])
def test_a_cause_whose_deaths_are_not_known_is_not_given_an_effect_of_zero(world, options):
    options = options | {"period": f"{options['period']}..2020", "cause": "stroke", "place": "BEL"}
    rows = world.compute("life-expectancy", "lifespan-variation", **options).frame
    measures = set(rows.filter(period=options["period"][:4])["measure"])
    assert "e0" in measures
    assert measures.isdisjoint(CHANGES)


def test_a_pattern_spreads_all_deaths_as_all_deaths_and_a_cause_as_that_cause(world):
    result = world.compute("life-expectancy", "mul", cause="stroke", period=2020, pattern="own:BEL:2020")
    for measure in ("e0", "gain", "mul", "mean_age_at_death"):
        assert value(result, measure, place="FRA") == approx(value(result, measure, place="BEL"))
    assert not result.warnings


def test_a_pattern_that_does_not_suit_all_deaths_is_warned_of(world):
    world.load(inv.deaths({2020: OLD}, FIVES, cause="stroke"), name="one-cause")
    world.load(inv.life_tables({2020: 1}, "FRA"), name="projection")
    options = {"place": "FRA", "period": 2020, "deaths": "own"}
    assert said(world.compute("mul", pattern="one-cause", **options), "the age pattern of one cause")
    result = world.compute("mul", pattern="own:BEL", baseline="life-table", **options)
    assert said(result, "the difference between the two patterns")
    assert not world.compute("excess", pattern="own:BEL", baseline="life-table", **options).warnings


def test_totals_that_a_pattern_gives_sexes_are_not_said_to_lack_them(world):
    options = {"place": "FRA", "period": 2020, "cause": "stroke", "baseline": "previous-year", "pattern": "own:BEL"}
    result = world.compute("life-expectancy", "excess", **options)
    assert said(result, "the baseline needs deaths that are not stored: FRA (2019)")
    assert not said(result, "one sex only")


def test_a_comparison_of_crude_rates_is_warned_of(world):
    assert codes(world.compute("excess", period=2020, place="FRA", against="BEL")) == {"crude-rates"}
    assert not world.compute("excess", period=2020, place="BEL", against="sex=female").warnings


def test_a_pool_says_from_which_indicator_a_member_is_left_out(world):
    result = world.compute("excess", "yll", period=2020, pool="Both")
    assert value(result, "deaths", place="Both") == approx(2 * value(result, "deaths", place="BEL"))
    assert said(result, "Both leaves out the places that have no result: FRA (yll).")


@pytest.mark.parametrize("options", [{}, {"population": "none", "option": {"standard": "gbd-2019"}}])
def test_an_absent_ayll_is_explained_once(world, options):
    result = world.compute("excess", "ayll", period=2020, place="BEL", **options)
    assert said(result, "ayll is absent where")
    assert not said(result, "Results are missing")


def test_a_baseline_of_life_tables_refuses_to_do_without_a_population(world):
    with pytest.raises(UsageError, match="cannot go with --population none"):
        world.compute("excess", baseline="life-table", population="none")


def test_the_shortcut_does_not_take_the_payll_of_whichever_cause_comes_first(world):
    options = {"place": "BEL", "period": 2020}
    world.compute("mul", cause=["stroke", "all"], name="two", **options)
    with pytest.raises(MortframeError, match="a PAYLL for each of 2 causes"):
        world.compute("mul-shortcut", cause="stroke", option={"payll": "two"}, **options)


@pytest.mark.parametrize("ages", [slice(0, 16), slice(4, None)])
def test_deaths_of_some_ages_can_be_compared_with_a_benchmark_that_has_all(world, ages):
    some = inv.deaths({2020: 1.2}, FIVES, "NLD").filter(pl.col("age").is_in(inv.labels(FIVES)[ages]))
    world.load(some, inv.population([2020], FIVES, "NLD"), name="own")
    assert value(world.compute("excess", period=2020, place="NLD", against="BEL"), "smr") == approx(1.2)


def test_wide_groups_are_tested_on_the_largest_place_that_has_the_period(warehouse):
    batches = ("AUT", 1e7, "2020-Q1", FIVES), ("BEL", 1e4, "2020", inv.BROAD), ("NLD", 1e6, "2020", inv.ABRIDGED)
    for place, size, period, ages in batches:
        rows = inv.deaths({"2019": 1, period: 1.2}, inv.BROAD, place, size).rename({"year": "period"})
        warehouse.load(rows, inv.population([2019, 2020], ages, place, size), name="own")
    assert said(warehouse.compute("yll", period=2020), "for example: NLD in 2020")


def test_a_year_of_shock_is_named_once(warehouse):
    load_text(warehouse, "year,deaths " + " ".join(f"{year},1000" for year in range(2015, 2025)), set={"place": "BEL"})
    result = warehouse.compute("excess", period="2021..2024", baseline="trend")
    assert said(result, "reference period: BEL (2020, 2021, 2022).")


def test_a_population_that_is_held_level_for_years_is_warned_of(warehouse):
    load_text(warehouse, "year,deaths " + " ".join(f"{year},1000" for year in range(2015, 2020)), set={"place": "BEL"})
    load_text(warehouse, "date,population 2015-07-01,90000 2017-07-01,92000", set={"place": "BEL"})
    assert not warehouse.compute("excess", period=2018).warnings
    assert codes(warehouse.compute("excess", period=2019)) == {"population-outdated"}
    assert not warehouse.compute("excess", period=2019, population="none").warnings


def test_a_projection_that_is_taken_for_the_observed_table_is_warned_of(world):
    world.load(inv.life_tables({2019: 1, 2020: 0.85}), name="projection")
    result = world.compute("life-expectancy", period=2020, place="BEL")
    assert [(note.code, note.subjects) for note in result.warnings] == [("table-disagrees", (("BEL", "2020"),))]
    assert not world.compute("life-expectancy", period=2020, place="BEL", life_table="none").warnings


def test_a_pool_of_weekly_series_runs_to_the_last_week_that_they_share(warehouse):
    weeks = list(inv.weeks(2018, 2019))
    rows = [f"{place},{week},100" for place, last in (("BEL", 102), ("NLD", 103)) for week in weeks[:last]]
    load_text(warehouse, "place,period,deaths " + " ".join(rows))
    options = {"period": "2019-W49..latest", "pool": "Both"}
    assert warehouse.compute("excess", **options).frame.filter(place="Both")["period"].max() == "2019-W50"
    assert value(warehouse.compute("excess", by="total", **options), "deaths", place="Both") == 400


def test_deaths_of_unknown_age_do_not_all_go_to_the_ages_that_are_asked_for(warehouse):
    keys = {"place": "BEL", "year": 2020, "cause": "stroke"}
    load_text(warehouse, "age,deaths 0-64,20 65-84,50 85+,30 unknown,10", set=keys)
    assert value(warehouse.compute("excess", cause="stroke", age_groups=[65, 85]), "excess_deaths") == approx(88)
    warehouse.path.with_name("list.csv").write_text("name,codes,ages\nearly,stroke,0-64\n")
    assert value(warehouse.compute("excess", cause_list="list.csv"), "excess_deaths") == approx(22)


def test_a_baseline_of_life_tables_gives_no_breakdown_by_cause(world):
    world.load(inv.life_tables({2020: 0.9}), name="projection")
    result = world.compute("life-expectancy", period=2020, place="BEL", baseline="life-table")
    assert value(result, "e0_change") < -0.5
    assert "cause_contribution" not in result.frame["measure"]
    assert said(result, "no breakdown by cause")


def test_the_rates_of_a_season_do_not_give_remaining_life_in_silence(world):
    world.load(inv.deaths({"2021-Q1": 0.3}, FIVES).rename({"year": "period"}), inv.life_tables({2021: 1}), name="own")
    options = {"period": "2021-Q1", "cause": "all", "place": "BEL"}
    assert codes(world.compute("saveable", option={"keep-cause": True}, **options)) == {"rates-of-a-season"}


def test_a_trend_through_years_in_which_a_cause_was_not_coded_is_warned_of(warehouse):
    counts = {"new": [0, 0, 0, 90, 90, 90], "rare": [0, 3, 0, 2, 0, 1]}
    rows = [f"{cause},{2014 + i},{n}" for cause, own in counts.items() for i, n in enumerate(own)]
    load_text(warehouse, "cause,year,deaths " + " ".join(rows), set={"place": "BEL"})
    options = {"period": 2019, "baseline": "mean"}
    (doubt,) = warehouse.compute("excess", cause="each", **options).warnings
    assert (doubt.code, doubt.subjects) == ("cause-new-in-reference", (("BEL", "new"),))
    assert not warehouse.compute("excess", cause="new", reference="2017..2018", **options).warnings


def test_a_pool_of_members_on_different_grids_has_a_standardised_rate_between_theirs(world):
    world.load(inv.deaths({2019: 1, 2020: 1}, place="NLD"), inv.population([2019, 2020], place="NLD"), name="own")
    result = world.compute("yll", cause="all", period=2020, place=["BEL", "NLD"], pool="Both")
    bel, both, nld = (value(result, "yll_standardised", place=place) for place in ("BEL", "Both", "NLD"))
    assert both == approx((bel + nld) / 2, rel=0.002)


def test_a_summer_does_not_stand_for_a_whole_year_in_silence(warehouse):
    months = " ".join(f"{year}-{month:02},100" for year in (2018, 2019) for month in range(1, 13))
    load_text(warehouse, f"period,deaths {months}", set={"place": "BEL"})
    options = {"baseline": "mean", "reference": "2018-06..2018-08"}
    assert codes(warehouse.compute("excess", period=2019, **options)) == {"reference-of-a-season"}
    assert not warehouse.compute("excess", period="2019-07", **options).warnings
    assert not warehouse.compute("excess", period=2019, baseline="mean", reference="2018-02..2018-12").warnings


def test_a_place_whose_ages_do_not_suit_the_request_is_named(world):
    with pytest.raises(MortframeError, match="In FRA, --age-groups cannot start a group at 65"):
        world.compute("excess", period=2020, age_groups=[0, 65])
    young = inv.deaths({2020: 1}, FIVES, "NLD").filter(pl.col("age").is_in(inv.labels(FIVES)[:16]))
    world.load(young, name="own")
    with pytest.raises(MortframeError, match=r"same range of ages: .*NLD has 0-74"):
        world.compute("excess", cause="all", period=2020, pool="Both=BEL,NLD")


@pytest.mark.parametrize("factor", [1.1, 1.23, 1.37])
def test_what_rounding_leaves_of_no_excess_is_no_denominator(world, factor):
    world.load(inv.deaths({2020: factor}, FIVES, "NLD", 3e6), inv.population([2020], FIVES, "NLD", 3e6), name="own")
    result = world.compute("mul", "ayll", period=2020, place="NLD", pool="Both=BEL,NLD", against="Both")
    assert value(result, "mul", place="Both") == approx(0, abs=0.01)
    assert {"payll", "ayll"}.isdisjoint(result.frame.filter(place="Both")["measure"])
    assert "weak-denominator" not in codes(result)


def test_a_benchmark_has_no_gap_to_itself_in_any_draw_of_a_cause(world):
    result = world.compute("excess", period=2020, place="BEL", cause="stroke", against="BEL", intervals=True, draws=100)
    assert [value(result, "excess_deaths", column=limit) for limit in ("lower", "upper")] == approx([0, 0], abs=1e-6)


def test_a_reference_too_short_for_a_whole_year_is_not_blamed_on_a_life_table(warehouse):
    months = {f"{year}-07": 1 / 12 for year in range(2015, 2021)}
    rows = inv.deaths(months, inv.BROAD).rename({"year": "period"})
    warehouse.load(rows, inv.population(range(2015, 2021), inv.BROAD), name="own")
    with pytest.raises(MortframeError, match="needs a whole year's expected deaths") as refusal:
        warehouse.compute("yll", period="2020-07", baseline="trend", reference=",".join(list(months)[:-1]))
    assert "no life table" not in str(refusal.value)


def test_a_pool_says_why_it_has_no_standardised_rate_on_its_members_own_standards(world):
    world.load(inv.deaths({2020: 1}, place="NLD"), inv.population([2020], place="NLD"), name="own")
    world.load(*(inv.life_tables({2020: 0.8}, place) for place in ("BEL", "NLD")), name="best")
    options = {"cause": "all", "period": 2020, "place": ["BEL", "NLD"], "pool": "Both", "option": {"standard": "best"}}
    assert said(world.compute("yll", **options), "yll_standardised is absent for a pool")
    result = world.compute("yll", age_groups=list(FIVES), **options)
    assert value(result, "yll_standardised", place="Both") == approx(value(result, "yll_standardised", place="BEL"))
    assert not said(result, "is absent")


def test_deaths_that_are_not_stored_are_not_said_to_lack_sexes(world):
    world.load(inv.life_tables({2020: 0.8}, "JPN"), name="best")
    result = world.compute("yll", cause="all", period=2020, place=["BEL", "JPN"], option={"standard": "best"})
    assert not said(result, "not by sex")
