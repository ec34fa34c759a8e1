"""A table's layout: where each field is to be found, from its header, its titles and the user's options."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from mortframe.model.errors import listing
from mortframe.model.rows import COUNT_COLUMN
from mortframe.reading.columns import Column, called, describe
from mortframe.reading.fields import KEY_FIELDS, TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.headings import PARTIAL, read_heading
from mortframe.reading.keys import find_keys
from mortframe.reading.table import Table
from mortframe.reading.titles import Context, read_context
from mortframe.reading.values import Values, check_complete, check_years, choose_values, labelled_values


@dataclass(frozen=True)
class Layout:
    """Columns by their part in the table. `keys` is by field, and `where` gives the values to keep."""

    table: Table
    context: Context
    keys: Mapping[str, Column]
    values: Sequence[Values]
    summed: Sequence[Column]
    where: Mapping[Column, Sequence[str]]
    ignored: Sequence[str]
    time_words: frozenset[str]
    """The known words in the names that speak of the time, such as `week` and `end`."""


def _overruled(given: Collection[str]) -> set[str]:
    """The fields that --set leaves no room for."""
    return {*given, *(TIME_FIELDS if {"period", "date"} & set(given) else ())}


def _mapped_values(table: Table, mapped: Mapping[str, list[Column]], keys: Collection[str]) -> list[Values]:
    """The columns that --map gives a measure, with any labels in their headers that no other column gives."""
    values = []
    for measure, columns in mapped.items():
        found = labelled_values(table, columns, keys) or [Values(column, measure, {}) for column in columns]
        for each in found:
            labels = {slot: text for slot, text in each.labels.items() if slot not in keys}
            values.append(Values(each.column, measure, labels))
    return values


def _beside_mapped(
    table: Table, columns: Sequence[Column], mapped: list[Values], keys: Collection[str]
) -> list[Values]:
    """The further measures that the header names."""
    measures = {str(each.measure).removeprefix("cumulative_") for each in mapped}
    named = [
        each
        for each in labelled_values(table, [column for column in columns if column.named.field in TABLE_OF], keys)
        if each.measure
        and each.measure.removeprefix("cumulative_") not in measures
        and table.options.table in (None, TABLE_OF[each.measure])
    ]
    return choose_values(table, named, None) if named else []


def _values(
    table: Table, columns: Sequence[Column], mapped: list[Values], keys: Collection[str], context: Context
) -> list[Values]:
    if table.options.records:
        for column in (column for column in columns if column.named.field == "deaths" and column.numeric):
            if set(column.labels) != {"1"}:
                problem = (
                    f"--records counts rows, but the column '{column.name}' has counts ({listing(column.labels, 3)})"
                )
                raise table.error(f"{problem}. Leave --records out, or add --ignore '{column.name}'.")
        return []
    if "age" not in keys:  # with no ages, a life expectancy beside the counts is no life table
        columns = [c for c in columns if c.labelled or TABLE_OF.get(c.named.field or "") != "life_tables"] or columns
    if mapped:
        return mapped + _beside_mapped(table, columns, mapped, keys)
    candidates = labelled_values(table, columns, keys)
    constants = (column.labels[0] for column in columns if len(column.labels) == 1)
    headings = [read_heading(label, table.vocabulary) for label in constants]
    said = {each.field for each in headings if each.field in COUNT_COLUMN.values() and each.rank < PARTIAL}
    chosen = choose_values(table, candidates, said.pop() if len(said) == 1 else context.measure)
    check_complete(table, chosen, candidates)
    check_years(table, chosen)
    return chosen


def _check_scale(table: Table, values: Sequence[Values], unused: Sequence[Column], context: Context) -> None:
    """Refuse counts whose header, title or column of units speaks of thousands."""
    counts = [each.column for each in values if each.measure and TABLE_OF[each.measure] != "life_tables"]
    texts = [column.name for column in counts if "thousands" in column.words]
    units = (label for column in unused if len(column.labels) < 5 for label in column.labels)
    texts += [label for label in units if "thousands" in table.vocabulary.words("headers", label)]
    if counts and table.options.scale is None and (said := next(iter(texts), context.thousands)):
        raise table.error(f"'{said}' suggests that the unit is not one person. Add --scale 1000, or --scale 1.")


def _time_words(keys: Mapping[str, Column], values: Sequence[Values], columns: Sequence[Column]) -> frozenset[str]:
    named = [column for field, column in keys.items() if field in TIME_FIELDS]
    if dated := [each.column for each in values if any(field_of(slot) in TIME_FIELDS for slot in each.labels)]:
        named += [*dated, *(column for column in columns if column.key in TIME_FIELDS)]
    return frozenset().union(*(column.words for column in named))


def _check_age_unit(table: Table, age: Column, others: Sequence[Column]) -> None:
    """Refuse records in which an unused column behaves like a unit of age, lest months be counted as years.

    Nearly all rows have one value in it, and several of its other values go only with ages up to 31.
    """
    years = age.cells.cast(pl.Float64, strict=False)
    for column in (column for column in others if 3 <= len(column.labels) <= 8):
        groups = (
            pl.DataFrame({"label": column.cells, "age": years}).group_by("label").agg(pl.len(), pl.col("age").max())
        )
        young = groups.filter(pl.col("age").is_between(1, 31))
        usual = groups.filter(pl.col("len") >= 0.8 * len(years), pl.col("age") > 60)
        if len(young) > 1 and len(usual):
            raise table.error(
                f"the column '{column.name}' ({listing(column.labels, 5)}) may be the unit of '{age.name}'. Add --map "
                f"'age_unit={column.name}' and --recode 'age_unit:{usual['label'][0]}=years,...', or --ignore it."
            )


def find_layout(table: Table) -> Layout:
    """Right, or refused with the option that settles it."""
    options, context, columns = table.options, read_context(table), describe(table)
    mapped = {field: called(name, table, columns) for field, name in options.map.items()}
    summed = [column for name in options.sum for column in called(name, table, columns)]
    where = {column: kept for name, kept in options.where.items() for column in called(name, table, columns)[:1]}
    dropped = [column for name in options.ignore for column in called(name, table, columns)]
    spoken_for = {*summed, *dropped, *(column for found in mapped.values() for column in found)}
    free = [column for column in columns if column not in spoken_for]

    overruled = _overruled(options.set)
    keys = {field: found[0] for field, found in mapped.items() if found and field in set(KEY_FIELDS) - overruled}
    wide = {field for column in free for heading in column.headings for field in heading.labels}
    wide = wide - {"cause"} if sum(column.labelled for column in free) > 1 else set()
    settled = {*overruled, *keys, *filter(None, [options.across])}
    keys |= find_keys(table, free, settled, wide)

    rest = [column for column in free if not column.key and column not in (*keys.values(), *where)]
    measures = {field: found for field, found in mapped.items() if field in TABLE_OF}
    values = _values(table, rest, _mapped_values(table, measures, keys), {*keys, *overruled}, context)
    values = [
        replace(each, labels={slot: text for slot, text in each.labels.items() if field_of(slot) not in overruled})
        for each in values
    ]
    for each in values:
        if twice := sorted(each.labels.keys() & keys.keys()):
            problem = f"the {twice[0]} is given both by the column '{keys[twice[0]].name}' and by '{each.column.name}'"
            raise table.error(f"{problem}. Leave one out with --ignore COLUMN.")
    if options.records and "age" in keys and "age_unit" not in {*keys, *overruled}:
        _check_age_unit(table, keys["age"], [column for column in free if column not in keys.values()])
    used = {*keys.values(), *summed, *where, *(each.column for each in values)}
    unused = [column for column in columns if column not in used]
    _check_scale(table, values, [column for column in unused if column not in dropped], context)
    ignored = [column.name for column in unused]
    return Layout(table, context, keys, values, summed, where, ignored, _time_words(keys, values, free))
