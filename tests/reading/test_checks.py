"""Readings that the file itself contradicts. In each table, a `/` between spaces ends a line."""

import pytest

from mortframe.reading.doubts import CHECKS
from reading.loading import load, read, unread

HERE = {"place": "FRA", "year": 2020}
FRANCE = {"set": {"place": "FRA"}}
DEATHS = {"table": "deaths"}
GROUPS = " / ".join(f"{group},{50 + 7 * group}" for group in range(1, 9))
RISING = " / ".join(f"2020-03-{day:02},{20 * day + 7 * (day % 2)}" for day in range(1, 12))
DOUBTED = [
    ("contradicting-column", "week,Dates,deaths / 1,29 Dec - 4 Jan,5 / 2,5 Jan - 11 Jan,6", {"set": HERE}),
    ("contradicting-column", "year,total,k_a1,k_a2,k_a3,k_a4,k_a5,k_a6 / 2020,21,1,2,3,4,5,6", FRANCE | DEATHS),
    ("narrowing-words", "Deaths at ages 50-69 / year,deaths / 2020,5", FRANCE),
    ("narrowing-words", "Deaths (Annual-Mar) / sex,2019,2020 / male,5,6", FRANCE),
    ("narrowing-words", "Financial year,deaths / 2019,5 / 2020,6", FRANCE),
    ("narrowing-words", "Deaths in the first quarter / sex,2019,2020 / male,5,6", FRANCE),
    ("narrowing-words", "Deaths from falls / year,deaths / 2020,5", FRANCE),
    ("narrowing-words", "year,item,value / 2020,Under-five deaths,5", FRANCE | DEATHS),
    ("narrowing-words", "year,measure,value / 2020,DALYs,5", FRANCE | DEATHS),
    ("narrowing-words", "year,Series,value / 2020,Excess deaths,5", FRANCE | DEATHS),
    ("narrowing-words", "Exposure in person-weeks / year,exposure / 2020,5", FRANCE),
    ("narrowing-words", "year,population / 2019,625 / 2020,629 / Note: figures are in thousands.", FRANCE),
    ("narrowing-words", "year,UNIT_MULT,population / 2019,3,625 / 2020,3,629", FRANCE),
    ("narrowing-words", "date,cases,deaths / 2020-04-01,90,5 / 2020-04-02,70,3", FRANCE),
    ("narrowing-words", "Share of deaths (%) / age,2019,2020 / 0-64,11.5,10.2 / 65+,88.5,89.8", FRANCE | DEATHS),
    ("narrowing-words", "Financial year,Quarter,deaths / 2020,1,5 / 2020,2,6", FRANCE),
    ("narrowing-words", "Deaths in rolling 12 months / month,deaths / 2020-01,5 / 2020-02,6", FRANCE),
    ("narrowing-words", "year,Type,deaths / 2019,Observed,5 / 2020,Forecast,6", FRANCE),
    ("odd-label", "Year,deaths / Mar 2018,5 / Mar 2019,6", FRANCE),
    ("odd-label", "Deaths in 2019/20 / Month,Deaths / November,5 / December,6 / January,7", FRANCE),
    ("hidden-total", "age,deaths / 0-14,7 / 15-64,11 / 65+,30 / unknown,48", {"set": HERE}),
    ("hidden-total", "sex,deaths / male,20 / female,30 / x,50", {"set": HERE}),
    ("hidden-total", "area,deaths / 000,90 / 084,30 / 101,20", {"set": HERE, "sum": "area"}),
    ("exceeds-total", "age,deaths / 0-64,110 / 65+,4000 / Total,900", {"set": HERE}),
    ("summed-series", "Band,deaths / 0-64,5 / 65+,9", {"set": HERE, "sum": "Band"}),
    ("summed-series", "Variant,deaths / High,5 / Low,9", {"set": HERE, "sum": "Variant"}),
    ("odd-label", "place,year,deaths / Lebanon,2020,2 / Aton,2020,9 / Bton,2020,8 / Cton,2020,7 / Dton,2020,6", {}),
    ("odd-label", "place,2017,2018 1,2019 / FRA,5,6,7", DEATHS),
    ("odd-label", "period,deaths / 2020-W01,5 / 2020-W02,6 / 2020-Q3,7", FRANCE),
    ("odd-label", "year,cause,deaths / 2020,T01,5 / 2020,T02,6 / 2020,T03,7 / 2020,T04,8", FRANCE),
    ("odd-label", "place,2015-2019,2020,2021 / FRA,500,600,550", DEATHS),
    ("odd-label", "region,2019,2020 / North,5,6 / Males,2,3 / Females,3,3", DEATHS),
    ("odd-label", "region,2019,2020 / North,5,6 / Births by city / City,2019,2020 / Aton,3,3", DEATHS),
    ("odd-label", f"age,deaths / {GROUPS}", {"set": HERE}),
    ("odd-label", "place,2076,2077 / NPL,500,600", DEATHS),
    ("overlapping-periods", "period,population / 2010-2015,5 / 2015-2020,6", FRANCE),
    ("age-gaps", "age,deaths / 3,1 / 18,2 / 41,3 / 77,4", {"set": HERE}),
    ("running-totals", f"date,deaths / {RISING}", FRANCE),
    ("suppression-code", "age,deaths / 0,8 / 1-4,9999 / 5-9,9999 / 10+,700", {"set": HERE}),
    ("impossible-rates", "age,deaths,population / 0-64,300,400 / 65+,2700,90", {"set": HERE}),
    ("impossible-rates", "Sex,Population / male,625.6 / female,699.2", {"set": HERE}),
    ("impossible-rates", "age,mx / 0,4.1 / 1-64,2.5 / 65+,48", {"set": HERE}),
]


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(("check", "text", "options"), DOUBTED)
def test_a_check_refuses_and_allow_turns_it_into_a_warning(tmp_path, check, text, options):
    assert f"--allow {check}" in unread(tmp_path, lines(text), **options)
    assert check in read(tmp_path, lines(text), allow=check, **options).warnings


