"""Which columns tell a table's rows apart: its place, time, sex, age and cause."""

from collections.abc import Callable, Collection, Sequence

import polars as pl

from mortframe.model.errors import listing
from mortframe.model.places import find_country
from mortframe.reading.ages import is_age
from mortframe.reading.columns import Column
from mortframe.reading.fields import BIRTH_FIELDS, TIME_FIELDS
from mortframe.reading.headings import EXACT, PARTIAL, read_heading
from mortframe.reading.numbers import looks_numeric
from mortframe.reading.places import known_places
from mortframe.reading.sexes import sex_meaning
from mortframe.reading.table import Table


def _tests(table: Table) -> dict[str, Callable[[str], object]]:
    """For some fields, whether a label can only be theirs."""
    vocabulary = table.vocabulary
    return {
        "sex": lambda label: sex_meaning(label, vocabulary) in ("female", "male", "either"),
        "age": lambda label: not looks_numeric(label) and is_age(label, vocabulary),
        "period": lambda label: (
            "period" in read_heading(label, vocabulary).labels and (len(label) == 4 or not looks_numeric(label))
        ),
    }


def _legible(table: Table, field: str, column: Column) -> float:
    """The share of a column's labels that are plainly of a field."""
    if field == "place":
        found = len(known_places([label for label in column.labels if not label.isdigit()], table.options.within))
    else:
        test = _tests(table).get(field, lambda label: any(map(str.isdigit, label)))
        found = sum(bool(test(label)) for label in column.labels)
    return found / max(len(column.labels), 1)


def _choose(table: Table, field: str, rivals: Sequence[Column]) -> Column:
    """The column that names a field most surely. Of a code and its label, that which reads better."""
    best = min(column.named.rank for column in rivals)
    if len(rivals) == 1:
        return rivals[0]
    first = next(column for column in rivals if column.named.rank == best)

    def same(column: Column) -> bool:
        pairs = pl.DataFrame([first.cells, column.cells.alias("other")]).n_unique()
        return pairs == first.cells.n_unique() == column.cells.n_unique()

    tied = [column for column in rivals if column.named.rank == best]
    if field == "place" and best != EXACT:  # a country stands beside its regions
        tied = [column for column in tied if len(column.labels) > 1] or tied
        first = tied[0]
    if not all(map(same, tied)) or (
        field == "place" and len({find_country(c.labels[0]) for c in tied if len(c.labels) == 1} - {None}) > 1
    ):
        shown = listing(f"'{column.name}' ({listing(column.labels, 2)})" for column in tied)
        raise table.error(f"the {field} can be in any of {shown}. Choose, as in --map '{field}={first.name}'.")
    twins = [first, *(column for column in rivals if column is not first and same(column))]
    return max(twins, key=lambda column: _legible(table, field, column) > 0.5)


def _by_content(table: Table, field: str, columns: Sequence[Column]) -> Column | None:
    """The one column with no known name whose labels are of a field."""
    strangers = [
        column for column in columns if not (column.named.field or column.words - {"secondary"} or column.labelled)
    ]
    if field == "period":  # numbers that look like years may be counts
        strangers = [column for column in strangers if not column.numeric or not any(column.parts)]
    found = [column for column in strangers if _legible(table, field, column) >= (0.6 if field == "place" else 0.3)]
    return found[0] if len(found) == 1 else None


def find_keys(
    table: Table, columns: Sequence[Column], settled: Collection[str], wide: Collection[str]
) -> dict[str, Column]:
    """The column of each field that no option has `settled`. The header has labels of the fields that are `wide`."""
    rivals: dict[str, list[Column]] = {}
    for column in columns:
        if (field := column.key) and field not in settled and (table.options.records or field not in BIRTH_FIELDS):
            rivals.setdefault(field, []).append(column)
    for group in (TIME_FIELDS, BIRTH_FIELDS):  # a year of registration is not the year of a month of death
        ranks = {field: min(column.named.rank for column in rivals[field]) for field in group if field in rivals}
        sure = {field for field, rank in ranks.items() if rank < PARTIAL - 1} | (set(group) & set(settled))
        if sure & {"date", "period", "birth_date"}:
            rivals = {field: found for field, found in rivals.items() if field in sure or field not in group}
    keys = {field: _choose(table, field, found) for field, found in rivals.items()}
    guessed = {field: column for field, column in keys.items() if column.named.rank == PARTIAL}
    taken = {*keys, *settled, *wide} - {"period"} | (
        {"period"} if {*keys, *settled} & {*TIME_FIELDS} - {"year"} else set()
    )
    for field in (field for field in ("sex", "age", "period", "place") if field not in taken):
        if found := _by_content(table, field, [each for each in columns if each not in keys.values()]):
            keys[field] = guessed[field] = found
    for field, column in guessed.items():
        message = (
            "Columns were recognised by their values or by part of their names. If wrongly, give --map or --ignore"
        )
        table.notes.add(message, detail=f"'{column.name}' as {field}")
    return keys
