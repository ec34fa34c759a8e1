"""Which columns tell a table's rows apart: its place, time, sex, age and cause."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise, product

import polars as pl

from mortframe.model.errors import listing
from mortframe.model.rows import LIFE_TABLE_COLUMNS
from mortframe.model.subgroups import EVERYONE
from mortframe.reading.doubts import Doubts
from mortframe.reading.drafting.column_kinds import Column
from mortframe.reading.fields import BIRTH_FIELDS, TABLE_OF, TIME_FIELDS
from mortframe.reading.labels.age_labels import IN_A_YEAR, is_age
from mortframe.reading.labels.cause_labels import names_cause
from mortframe.reading.labels.headings import COUNT, EXACT, PARTIAL, SECONDARY, read_heading
from mortframe.reading.labels.number_text import looks_numeric
from mortframe.reading.labels.place_labels import known_places
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.times import YEARS, read_time
from mortframe.reading.table import Table

_LEAST_LEGIBLE = {"sex": 0.3, "age": 0.3, "age_unit": 0.4, "year": 0.6, "period": 0.3, "place": 0.6, "cause": 0.5}
"""The fields that a column's labels can show it to hold, and the share of them that must."""
_MOST_CODES = {"sex": 5, "age": 400}


def _tests(table: Table) -> dict[str, Callable[[str], object]]:
    """For some fields, whether a label can only be theirs."""
    vocabulary = table.vocabulary
    return {
        "sex": lambda label: sex_meaning(label, vocabulary) in ("female", "male", "either"),
        "age": lambda label: not looks_numeric(label.lstrip("'")) and is_age(label, vocabulary),
        "year": lambda label: label.isdecimal() and len(label) == 4 and int(label) in YEARS,
        "period": lambda label: not label.isdecimal() and read_heading(label, vocabulary).labels.get("period") == label,
        "age_unit": lambda label: " ".join(vocabulary.words("ages", label)) in IN_A_YEAR,
        "cause": lambda label: names_cause(label, vocabulary),
    }


def _legible(table: Table, field: str, column: Column) -> float:
    """The share of a column's labels that are plainly of a field."""
    if field == "place":
        names = [label for label in column.labels if not label.isdigit()]
        found = len(known_places(names, table.options.within, table.vocabulary))
    else:
        test = _tests(table).get(field, lambda label: any(map(str.isdigit, label)))
        found = sum(bool(test(label)) for label in column.labels)
    return found / max(len(column.labels), 1)


def _finest(table: Table, field: str, rivals: Sequence[Column]) -> Column | None:
    """The column with labels that can be read, if it tells apart all that the others do."""

    def read(column: Column) -> bool:
        return _legible(table, field, column) > 0.5 or (
            field == "age"
            and len(column.labels) > 50
            and column.mostly(lambda label: is_age(label, table.vocabulary), 0.9)
        )

    rows = pl.DataFrame([column.cells for column in rivals]).n_unique()
    return next((column for column in rivals if column.cells.n_unique() == rows and read(column)), None)


def _choose(table: Table, field: str, rivals: Sequence[Column], doubts: Doubts) -> Column:
    """The column that names a field most surely. Of a code and its label, that which reads better."""
    rivals = [column for column in rivals if column.labels] or rivals  # SDMX leaves the labels of periods empty
    best = min(column.named.rank for column in rivals)
    if len(rivals) == 1:
        return rivals[0]
    first = next(column for column in rivals if column.named.rank == best)

    def same(column: Column) -> bool:
        pairs = pl.DataFrame([first.cells, column.cells.alias("other")]).n_unique()
        return pairs == first.cells.n_unique() == column.cells.n_unique()

    tied = [column for column in rivals if column.named.rank == best]
    if field == "place" and best != EXACT:  # a country stands beside its regions
        varied = [
            column for column in tied if len(column.labels) > 1 or 0 < column.cells.null_count() < len(column.cells)
        ]
        tied = varied or [column for column in tied if "region" in column.words] or tied
        first = tied[0]
        tied = [
            *tied,
            *(each for each in rivals if each not in tied and first.cells.null_count() and each.named.rank == best),
        ]
    if not all(map(same, tied)) and field in ("age", "sex") and (finest := _finest(table, field, tied)):
        return finest
    if not all(map(same, tied)):
        shown = listing(f"'{column.name}' ({listing(column.labels, 2)})" for column in tied)
        problem = f"the {field} can be in any of {shown}. Choose, as in --map '{field}={first.name}'."
        doubts.append(table.sheet.doubt(problem, key="map", column=first.name))
        return first
    twins = [first, *(column for column in rivals if column is not first and len(first.labels) > 1 and same(column))]
    twins = tied if len(twins) == 1 else twins
    return max(twins, key=lambda column: _legible(table, field, column) > 0.5)


