"""Totals, sums and running totals: every death is counted once."""

import pytest

from reading.loading import load, refusal

SPAIN = {"place": "ESP"}


def test_columns_by_sex_beside_a_total_of_deaths_are_deaths(tmp_path):
    text = "Anno;Regione;Totale decessi;Maschi;Femmine\n2020;Lombardia;12;5;6\n"
    assert load(tmp_path, text, within="ITA").sums("sex") == {"male": 5, "female": 6, "unknown": 1}


def test_a_table_wide_by_cause_keeps_its_total_as_all(tmp_path):
    text = "place,year,All causes,Neoplasms (C00-D48),Circulatory diseases,COVID-19,Other\nFRA,2020,10,1,2,3,4\n"
    stored = load(tmp_path, text, table="deaths")
    assert stored.sums("cause") == {"all": 10, "C00-D48": 1, "circulatory diseases": 2, "covid-19": 3, "other": 4}


def test_what_a_years_total_has_beyond_its_twelve_months_is_kept(tmp_path):
    text = "year,month,deaths\n" + "".join(f"2020,{month},10\n" for month in range(1, 13)) + "2020,Total,125\n"
    assert load(tmp_path, text, set=SPAIN).sums("period")["2020"] == 5


def test_a_total_of_some_months_is_checked_and_not_taken_for_the_year(tmp_path):
    stored = load(tmp_path, "year,Jan,Feb,Total\n2020,5,6,12\n", table="deaths", set=SPAIN)
    assert stored.sums("period") == {"2020-01": 5, "2020-02": 6}
    assert "line 2, has 12 for 11" in stored.notes


def test_a_total_over_places_is_checked_and_dropped(tmp_path):
    stored = load(tmp_path, "place,year,sex,deaths\nFRA,2020,male,5\nITA,2020,female,6\nTotal,,,12\n")
    assert stored.sums("place") == {"FRA": 5, "ITA": 6}
    assert "line 4, has 12 for 11" in stored.notes


def with_total(places):
    return "place,year,deaths\n" + "".join(f"{place},2020,5\n" for place in places) + f"Total,2020,{5 * len(places)}\n"


DUTCH = [f"NL-{code}" for code in ("DR", "FL", "FR", "GE", "GR", "LI", "NB", "NH", "OV", "UT", "ZE", "ZH")]


@pytest.mark.parametrize(
    ("places", "options", "country", "said"),
    [
        (DUTCH, {}, 60, None),
        ([*DUTCH[1:], "Landschap"], {}, 60, "lacks some of its subdivisions: NL-DR"),
        ([*DUTCH[:10], "Assen", "Emmen"], {}, 60, "lacks some of its subdivisions: NL-ZE"),
        (DUTCH[1:], {}, 55, "lacks some of its subdivisions: NL-DR"),
        (DUTCH[:9], {}, None, "--recode 'place:Total=NLD'"),
        (["Assen", "Emmen", "Meppel"], {}, None, "--recode 'place:Total=NLD'"),
        (["Noorden", "Zuiden"], {"recode": "place:Total=NLD"}, 10, None),
    ],
)
def test_a_total_is_the_countrys_only_if_the_table_shows_it(tmp_path, places, options, country, said):
    stored = load(tmp_path, with_total(places), within="NLD", **options)
    assert stored.sums("place").get("NLD") == country
    assert said in stored.notes if said else "total over places" not in stored.notes


@pytest.mark.parametrize("total", ["Total", "España", "Todas las provincias"])
def test_a_total_in_a_summed_column_is_not_added_to_its_parts(tmp_path, total):
    text = f"provincia,año,defunciones\n{total},2020,11\nSoria,2020,5\nLugo,2020,6\n"
    assert load(tmp_path, text, set=SPAIN, sum="provincia").sums("place") == {"ESP": 11}


def test_a_sum_with_a_missing_part_is_missing(tmp_path):
    text = "year,site,deaths\n2019,home,1\n2019,hospital,2\n2020,home,\n2020,hospital,4\n"
    assert load(tmp_path, text, set=SPAIN, sum="site").sums("period") == {"2019": 3, "2020": None}


def test_where_keeps_only_some_rows(tmp_path):
    text = "year,kind,deaths\n2020,Observed,5\n2020,Modelled,6\n"
    assert "'kind' (Observed and Modelled)" in refusal(tmp_path, text, set=SPAIN)
    assert "Observed, Modelled" in refusal(tmp_path, text, set=SPAIN, where={"kind": "seen"})
    assert load(tmp_path, text, set=SPAIN, where={"KIND": "observed"}).sums("period") == {"2020": 5}


def test_a_population_repeated_for_each_cause_is_stored_once(tmp_path):
    stored = load(tmp_path, "place,year,cause,deaths,population\nFRA,2020,C34,1,500\nFRA,2020,I21,2,500\n")
    assert stored.sums("date", "population") == {"2020-07-01": 500}
    assert "--population-date" in stored.notes


def test_groups_under_one_year_are_added_up_unless_their_total_is_there(tmp_path):
    text = "year,age,deaths\n2019,0-27 days,3\n2019,1-11 months,2\n2020,<28 days,4\n2020,Under 1 year,6\n"
    assert load(tmp_path, text, set=SPAIN).sums("period, age") == {"2019 0-1": 5, "2020 0-1": 6}


def test_running_totals_become_counts(tmp_path):
    text = "place,date,deaths\nFRA,2020-03-01,5\nFRA,2020-03-08,12\n"
    assert load(tmp_path, text, cumulative=True).sums("period_end") == {"2020-03-02": 5, "2020-03-09": 7}


def test_a_grand_total_is_not_put_under_the_last_year(tmp_path):
    stored = load(tmp_path, ",2019,,2020,,\nplace,Men,Women,Men,Women,Total\nFRA,1,2,3,4,10\n", table="deaths")
    assert stored.sums("period") == {"2019": 3, "2020": 7}


def test_a_month_with_no_year_above_it_is_not_taken_for_a_total(tmp_path):
    assert "'Dec' has no year" in refusal(tmp_path, ",,2020,\nplace,Dec,Jan,Feb\nFRA,1,2,3\n", table="deaths")


def test_a_total_under_another_name_is_not_summed_with_its_parts(tmp_path):
    text = "origin,year,deaths\nNative and foreign,2020,110\nNative,2020,50\nForeign,2020,60\n"
    assert "--where 'origin=Native and foreign'" in refusal(tmp_path, text, set=SPAIN, sum="origin")


def test_counts_that_only_rise_are_pointed_out_as_possible_running_totals(tmp_path):
    text = "date,total_deaths\n" + "".join(f"2020-03-{day:02},{day * day}\n" for day in range(1, 10))
    assert "--cumulative" in load(tmp_path, text, set=SPAIN).notes
