import tomllib
from importlib import resources

import pycountry
import pytest

from mortframe import MortframeError
from mortframe.model.places import describe_place, find_country, find_stored, resolve_places


def resolved(*labels, within=None):
    return list(resolve_places(labels, within).values())


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("es", "ESP"),
        ("724", "ESP"),
        ("4", "AFG"),
        ("NA", "NAM"),
        ("EL", "GRC"),
        ("412", "XKX"),
        ("ESPAÑA", "ESP"),
        ("Côte d’Ivoire", "CIV"),
        ("Korea, South", "KOR"),
        ("Taiwan*", "TWN"),
        ("Congo (Kinshasa)", "COD"),
        ("Congo (Brazzaville)", "COG"),
        ("Bahamas, The", "BHS"),
        ("St. Lucia", "LCA"),
        ("China, Hong Kong SAR", "HKG"),
        ("The United States of America", "USA"),
        ("954", None),
        ("Diamond Princess", None),
        ("", None),
    ],
)
def test_a_country_is_found_by_any_code_or_name(label, code):
    assert find_country(label) == code


@pytest.mark.parametrize(
    ("label", "within", "code"),
    [
        ("Lombardy", "ITA", "IT-25"),
        ("P.A. Trento", "ITA", "IT-TN"),
        ("Catalonia", "ESP", "ES-CT"),
        ("Comunidad de Madrid", "ESP", "ES-MD"),
        ("Madrid", "ESP", "ES-MD"),
        ("Bavaria", "DEU", "DE-BY"),
        ("Provincia de El Oro", "ECU", "EC-O"),
        ("Santo Domingo", "ECU", "EC-SD"),
        ("De Valparaíso", "CHL", "CL-VS"),
        ("Del Bío Bío", "CHL", "CL-BI"),
        ("Región de la Araucanía", "CHL", "CL-AR"),
        ("Departamento de Cusco", "PER", "PE-CUS"),
        ("Lodzkie", "POL", "PL-10"),
        ("Shanxi", "CHN", "CN-SX"),
        ("Shaanxi", "CHN", "CN-SN"),
        ("Moscow", "RUS", "RU-MOW"),
        ("Moscow Oblast", "RUS", "RU-MOS"),
        ("Altai Krai", "RUS", "RU-ALT"),
        ("nj", "USA", "US-NJ"),
        ("Georgia", "USA", "US-GA"),
        ("United States", "USA", "USA"),
        ("Puerto Rico", "USA", "PRI"),
    ],
)
def test_a_subdivision_is_found_by_its_usual_names(label, within, code):
    assert resolved(label, within=within) == [code]


@pytest.mark.parametrize(
    ("label", "within"),
    [
        ("Provincia de Valparaíso", "CHL"),
        ("Provincia de Lima", "PER"),
        ("Washington County", "USA"),
        ("New York City", "USA"),
        ("Altai", "RUS"),
        ("Valencia", "ESP"),
        ("Lombardi", "ITA"),
    ],
)
def test_a_name_that_is_only_near_a_subdivisions_keeps_itself(label, within):
    assert resolved(label, within=within) == [label]


def test_a_name_of_two_levels_is_of_the_level_of_its_neighbours():
    assert resolved("Valencia", "Galicia", "Aragón", within="ESP")[0] == "ES-VC"
    assert resolved("Valencia", "Teruel", "Huesca", within="ESP")[0] == "ES-V"


def test_mexico_is_the_state_unless_the_state_is_also_listed():
    assert resolved("México", "Jalisco", within="MEX") == ["MX-MEX", "MX-JAL"]
    assert resolved("México", "Estado de México", within="MEX") == ["MEX", "MX-MEX"]


def test_an_offices_own_numbers_do_not_match_iso_codes_by_chance():
    assert resolved("19", "20", "21", "22", within="ITA") == ["19", "20", "21", "22"]
    assert resolved("1", "13", within="JPN") == ["JP-01", "JP-13"]


def test_georgia_is_settled_by_its_neighbours_or_refused():
    assert resolved("Georgia", "Armenia", "France")[0] == "GEO"
    assert resolved("Georgia", "Texas", "Ohio")[0] == "US-GA"
    with pytest.raises(MortframeError, match="GEO or US-GA"):
        resolved("Georgia")


@pytest.mark.parametrize("labels", [("North", "South"), ("Far North", "Littoral", "West"), ("Region 1", "Region 2")])
def test_ordinary_words_do_not_point_to_a_country(labels):
    assert resolved(*labels) == list(labels)


def test_codes_of_which_only_some_are_countries_are_refused():
    with pytest.raises(MortframeError, match="--within"):
        resolved("CA", "DE", "AL", "NY", "TX")


def test_a_territory_has_one_code_however_it_is_written():
    assert resolved("US-PR", "PRI", "Puerto Rico") == ["PRI"] * 3
    assert find_stored("US-PR", {"PRI": "Puerto Rico"}) == "PRI"


def test_a_place_has_a_name_a_parent_and_a_kind():
    described = [describe_place(code) for code in ("KOR", "US-NJ", "ES-B", "World")]
    assert [(each.name, each.parent, each.kind) for each in described] == [
        ("South Korea", None, "country"),
        ("New Jersey", "USA", "subdivision"),
        ("Barcelona", "ES-CT", "subdivision"),
        ("World", None, "other"),
    ]


def test_a_users_name_finds_the_one_stored_place():
    stored = {"IT-25": "Lombardia", "US-GA": "Georgia", "ESP": "Spain", "ES-P": "Palencia"}
    assert [find_stored(label, stored) for label in ("Lombardy", "georgia", "esp")] == ["IT-25", "US-GA", "ESP"]
    with pytest.raises(MortframeError, match="GEO or US-GA"):
        find_stored("Georgia", stored | {"GEO": "Georgia"})


def test_every_listed_spelling_leads_to_its_own_code():
    spellings = tomllib.loads(resources.files("mortframe.model").joinpath("places.toml").read_text(encoding="utf-8"))
    for code, names in spellings["countries"].items():
        assert {find_country(name) for name in names} == {code}
    for code, names in spellings["subdivisions"].items():
        assert pycountry.subdivisions.get(code=code)
        for name in set(names) - {"Valencia"}:
            assert resolved(name, within=code[:2]) == [spellings["territories"].get(code, code)]


def test_a_name_may_be_inverted_or_in_two_languages_but_two_places_are_not_one():
    labels = ("Coruña, A", "Alicante/Alacant", "Araba/Álava", "Ceuta/Melilla", "Soria/Elsewhere")
    assert resolved(*labels, within="ESP") == ["ES-C", "ES-A", "ES-VI", "Ceuta/Melilla", "Soria/Elsewhere"]