def _by_content(table: Table, field: str, columns: Sequence[Column]) -> Column | None:
    """The one column whose labels are of a field."""
    if field == "year":  # numbers that look like years may be counts
        columns = [column for column in columns if not any(column.parts)]
    found = [column for column in columns if _legible(table, field, column) >= _LEAST_LEGIBLE[field]]
    found = [
        each
        for each in found
        if field != "period"
        or not each.mostly(lambda label: label.isalpha() and label.isupper() and len(label) == 3)
        or _legible(table, field, each) > 0.8
    ]
    if field == "place" and not found:  # ISO lists few districts and towns
        found = [
            each for each in columns if _legible(table, field, each) * len(each.labels) >= max(10, len(each.labels) / 5)
        ]
    if len(found) > 1 and field in ("age", "sex", "place"):  # a code beside its label
        return _finest(table, field, sorted(found, key=lambda each: -_legible(table, field, each)))
    return found[0] if len(found) == 1 else None


def _named(table: Table, column: Column, columns: Sequence[Column], wide: Collection[str]) -> str | None:
    """The field that a column's name gives it."""
    if column.name == "subgroup" and column.mostly(lambda label: label == EVERYONE or "=" in label, 0.99):
        return "subgroup"
    if column.name.lower() == "x" and any(each.named.field in LIFE_TABLE_COLUMNS for each in columns):
        return "age"
    if column.key in BIRTH_FIELDS and not table.options.records:
        return None
    doubtful = column.named.rank == PARTIAL or len(column.parts) > 1 or {"period", "number"} & set(wide)
    return column.key if column.key and (_fits(table, column.key, column) or not doubtful) else None


def _fits(table: Table, field: str, column: Column) -> bool:
    """Whether a column's values can be those of a field. A corner cell may name the header's own row instead."""
    if field in TIME_FIELDS:
        orders = ("dmy", "mdy", "ymd")
        return column.mostly(lambda label: any(read_time(label, field, each, table.vocabulary) for each in orders), 0.3)
    if field == "cause":  # numbered causes come again and again, and counts of one do not
        return not column.numeric or 3 * len(column.labels) < len(column.cells.head(1000))
    return not column.numeric or len(column.labels) <= _MOST_CODES.get(field, len(column.labels))


def is_key(table: Table, column: Column) -> bool:
    """Whether a column holds labels, by its name and its values, even if another was chosen for its field."""
    return bool(column.key and _fits(table, column.key, column))


def _readable_twin(table: Table, field: str, codes: Column, others: Sequence[Column]) -> Column:
    """In the place of a column of codes, one that goes with it row for row and whose labels can be read."""
    if field not in ("place", "sex", "age") or len(codes.labels) < 2 or _legible(table, field, codes) > 0.5:
        return codes
    if field == "age" and all(is_age(label, table.vocabulary) for label in codes.labels):
        return codes
    size = codes.cells.n_unique()
    for other in (each for each in others if not each.numeric and 0.9 * size <= each.cells.n_unique() <= size):
        if pl.DataFrame([codes.cells, other.cells]).n_unique() == size and _legible(table, field, other) > 0.5:
            return other
    if (
        field == "place" and size < 20 and not _legible(table, field, codes)
    ):  # "Geography" may be the kind of each place
        return (
            _by_content(table, field, [each for each in others if not each.numeric and len(each.labels) > 2 * size])
            or codes
        )
    return codes


