"""One resolver for the codes and names of countries and their subdivisions, so that sources join."""

import gettext
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import pycountry

from mortframe.model.errors import MortframeError, listing, suggestion

_LANGUAGES = ("es", "pt", "pt_BR", "fr", "de", "it", "nl")
_PLAIN = str.maketrans({"&": " and ", "ł": "l", "ø": "o", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_SHORT_FORMS = {"st": "saint", "ste": "sainte"}


@dataclass(frozen=True)
class Place:
    """A row of the `places` table. `kind` is `country`, `subdivision` or `other`."""

    place: str
    name: str
    parent: str | None
    kind: str


class _Name(NamedTuple):
    """One way to name a subdivision. Of two with the same spelling, the lower `rank` is meant."""

    code: str
    type: str
    nested: bool
    rank: int


def _words(text: str) -> list[str]:
    """A name less its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [_SHORT_FORMS.get(word, word) for word in re.findall(r"[^\W_]+", plain)]


def _key(text: str) -> str:
    return "".join(word for word in _words(text) if word != "the")


@cache
def _spellings() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("places.toml").read_text(encoding="utf-8"))


@cache
def _types_by_word() -> dict[str, set[str]]:
    """The words around a proper name, and the ISO types of subdivision that each allows. A filler allows all."""
    found = {word: {""} for word in _spellings()["fillers"]}
    for kind, words in _spellings()["types"].items():
        for word in words:
            found.setdefault(word, set()).add(kind)
    return found


def _bare(text: str) -> tuple[str, list[str]]:
    """The key of the proper name in "Provincia de El Oro" or "Omsk Oblast", and the words that stood around it."""
    words, around = _words(text), []
    for end in (0, -1):
        while len(words) > 1 and words[end] in _types_by_word():
            around.append(words.pop(end))
    return "".join(words), around


def _translations(domain: str) -> list[gettext.NullTranslations]:
    return [gettext.translation(domain, pycountry.LOCALES_DIR, [each], fallback=True) for each in _LANGUAGES]


@cache
def _country_names() -> dict[str, str]:
    """Our spellings come before ISO's, and those before translations. A name with two codes in its tier has none."""
    keys = ("name", "official_name", "common_name")
    english = [(name, c.alpha_3) for c in pycountry.countries for key in keys if (name := getattr(c, key, None))]
    ours = [(name, code) for code, names in _spellings()["countries"].items() for name in names]
    translated = [(words.gettext(name), code) for words in _translations("iso3166-1") for name, code in english]
    found: dict[str, set[str]] = {}
    for tier in (ours, english, translated):
        taken = set(found)
        for name, code in tier:
            if (key := _key(name)) not in taken:
                found.setdefault(key, set()).add(code)
    return {key: next(iter(codes)) for key, codes in found.items() if len(codes) == 1}


@cache
def _country_codes() -> dict[str, str]:
    codes = {code: c.alpha_3 for c in pycountry.countries for code in (c.alpha_2, c.alpha_3, c.numeric)}
    return codes | dict(_spellings()["codes"])


def _parts(country: str) -> list[Any]:
    record = pycountry.countries.get(alpha_3=country)
    return list(pycountry.subdivisions.get(country_code=record.alpha_2) or ()) if record else []


def _names_of(part: Any) -> list[str]:
    """Ours, and ISO's, which has any second name or code in brackets: "Wales [Cymru GB-CYM]"."""
    official = re.split(r"[\[\]]", re.sub(r"\b[A-Z]{2}-\w+(?=\])", "", part.name))
    return [*_spellings()["subdivisions"].get(part.code, ()), *filter(str.strip, official)]


@cache
def _subdivision_names(country: str) -> dict[str, list[_Name]]:
    """By key. A whole name ranks before a proper name alone, and both before a translation."""
    found: dict[str, list[_Name]] = {}
    translations = _translations("iso3166-2")
    for part in _parts(country):
        names = _names_of(part)
        translated = [words.gettext(part.name) for words in translations]
        for rank, keys in enumerate((map(_key, names), (_bare(name)[0] for name in names), map(_key, translated))):
            for key in set(keys):
                found.setdefault(key, []).append(_Name(part.code, part.type.lower(), bool(part.parent_code), rank))
    return found


def _alike(name: str, other: str) -> bool:
    """Whether two names can be one in two languages, and not two places that are counted together."""
    return SequenceMatcher(None, _key(name), _key(other)).ratio() >= 0.6


def _candidates(label: str, country: str) -> dict[str, bool]:
    """The subdivisions that a name can mean, and whether each lies within another.

    "Province of X" is X only if X is a province. A region and its only province are one place: the region. A name may
    be inverted, "Coruña, A", or be given in two languages, "Alicante/Alacant".
    """
    spellings = (label, " ".join(label.split(", ")[::-1]))
    names = next(filter(None, (_subdivision_names(country).get(_key(each)) for each in spellings)), [])
    if not names and label.count("/") == 1:
        first, second = (_candidates(half, country) for half in label.split("/"))
        if first == second or (bool(first) != bool(second) and _alike(*label.split("/"))):
            return first or second
    if not names:
        key, around = _bare(label)
        names = [
            name._replace(rank=0)
            for name in _subdivision_names(country).get(key, ())
            if name.rank < 2 and all(any(kind in name.type for kind in _types_by_word()[word]) for word in around)
        ]
    names = [name for name in names if name.rank < 2] or names
    best = {nested: min(name.rank for name in names if name.nested == nested) for nested in {n.nested for n in names}}
    found = {name.code: name.nested for name in names if name.rank == best[name.nested]}
    for region in [code for code in found if len(found) > 1]:
        if len(inside := [part.code for part in _parts(country) if part.parent_code == region]) == 1:
            found.pop(inside[0], None)
    return found


@cache
def _countries_by_subdivision_name() -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for part in pycountry.subdivisions:
        for name in _names_of(part):
            found.setdefault(_bare(name)[0], set()).add(_country_codes()[part.country_code])
    return found


def _subdivision_code(label: str) -> str | None:
    code = label.strip().upper()
    return code if re.fullmatch(r"[A-Z]{2}-\w{1,3}", code) and pycountry.subdivisions.get(code=code) else None


def _stored(code: str) -> str:
    """A territory that ISO lists both as a subdivision and as a country is stored as the country."""
    return str(_spellings()["territories"].get(code, code))


def is_territory(country: str) -> bool:
    """Whether ISO lists a country as a subdivision of another too."""
    return country in _spellings()["territories"].values()


def find_country(label: str) -> str | None:
    """The alpha-3 code for a label that is known to mean a country: any ISO code, M49 number or name."""
    text = label.strip().upper()
    code = _country_codes().get(text.zfill(3) if text.isdigit() else text)
    return code or (_country_names().get(_key(label)) if text else None)


def _by_name(labels: list[str], country: str) -> dict[str, str]:
    """A name that both a region and a province have is of the level that most of the other labels are."""
    candidates = {label: _candidates(label, country) for label in labels}
    levels = Counter(nested for codes in candidates.values() if len(codes) == 1 for nested in codes.values())
    found = {}
    for label, codes in candidates.items():
        likely = [code for code, nested in codes.items() if len(codes) == 1 or levels[nested] > levels[not nested]]
        if len(likely) == 1:
            found[label] = likely[0]
    return found


def _by_short_code(labels: list[str], country: str) -> dict[str, str]:
    """`NJ` is US-NJ, unless many of the labels' codes are not ISO's: an office's own may agree with a few by chance."""
    codes = {part.code[3:].lstrip("0"): part.code for part in _parts(country)}
    short = [label for label in labels if re.fullmatch(r"[A-Za-z0-9]{1,3}", label.strip())]
    found = {label: code for label in short if (code := codes.get(label.strip().upper().lstrip("0")))}
    strangers = [label for label in short if label not in found and label.strip().isdigit()]
    return found if len(strangers) <= max(len(short) / 5, 1) else {}


def _resolve_within(labels: list[str], within: str) -> dict[str, str]:
    country = find_country(within)
    if country is None:
        raise MortframeError(f"'{within}' is not a country. Give its ISO code, such as ECU.")
    found = _by_name(labels, country) | _by_short_code(labels, country)
    uses = Counter(found.values())
    for label in labels:  # "México" is the state, but beside "Estado de México" it is the country
        if find_country(label) == country and not label.strip().isdigit() and uses[found.get(label, "")] != 1:
            found[label] = country
    return {label: _stored(found.get(label) or _subdivision_code(label) or clean_name(label)) for label in labels}


def _common_country(labels: list[str], countries: int) -> str | None:
    """The one country of which most labels name subdivisions, if they are several and outnumber the countries.

    North and South are regions of Cameroon, but such words are no evidence.
    """
    ordinary = {*_spellings()["ordinary"], *_types_by_word()}
    proper = [label for label in labels if not all(word in ordinary or word.isdigit() for word in _words(label))]
    votes = Counter(code for label in proper for code in _countries_by_subdivision_name().get(_bare(label)[0], ()))
    (best, count), (_, second) = [*votes.most_common(2), ("", 0), ("", 0)][:2]
    most = count > len(labels) / 2 or count >= max(10, 3 * second, 3 * countries)  # ISO lists few of the lowest level
    return best if most and count > max(countries, second, 1) else None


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
    unsure = [label for label in distinct if _key(label) in ambiguous]
    sure = [code for label, code in found.items() if code and "-" not in code and label not in unsure]
    for label in unsure:
        if not found[label] or len(sure) <= (len(distinct) - len(unsure)) / 2:
            codes = ambiguous[_key(label)]
            raise MortframeError(
                f"The place '{label}' can mean {' or '.join(codes)}. Write the code, "
                f"or add --recode 'place:{label}={codes[0]}' or --within COUNTRY."
            )
    return {label: _stored(code or clean_name(label)) for label, code in found.items()}


def clean_name(label: str) -> str:
    """A name less control characters, and less the apostrophe that guards an exported cell from being a formula."""
    printable = "".join(
        " " if each.isspace() else each for each in label if each.isspace() or unicodedata.category(each) != "Cc"
    )
    return re.sub(r"^'(?='*[-=+@])", "", printable.strip())


def absent_subdivisions(places: Sequence[str], country: str) -> list[str] | None:
    """The few subdivisions that places lack to be all of a country. None if nothing shows that they are nearly all.

    A place that kept its own name may be one of the absent, spelt in another way, or may be a town.
    """
    abroad = {*_spellings()["territories"], *_spellings()["outlying"]}
    parts = [part for part in _parts(country) if part.code not in abroad]
    unmatched = sum(describe_place(place).kind == "other" for place in places)
    for nested in (False, True):
        level = {part.code for part in parts if bool(part.parent_code) == nested}
        absent = sorted(level - set(places))
        if level and len(absent) <= 0.4 * len(level) and len(absent) - unmatched <= 0.1 * len(level):
            return absent
    return None


def is_whole_country(places: set[str], country: str) -> bool:
    """Whether places are exactly a country's subdivisions of the first level."""
    return bool(places) and places == {part.code for part in _parts(country) if not part.parent_code}


def as_stored(places: Sequence[str], stored: Iterable[str]) -> dict[str, str]:
    """The places of a new file that a dataset holds under another form: a name and the subdivision that it means."""
    old = set(stored)
    new = set(places) - old
    same: dict[str, str] = {}
    for names, codes in ((new, old), (old, new)):
        subdivisions = set(filter(_subdivision_code, codes))
        countries = {_country_codes()[code[:2]] for code in subdivisions}
        for name in (name for name in names if countries and describe_place(name).kind == "other"):
            meant = {code for country in countries for code in _candidates(name, country)} & subdivisions
            if len(meant) == 1:
                same |= {name: meant.pop()} if names is new else {meant.pop(): name}
    taken = Counter([*same.values(), *places])
    return {place: form for place, form in same.items() if taken[form] == 1}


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
    words = _words(label)
    matches = {code for code, name in stored.items() if words and words in (_words(code), _words(name))}
    meant = {find_country(label), _stored(label.strip().upper()), *_spellings()["ambiguous"].get(_key(label), ())}
    matches |= {code for code in stored if code in meant}
    if not matches:
        countries = {_country_codes()[code[:2]] for code in stored if _subdivision_code(code)}
        for country in countries:
            matches |= {*_candidates(label, country), *_by_short_code([label], country).values()} & stored.keys()
    if len(matches) > 1:
        raise MortframeError(f"'{label}' can mean {' or '.join(sorted(matches))}. Give the code.")
    if not matches:
        nearest = suggestion(label, {*stored, *stored.values()}).partition("Choose from")[0] if stored else ""
        there = listing((code if code == name else f"{code} ({name})" for code, name in sorted(stored.items())), 30)
        raise MortframeError(f"No data are stored for the place '{label}'. {nearest}Stored places: {there or 'none'}.")
    return matches.pop()