def test_every_check_is_tried():
    assert {case[0] for case in DOUBTED} == CHECKS.keys() - {"unlisted-column"}  # which only a layout can fail


@pytest.mark.parametrize(
    ("check", "text"),
    [
        ("running-totals", "week,deaths / " + " / ".join(f"{week},{100 + week**2}" for week in range(1, 20))),
        ("impossible-rates", "sex,population / male,625.6 / female,699.2"),
    ],
)
def test_weak_evidence_against_a_tidy_table_is_a_warning(tmp_path, check, text):
    assert read(tmp_path, lines(text), set=HERE).warnings == [check]


def test_all_doubts_come_at_once(tmp_path):
    said = unread(tmp_path, lines("Date,Sex,Age,Number / 03/04/2020,1,70,5 / 04/04/2020,2,70,6"))
    assert all(each in said for each in ("4 doubts", "--table", "--set place", "--date-order", "--recode", "inspect"))


@pytest.mark.parametrize(("count", "given", "withheld"), [(148, "999=total", "unknown"), (3, "999=unknown", "=total")])
def test_only_advice_that_passes_the_checks_is_given(tmp_path, count, given, withheld):
    said = unread(tmp_path, lines(f"age,deaths / 0-14,7 / 15-64,11 / 65+,130 / 999,{count}"), set=HERE)
    assert given in said
    assert withheld not in said


@pytest.mark.parametrize(
    ("rows", "summable"), [("race,deaths / White,5 / Black,9", True), ("Scenario,deaths / a,5 / b,9", False)]
)
def test_repeated_rows_are_offered_what_suits_their_column(tmp_path, rows, summable):
    said = unread(tmp_path, lines(rows), set=HERE)
    assert ("--sum" in said, "--subgroup" in said, "--where" in said) == (summable, True, True)


@pytest.mark.parametrize(
    "options",
    [
        {"recode": "place:Frnace=FRA"},
        {"weeks": "cut"},
        {"dates": "week-end"},
        {"skip": "place=Italy"},
        {"population_date": "01-01"},
        {"decimal": ","},
        {"blank_is_zero": True},
        {"absent_is_zero": True},
        {"allow": "age-gaps"},
    ],
)
def test_an_option_with_no_effect_is_warned_of(tmp_path, options):
    assert read(tmp_path, "place,year,deaths\nFRA,2020,5\n", **options).warnings == ["idle-option"]


