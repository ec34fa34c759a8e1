"""What could be read two ways is refused, with the option that settles it."""

import pytest

from reading.loading import load, refusal, workbook

SPAIN = {"place": "ESP"}
SPAIN_2020 = {"place": "ESP", "year": 2020}


def test_bare_numbers_across_are_refused_until_their_field_is_named(tmp_path):
    text = "place,year,1,2,3,4\nFRA,2020,50,61,72,83\n"
    assert "--across week" in refusal(tmp_path, text, table="deaths")
    assert load(tmp_path, text, table="deaths", across="quarter").sums("period")["2020-Q4"] == 83


def test_a_misspelt_column_of_a_wide_table_is_not_dropped(tmp_path):
    text = "place,January,Febuary,March\nFRA,1,2,3\n"
    assert "'Febuary'" in refusal(tmp_path, text, table="deaths", set={"year": 2020})


def test_headings_centred_over_their_columns_are_refused(tmp_path):
    text = ",,Males,,,Females,\nage,mx,qx,ex,mx,qx,ex\n0,0.1,0.1,5,0.1,0.1,6\n1+,0.2,1,5,0.2,1,5\n"
    assert "no heading above it" in refusal(tmp_path, text, set=SPAIN_2020)


def test_thousands_in_a_title_are_refused_until_scaled(tmp_path):
    text = "Population (in thousands)\n\nyear,value\n2020,47.5\n"
    assert "--scale 1000" in refusal(tmp_path, text, set=SPAIN)
    assert load(tmp_path, text, set=SPAIN, scale=1000).sums("place", "population") == {"ESP": 47_500}


def test_deaths_under_a_title_that_names_a_cause_are_not_taken_for_all_causes(tmp_path):
    assert "--set cause=" in refusal(tmp_path, "COVID-19 deaths\n\nplace,year,deaths\nFRA,2020,5\n")


def test_a_table_of_rates_is_not_taken_for_deaths(tmp_path):
    assert "--table" in refusal(tmp_path, "Mortality rate per 1,000\n\nplace,2019,2020\nFRA,9,10\n")


def test_an_export_date_is_not_taken_for_the_year(tmp_path):
    assert "--set year" in refusal(tmp_path, "Deaths\nData as of 01/02/2021\n\nplace,deaths\nFRA,5\n")


def test_a_title_of_some_months_is_not_taken_for_the_year(tmp_path):
    stored = load(tmp_path, "Defunciones de enero a marzo de 2020\n\npaís,defunciones\nChile,5\n")
    assert stored.sums("period") == {"2020-Q1": 5}


def test_several_unlike_sheets_are_refused_until_one_is_chosen(tmp_path):
    book = workbook({"A": [["year", "deaths"], [2020, 1]], "B": [["year", "population"], [2020, 9]]})
    assert "--sheet 'A'" in refusal(tmp_path, book, "table.xlsx", set=SPAIN)
    assert "Did you mean" not in refusal(tmp_path, book, "table.xlsx", sheet="Zed")
    assert load(tmp_path, book, "table.xlsx", set=SPAIN, sheet="b").sums("place", "population") == {"ESP": 9}


def test_a_regions_code_is_not_taken_for_a_country(tmp_path):
    assert "--within" in refusal(tmp_path, "state,year,deaths\nAM,2020,5\n")


