"""The columns that may hold numbers, and the labels that their headers carry."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from mortframe.model.errors import listing
from mortframe.reading.drafting.column_kinds import Column
from mortframe.reading.drafting.spellings import roman_months
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.labels.headings import COUNT, PARTIAL, Heading, read_heading
from mortframe.reading.labels.number_text import is_missing
from mortframe.reading.labels.place_labels import known_places
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.vocabulary import UNKNOWN
from mortframe.reading.table import Table


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column of numbers. `labels` are by column of the long form: `sex`, `age`, `period:0`."""

    column: Column
    measure: str | None
    labels: Mapping[str, str]


def _slot(field: str, depth: int) -> str:
    """Several rows of a header can each give part of the time."""
    return f"{field}:{depth}" if field in TIME_FIELDS else field


def _numbered(table: Table, columns: Sequence[Column], depth: int, keys: Collection[str]) -> str:
    """The field of the bare numbers in one row of the header."""
    numbered = [column for column in columns if "number" in column.headings[depth].labels]
    numbers = sorted({int(column.headings[depth].labels["number"]) for column in numbered})
    stub = [read_heading(cell, table.vocabulary) for cell in table.header.rows[depth].filled.values()]
    beside = [column.headings[depth] for column in columns if "number" not in column.headings[depth].labels]
    countable = {"age", "quarter", "month", "week", "day"} - set(keys)
    for said in (
        {table.options.across},
        {heading.field for column in numbered for heading in column.headings},
        {heading.field for heading in stub},
        {field for heading in beside for field in heading.labels},
    ):
        if len(found := {field for field in said if field in countable}) == 1:
            return found.pop()
    guess = {(1, 12): "month", (1, 52): "week", (1, 53): "week"}.get((numbers[0], numbers[-1]))
    guess = "age" if numbers[0] == 0 and numbers[-1] > 53 else guess
    if guess not in countable:
        problem = (
            f"the columns {listing(numbers, 4)} can be ages, months, weeks or days. Say which, as in --across week."
        )
        raise table.error(problem, table.header.rows[depth].number, key="values")
    table.notes.add(
        f"Columns numbered {numbers[0]} to {numbers[-1]} were read as {guess}s. If not, give --across",
        code="guessed-across",
    )
    return str(guess)


def _across(table: Table, columns: Sequence[Column], keys: Collection[str]) -> str | None:
    """The field whose labels are the header's unknown words: the causes or places of a table that is wide by them."""
    if table.options.across:
        return table.options.across
    headings = [heading for column in columns for heading in column.headings]
    if named := {"cause", "place"} & {heading.field for heading in headings} - set(keys):
        return min(named)
    if "cause" not in keys and sum("cause" in heading.labels for heading in headings) > 1:
        return "cause"
    names = {part for c in columns for part, heading in zip(c.parts, c.headings, strict=True) if heading.rest}
    places = [] if "place" in keys else known_places(names, table.options.within, table.vocabulary)
    return "place" if len(places) > max(1, len(names) / 2) else None


def _labels(
    column: Column, numbered: Mapping[int, str], across: str | None, before: Candidate | None
) -> dict[str, str]:
    """`before` is the last labelled column to the left. An "Unknown" is of the field that that has in the same row."""
    labels = {}
    for depth, (part, heading) in enumerate(zip(column.parts, column.headings, strict=True)):
        for field, text in heading.labels.items():
            if field != "number" or depth in numbered:
                labels[_slot(numbered[depth] if field == "number" else field, depth)] = text
        if UNKNOWN in heading.words and not heading.labels and before:
            slots = [
                slot for slot in before.labels if slot not in labels and slot.partition(":")[2] in ("", str(depth))
            ]
            own = [
                slot
                for slot in slots
                if field_of(slot) in heading.words or before.labels[slot] == before.column.parts[depth]
            ]
            labels |= dict.fromkeys((own or slots)[-1:], UNKNOWN)
        elif across and heading.rest and not heading.labels:
            labels[_slot(across, depth)] = heading.rest if heading.field else part
    return labels


