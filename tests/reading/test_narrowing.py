"""Tables whose titles, notes or labels mean less than, or other than, all the deaths of a calendar year."""

import pytest

from reading.loading import read, unread

HERE = {"place": "NLD"}
BY_AGE = "Age,2019,2020\n0-14,11,13\n15-64,52,57\n65+,310,342\n"


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ("Deaths of foreigners", "--subgroup group"),
        ("Defunciones en el área urbana", "--subgroup group"),
        ("Projected number of deaths", "not deaths"),
        ("Average annual deaths", "not deaths"),
        ("Deaths per day", "daily averages"),
        ("Deaths in the first half of each year", "part of the year"),
        ("Deaths in the 12 months preceding the census", "--year-ends"),
        ("Deaths, in lakhs", "--scale"),
        ("Deaths\nUnit: 10 000 persons", "--scale"),
        ("Deaths (10³)", "--scale"),
    ],
)
def test_a_title_that_narrows_the_deaths_is_doubted(tmp_path, title, said):
    assert said in unread(tmp_path, f'"{title}"\n{BY_AGE}', set=HERE, table="deaths")


@pytest.mark.parametrize(
    "title", ["Deaths and their five-year average", "Deaths in urban and rural areas", "Deaths by age as of last week"]
)
def test_a_title_that_only_looks_narrow_is_read(tmp_path, title):
    assert read(tmp_path, f"{title}\n{BY_AGE}", set=HERE, table="deaths").sums("period") == {"2019": 373, "2020": 412}


def test_a_column_of_one_value_can_name_a_subgroup(tmp_path):
    text = "Year,Setting,Deaths\n2019,Rural,31\n2020,Rural,44\n"
    assert "'Rural' names a part" in unread(tmp_path, text, set=HERE)
    found = read(tmp_path, text, set=HERE | {"group": "rural"}, subgroup={"group": ""})
    assert found.sums("subgroup") == {"group=rural": 75}
    assert read(tmp_path, f"{text}2020,Urban,9\n", set=HERE, where={"Setting": "Rural"}).sums("place") == {"NLD": 75}


def test_a_column_of_one_value_can_name_a_sex_among_other_words(tmp_path):
    text = 'Series,2019,2020\n"Population, female",8100,8200\n'
    assert read(tmp_path, text, set=HERE, table="population").sums("sex") == {"female": 16300}
    assert "names one sex" in unread(tmp_path, "Series,Year,Deaths\nDeaths among women,2020,31\n", set=HERE)


def test_notes_can_cut_a_year_short_or_date_a_population(tmp_path):
    assert "part of the year" in unread(tmp_path, f"Deaths\n{BY_AGE}* January to June only\n", set=HERE)
    text = f"Population\n{BY_AGE}Note: counted on 31 December.\n"
    assert "--population-date 12-31" in unread(tmp_path, text, set=HERE)
    assert set(read(tmp_path, text, set=HERE, population_date="12-31").sums("period")) == {"2019-12-31", "2020-12-31"}


def test_the_total_under_a_title_of_one_cause_is_not_all_causes(tmp_path):
    rows = "Cause,2020\nTotal,70\nLung,41\nColon,17\n".replace("Cause,2020", "Cause,Deaths")
    given = {"set": HERE | {"year": 2020}}
    assert "--recode 'cause:Total=NAME'" in unread(tmp_path, f"Deaths from cancer\n{rows}", **given)
    found = read(tmp_path, f"Deaths from cancer\n{rows}", recode={"cause": {"Total": "cancer"}}, **given)
    assert found.sums("cause") == {"cancer": 70, "lung": 41, "colon": 17}
    assert read(tmp_path, f"Deaths and cancer\n{rows}Cancer,60\n", **given).sums("cause")["all"] == 70


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Population by year of birth\nSex,1990,1991\nMen,31,33\nWomen,35,32\n", "those of birth"),
        ("Deaths by age of mother\nAge,2019,2020\n15-29,12,11\n30-49,17,19\n", "those of mothers"),
        ("Healthy life expectancy 2020\nAge,Men,Women\n0,66.1,67.2\n65,10.3,11.4\n", "in good health"),
        ("Deaths in 2020\nAge,Total population\n0-64,31\n65+,88\n", "only a population was read"),
        ("Population statistics\nSeries,2019,2020\nMale deaths,31,33\nFemale deaths,35,32\n", "names deaths"),
        ("Deaths as of 3 March 2021\nAge,Men,Women\n0-64,31,17\n65+,88,97\n", "--cumulative"),
        ("Year,Age,Deaths\n2020,under 5,31\n2020,under 10,4\n2020,10+,88\n", "fewer than a part"),
    ],
)
def test_labels_and_numbers_of_another_kind_are_doubted(tmp_path, text, said):
    assert said in unread(tmp_path, text, set=HERE)


def test_a_town_is_not_the_state_of_its_name(tmp_path):
    text = "Município,Ano,Óbitos\nSão Paulo,2020,90\nSantos,2020,7\nNatal,2020,8\n"
    assert "--recode 'place:São Paulo=São Paulo Município'" in unread(tmp_path, text, within="BRA")
    assert read(tmp_path, text.replace("Município", "Lugar"), within="BRA").sums("place")["BR-SP"] == 90


def test_many_populations_with_one_decimal_are_in_thousands_under_any_header(tmp_path):
    text = "place,year,age,population\n" + "".join(f"NLD,2020,{age},{1200 + age}.3\n" for age in range(90))
    assert "--scale 1000" in unread(tmp_path, text)


def test_a_life_tables_own_deaths_and_years_are_not_observed_ones(tmp_path):
    rows = [(5 * step, 100_000 - 5000 * step) for step in range(20)]
    dying = "Age,Deaths\n" + "".join(f"{age},5000\n" for age, _ in rows)
    assert "add up to 100,000" in unread(tmp_path, dying, set=HERE | {"year": 2020})
    lived = "Age,Survivors,Person-years\n" + "".join(f"{age},{alive},{5 * (alive - 2500)}\n" for age, alive in rows)
    assert list(read(tmp_path, lived, set=HERE | {"year": 2020}).frames) == ["life_tables"]


def test_probabilities_per_thousand_get_their_remedy(tmp_path):
    text = "Age,qx\n" + "".join(f"{age},{0.2 * 1.09**age:.2f}\n" for age in range(90))
    assert "--scale 0.001" in unread(tmp_path, text, set=HERE | {"year": 2020})
