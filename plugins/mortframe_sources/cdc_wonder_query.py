"""The footer of a WONDER export, which says whom its numbers count."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from mortframe.reading import Table

FIELDS = {
    "week": r"mmwrweek",
    "month": r"(year)?month",
    "year": r"year",
    "sex": r"gender|sex",
    "age": r"((ten|five)year)?agegroups?|singleyearages",
    "place": r"(residence|occurrence)?(states?|county)",
    "cause": r"(ucd)?(icd(sub)?chapter|icd10codes|icd10113causelist|15leadingcausesofdeath)|(underlying)?causeofdeath",
}
"""WONDER's names for each field, in lower case and without spaces or punctuation."""
_RULE = "---"
_SETTINGS = re.compile(r"title|group by|show .*|calculate rates per|rate options|standard population|precision")
_PARAMETER = re.compile(r"([^:;()]+): ?(.*)")


def field_of(name: str) -> str | None:
    """The field that a column, or a parameter of the query, is about."""
    plain = re.sub(r"[\W_]", "", name.lower())
    return next((field for field, pattern in FIELDS.items() if re.fullmatch(pattern, plain)), None)


@dataclass(frozen=True)
class Query:
    """What the footer says."""

    line: int | None
    """Where it starts, or None if it was cut off."""
    limits: Mapping[str, list[str]]
    """The values that the query was limited to, by WONDER's name for each variable."""
    years: str | None
    """The years of the whole database, as A..B."""
    through: date | None
    """The last day of provisional data."""
    hides_rows: bool

    def limit(self, *fields: str) -> list[str]:
        """The values that some fields were limited to."""
        return [value for name, values in self.limits.items() if field_of(name) in fields for value in values]


def _parameters(lines: list[str]) -> dict[str, str]:
    """The lines from "Query Parameters:" to the next rule. A long one goes on in the next."""
    found: dict[str, str] = {}
    start = next((index for index, line in enumerate(lines) if line.lower().startswith("query parameters")), len(lines))
    for line in lines[start + 1 :]:
        if line == _RULE:
            break
        if named := _PARAMETER.fullmatch(line):
            found[named[1]] = named[2]
        elif found:
            found[next(reversed(found))] += f" {line}"
    return found


def _through(text: str) -> date | None:
    found = re.search(r"deaths occurring through (\w+ \d+, \d{4})", text, re.IGNORECASE)
    with suppress(ValueError):
        return datetime.strptime(found[1] if found else "", "%B %d, %Y").date()
    return None


def read_query(table: Table) -> Query:
    """The footer of a table."""
    column = table.columns.index(table.column("Notes"))
    notes = [
        (line, text.strip())
        for batch in table.sheet.batches(1, [column])
        for line, text in batch.drop_nulls().iter_rows()
        if text.strip()
    ]
    start = next((line for line, text in notes if text == _RULE or text.lower().startswith("dataset:")), None)
    lines = [text for line, text in notes if start and line >= start]
    if start is None or not (parameters := _parameters(lines)):
        return Query(None, {}, None, None, hides_rows=False)
    limits = {
        name: [value.strip() for value in re.split(r";(?![^()]*\))", values)]
        for name, values in parameters.items()
        if not _SETTINGS.fullmatch(name.lower()) and values.lower() != "all"
    }
    text = " ".join(lines).lower()
    years = re.search(r"dataset: [^:]*?(\d{4})-(\d{4})", text)
    hidden = "show suppressed: false" in text or "show zero values: false" in text
    return Query(start, limits, "..".join(years.groups()) if years else None, _through(text), hidden)
