import pycountry
import pytest

from reading.loading import load, load_paths, refusal, write

SERIES = "time_series_covid19_deaths_global.csv"
EARLY = "Province/State,Country/Region,Last Update,Confirmed,Deaths,Recovered"
LATE = "FIPS,Admin2,Province_State,Country_Region,Last_Update,Confirmed,Deaths,Recovered"


def series(*rows, days="1/22/20,1/23/20,1/24/20"):
    """Rows are `province,country:totals`."""
    return "\n".join([f"Province/State,Country/Region,Lat,Long,{days}", *(r.replace(":", ",1.5,2.5,") for r in rows)])


def report(*rows, header=LATE):
    """Rows are `county,province,country:deaths`, with no county in the early layout."""
    lines = (("," if header == LATE else "") + row.replace(":", ",2020-01-01 00:00:00,900,") + ",0" for row in rows)
    return "\n".join([header, *lines])


def reports(folder, by_name):
    return [write(folder, content, f"{name}.csv") for name, content in by_name.items()]


@pytest.mark.parametrize(
    "days",
    [
        "1/22/20,1/23/20,1/24/20",
        "22/01/2020,23/01/2020,24/01/2020",
        "2020-01-22,2020-01-23,2020-01-24",
        "X1.22.20,X1.23.20,X1.24.20",
    ],
)
def test_running_totals_become_each_days_deaths(tmp_path, days):
    stored = load(tmp_path, series(",Namibia:0,5,4", days=days), SERIES)
    assert stored.sums("dataset, place, cause, period") == {
        "jhu NAM covid-19 2020-01-22": 0,
        "jhu NAM covid-19 2020-01-23": 5,
        "jhu NAM covid-19 2020-01-24": -1,
    }


def test_days_that_a_spreadsheet_has_half_swapped_are_refused(tmp_path):
    assert "out of order" in refusal(tmp_path, series(",Peru:0,5,6", days="1/31/2020,1/2/2020,2/2/2020"), SERIES)


def test_provinces_are_summed_and_territories_and_ships_stand_apart(tmp_path):
    rows = [
        *("Ontario,Canada:0,0,7", "Quebec,Canada:0,0,9", "Grand Princess,Canada:0,0,1"),
        *(",France:0,0,50", "Reunion,France:0,0,3", "Channel Islands,United Kingdom:0,0,2"),
        *("Anhui,China:0,0,6", "Hong Kong,China:0,0,4", ",Georgia:0,0,8", ',"Korea, South":0,0,5'),
        *(",Diamond Princess:0,0,13", ",Summer Olympics 2020:0,0,0"),
    ]
    stored = load(tmp_path, series(*rows), SERIES)
    assert stored.sums("place") == {
        **{"CA-ON": 7, "CA-QC": 9, "CAN": 17, "FRA": 50, "REU": 3, "Channel Islands": 2, "CN-AH": 6, "CHN": 6},
        **{"HKG": 4, "GEO": 8, "KOR": 5, "Diamond Princess": 13, "Summer Olympics 2020": 0},
    }
    assert stored.rows("select kind from places where place = 'Diamond Princess'") == [("other",)]


def counties(*rows):
    return "\n".join(
        ["UID,Admin2,Province_State,Country_Region,Population,1/22/20,4/13/20", *(f"1,{row}" for row in rows)]
    )


def test_a_state_is_the_sum_of_all_its_rows_and_a_few_states_are_not_the_nation(tmp_path):
    rows = "Cobb,Georgia,US,900,0,5", "Unassigned,Georgia,US,0,0,2", "Out of GA,Georgia,US,0,0,1", ",Guam,US,90,0,3"
    assert load(tmp_path, counties(*rows)).sums("place") == {"US-GA": 8, "GUM": 3}


def test_the_us_total_holds_its_territories_as_in_the_global_series(tmp_path):
    states = [part.name for part in pycountry.subdivisions.get(country_code="US") if part.type == "State"]
    stored = load(tmp_path, counties(*(f",{name},US,900,0,1" for name in [*states, "Puerto Rico", "Grand Princess"])))
    assert stored.sums("place", where="place not like 'US-%'") == {"USA": 52, "PRI": 1}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (series(",Peru:0,5,6"), "time_series_covid19_confirmed_global.csv"),
        (series(",Peru:0,5,6"), "time_series_covid19_recovered_global.csv"),
        (series("Hubei,China:444,450,460"), "deaths.csv"),
        ("UID,iso3,Admin2,Province_State,Country_Region,Population\n604,PER,,,Peru,900\n", "lookup.csv"),
    ],
)
def test_cases_recoveries_and_the_table_of_places_are_never_read_as_deaths(tmp_path, content, name):
    assert "hold no deaths" in refusal(tmp_path, content, name)
    stored = load_paths(tmp_path, tmp_path / name, write(tmp_path, series(",Chile:0,1,2"), SERIES))
    assert stored.sums("place") == {"CHL": 2}


