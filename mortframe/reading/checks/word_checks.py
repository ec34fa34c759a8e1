"""Words that narrow what the numbers mean, and that the reading does not account for."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import takewhile

import polars as pl

from mortframe.reading.checks.texts import ASIDE, CONSTANT, HEADER, MOST_HEADERS, SOME_ROWS, TITLE, Text, texts_of
from mortframe.reading.doubts import Doubt
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS
from mortframe.reading.labels.age_labels import is_age, names_some_ages
from mortframe.reading.labels.cause_labels import COVID, names_one_cause
from mortframe.reading.labels.number_text import looks_numeric
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.times import MONTHS
from mortframe.reading.labels.vocabulary import TOTAL, Vocabulary
from mortframe.reading.layout.apply import Part

_THOUSANDS = re.compile(
    r"(?i)(?<![\d ,.])'?000s?\b|['’]000|(\(|: ?)10?[ .,]?000\b|^THS|\b10(\^[346]|[³⁴⁶])|^10?[ .,]?000 \w+$"
)
_MONTH = "|".join(month for month in MONTHS if month != "may")
_SOME_MONTHS = re.compile(rf"\b({_MONTH}) to ({_MONTH}|may)")
_SOME_WEEKS = re.compile(rf"(?<!\d )\b({_MONTH})\b(?! \d)|\b[1-4] quarter\b|\b(quarter|week) \d\d?\b")
_TURN_OF_YEAR = re.compile(r"\b(0?1 january|january 0?1|31 december|december 31)\b(?! \d{4})")
_LONGEST = {ASIDE: 120, SOME_ROWS: 30}  # a longer text of these kinds is prose
_PER = re.compile(r"(?i)\b(per|por|pour|par|je|na|på|pr\.?|на) 10{0,2}[., ]?000\b|‰")


def _names_the_measure(part: Part, text: str, vocabulary: Vocabulary) -> bool:
    own = {name.removeprefix("cumulative_") for name in part.counts}
    return bool(set(vocabulary.words("headers", text)) & (own | {"population"} if "exposure" in own else own))


def _headers_name_it(part: Part, vocabulary: Vocabulary) -> bool:
    roles = part.pages[0]
    names = roles.names(each.index for each in roles.values[:MOST_HEADERS])
    return "measure" in roles.keys or any(_names_the_measure(part, name, vocabulary) for name in names)


def _cause(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    deaths = part.block.options.records or any(TABLE_OF[name] == "deaths" for name in part.measures)
    if deaths and "cause" not in part.fields and names_one_cause(said.text, vocabulary):
        return "names a cause. Add --set cause=NAME, or --set cause=all"
    return None


def _ages(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    whole = (
        said.kind == CONSTANT and not looks_numeric(said.text) and " " in said.text and is_age(said.text, vocabulary)
    )
    if not part.fields & {"age", "birth_date", "birth_year"} and (whole or names_some_ages(said.text, vocabulary)):
        return "names an age range. Add --set age=AGES, or --set age=total"
    if said.kind == TITLE and part.typed is not None and "infant" in vocabulary.words("ages", said.text):
        oldest = part.typed.select(pl.col("age_start").max()).item() or 0
        if 5 < oldest < 53 and "age_unit" not in part.fields:
            return "is of infants, so the ages may be days, weeks or months. Add --set age_unit=UNIT"
    return None


def _sex(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    words = set(vocabulary.words("headers", said.text))
    of_rows = said.kind != CONSTANT or sex_meaning(said.text, vocabulary) or words & {"deaths", "population"}
    one = len(words & {"male", "female"}) == 1 and of_rows
    return "names one sex. Add --set sex=SEX, or --set sex=total" if one and "sex" not in part.fields else None


def _some_people(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    """A title that names several groups tells how the table is split, and a user who keeps one has chosen it."""
    roles = part.pages[0]
    if vocabulary.words("titles", said.text).count("some_people") != 1 or "subgroup" in part.fields:
        return None
    if said.kind == CONSTANT:
        narrows = said.column not in roles.names(roles.where) and len(said.text.split()) < 5
    else:
        narrows = _names_the_measure(part, said.text, vocabulary) and not (roles.where or roles.summed)
    if narrows and not part.block.options.subgroup:
        return "names a part of the population. To store it as one, add --subgroup group --set group=NAME"
    return None


def _total_of_cause(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    """Under "Deaths from cancer by site", the total is that of cancer. Not so where cancer is one of the rows."""
    if said.kind != TITLE or part.cells is None or part.typed is None or "cause" not in part.pages[0].keys:
        return None
    if not names_one_cause(said.text, vocabulary) or "cause" in part.block.options.recode:
        return None
    labels = part.cells.text("cause").drop_nulls().unique(maintain_order=True).head(2000)
    named = {piece.text for piece in vocabulary.pieces("causes", said.text) if piece.meaning in (COVID, "disease")}
    total = next((label for label in labels if vocabulary.meaning("anywhere", label) == TOTAL), None)
    if total and not any(piece.text in named for label in labels for piece in vocabulary.pieces("causes", label)):
        return f"names a cause, so '{total}' may not be all causes. Add --recode 'cause:{total}=NAME', or =all"
    return None


def _other_keys(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    """A title can tell that the years are those of birth, or the ages those of mothers."""
    if said.kind != TITLE or part.typed is None or not part.counts or part.block.options.records:
        return None
    words, roles = vocabulary.words("titles", said.text), part.pages[0]
    if "of_mother" in words and "age" in part.fields and part.typed["age_start"].min() not in (0, None):
        return "suggests that the ages are those of mothers"
    split = "age" in part.fields or roles.summed or roles.where
    if "birth_year" in words and not split and part.typed["period_start"].n_unique() > 1:
        return "suggests that the years are those of birth, and not periods"
    return None


def _thousands(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    scaled = part.block.options.scale or any(each.scale for each in part.pages[0].values)
    spoken = "thousands" in vocabulary.words("headers", said.text) or _THOUSANDS.search(said.text)
    if part.counts and not scaled and spoken and "rounded" not in vocabulary.words("titles", said.text):
        return "suggests that the unit is not one person. Add --scale 1000 or whatever the unit is, or --scale 1"
    return None


def _of_a_disease(part: Part) -> Iterator[Doubt]:
    """Deaths beside confirmed cases are those of the disease."""
    roles = part.pages[0]
    if "cause" not in part.fields and any(TABLE_OF[name] == "deaths" for name in part.measures):
        for name in roles.names(roles.unused):
            if "cases" in roles.table.vocabulary.words("titles", name):
                problem = (
                    f"the column '{name}' suggests deaths of one disease. Add --set cause=NAME, or --set cause=all."
                )
                yield part.sheet.doubt(problem, column=name, key="set", check="narrowing-words")
                return


def _deaths_as_people(part: Part, texts: Sequence[Text], vocabulary: Vocabulary) -> Iterator[Doubt]:
    """Under "Deaths by age", a header such as "Whole population" says whose deaths they are."""
    titles = {said: set(vocabulary.words("headers", said.text)) for said in texts if said.kind == TITLE}
    if (
        part.counts == ["population"]
        and not part.block.options.table
        and not any("population" in each for each in titles.values())
    ):
        for said in [said for said, words in titles.items() if "deaths" in words and "decoy" not in words][:1]:
            remedy = "Add --map deaths=COLUMN, or --table population"
            problem = f"'{said.text[:200]}' names deaths, but only a population was read. {remedy}."
            yield part.sheet.doubt(problem, said.line, key="values", check="narrowing-words")


def _rates(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    if not part.counts or not ("rate" in vocabulary.words("headers", said.text) or _PER.search(said.text)):
        return None
    if said.kind in (CONSTANT, SOME_ROWS):
        return f"suggests that the numbers are rates. If they are counts, add --ignore '{said.column}'"
    fractions = (
        part.typed is not None and part.typed.select(pl.any_horizontal(pl.col(part.counts) % 1 > 0).any()).item()
    )
    roles = part.pages[0]
    texts = [said.text, *roles.names(each.index for each in roles.values[:1])]
    named = _names_the_measure(part, said.text, vocabulary) or any(
        "count" in vocabulary.words("headers", each) for each in texts
    )
    if said.kind == HEADER or (not _headers_name_it(part, vocabulary) and (fractions or not named)):
        return "suggests that the numbers are rates, and counts are needed"
    return None


def _other_measure(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    words = set(vocabulary.words("titles", said.text))
    if "rolling" in words and "deaths" in part.counts:
        return "suggests sums or averages over periods that overlap"
    if "cohort" in words and part.measures and not part.counts:
        return "suggests a life table of a birth cohort, and not of a period"
    if "healthy" in words and "ex" in part.measures and (said.kind != TITLE or not _headers_name_it(part, vocabulary)):
        return "suggests years of life in good health, and not life expectancy"
    if "per_day" in words and "deaths" in part.counts and said.kind != SOME_ROWS and not _single_days(part):
        return "suggests daily averages, and not the deaths of whole periods"
    if "exposure" in part.counts and "short_exposure" in words and not part.block.options.scale:
        return "suggests that the exposure is not in person-years. Add --scale, such as 0.019165 for weeks"
    unnamed = not _names_the_measure(part, said.text, vocabulary) and (
        said.kind == HEADER or not _headers_name_it(part, vocabulary)
    )
    modelled = "modelled" in words and (
        said.kind != TITLE or (_modelled_deaths(said.text, vocabulary) and not _headers_name_it(part, vocabulary))
    )
    if part.counts and (({"other_measure", "cases"} & words and unnamed) or (modelled and "deaths" in part.counts)):
        return f"suggests that the numbers are not {part.counts[0].replace('_', ' ')}"
    return None


def _modelled_deaths(title: str, vocabulary: Vocabulary) -> bool:
    """Whether a title is like "Average number of deaths", and not like "Deaths, with the five-year average"."""
    before = takewhile(lambda piece: piece.meaning != "deaths", vocabulary.pieces("headers", title))
    lead = " ".join(piece.text for piece in before)
    return "deaths" in vocabulary.words("headers", title) and "modelled" in vocabulary.words("titles", lead)


def _single_days(part: Part) -> bool:
    return part.typed is None or (part.typed["period_end"] - part.typed["period_start"]).min() == timedelta(1)


def _running(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    if part.measures != ["deaths"] or part.block.options.cumulative or part.typed is None:
        return None
    several = part.typed["period_start"].n_unique() > 1 and (
        said.kind == HEADER or not _headers_name_it(part, vocabulary)
    )
    return (
        "suggests cumulative counts. Add --cumulative"
        if several and "cumulative" in vocabulary.words("headers", said.text)
        else None
    )


def _year_end(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    words = vocabulary.words("titles", said.text)
    if part.block.options.year_ends or part.typed is None or not {"fiscal", "year_to"} & set(words):
        return None
    months = [word for word in vocabulary.words("periods", said.text) if word in MONTHS]
    if "fiscal" in words:
        doubted = _whole_years(part.typed) or (
            said.column is not None and "year" in part.fields and "date" not in part.fields
        )
    else:
        doubted = _whole_years(part.typed) and bool(months) and part.counts != ["population"]
    if doubted and months[:1] != ["december"]:
        return f"suggests that the years are not calendar years. Add --year-ends {months[0] if months else 'MONTH'}"
    return None


def _whole_years(typed: pl.DataFrame) -> bool:
    return bool(
        typed.select(pl.all_horizontal(pl.col("period_start", "period_end").dt.ordinal_day() == 1).all()).item()
    )


def _part_of_year(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    if part.typed is None or part.measures != ["deaths"] or said.kind == HEADER or part.block.options.through:
        return None
    words = " ".join(vocabulary.words("periods", said.text))
    kinds = set(vocabulary.words("titles", said.text))
    plain = _SOME_MONTHS.search(words) or "half_year" in kinds
    titled = said.kind != ASIDE and _SOME_WEEKS.search(words) and _names_the_measure(part, said.text, vocabulary)
    whole = "january to december" in words or {"fiscal", "year_to"} & kinds
    if (plain or titled) and not whole and _whole_years(part.typed):
        return (
            "names a part of the year, but whole years were read. Say which part, as in --set month=4, or where the "
            "last year stops, with --through"
        )
    return None


def _as_of_day(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    """A title's one day is that up to which the deaths were counted, more often than that on which they happened."""
    roles = part.pages[0]
    if said.kind != TITLE or part.typed is None or part.measures != ["deaths"] or part.block.options.cumulative:
        return None
    titled = (
        not {*roles.keys, *part.block.options.set} & set(TIME_FIELDS) and part.typed["period_start"].n_unique() == 1
    )
    if titled and _single_days(part) and str(part.typed["period_start"].dt.year()[0]) in said.text:
        return "was read as the deaths of one day. Add --cumulative if they are all up to then, or --set period=PERIOD"
    return None


