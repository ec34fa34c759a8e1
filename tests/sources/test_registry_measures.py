"""What the numbers are, where a header says so in many words or a column does."""

import pytest

from reading.loading import load, refusal

HERE = {"place": "BEL", "year": 2020}
LIFE = "select sex, age_start, age_end, lx, ex from life_tables order by all"
ROWS = [(0, 1, 100000, 70), (1, 18, 99000, 69.7), (18, None, 98604, 52.9)]


def life_table(sex="total"):
    return [(sex, *row) for row in ROWS]


@pytest.mark.parametrize(
    "header", ["x,Number living l(x),Years left e(x)", "Alter,Überlebende lx,Lebenserwartung ex", "age,lx_2020,ex_2020"]
)
def test_a_symbol_is_found_among_other_words(tmp_path, header):
    rows = "".join(f"{age},{lx},{ex}\n" for age, _, lx, ex in ROWS)
    assert load(tmp_path, f"{header}\n{rows}", set=HERE).rows(LIFE) == life_table()


def test_a_symbol_can_carry_a_sex(tmp_path):
    rows = "".join(f"{age},{lx},{lx},{ex},{ex}\n" for age, _, lx, ex in ROWS)
    stored = load(tmp_path, f"age,lx_male,lx_female,ex_male,ex_female\n{rows}", set=HERE)
    assert stored.rows(LIFE) == life_table("female") + life_table("male")


def test_a_scaled_rate_and_a_bound_are_no_functions(tmp_path):
    rows = "".join(f"{age},0.9,0.5,{lx},{ex}\n" for age, _, lx, ex in ROWS)
    stored = load(tmp_path, f"age,mx per 1000,qx lower,lx,ex\n{rows}", set=HERE)
    assert stored.ignored == ["mx per 1000", "qx lower"]


def test_a_title_can_name_a_function(tmp_path):
    stored = load(tmp_path, "Life expectancy\nage,Males,Females\n0,78,83\n1,77.3,82.2\n5,73.4,78.3\n", set=HERE)
    assert stored.rows("select sex, ex from life_tables where age_start = 0 order by 1") == [
        ("female", 83),
        ("male", 78),
    ]


def test_the_deaths_of_a_life_table_are_not_observed_deaths(tmp_path):
    text = "age,survivors,deaths,ex\n0,100000,1000,70\n1,99000,396,69.7\n18,98604,98604,52.9\n"
    stored = load(tmp_path, text, set=HERE)
    assert (stored.rows(LIFE), stored.sums("age")) == (life_table(), {})


def test_a_column_can_name_the_function_of_each_row(tmp_path):
    rows = "".join(
        f"2018/2020,{age},Alive (lx),{lx}\n2018/2020,{age},Years (ex),{ex}\n2018/2020,{age},Error of ex,0.1\n"
        for age, _, lx, ex in ROWS
    )
    stored = load(tmp_path, f"period,age,element,value\n{rows}", set={"place": "CAN"})
    assert stored.rows(LIFE) == life_table()
    assert stored.rows("select distinct period from life_tables") == [("2018..2020",)]
    assert "Error of ex" in stored.notes


def test_a_function_given_twice_for_an_age_is_refused(tmp_path):
    text = "age,element,value\n0,lx,1000\n0,ex,70\n0,ex,71\n1+,lx,990\n1+,ex,69.7\n"
    assert "line 4" in refusal(tmp_path, text, set=HERE)


def test_a_column_can_tell_deaths_from_population(tmp_path):
    stored = load(tmp_path, "place,measure,2019,2020\nBEL,Deaths,5,6\nBEL,Population,500,600\nBEL,Births,7,9\n")
    assert (stored.sums("place"), stored.sums("place", "population")) == ({"BEL": 11}, {"BEL": 1100})


def test_the_value_that_where_keeps_says_what_the_numbers_are(tmp_path):
    stored = load(tmp_path, "item,value\nDeaths,5\nMarriages,9\n", set=HERE, where={"item": "Deaths"})
    assert stored.sums("cause") == {"all": 5}


def test_deaths_of_a_cause_that_where_keeps_are_not_all_deaths(tmp_path):
    text = "item,deaths\nCancer,5\nFalls,9\nOld age,3\n"
    assert "--set cause" in refusal(tmp_path, text, set=HERE, where={"item": "Cancer"})


def test_an_age_is_found_among_the_names_of_fields(tmp_path):
    text = "Year,Deaths - Sex: all - Age: 0-4 - Variant: estimates,Deaths - Sex: all - Age: 5+ - Variant: estimates\n"
    assert load(tmp_path, f"{text}2020,3,80\n", set={"place": "BEL"}).sums("age") == {"0-5": 3, "5-": 80}


def test_a_column_that_names_deaths_in_part_is_suggested(tmp_path):
    assert "--map 'deaths=zz_deaths'" in refusal(tmp_path, "age,zz_deaths\n0-64,3\n65+,8\n", set=HERE)


@pytest.mark.parametrize("unit", ["Rate", "per 100,000", "Tasa bruta"])
def test_numbers_whose_unit_is_a_rate_are_no_counts(tmp_path, unit):
    text = f"year;metric;deaths\n2019;{unit};950\n2020;{unit};1100\n"
    assert "--ignore 'metric'" in refusal(tmp_path, text, set={"place": "BEL"})
    assert load(tmp_path, text, set={"place": "BEL"}, ignore="metric").sums("place") == {"BEL": 2050}


def test_a_column_of_some_ages_is_not_taken_for_all(tmp_path):
    assert "--set age" in refusal(tmp_path, "sex,Infant deaths\nmale,5\n", set=HERE, table="deaths")


def test_survivors_that_may_be_thousands_are_refused(tmp_path):
    text = "age;lx\n0;100.000\n60;80.000\n90;9.000\n100;950\n"
    assert "--decimal" in refusal(tmp_path, text, set=HERE)
    assert load(tmp_path, text, set=HERE, decimal=",").rows("select min(lx) from life_tables") == [(950,)]


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("Bevölkerung am 31.12.\nAlter,2020\n0-64,500\n65+,90\n", "2020-12-31"),
        ("Bevölkerung am 31.12.2020\nAlter,Anzahl\n0-64,500\n65+,90\n", "2020-12-31"),
        ("Jahr,Alter,Bevölkerung am 31.12.\n2020,0-64,500\n2020,65+,90\n", "2020-12-31"),
        ("Year,Age,Mid-year population\n2020,0-64,500\n2020,65+,90\n", "2020-07-01"),
    ],
)
def test_a_population_is_dated_by_its_title_or_header(tmp_path, text, day):
    assert load(tmp_path, text, set={"place": "DEU"}).sums("date", "population") == {day: 590}