def test_a_renamed_series_must_show_or_be_told_that_it_counts_deaths(tmp_path):
    assert "--table deaths" in refusal(tmp_path, series(",Peru:0,5,6"))
    assert load(tmp_path, series(",Peru:0,5,6"), table="deaths").sums("place") == {"PER": 6}
    assert load(tmp_path, series("Hubei,China:17,20,30")).sums("place")["CHN"] == 30


def test_a_country_goes_on_when_its_row_gives_way_to_regions(tmp_path):
    files = {
        "03-01-2020": report(",Italy:30", header=EARLY),
        "03-02-2020": report(",,Italy:40"),
        "03-03-2020": report(",Lombardia,Italy:35", ",Veneto,Italy:10", ",Unknown,Italy:2"),
    }
    assert load_paths(tmp_path, *reports(tmp_path, files)).sums("place, period") == {
        "ITA 2020-03-01": 30,
        "ITA 2020-03-02": 10,
        "ITA 2020-03-03": 7,
        "IT-25 2020-03-01..2020-03-03": 35,
        "IT-34 2020-03-01..2020-03-03": 10,
    }


def test_a_late_first_report_is_a_balance_and_not_one_days_deaths(tmp_path):
    stored = load(tmp_path, report(",,Peru:500"), "06-05-2020.csv")
    assert stored.sums("period") == {"2020-01-22..2020-06-05": 500}


def test_a_report_needs_its_day_from_its_name_or_an_option(tmp_path):
    assert "--set date" in refusal(tmp_path, report(",,Peru:500"))
    stored = load(tmp_path, report(",,Peru:500"), set={"date": "2020-06-05"})
    assert stored.sums("period_end") == {"2020-06-06": 500}


def test_a_place_under_two_names_counts_once(tmp_path):
    rows = "Hubei,Mainland China:0", "Hubei,China:30", ",Guadeloupe:1", "Guadeloupe,France:2"
    stored = load(tmp_path, report(*rows, header=EARLY), "03-11-2020.csv")
    assert stored.sums("place") == {"CN-HB": 30, "CHN": 30, "GLP": 2}
    assert "twice" in stored.notes


def test_a_series_and_reports_of_one_place_are_never_mixed(tmp_path):
    files = reports(tmp_path, {"01-23-2020": report(",,Peru:1", ",,Chile:3"), "01-25-2020": report(",,Peru:2")})
    stored = load_paths(tmp_path, write(tmp_path, series(",Peru:0,50,60"), SERIES), *files)
    assert stored.sums("place") == {"PER": 60, "CHL": 3}
    assert stored.rows("select min(deaths) from deaths") == [(0,)]
    assert "several files" in stored.notes


def test_the_same_report_twice_counts_once(tmp_path):
    files = reports(tmp_path, {"a/04-13-2020": report(",,Peru:9"), "b/04-13-2020": report(",,Peru:9")})
    assert load_paths(tmp_path, *files).sums("place") == {"PER": 9}


def test_an_empty_cell_leaves_its_sum_unknown_unless_it_is_said_to_be_zero(tmp_path):
    content = report("Anhui,China:", "Hubei,China:20", header=EARLY)
    stored = load(tmp_path, content, "01-23-2020.csv")
    assert stored.sums("place") == {"CN-HB": 20}
    assert "--blank-is-zero" in stored.notes
    assert load(tmp_path, content, "01-23-2020.csv", blank_is_zero=True).sums("place")["CHN"] == 20


def test_a_bad_cell_is_named_with_its_line_and_column(tmp_path):
    assert "line 2: 'five' in the column '1/23/20'" in refusal(tmp_path, series(",Peru:0,five,6"), SERIES)


def test_counties_that_have_lost_their_names_are_not_taken_for_repeats(tmp_path):
    content = report(",Ohio,US:5", ",Ohio,US:7", ",Ohio,US:9")
    assert "line 4: it is the third row" in refusal(tmp_path, content, "04-13-2020.csv")