def _numbered_alike(columns: Sequence[Column]) -> Sequence[Column]:
    """Columns named d0, d1, d5 or X2019, X2020 are read without the letter that they share. In M0, F0 it is a sex."""
    runs: dict[str, dict[str, Column]] = {}
    for column in columns:
        if found := re.fullmatch(r"([^\W\d_]{1,2})[_ .]?(\d.*)", column.parts[-1]):
            runs.setdefault(found[1], {})[found[2]] = column
    runs = {letters: run for letters, run in runs.items() if len(run) > 2}
    sexes = {letters: sex_meaning(letters, columns[0].vocabulary) for letters in runs}
    by_sex = len(runs) > 1 and all(sexes.values()) and len({tuple(run) for run in runs.values()}) == 1
    for letters, run in runs.items():
        if by_sex or (len(runs) == 1 and not any(column.headings[-1].labels for column in run.values())):
            for text, column in run.items():
                bare, sex = read_heading(text, column.vocabulary), {"sex": letters} if by_sex else {}
                column.headings[-1] = (
                    replace(bare, labels={**bare.labels, **sex}) if bare.labels else column.headings[-1]
                )
    return columns


def _dates_as_ages(columns: Sequence[Column]) -> None:
    """A date that a spreadsheet has made of an age group stands among the ages, and is no period."""
    aged = [column for column in columns if column.headings[-1].labels.keys() - {"sex"} == {"age"}]
    for column in columns if 2 * len(aged) > sum(each.labelled for each in columns) else ():
        if column.headings[-1].labels.keys() == {"period"} and aged[0].index <= column.index + 1 <= aged[-1].index:
            column.headings[-1] = Heading(labels={"age": column.parts[-1]})


def _ages_after_years(columns: Sequence[Column]) -> None:
    """In a run that starts with "2020 0", the numbers after each year are ages, and not months."""
    pairs = {column: found for column in columns if (found := re.fullmatch(r"(\d{4}) (\d\d?)", column.parts[-1]))}
    for column, found in pairs.items() if any(found[2] == "0" for found in pairs.values()) else ():
        column.headings[-1] = Heading(labels={"period": found[1], "age": found[2]})


def _roman_as_months(columns: Sequence[Column]) -> None:
    """Among I to XII, V and X are no sexes."""
    months = roman_months({column.parts[-1] for column in columns})
    for column in columns:
        if month := months.get(column.parts[-1]):
            column.headings[-1] = Heading(labels={"period": month})


def labelled_values(table: Table, columns: Sequence[Column], keys: Collection[str]) -> list[Candidate]:
    """The columns that may hold numbers, with their labels. A measure is None where the header does not name one."""
    columns = _numbered_alike([column for column in columns if "decoy" not in column.words])
    _dates_as_ages(columns)
    _ages_after_years(columns)
    _roman_as_months(columns)
    depths = Counter(depth for c in columns for depth, heading in enumerate(c.headings) if "number" in heading.labels)
    numbered = {depth: _numbered(table, columns, depth, keys) for depth, count in depths.items() if count > 1}
    aged = {depth for column in columns for depth, heading in enumerate(column.headings) if "age" in heading.labels}
    numbered = dict.fromkeys(aged - ({*depths} if "age" in keys else set()), "age") | numbered  # 0 beside 1-4
    across = _across(table, [column for column in columns if column.numeric], keys)
    values: list[Candidate] = []
    for column in columns:
        before = next((each for each in reversed(values) if each.labels), None)
        measure = column.named.field if column.named.field in TABLE_OF else None
        if measure in ("mx", "qx", "px") and "thousands" in column.words:  # it needs --map and --scale
            continue
        labels = _labels(column, numbered, across if column.numeric or not column.labels else None, before)
        unexplained = column.named.rank == PARTIAL and not (across and labels)
        codes = not column.numeric and column.mostly(lambda label: not is_missing(label, table.vocabulary))
        if labels and codes and (before is None or "age" in labels.keys() & keys):  # a name such as AGE1
            continue
        if column.numeric or measure or labels or column.named.field == COUNT:
            values.append(Candidate(column, None if unexplained else measure, labels))
    return values