def _day_of_population(part: Part, said: Text, vocabulary: Vocabulary) -> str | None:
    if part.measures != ["population"] or part.block.options.population_date or part.typed is None:
        return None
    if (found := _TURN_OF_YEAR.search(" ".join(vocabulary.words("periods", said.text)))) and _whole_years(part.typed):
        day = "01-01" if "january" in found[0] else "12-31"
        return f"names a day, but the population was dated 07-01. Add --population-date {day}, or 07-01"
    return None


_READERS: dict[Callable[[Part, Text, Vocabulary], str | None], str] = {
    _cause: "set",
    _ages: "set",
    _sex: "set",
    _some_people: "subgroup",
    _total_of_cause: "recode",
    _other_keys: "allow",
    _thousands: "scale",
    _rates: "allow",
    _other_measure: "allow",
    _running: "cumulative",
    _year_end: "year-ends",
    _part_of_year: "set",
    _as_of_day: "cumulative",
    _day_of_population: "population-date",
}
"""Each gives what a text suggests and the remedy, if the reading disagrees with it. The key settles that."""
_HEARD = {
    ASIDE: (_thousands, _year_end, _part_of_year, _day_of_population),
    SOME_ROWS: (_thousands, _rates, _other_measure),
}


def narrowing(part: Part) -> Iterator[Doubt]:
    """For each way of narrowing, the first title, header or column of one value that is not accounted for."""
    if part.cells is None:
        return
    vocabulary, texts = part.cells.vocabulary, [each for each in texts_of(part) if any(map(str.isalpha, each.text))]
    for reader, key in _READERS.items():
        for said in texts:
            heard = said.kind not in _LONGEST or (reader in _HEARD[said.kind] and len(said.text) <= _LONGEST[said.kind])
            if heard and (problem := reader(part, said, vocabulary)):
                problem = f"'{said.text[:200]}' {problem}."
                yield part.sheet.doubt(problem, said.line, column=said.column, key=key, check="narrowing-words")
                break
    yield from _of_a_disease(part)
    yield from _deaths_as_people(part, texts, vocabulary)
    if _cause(part, Text(part.sheet.file.stem, TITLE), vocabulary):
        message = "A file is named after a cause, but its deaths were stored as those of all causes"
        remedy = "Add --set cause=NAME, or --set cause=all."
        part.cells.notes.warn("narrowing-words", message, remedy=remedy, detail=part.sheet.file.name)