def test_options_that_had_an_effect_are_not_warned_of(tmp_path):
    text = lines("date,North,South / 03/04/2020,5,6 / Mean,5,6")
    options = {"dates": "week-end", "date_order": "dmy", "skip": "date=Mean", "across": "place", "encoding": "cp1252"}
    assert read(tmp_path, text, **options, **DEATHS).warnings == []


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age;deaths / 0-64;1,5 / 65+;7", {"decimal": ","}),
        ("age,deaths / 0-64,- / 65+,7", {"blank_is_zero": True}),
        ("age,deaths / 0-4,1 / 65+,7", {"absent_is_zero": True}),
        ("age,deaths / 0-64,1 / 65+,7", {"scale": 1000}),
    ],
)
def test_options_for_numbers_are_not_warned_of_where_they_apply(tmp_path, text, options):
    assert read(tmp_path, lines(text), set=HERE, **options).warnings == []


@pytest.mark.parametrize(("day", "idle"), [("2020-05-07", False), ("2020-05-31", False), ("2021-05-07", True)])
def test_a_last_day_after_all_the_periods_is_warned_of(tmp_path, day, idle):
    stored = load(tmp_path, lines("month,deaths / 2020-04,50 / 2020-05,9"), through=day, **FRANCE)
    assert ("had no effect" in stored.notes) == idle


def test_a_record_is_not_advised_to_be_a_total(tmp_path):
    said = unread(tmp_path, "age,sex\n80,male\n999,male\n", records=True, set=HERE)
    assert "999=unknown" in said
    assert "=total" not in said


def test_a_population_beside_the_deaths_of_several_years_may_be_their_sum(tmp_path):
    assert read(tmp_path, "period,deaths,population\n2017-2019,30,6000\n", **FRANCE).warnings == ["population-summed"]


def test_a_table_of_infants_has_no_zeros_at_other_ages(tmp_path):
    text = lines("year,0-6 days,7-27 days,28-364 days,Total / 2019,3,1,3,7 / 2020,2,1,0,3")
    assert load(tmp_path, text, **FRANCE, **DEATHS).sums("age") == {"0-1": 10}


def test_a_table_of_the_old_has_no_zeros_at_other_ages(tmp_path):
    assert load(tmp_path, lines("age,deaths / 65-84,3 / 85+,4 / Total,7"), set=HERE).sums("age") == {
        "65-85": 3,
        "85-": 4,
    }


def test_records_of_one_cause_are_not_all_deaths(tmp_path):
    text = "date,sex\n2020-05-01,male\n2020-05-03,male\n"
    found = read(tmp_path, text, records=True, set={"place": "PER", "cause": "covid-19"})
    assert found.sums("cause", "period") == {
        "covid-19 2020-05-01": 1,
        "covid-19 2020-05-02": 0,
        "covid-19 2020-05-03": 1,
    }


def test_a_towns_few_records_cover_their_whole_year(tmp_path):
    text = "date,sex\n" + "".join(f"2020-{month:02}-{day},male\n" for month in range(1, 13) for day in (10, 20))
    assert len(read(tmp_path, text, records=True, **FRANCE).sums("period")) == 366


def test_icd_9s_external_causes_are_not_icd_10s_endocrine_diseases(tmp_path):
    text = lines("year,cause,deaths / 1995,410,5 / 1995,E849,2 / 1996,E849,1")
    assert read(tmp_path, text, **FRANCE).sums("cause") == {"410": 5, "icd-9 e849": 2, "E84.9": 1}


def test_running_totals_may_start_again_each_year(tmp_path):
    rows = "".join(f"{year},{month},{10 * month}\n" for year in (2019, 2020) for month in range(1, 13))
    assert set(load(tmp_path, "year,month,cumulative_deaths\n" + rows, **FRANCE).sums("period").values()) == {10}


def test_absent_ages_are_zero_only_if_that_is_said(tmp_path):
    text = lines("year,age,deaths / 2019,5-9,1 / 2019,10+,7 / 2020,10+,8")
    assert len(read(tmp_path, text, **FRANCE).sums("period", "age")) == 3
    found = read(tmp_path, text, absent_is_zero=True, **FRANCE).sums("period", "age")
    assert (len(found), found["2020 5-9"], found["2019 1-4"], found["2020 10+"]) == (8, 0, 0, 8)


def test_zeros_for_weeks_still_to_come_are_not_stored(tmp_path):
    text = lines("Week,Deaths / 1,90 / 2,80 / 3,85 / 4,0 / 5,0")
    found = read(tmp_path, text, set=HERE)
    assert list(found.sums("period")) == ["2020-W01", "2020-W02", "2020-W03"]
    assert {"weeks", "trailing-zeros"} <= {note.code for note in found.notes}
