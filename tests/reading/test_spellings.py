"""The ways in which offices write periods, ages, sexes and headers."""

import pytest

from reading.loading import read, unread

HERE = {"place": "NLD"}
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def by_period(labels, name="Period"):
    return f"{name},Deaths\n" + "".join(f"{label},{50 + 7 * index % 5}\n" for index, label in enumerate(labels))


@pytest.mark.parametrize(
    ("labels", "options", "periods"),
    [
        (["2020.09", "2020.1", "2020.11"], {}, ["2020-09", "2020-10", "2020-11"]),
        (["2020.1/4", "2020.2/4"], {}, ["2020-Q1", "2020-Q2"]),
        (["2019", "2020 (Jan-Mar)"], {}, ["2019", "2020-Q1"]),
        (["2020-1", "2020-2", "2020-3"], {"map": {"quarter": "Period"}}, ["2020-Q1", "2020-Q2", "2020-Q3"]),
        (["2020-1", "2020-2", "2020-3"], {"map": {"month": "Period"}}, ["2020-01", "2020-02", "2020-03"]),
        (["Mar-2020", "Jun-2020"], {"dates": "quarter"}, ["2020-Q1", "2020-Q2"]),
        (["w/c 2020-03-16", "w/c 2020-03-23"], {"dates": "week-start"}, ["2020-W12", "2020-W13"]),
    ],
)
def test_periods(tmp_path, labels, options, periods):
    assert list(read(tmp_path, by_period(labels), set=HERE, **options).sums("period")) == periods


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        (["2019.3", "2019.4", "2020.1"], "a month or a quarter"),
        (["Mar-2020", "Jun-2020", "Sep-2020", "Dec-2020"], "--dates quarter"),
        (["2018", "2019", "20201"], "footnote mark"),
    ],
)
def test_periods_with_two_readings_are_refused(tmp_path, labels, said):
    assert said in unread(tmp_path, by_period(labels), set=HERE)


def test_months_under_quarter_name_their_quarters(tmp_path):
    found = read(tmp_path, by_period(["March", "June"], "Quarter"), set=HERE | {"year": 2020})
    assert list(found.sums("period")) == ["2020-Q1", "2020-Q2"]


def test_roman_months_down_and_across(tmp_path):
    months = [f"2020-{month:02}" for month in range(1, 13)]
    assert list(read(tmp_path, by_period(ROMAN, "Month"), set=HERE | {"year": 2020}).sums("period")) == months
    wide = f"Deaths\nYear,{','.join(ROMAN)}\n2020,{','.join(['41', '37'] * 6)}\n"
    assert list(read(tmp_path, wide, set=HERE).sums("period")) == months


@pytest.mark.parametrize("form", ["{year} {age}", "{age} years {year}", "deaths|{age}|{year}|persons"])
def test_a_year_and_an_age_in_one_header(tmp_path, form):
    ages = ["0-4", "5-9", "10-14", "15+"] if "{year} " not in form else ["0", "1-4", "5-9", "10+"]
    names = [form.format(year=year, age=age) for year in (2019, 2020) for age in ages]
    text = f"Deaths\nSex,{','.join(names)}\nMen,31,4,7,90,29,5,8,95\nWomen,21,3,2,91,22,6,1,97\n"
    found = read(tmp_path, text, set=HERE)
    assert found.sums("period") == {"2019": 249, "2020": 263}
    assert list(found.sums("age")) == ages


def test_a_day_after_the_year_in_a_header(tmp_path):
    text = "Sex,2019 Population 31 Dec,2020 Population 31 Dec\nMen,310,330\nWomen,350,320\n"
    assert read(tmp_path, text, set=HERE).sums("period") == {"2019-12-31": 660, "2020-12-31": 650}


def test_a_header_of_ages_may_end_in_unknown_and_start_with_a_dash(tmp_path):
    text = "Deaths\nYear,0,1-4,5-14,15-64,65+,Age unknown\n2019,9,2,3,70,410,1\n2020,8,1,4,75,460,2\n"
    assert read(tmp_path, text, set=HERE).sums("age")["unknown"] == 3
    dashed = "Deaths\nYear;–14;15–64;65–\n2019;9;70;1\xa0410\n2020;8;75;1\xa0460\n".encode("cp1252")
    assert read(tmp_path, dashed, set=HERE).sums("age") == {"0-14": 17, "15-64": 145, "65+": 2870}


def test_a_column_may_be_named_as_its_own_labels(tmp_path):
    text = "Deaths\n;;2019;;2020;\nLand;Age;Men;Women;Men;Women\nLand;0-64;31;17;35;19\nLand;65+;88;97;92;99\n"
    assert read(tmp_path, text, set=HERE).sums("period") == {"2019": 233, "2020": 245}


