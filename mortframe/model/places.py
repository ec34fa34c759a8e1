"""One resolver for the codes and names of countries and their subdivisions, so that sources join."""

import gettext
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import pycountry

from mortframe.model.errors import MortframeError, listing, suggestion

_LANGUAGES = ("es", "pt", "pt_BR", "fr", "de", "it", "nl")


@dataclass(frozen=True)
class Place:
    """A row of the `places` table. `kind` is `country`, `subdivision` or `other`."""

    place: str
    name: str
    parent: str | None
    kind: str


def _fold(text: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.replace("&", " and "))).removeprefix("the ")


@cache
def _spellings() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("places.toml").read_text(encoding="utf-8"))


def _translations(domain: str) -> list[gettext.NullTranslations]:
    return [gettext.translation(domain, pycountry.LOCALES_DIR, [each], fallback=True) for each in _LANGUAGES]


def _index(*tiers: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Folded name to code. An earlier tier wins, and a name with two codes in its tier has none."""
    found: dict[str, set[str]] = {}
    for tier in tiers:
        taken = set(found)
        for name, code in tier:
            if (key := _fold(name)) not in taken:
                found.setdefault(key, set()).add(code)
    return {key: next(iter(codes)) for key, codes in found.items() if len(codes) == 1}


@cache
def _country_names() -> dict[str, str]:
    keys = ("name", "official_name", "common_name")
    english = [(name, c.alpha_3) for c in pycountry.countries for key in keys if (name := getattr(c, key, None))]
    ours = [(name, code) for code, names in _spellings()["countries"].items() for name in names]
    translated = [(words.gettext(name), code) for words in _translations("iso3166-1") for name, code in english]
    return _index(ours, english, translated)


@cache
def _country_codes() -> dict[str, str]:
    codes = {code: c.alpha_3 for c in pycountry.countries for code in (c.alpha_2, c.alpha_3, c.numeric)}
    return codes | dict(_spellings()["codes"])


@cache
def _subdivisions(country: str) -> dict[str, str]:
    record = pycountry.countries.get(alpha_3=country)
    parts = list(pycountry.subdivisions.get(country_code=record.alpha_2) or ()) if record else []
    codes = [(text, part.code) for part in parts for text in (part.code, part.code[3:])]
    spelt = _spellings()["subdivisions"]
    ours = [(name, part.code) for part in parts for name in spelt.get(part.code, ())]

    def names(nested: bool) -> list[tuple[str, str]]:
        level = [part for part in parts if bool(part.parent_code) == nested]
        return [(name, part.code) for part in level for name in re.split(r"[\[\]]", part.name) if name.strip()]

    upper, lower = names(nested=False), names(nested=True)
    translated = [(words.gettext(name), code) for words in _translations("iso3166-2") for name, code in upper + lower]
    return _index(codes, ours, upper, lower, translated)


@cache
def _countries_by_subdivision_name() -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for part in pycountry.subdivisions:
        found.setdefault(_fold(part.name), set()).add(_country_codes()[part.country_code])
    return found


def _subdivision_code(label: str) -> str | None:
    code = label.strip().upper()
    return code if re.fullmatch(r"[A-Z]{2}-\w{1,3}", code) and pycountry.subdivisions.get(code=code) else None


def find_country(label: str) -> str | None:
    """The alpha-3 code for a label that is known to mean a country: any ISO code, M49 number or name."""
    text = label.strip().upper()
    return _country_codes().get(text.zfill(3) if text.isdigit() else text) or _country_names().get(_fold(label))


def _resolve_within(labels: list[str], within: str) -> dict[str, str]:
    country = find_country(within)
    if country is None:
        raise MortframeError(f"'{within}' is not a country. Give its ISO code, such as ECU.")
    found = {}
    for label in labels:
        whole = country if find_country(label) == country and not label.strip().isdigit() else None
        found[label] = _subdivisions(country).get(_fold(label)) or whole or _subdivision_code(label) or label.strip()
    return found


def _common_country(labels: list[str], countries: int) -> str | None:
    """The one country of which most labels name subdivisions, if they are several and outnumber the countries."""
    votes = Counter(code for label in labels for code in _countries_by_subdivision_name().get(_fold(label), ()))
    (best, count), (_, second) = [*votes.most_common(2), ("", 0), ("", 0)][:2]
    return best if count > max(countries, second, 1, len(labels) / 2) else None


def resolve_places(labels: Iterable[str], within: str | None = None) -> dict[str, str]:
    """The stored form of each label of one column: an ISO code, or else the label itself.

    The labels are each other's context: beside US states Georgia is one, and beside countries it is one. Short
    codes are countries only if most of the column's are. What context does not settle is refused.
    """
    distinct = list(dict.fromkeys(labels))
    if within:
        return _resolve_within(distinct, within)
    if all(_country_codes().get(label) == label for label in distinct):
        return {label: label for label in distinct}
    found = {label: _subdivision_code(label) or find_country(label) for label in distinct}
    if len(distinct) > 1 and (country := _common_country(distinct, sum(map(bool, found.values())))):
        return _resolve_within(distinct, country)

    numbers = [label for label in distinct if label.strip().isdigit()]
    if not all(found[label] for label in numbers):
        found |= dict.fromkeys(numbers)
    for length in (2, 3):
        codes = [label for label in distinct if re.fullmatch(rf"[A-Za-z]{{{length}}}", label.strip())]
        strangers = [label for label in codes if not found[label]]
        if len(codes) > len(strangers) > len(codes) / 5:
            raise MortframeError(
                f"Some place codes are also countries' ({listing((c for c in codes if found[c]), 5)}) and some are not "
                f"({listing(strangers, 5)}). If they are parts of one country, add --within COUNTRY."
            )
    ambiguous = _spellings()["ambiguous"]
    unsure = [label for label in distinct if _fold(label) in ambiguous]
    sure = [code for label, code in found.items() if code and "-" not in code and label not in unsure]
    for label in unsure:
        if not found[label] or len(sure) <= (len(distinct) - len(unsure)) / 2:
            codes = ambiguous[_fold(label)]
            raise MortframeError(
                f"The place '{label}' can mean {' or '.join(codes)}. Write the code, "
                f"or add --recode 'place:{label}={codes[0]}' or --within COUNTRY."
            )
    return {label: code or label.strip() for label, code in found.items()}


def describe_place(code: str, name: str | None = None) -> Place:
    """The name, parent and kind of a stored place."""
    if _country_codes().get(code) == code:
        own = _spellings()["names"].get(code)
        record = pycountry.countries.get(alpha_3=code)
        return Place(
            code, own or getattr(record, "common_name", None) or getattr(record, "name", code), None, "country"
        )
    if _subdivision_code(code) == code and (part := pycountry.subdivisions.get(code=code)):
        parent = part.parent_code or _country_codes()[part.country_code]
        return Place(code, part.name.split(" [")[0], parent, "subdivision")
    return Place(code, name or code, None, "other")


def find_stored(label: str, stored: Mapping[str, str]) -> str:
    """The one stored place, of a mapping from code to name, that a user's code or name means."""
    if label in stored:
        return label
    key = _fold(label)
    matches = {code for code, name in stored.items() if key and key in (_fold(code), _fold(name))}
    matches |= {find_country(label) or "", *_spellings()["ambiguous"].get(key, ())} & stored.keys()
    if not matches:
        countries = {_country_codes()[code[:2]] for code in stored if _subdivision_code(code)}
        matches = {code for country in countries if (code := _subdivisions(country).get(key, "")) in stored}
    if len(matches) > 1:
        raise MortframeError(f"'{label}' can mean {' or '.join(sorted(matches))}. Give the code.")
    if not matches:
        nearest = suggestion(label, {*stored, *stored.values()}).partition("Choose from")[0] if stored else ""
        there = listing((code if code == name else f"{code} ({name})" for code, name in sorted(stored.items())), 30)
        raise MortframeError(f"No data are stored for the place '{label}'. {nearest}Stored places: {there or 'none'}.")
    return matches.pop()
