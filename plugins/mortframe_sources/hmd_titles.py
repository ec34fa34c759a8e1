"""What an HMD file's title, or else its name, says: the kind of table, the place, the sex and the release."""

import re
from contextlib import suppress
from datetime import date, datetime
from pathlib import PurePosixPath

from mortframe import File, LoadOptions
from mortframe.reading import find_country, resolve_places
from mortframe_sources.hmd_files import SEXES, Head

CODES = {  # HMD's codes that are not ISO's: the stored place, and the name in titles
    "DEUTNP": ("DEU", "Germany, Total Population"),
    "DEUTE": ("DEUTE", "East Germany"),
    "DEUTW": ("DEUTW", "West Germany"),
    "FRATNP": ("FRA", "France, Total Population"),
    "FRACNP": ("FRACNP", "France, Civilian Population"),
    "GBR_NP": ("GBR", "United Kingdom, Total Population"),
    "GBRTENW": ("England and Wales", "England and Wales, Total Population"),
    "GBRCENW": ("GBRCENW", "England and Wales, Civilian Population"),
    "GBR_SCO": ("GB-SCT", "Scotland"),
    "GBR_NIR": ("GB-NIR", "Northern Ireland"),
    "NZL_NP": ("NZL", "New Zealand, Total Population"),
    "NZL_MA": ("NZL_MA", "New Zealand, Maori"),
    "NZL_NM": ("NZL_NM", "New Zealand, Non-Maori"),
}
_KINDS = {  # the first that matches; None is passed over
    r"cohort|lexis|births|expectancy|e0|(^|[^a-z])c(mx|exposures)|ltcoh": None,
    r"life.?tables?|ltper": "life_tables",
    r"death.rates|(^|[^a-z])mx": "rates",
    r"deaths": "deaths",
    r"exposure": "exposures",
    r"population": "population",
}
_REGIONAL = ("USA", "CAN", "JPN", "AUS")
"""The countries with a database of their own regions in this format."""
_AROUND_REGION = re.compile(r"^(\w{2,4}:|\d\d\.|(Canada|Australia) ?[-–,:]*(?= ?\w))|\.(ken|fu|to|do)$", re.IGNORECASE)
"""As in "CA: California", "28.Hyogo.ken" and "Canada - Quebec"."""
_TITLE_KIND = re.compile(
    r",?\s+(Deaths|Death rates|Exposure|Population size|Life ?tables?|Life exp|Births)", re.IGNORECASE
)
_RELEASE = re.compile(r"Last modified:\s*(\w+)[ -](\w+)[ -](\d+)", re.IGNORECASE)


def kind_of(file: File, head: Head, options: LoadOptions) -> str | None:
    """A table of the warehouse, or `rates`, or None for a file that is passed over."""
    if "age" not in head.columns or "cohort" in head.columns:
        return None
    known = "life_tables" if "mx" in head.columns else options.table
    said = _TITLE_KIND.search(head.title)
    for text in (head.title[said.start() :] if said else "", PurePosixPath(file.name).name):
        for pattern, kind in _KINDS.items():
            if re.search(pattern, text.lower()):
                return kind and (known or kind)
    if known:
        return known
    raise file.error(
        "neither a title nor the name says what the numbers are. Add --table deaths, population or exposures."
    )


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.casefold().replace("&", "and").replace("national", ""))


def place_named(label: str, within: str | None) -> str:
    """HMD has neither codes of two letters nor the country Georgia, so these are states of the US."""
    for code, (place, name) in CODES.items():
        if label.upper() == code or _words(label) in (_words(name), _words(name.removesuffix(", Total Population"))):
            return place
    name = _AROUND_REGION.sub("", label).strip() if not find_country(label) else label
    if re.fullmatch(r"(?!uk)[a-z]{2}|georgia", name, re.IGNORECASE):
        within = within or "USA"
    if not within and (country := find_country(name)):
        return country
    regions = {resolve_places([name], country)[name] for country in ([within] if within else _REGIONAL)} - {name}
    return regions.pop() if len(regions) == 1 else label


def place_of(file: File, head: Head, options: LoadOptions) -> str:
    """The one place of a file that is not pooled."""
    if given := options.set.get("place"):
        as_country = find_country(given) if len(given) == 2 and not options.within else None
        return as_country or place_named(given, options.within)
    if said := _TITLE_KIND.search(head.title):
        return place_named(head.title[: said.start()].strip(), options.within)
    path = PurePosixPath(file.name)
    if state := re.match(r"([A-Z]{2})_[fmb]ltper", path.name):
        return place_named(state[1], options.within)
    coded = re.findall("|".join(CODES), path.name)
    for label in (
        *coded,
        *path.name.split(".")[:-1],
        *re.split(r"[_ -]", path.stem),
        *(up.name for up in path.parents[:2]),
    ):
        if label in CODES or (re.fullmatch(r"[A-Z]{3}|\D{4,}", label) and find_country(label)):
            return place_named(label, options.within)
    raise file.error("neither a title nor the name says which place this is. Add --set place=CODE.")


def sex_of(file: File, head: Head, options: LoadOptions) -> str:
    """Whose life table a file holds."""
    if given := options.set.get("sex"):
        if given.lower() not in SEXES:
            raise file.error(f"'{given}' in --set sex is none of {', '.join(SEXES)}.")
        return given.lower()
    if said := re.search(r"\)\W*(female|male|total|both)", head.title.lower()):
        return said[1].replace("both", "total")
    if named := re.search(r"([fmb])ltper", PurePosixPath(file.name).name.lower()):
        return SEXES["fmb".index(named[1])]
    raise file.error("neither a title nor the name says whose life table this is. Add --set sex=female, male or total.")


def release_of(head: Head) -> date:
    """The day on which a file was last modified, or the earliest day if it does not say."""
    if found := _RELEASE.search(head.title):
        for spelling in ("%d %b %Y", "%Y %m %d"):
            with suppress(ValueError):
                return datetime.strptime(" ".join(found.groups()), spelling).date()
    return date.min