def test_a_first_row_with_a_count_of_five_digits_is_no_header(tmp_path):
    text = "Age,Sex,2020\nTotal,Men,21600\n0-64,Men,9000\n65+,Men,12600\n"
    assert set(read(tmp_path, text, set=HERE, table="deaths").sums("period")) == {"2020"}


@pytest.mark.parametrize(
    ("men", "both", "every"),
    [
        ("Erkek-Male", "Toplam-Total", "Σύνολο / Total"),
        ("Men", "Sex - TOTAL", "Age - TOTAL"),
        ("Male (Person)", "Population (Person)", "all-ages"),
    ],
)
def test_sexes_and_totals_among_other_words(tmp_path, men, both, every):
    text = f"Year,Sex,Age,Deaths\n2020,{men},0-64,31\n2020,{men},65+,88\n2020,{both},{every},240\n"
    found = read(tmp_path, text, set=HERE, table="deaths")
    assert found.sums("sex", "age") == {"male 0-64": 31, "male 65+": 88, "total 0+": 240}


def test_one_strange_age_heads_no_section(tmp_path):
    text = "Sex,Age,Deaths\n" + "".join(
        f"{sex},{age},{count}\n"
        for sex in ("Men", "Women")
        for age, count in zip(["Tots", "1", "2", "3+"], [9, 2, 1, 70], strict=True)
    )
    assert "'Tots' in the column 'Age' is not an age" in unread(tmp_path, text, set={"year": 2020})


def test_life_table_functions_in_words(tmp_path):
    text = 'Age,"Survivors of 100,000 born alive","Life expectancy at age x, years"\n0,100000,80.1\n1,99700,79.3\n'
    (frame,) = read(tmp_path, text, set=HERE | {"year": 2020}).frames.values()
    assert frame.select("lx", "ex").row(1) == (99700, 79.3)


def test_numbers_grouped_in_lakhs(tmp_path):
    assert read(tmp_path, 'Year,Deaths\n2020,"81,15,882"\n', set=HERE).sums("place") == {"NLD": 8115882}


def test_places_by_a_name_beside_its_code_or_in_their_own_language(tmp_path):
    text = "Name,Key,Year,Deaths\nPolska,PL,2020,31\nSverige,SE,2020,17\n"
    assert read(tmp_path, text).sums("place") == {"POL": 31, "SWE": 17}


def test_a_series_named_with_a_month_is_no_period(tmp_path):
    text = "Series,Year,Population\nEstimates (Persons in April),2019,310\nEstimates (Persons in April),2020,330\n"
    assert len(read(tmp_path, text, set=HERE).sums("period")) == 2


def test_cdc_weeks_end_on_saturday(tmp_path):
    text = "Year,CDC week,Deaths\n2020,1,31\n2020,2,28\n"
    assert next(iter(read(tmp_path, text, set=HERE).sums("period"))) == "2019-12-29..2020-01-04"


def test_an_empty_column_is_no_rival_of_one_with_its_name(tmp_path):
    text = "TIME_PERIOD,Time period,Deaths\n2019,,31\n2020,,28\n"
    assert read(tmp_path, text, set=HERE).sums("period") == {"2019": 31, "2020": 28}


@pytest.mark.parametrize("youngest", ["-1", "Zero years", "In 1st year"])
def test_ages_in_rarer_words(tmp_path, youngest):
    text = f"Year,Age,Deaths\n2020,{youngest},9\n2020,1-64,31\n2020,65 and more,88\n2020,Missing,2\n"
    assert read(tmp_path, text, set=HERE).sums("age") == {"0": 9, "1-64": 31, "65+": 88, "unknown": 2}


def test_a_title_of_all_ages_names_no_range(tmp_path):
    assert read(tmp_path, "Deaths at age 0-85+\nYear,Men,Women\n2020,31,28\n", set=HERE).sums("age") == {"0+": 59}


def test_codes_of_ages_are_no_causes(tmp_path):
    rows = (f"{year},V{age},{age}-{age + 4},{age + year % 7}\n" for year in (2019, 2020) for age in (10, 15, 20, 25))
    assert set(read(tmp_path, "Year,Key,Age,Deaths\n" + "".join(rows), set=HERE).sums("cause")) == {"all"}


def test_an_east_asian_date_in_a_title(tmp_path):
    text = "年齢別人口\n令和2年10月1日現在\n年齢,男,女\n0～64歳,310,320\n65歳以上,88,97\n"
    assert read(tmp_path, text, set={"place": "JPN"}).sums("period") == {"2020-10-01": 815}