def test_two_columns_of_places_are_refused_unless_one_is_constant(tmp_path):
    text = "region,province,year,deaths\nAragón,Huesca,2020,1\nAragón,Teruel,2020,2\nGalicia,Lugo,2020,3\n"
    assert "--map 'place=" in refusal(tmp_path, text)
    text = "country,province,year,deaths\nSpain,Huesca,2020,1\nSpain,Teruel,2020,2\n"
    assert load(tmp_path, text).sums("place") == {"ES-HU": 1, "ES-TE": 2}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("place,year,deaths\nFRA,2019,1\nFRA,2020,many\n", ["line 3", "'many'", "'deaths'"]),
        ("place,year,deaths\nFRA,2019,many\nFRA,2020,1\n", ["line 2", "'many'"]),
        ("place,year,deaths\nFRA,2019,inf\n", ["line 2", "'inf'"]),
        ("place,year,deaths,note\nFRA,2020,1,234,x\n", ["line 2", "more cells"]),
        ("place,year,deaths,\nFRA,2020,1,234,\n", ["line 2", "more cells"]),
        ('place,year,deaths\nFRA,2019,1\n"ITA,2019,2\nESP,2019,3\n', ["line 3", "quotation mark"]),
        ('place,year,note,deaths\nFRA,2019,"a\nb",1\nFRA,2020,c,x1\n', ["line 4", "'x1'"]),
        ("place,year,sex,deaths\nFRA,2020,1,5\n", ["--recode 'sex:1=male'"]),
        ("place,year,sex,deaths\nFRA,2020,male,5\nFRA,2020,male,5\n", ["line 3", "line 2"]),
        ("place,year,age,deaths\nFRA,2020,01-Apr,5\n", ["'01-Apr'", "not an age"]),
        ("place,year,deaths\nFRA,2019,1\n,2020,2\nFRA,2021,1\n", ["line 3", "empty cell"]),
        ("place,year,deaths\nFRA,2019,1\nFRA,,2\nFRA,2021,1\n", ["line 3", "year"]),
        ("year,deaths\n2020,5\n", ["--set place="]),
        ("place,month,deaths\nFRA,May,5\n", ["--set year="]),
        ("place,year,Deaths A,Deaths B\nFRA,2020,5,6\n", ["Deaths A", "Deaths B", "--map"]),
        ("place,year,deaths\n", ["no rows"]),
        ("", ["no table"]),
        ("<!DOCTYPE html><html>Sorry</html>", ["web page"]),
    ],
)
def test_a_refusal_says_what_is_wrong_and_where(tmp_path, text, named):
    message = refusal(tmp_path, text)
    assert all(each in message for each in named), message


def test_fractions_under_a_title_of_deaths_are_not_assumed_to_be_counts(tmp_path):
    assert "--table" in refusal(tmp_path, "Mortalidad\n\npaís;2019;2020\nChile;5,7;6,4\n")


def test_deaths_under_a_title_that_names_ages_are_not_taken_for_all_ages(tmp_path):
    text = "Defunciones de menores de 1 año\n\npaís;2019;2020\nChile;57;64\n"
    assert "--set age=" in refusal(tmp_path, text)
    assert load(tmp_path, text, set={"age": "0"}).sums("age") == {"0-1": 121}


def test_a_column_of_units_that_says_thousands_is_not_ignored(tmp_path):
    assert "--scale" in refusal(tmp_path, "GEO,Year,Factor,VALUE\nCanada,2020,thousands,38\n", table="population")


def test_causes_under_an_unknown_name_are_not_taken_for_all_causes(tmp_path):
    assert load(tmp_path, "place,year,Indicator,deaths\nFRA,2020,COVID-19,5\n").sums("cause") == {"covid-19": 5}


def test_a_table_above_the_header_is_not_taken_for_titles(tmp_path):
    text = "a,b,c\nFRA,2017,1\nFRA,2018,2\nFRA,2019,3\nplace,year,deaths\nFRA,2020,4\n"
    assert "above the header" in refusal(tmp_path, text)


def test_seasons_are_not_taken_for_months(tmp_path):
    assert "season" in refusal(tmp_path, "year,deaths\n2009/10,5\n2010/11,6\n", set=SPAIN)


def test_thousands_that_a_spreadsheet_made_into_fractions_are_refused(tmp_path):
    book = workbook({"A": [["year", "deaths"], [2019, 950], [2020, 1.9]]})
    assert "may be thousands" in refusal(tmp_path, book, "table.xlsx", set=SPAIN)
    assert load(tmp_path, book, "table.xlsx", set=SPAIN, decimal=".").sums("period")["2020"] == 1.9
