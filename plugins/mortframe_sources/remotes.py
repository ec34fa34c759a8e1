"""Every publisher's address, in one place. They come from the publishers' guides, and have not been tried live."""

import re
from collections.abc import Collection, Iterator

from mortframe import Download, Login, Periods, Queue, Remote, UsageError
from mortframe.reading import find_country

_HMD = "https://www.mortality.org"
_HMD_LOGIN = Login("/Account/Login", {"Email": "HMD_EMAIL", "Password": "HMD_PASSWORD"})
_HMD_WHOLE = {"DEU": "DEUTNP", "FRA": "FRATNP", "GBR": "GBR_NP", "NZL": "NZL_NP"}
_WPP_FILES = {
    "life-tables": ["Life_Table_Abridged_Medium_{years}"],
    "single-age-life-tables": [f"Life_Table_Complete_Medium_{sex}_{{years}}" for sex in ("Female", "Male", "Both")],
    "population": ["PopulationByAge5GroupSex_Medium"],
    "single-age-population": ["PopulationBySingleAgeSex_Medium_{years}"],
    "january-population": ["Population1JanuaryBySingleAgeSex_Medium_{years}"],
    "exposures": ["PopulationExposureBySingleAgeSex_Medium_{years}"],
    "deaths": ["DeathsBySingleAgeSex_Medium_{years}"],
}


def _among(key: str, values: list[str], choices: Collection[str]) -> list[str]:
    if wrong := [value for value in values if value not in choices]:
        raise UsageError(f"'{key}' cannot be '{wrong[0]}'. Choose from: {', '.join(choices)}.")
    return values


def _codes(key: str, values: list[str]) -> list[str]:
    if wrong := [value for value in values if not re.fullmatch(r"[\w-]+", value, re.ASCII)]:
        raise UsageError(f"'{key}' takes the publisher's codes, not '{wrong[0]}'.")
    return values


def _hmd(places: list[str], items: list[str]) -> Iterator[Download]:
    countries = [find_country(place) or place for place in places]
    for code in _codes("places", [_HMD_WHOLE.get(country, country) for country in countries]):
        for item in _codes("items", items):
            yield Download(f"/File/GetDocument/hmd.v6/{code}/STATS/{item}.txt")


def _wpp(edition: list[str], items: list[str], years: list[str]) -> Iterator[Download]:
    if _among("edition", edition, ("2019", "2024")) == ["2019"]:
        yield Download("/5_Archive/WPP2019-CSV-data.zip")
        return
    stems = (stem for item in _among("items", items, _WPP_FILES) for stem in _WPP_FILES[item])
    spans = _among("years", years, ("1950-2023", "2024-2100"))
    for name in dict.fromkeys(stem.format(years=span) for stem in stems for span in spans):
        yield Download(f"/1_Indicator%20(Standard)/CSV_FILES/WPP2024_{name}.csv.gz")


def _jhu(series: list[str], days: list[str]) -> Iterator[Download]:
    for name in _among("series", series, ("global", "US")):
        yield Download(f"/csse_covid_19_time_series/time_series_covid19_deaths_{name}.csv")
    for span in (Periods.parse(",".join(days)).merged(),) if days else ():
        every = Periods.covering(span.start[0], span.end[-1], "day")
        for day in every[every.days_in(span) > 0].start.tolist():
            yield Download(f"/csse_covid_19_daily_reports/{day:%m-%d-%Y}.csv")


def _cdc(tables: list[str]) -> Iterator[Download]:
    for table in _codes("tables", tables):
        yield Download(f"/api/views/{table}/rows.csv?accessType=DOWNLOAD", f"{table}.csv")


def _eurostat(tables: list[str]) -> Iterator[Download]:
    for table in _codes("tables", tables):
        yield Download(f"/sdmx/2.1/data/{table}?format=TSV&compressed=true", f"estat_{table}.tsv.gz")


_HMD_ITEMS = ("Deaths_1x1", "Exposures_1x1", "Population", "fltper_1x1", "mltper_1x1", "bltper_1x1")
HMD = Remote(_HMD, _hmd, {"places": None, "items": _HMD_ITEMS}, _HMD_LOGIN)
STMF = Remote(_HMD, lambda: [Download("/File/GetDocument/Public/STMF/Outputs/stmf.csv")], login=_HMD_LOGIN)
WPP = Remote(
    "https://population.un.org/wpp/assets/Excel%20Files",
    _wpp,
    {"edition": ("2024",), "items": ("life-tables", "population"), "years": ("1950-2023",)},
)
JHU = Remote(
    "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data",
    _jhu,
    {"series": ("global",), "days": ()},
)
CDC = Remote("https://data.cdc.gov", _cdc, {"tables": ("9bhg-hcku",)})
WMD = Remote(
    "https://raw.githubusercontent.com/akarlinsky/world_mortality/main", lambda: [Download("/world_mortality.csv")]
)
EUROSTAT = Remote(
    "https://ec.europa.eu/eurostat/api/dissemination",
    _eurostat,
    {"tables": None},
    queue=Queue(
        ticket=r"<(?:\w+:)?queued\b[^>]*>.*?<(?:\w+:)?id>\s*([\w-]+)\s*<",
        status_path="/1.0/async/status/{}",
        data_path="/1.0/async/data/{}",
        ready=r"\bAVAILABLE\b",
        failed=r"\b(EXPIRED|ERROR|UNKNOWN_REQUEST)\b",
    ),
)
