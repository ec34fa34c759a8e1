"""Causes of death: lower-case names, and upper-case ICD-10 codes and ranges."""

import re
from collections.abc import Collection, Iterable
from itertools import pairwise
from operator import itemgetter

from mortframe.model.errors import MortframeError

ALL = "all"
EXCESS = "excess"
EACH = "each"
CHAPTERS = (
    *("A00-B99", "C00-D49", "D50-D89", "E00-E90", "F00-F99", "G00-G99", "H00-H59", "H60-H95", "I00-I99", "J00-J99"),
    *("K00-K95", "L00-L99", "M00-M99", "N00-N99", "O00-O99", "P00-P96", "Q00-Q99", "R00-R99", "S00-T98", "U00-U99"),
    *("V01-Y98", "Z00-Z99"),
)

_CODE = r"([A-Z]\d\d)(?:\.?(\d{1,2})|\.?X|\.-)?"
_ICD = re.compile(rf"{_CODE}(?:\s*[-–]\s*{_CODE})?")
_SPELLINGS = {"covid19": "covid-19", "covid 19": "covid-19", "covid": "covid-19", "all causes": ALL, "all cause": ALL}
_CODES_OF = {"covid-19": "U07.1-U07.2"}

Span = tuple[str, str]


def cause_name(text: str) -> str:
    """The stored spelling: `u071` is `U07.1`, `i00 - i99` is `I00-I99`, `COVID_19` is `covid-19`."""
    if found := _ICD.fullmatch(text.strip().upper()):
        first, first_detail, last, last_detail = found.groups()
        codes = [
            f"{code}.{detail}" if detail else code for code, detail in ((first, first_detail), (last, last_detail))
        ]
        return "-".join(dict.fromkeys(filter(None, codes)))
    name = " ".join(text.lower().replace("_", " ").split())
    return _SPELLINGS.get(name, name)


def _span(cause: str) -> Span | None:
    """The first and the last five-character code that a code or range holds."""
    found = _ICD.fullmatch(_CODES_OF.get(cause, cause))
    if not found:
        return None
    first, first_detail, last, last_detail = found.groups(default="")
    return (first + first_detail).ljust(5, "0"), (last + last_detail if last else first + first_detail).ljust(5, "9")


def stored_parts(cause: str, stored: Iterable[str]) -> list[str]:
    """The stored causes that lie in `cause`."""
    wanted = _span(cause)
    if wanted is None:
        return [cause] if cause in set(stored) else []
    spans = {name: span for name in stored if (span := _span(name))}
    return sorted(name for name, (first, last) in spans.items() if wanted[0] <= first and last <= wanted[1])


def cut_by(cause: str, stored: Iterable[str]) -> list[str]:
    """The stored causes that lie partly in `cause` and partly outside, without holding all of it."""
    wanted = _span(cause)
    spans = {name: span for name in stored if wanted and (span := _span(name))}
    return sorted(
        name
        for name, (first, last) in spans.items()
        if wanted and (first < wanted[0] <= last < wanted[1] or wanted[0] < first <= wanted[1] < last)
    )


def _widest_first(causes: Iterable[str]) -> list[tuple[str, str, str]]:
    """The codes and ranges as (first, last, name), each before those that it holds."""
    spans = sorted(((*span, name) for name in causes if (span := _span(name))), key=itemgetter(1, 2), reverse=True)
    return sorted(spans, key=itemgetter(0))


def nested_pairs(causes: Iterable[str]) -> list[tuple[str, str]]:
    """Each (part, holder) in which one code or range lies within another."""
    pairs, holders = [], list[tuple[str, str]]()
    for first, last, name in _widest_first(causes):
        holders = [(reach, holder) for reach, holder in holders if reach >= first]
        pairs += [(name, holder) for reach, holder in holders if reach >= last]
        holders.append((last, name))
    return pairs


def outermost(causes: Collection[str]) -> list[str]:
    """Those that no other holds, so that their deaths can be added."""
    kept = set(causes) - {part for part, _ in nested_pairs(causes)}
    for (_, reach, one), (first, _, other) in pairwise(_widest_first(kept)):
        if first <= reach:
            raise MortframeError(f"The stored causes {one} and {other} overlap, so their deaths cannot be added.")
    return sorted(kept)