def _codes_for(codes: Column, key: Column) -> bool:
    """Whether a column goes row for row with another, as V10 and V15 do with the ages 10-14 and 15-19."""
    pairs = pl.DataFrame([codes.cells, key.cells]).n_unique()
    return 3 < pairs == codes.cells.n_unique() == key.cells.n_unique() < len(key.cells)


def _age_width(names: Mapping[Column, str | None]) -> dict[Column, str]:
    """An "age interval" of small numbers is a width, if another column has the age."""
    ages = [column for column, field in names.items() if field == "age"]
    widths = [each for each in ages if "interval" in each.words and each.mostly(lambda label: len(label) < 3)]
    return {widths[0]: "age_width"} if len(widths) == 1 < len(ages) else {}


def _week_bounds(table: Table, columns: Sequence[Column]) -> dict[Column, str]:
    """Two neighbouring columns of dates that are six days apart hold a week's first and last day."""

    def days(column: Column, order: str) -> list[date]:
        times = [read_time(label, "date", order, table.vocabulary) for label in column.labels[:12]]
        with suppress(ValueError):
            return [
                date(time.year, time.month, time.day)
                for time in times
                if time and time.year and time.month and time.day
            ]
        return []

    dated = [each for each in columns if each.labels and not each.labelled and not each.labels[0].isdecimal()]
    for (first, last), order in product(pairwise(dated), ("dmy", "mdy")):
        if (starts := days(first, order)) and [day + timedelta(6) for day in starts] == days(last, order):
            return {first: "start_date", last: "end_date"}
    return {}


def _without_doubtful_times(rivals: dict[str, list[Column]], settled: Collection[str]) -> dict[str, list[Column]]:
    """A date of registration must not be mixed with a year of death, nor a year of registration with a date."""
    ranks = {field: min(column.named.rank for column in columns) for field, columns in rivals.items()}
    sure = {*settled, *(field for field, rank in ranks.items() if rank < SECONDARY)}
    whole = {"date", "period"}
    doubtful = set(TIME_FIELDS) if sure & whole else whole if "year" in sure & rivals.keys() else set()
    return {field: columns for field, columns in rivals.items() if field in sure or field not in doubtful}


def find_keys(
    table: Table, columns: Sequence[Column], settled: Collection[str], wide: Collection[str], doubts: Doubts
) -> dict[str, Column]:
    """The column of each field that no option has `settled`. The header has labels of the fields that are `wide`."""
    names = {column: _named(table, column, columns, wide) for column in columns}
    names |= _age_width(names)
    names |= {} if table.options.records else _week_bounds(table, columns)
    rivals: dict[str, list[Column]] = {}
    for column, field in names.items():
        if field and field not in settled:
            rivals.setdefault(field, []).append(column)
    keys = {
        field: _choose(table, field, found, doubts) for field, found in _without_doubtful_times(rivals, settled).items()
    }
    guessed = {field: column for field, column in keys.items() if column.named.rank == PARTIAL}

    taken = {*keys, *settled, *wide} - {"period"}
    taken |= {"period", "year"} if {*keys, *settled} & {*TIME_FIELDS} - {"year"} else set()
    taken |= set() if "age" in keys or "age" in table.options.map else {"age_unit"}
    strangers = [
        column
        for column, field in names.items()
        if not (field in settled or (column.labelled and column.numeric) or column.named.field in (*TABLE_OF, COUNT))
        and not column.words & {"decoy", "birth"}
    ]
    if "age" in keys and not keys["age"].numeric and keys["age"].mostly(lambda label: any(map(str.isalpha, label))):
        taken.add("age_unit")
    for field, column in keys.items():
        if field not in table.options.recode:
            keys[field] = _readable_twin(
                table, field, column, [each for each in strangers if each not in keys.values()]
            )
    for field in (field for field in _LEAST_LEGIBLE if field not in taken):
        found = _by_content(table, field, [each for each in strangers if each not in keys.values()])
        if found and not (field == "cause" and any(_codes_for(found, key) for key in keys.values())):
            keys[field] = guessed[field] = found
    for field, column in guessed.items():
        message = (
            "Columns were recognised by their values or part of their names. If that is wrong, give --map or --ignore"
        )
        table.notes.add(message, detail=f"'{column.name}' as {field}", code="guessed-column")
    return keys
