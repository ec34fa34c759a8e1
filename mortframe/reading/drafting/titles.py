"""What a table's titles, its sheet's name and its file's name say of all its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from mortframe.reading.body import is_remark
from mortframe.reading.fields import TABLE_OF
from mortframe.reading.labels.times import MONTHS, Time, read_time
from mortframe.reading.labels.vocabulary import Vocabulary, fold
from mortframe.reading.table import Table

_NUMERIC_DATE = re.compile(r"\b(\d\d?[./-]\d\d?[./-]\d{4}|\d{4}[./-]\d\d[./-]\d\d)\b")
_TURN_OF_YEAR = re.compile(r"(?<![\d./])(?:(31[./]12)|0?1[./]0?1)[./]")
_EAST_ASIAN_DATE = re.compile(r"(\d{4}) ?[年년] ?(0?[1-9]|1[0-2]) ?[月월] ?(\d\d?) ?[日일]")
_PER_THOUSAND = re.compile(r"\b10{0,2}[., ]?000\b|‰")
_NUMBERS = {*TABLE_OF, "mortality", "decoy"}
_DAY_MONTH = re.compile(rf"\b(0?1|30|31) ({'|'.join(MONTHS)})")
_MONTH_DAY = re.compile(rf"({'|'.join(MONTHS)}) (0?1|30|31)\b")
_TURNS = {"year_start": Time(month=1, day=1), "year_end": Time(month=12, day=31)}
_TIME_WORDS = {*MONTHS, "week", "quarter", "to"}


@dataclass(frozen=True)
class Context:
    """Each is given only where the texts leave no choice."""

    measure: str | None
    sex: str | None
    year: str | None
    period: str | None
    day: Time | None
    """A day and month, as in "Population on 1 January"."""


def _only(*choices: set[str]) -> str | None:
    """The single member of the first set that has any."""
    first = next(filter(None, choices), set[str]())
    return min(first) if len(first) == 1 else None


def _runs(text: str, vocabulary: Vocabulary) -> list[str]:
    """The stretches of a text that speak of a time."""
    text = re.sub(r"(\d{4}) ?[-–/] ?(?=\d{2})", r"\1 to ", text)
    words = vocabulary.words("periods", text)
    runs = (list(run) for timely, run in groupby(words, lambda w: w.isdecimal() or w in _TIME_WORDS) if timely)
    said = (run for run in runs if any(word in MONTHS or re.fullmatch(r"(1[6-9]|2[01])\d\d", word) for word in run))
    return [re.sub(r"^(to )+|( to)+$", "", " ".join(run)) for run in said]


def _with_day_in_words(title: str, vocabulary: Vocabulary) -> str:
    """A date in digits is mostly that of a release, but the turn of a year after "Population" is the data's."""
    if found := _EAST_ASIAN_DATE.search(fold(title)):
        return found.string.replace(found[0], f" {found[3]} {MONTHS[int(found[2]) - 1]} {found[1]} ")
    found = _TURN_OF_YEAR.search(title)
    if not found or "population" not in vocabulary.words("headers", title[: found.start()]):
        return title
    return f"{title[: found.start()]} {'31 december' if found[1] else '1 january'} {title[found.end() :]}"


def _telling(text: str, vocabulary: Vocabulary) -> list[str]:
    """The known words of a title, less those such as "as of" that would mark a column as of no use."""
    meanings = (piece.meaning or "" for piece in vocabulary.pieces("headers", text))
    return [word for meaning in meanings if meaning != "decoy aside" for word in meaning.split()]


def read_context(table: Table) -> Context:
    """A sheet's name counts before the titles, and those before the file's name, which is never trusted for a time."""
    vocabulary = table.vocabulary
    titles = [
        _with_day_in_words(title, vocabulary) for title in table.titles if not is_remark(title.lstrip("# "), vocabulary)
    ]
    levels = [[table.sheet.name or ""], titles, [table.sheet.file.stem]]
    words = [{word for text in texts for word in _telling(text, vocabulary)} for texts in levels]
    corner = {word for text in table.header.corner for word in vocabulary.words("headers", text)}
    measures = [{"deaths" if word == "mortality" else word for word in each & _NUMBERS} for each in words]
    rates = any(_PER_THOUSAND.search(title) for title in titles) and "population" not in words[1]

    runs = [{run for text in texts for run in _runs(_NUMERIC_DATE.sub("", text), vocabulary)} for texts in levels[:2]]
    years = [{year for run in each for year in re.findall(r"\b\d{4}\b", run)} for each in runs]
    times = {run: read_time(run, "period", "dmy", vocabulary) for each in runs for run in each}
    period, days = _only(*runs), {Time(month=time.month, day=time.day) for time in times.values() if time and time.day}
    return Context(
        measure=measure if (measure := _only(*measures)) in TABLE_OF and not rates else None,
        sex=_only(*(each & {"male", "female"} for each in (corner, *words))),
        year=_only(*years),
        period=period if period and (time := times[period]) and time.year else None,
        day=days.pop() if len(days) == 1 else None,
    )


def says(text: str, field: str, label: str, vocabulary: Vocabulary) -> bool:
    """Whether a text is the one from which `read_context` can have taken a field or the measure."""
    if field in ("sex", "measure"):
        return bool({label, "mortality" if label == "deaths" else label} & set(vocabulary.words("headers", text)))
    runs = _runs(_NUMERIC_DATE.sub("", _with_day_in_words(text, vocabulary)), vocabulary)
    return any(label in run for run in runs)


def day_of_population(table: Table, constants: Sequence[str]) -> Time | None:
    """The one day and month that the titles or the columns of one value give: "on 1 January", "at year end"."""
    vocabulary, days = table.vocabulary, set()
    titles = [title for title in table.titles if not is_remark(title.lstrip("# "), vocabulary)]
    of_people = [text for text in (*titles, *constants) if "population" in vocabulary.words("headers", text)]
    for text in of_people:
        words = " ".join(vocabulary.words("periods", _with_day_in_words(text, vocabulary)))
        found = [*_DAY_MONTH.findall(words)] or [pair[::-1] for pair in _MONTH_DAY.findall(words)]
        days |= {Time(month=MONTHS.index(month) + 1, day=int(day)) for day, month in found}
    names = (part for parts in table.header.parts[:20] for part in parts)
    said = {word for text in (*titles, *constants, *names) for word in vocabulary.words("titles", text)}
    days = days or {day for word, day in _TURNS.items() if word in said}
    return days.pop() if len(days) == 1 else read_context(table).day
