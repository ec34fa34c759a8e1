import polars as pl
import pytest
from pytest import approx

from invented import load_text, said, value
from mortframe import MortframeError

RACE = {"subgroup": {"race": "race"}, "set": {"place": "USA"}}


def by_race(column, counts, years=(2019, 2020)):
    return " ".join([f"year,race,{column}", *(f"{year},{race},{n}" for year in years for race, n in counts.items())])


def codes(result):
    return {note.code for note in result.warnings}


def deaths_of(result):
    return dict(result.frame.filter(measure="deaths", period="2020").select("subgroup", "value").rows())


def test_subgroups_get_rows_only_when_asked_for_and_their_own_rates(exact):
    assert set(exact.compute("life-table", period=2019).frame["subgroup"]) == {"all"}
    result = exact.compute("life-table", period=2019, place="NLD", split="education", strict=True)
    low, high = (value(result, "death_rate", subgroup=f"education={level}") for level in ("low", "high"))
    assert low / high == approx(1.3 / 0.8)
    assert len(exact.sql("from life_table").filter(analysis="life-table", subgroup="education=low")) == 3


def test_a_dimension_that_is_not_stored_gets_the_list_of_those_that_are(exact):
    with pytest.raises(MortframeError, match=r"not split by 'race'.*education"):
        exact.compute("excess", split="race")
    with pytest.raises(MortframeError, match="education=high, education=low"):
        exact.compute("excess", against="education=middle")


def test_deaths_and_population_are_joined_at_the_level_that_they_share(warehouse):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10, "total": 40}), **RACE)
    load_text(warehouse, "year,population 2019,4000 2020,4000", set={"place": "USA"})
    assert value(warehouse.compute("excess", period=2020, strict=True), "death_rate") == approx(1000)
    with pytest.raises(MortframeError, match=r"splits the deaths but not the population.*--population none"):
        warehouse.compute("excess", period=2020, split="race")
    assert deaths_of(warehouse.compute("excess", split="race", population="none")) == {
        "all": 40,
        "race=A": 30,
        "race=B": 10,
    }


def test_with_no_total_all_is_warned_of_and_takes_only_the_population_of_its_subgroups(warehouse):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10}), **RACE)
    load_text(warehouse, by_race("population", {"A": 3000, "B": 1000, "C": 6000, "total": 10_000}), **RACE)
    result = warehouse.compute("excess", period=2020)
    assert (value(result, "death_rate"), codes(result)) == (approx(1000), {"subgroups-summed"})


def test_a_subgroup_that_lacks_a_year_leaves_no_total_that_is_too_low(warehouse):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10}, (2018, 2019)) + " 2020,A,33", **RACE)
    assert deaths_of(warehouse.compute("excess", split="race")) == {"race=A": 33}


@pytest.mark.parametrize(
    ("everyone", "shown"),
    [(4000, {"race=A": 36, "race=B": 12}), (5000, {"race=A": 30, "race=B": 10, "race=unknown": 8})],
)
def test_deaths_of_unknown_subgroup_are_shared_out_unless_it_has_a_population(warehouse, everyone, shown):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10, "total": 48}), **RACE)
    load_text(warehouse, by_race("population", {"A": 3003, "B": 997, "total": everyone}), **RACE)
    result = warehouse.compute("excess", period=2020, split="race")
    assert deaths_of(result) == approx({"all": 48} | shown)
    assert codes(result) == ({"unknown-subgroup"} if everyone == 4000 else set())


def test_a_suppressed_subgroup_has_no_result_but_its_total_has(warehouse):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": "", "total": 34}), **RACE)
    result = warehouse.compute("excess", period=2020, split="race")
    assert deaths_of(result) == {"all": 34, "race=A": 30, "race=unknown": 4}
    assert said(result, "missing or suppressed: USA (race=B in 2020)")


def test_two_dimensions_give_each_and_both(warehouse):
    cells = [(race, origin, n) for race, n in (("A", 100), ("B", 10)) for origin, n in (("X", n), ("Y", 2 * n))]
    rows = [(year, race, origin, n) for year in (2019, 2020) for race, origin, n in cells]
    frame = pl.DataFrame(rows, ["year", "race", "origin", "deaths"], orient="row")
    warehouse.load(frame, subgroup={"race": "race", "origin": "origin"}, set={"place": "USA"})
    assert deaths_of(warehouse.compute("excess", split="origin")) == {"all": 330, "origin=X": 110, "origin=Y": 220}
    both = deaths_of(warehouse.compute("excess", split=["race", "origin"]))
    assert (len(both), both["race=B"], both["origin=Y; race=A"]) == (9, 30, 200)


