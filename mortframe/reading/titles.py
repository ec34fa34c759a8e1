"""What a table's titles, its sheet's name and its file's name say of all its rows."""

import re
from dataclasses import dataclass
from itertools import groupby

from mortframe.model.rows import COUNT_COLUMN
from mortframe.reading.body import is_remark
from mortframe.reading.causes import COVID
from mortframe.reading.fields import TABLE_OF
from mortframe.reading.table import Table
from mortframe.reading.times import MONTHS, Time, read_time
from mortframe.reading.vocabulary import TOTAL, Vocabulary

_NUMERIC_DATE = re.compile(r"\b(\d\d?[./-]\d\d?[./-]\d{4}|\d{4}[./-]\d\d[./-]\d\d)\b")
_PER_THOUSAND = re.compile(r"\b10{0,2}[., ]?000\b|‰")
_SOME_AGES = re.compile(
    r"\binfant\b|\b(under|over) \d\d?\b(?! (?:weeks|months|days))|\b\d\d? (years )?onwards|\b\d\d? to \d\d? years"
)
_NUMBERS = {*TABLE_OF, "mortality", "decoy"}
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
    cause: str | None
    """A title that names a cause of death."""
    ages: str | None
    """A title that names some ages."""
    thousands: str | None
    """A title that speaks of thousands."""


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


def read_context(table: Table) -> Context:
    """A sheet's name counts before the titles, and those before the file's name, which is never trusted for a time."""
    vocabulary = table.vocabulary
    titles = [title for title in table.titles if not is_remark(title.lstrip("# "), vocabulary)]
    levels = [[table.sheet.name or ""], titles, [table.sheet.file.stem]]
    words = [{word for text in texts for word in vocabulary.words("headers", text)} for texts in levels]
    measures = [{"deaths" if word == "mortality" else word for word in each & _NUMBERS} for each in words]
    rates = any(_PER_THOUSAND.search(title) for title in titles) and "population" not in words[1]

    runs = [{run for text in texts for run in _runs(_NUMERIC_DATE.sub("", text), vocabulary)} for texts in levels[:2]]
    years = [{year for run in each for year in re.findall(r"\b\d{4}\b", run)} for each in runs]
    times = {run: read_time(run, "period", "dmy", vocabulary) for each in runs for run in each}
    period, days = _only(*runs), {Time(month=time.month, day=time.day) for time in times.values() if time and time.day}
    causes = {text: set(vocabulary.words("causes", text)) for texts in levels[:2] for text in texts}
    return Context(
        measure=measure if (measure := _only(*measures)) in COUNT_COLUMN.values() and not rates else None,
        sex=_only(*(each & {"male", "female"} for each in words)),
        year=_only(*years),
        period=period if period and (time := times[period]) and time.year else None,
        day=days.pop() if len(days) == 1 else None,
        cause=next((text for text, said in causes.items() if said & {COVID, "disease"} and TOTAL not in said), None),
        ages=next((text for text in causes if _SOME_AGES.search(" ".join(vocabulary.words("ages", text)))), None),
        thousands=next((text for text in titles if "thousands" in vocabulary.words("headers", text)), None),
    )