def test_years_before_a_split_began_still_serve_the_whole(warehouse):
    load_text(warehouse, "year,deaths 2019,40", set={"place": "USA"})
    load_text(warehouse, by_race("deaths", {"A": 33, "B": 11, "total": 44}, [2020]), **RACE)
    result = warehouse.compute("excess", period=2020, intervals=True, draws=100)
    assert value(result, "p_score") == approx(10)
    assert value(result, "p_score", column="lower") < 0


def test_the_report_shows_subgroups_side_by_side(exact, folder):
    result = exact.compute(
        "saveable", "life-expectancy", period=2020, place="BEL", split="education", level=90, draws=40, name="split"
    )
    exact.report("split", output=folder / "split.html")
    page = (folder / "split.html").read_text(encoding="utf-8")
    assert "Belgium, education: low" in page and "90% interval" in page and "95% interval" not in page
    bars = result.chart("saveable-lives-saved-by-years-left", subgroup="education=high").to_dict()
    (rows,) = bars["datasets"].values() if "datasets" in bars else [bars["vconcat"][0]["data"]["values"]]
    drawn = sum(row["value"] * (row["end"] - row["start"]) for row in rows)
    assert drawn == approx(value(result, "lives", subgroup="education=high"), rel=0.01)


def test_deaths_of_unknown_subgroup_do_not_hide_that_a_subgroup_lacks_a_year(warehouse):
    deaths = by_race("deaths", {"A": 30, "B": 10, "unknown": 4}, (2018, 2019))
    load_text(warehouse, deaths + " 2020,A,33 2020,unknown,4", **RACE)
    load_text(warehouse, by_race("population", {"A": 3000, "B": 1000}, (2018, 2019, 2020)), **RACE)
    result = warehouse.compute("excess", split="race")
    assert "all" not in deaths_of(result)
    assert value(result, "deaths", period="2019", subgroup="all") == approx(44)
    assert value(result, "deaths", period="2019", subgroup="race=B") == approx(11)


@pytest.mark.parametrize("left", ["2020,A,33 2020,B,9", "2020,A,33 2020,C,9"])
def test_a_subgroup_with_no_population_does_not_hide_that_one_lacks_a_year(warehouse, left):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10, "C": 10}, (2018, 2019)) + " " + left, **RACE)
    load_text(warehouse, by_race("population", {"A": 3003, "B": 997, "total": 5000}, (2018, 2019, 2020)), **RACE)
    result = warehouse.compute("excess")
    assert not deaths_of(result)
    assert value(result, "death_rate", period="2019") == approx(1000)


@pytest.mark.parametrize(("total", "warned"), [({}, True), ({"total": 5000}, False)])
def test_a_subgroup_with_deaths_and_no_population_does_not_raise_the_rate_of_all_in_silence(warehouse, total, warned):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10, "C": 10, "total": 50}), **RACE)
    load_text(warehouse, by_race("population", {"A": 3003, "B": 997} | total), **RACE)
    result = warehouse.compute("excess", period=2020)
    assert ("subgroup-without-population" in codes(result)) == warned
    assert (value(result, "death_rate") == approx(1000)) != warned


def test_a_pool_names_the_member_that_lacks_a_subgroup(warehouse):
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10, "C": 5}), **RACE)
    load_text(warehouse, by_race("deaths", {"A": 30, "B": 10}), subgroup={"race": "race"}, set={"place": "CAN"})
    result = warehouse.compute("excess", period=2020, split="race", pool="Both")
    assert said(result, "Both has no result for subgroups that a member lacks: CAN (race=C)")


@pytest.mark.parametrize(("against", "noted"), [("sex=female", True), ("education=high", False)])
def test_subgroups_are_said_to_share_a_benchmark_that_could_have_been_split_too(exact, against, noted):
    result = exact.compute("excess", period=2019, place="NLD", split="education", against=against)
    assert said(result, "Every subgroup is compared with the whole of") == noted
