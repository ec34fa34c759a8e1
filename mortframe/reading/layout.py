"""A table's layout: where each field is to be found, from its header, its titles and the user's options."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from mortframe.model.errors import listing
from mortframe.reading.columns import Column, called, describe
from mortframe.reading.fields import KEY_FIELDS, TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.keys import find_keys
from mortframe.reading.table import Table
from mortframe.reading.titles import Context, read_context
from mortframe.reading.values import Values, check_complete, choose_values, labelled_values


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

    @property
    def time_words(self) -> frozenset[str]:
        """The known words in the names of the columns that give the time."""
        columns = [column for field, column in self.keys.items() if field in TIME_FIELDS]
        dated = [each.column for each in self.values if any(field_of(slot) in TIME_FIELDS for slot in each.labels)]
        return frozenset().union(*(column.words for column in (*columns, *dated)))


def _overruled(given: Collection[str]) -> set[str]:
    """The fields that --set leaves no room for."""
    return {*given, *(TIME_FIELDS if {"period", "date"} & set(given) else ())}


def _mapped_values(table: Table, mapped: Mapping[str, list[Column]], keys: Collection[str]) -> list[Values]:
    """The columns that --map gives a measure. A single one is taken as it is, whatever its name says."""
    values = []
    for measure, columns in mapped.items():
        several = labelled_values(table, columns, keys) if len(columns) > 1 else []
        values += [replace(each, measure=measure) for each in several] or [Values(c, measure, {}) for c in columns]
    return values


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
    if mapped:
        measures = {each.measure for each in mapped}
        life_table = all(TABLE_OF[each] == "life_tables" for each in measures if each)
        named = (
            [each for each in labelled_values(table, columns, keys) if each.measure not in measures]
            if life_table
            else []
        )
        return mapped + [each for each in named if each.measure and TABLE_OF[each.measure] == "life_tables"]
    candidates = labelled_values(table, columns, keys)
    chosen = choose_values(table, candidates, context.measure)
    check_complete(table, chosen, candidates)
    return chosen


def _check_scale(table: Table, values: Sequence[Values], context: Context) -> None:
    counts = [each for each in values if each.measure and TABLE_OF[each.measure] != "life_tables"]
    said = next((each.column.name for each in counts if "thousands" in each.column.words), context.thousands)
    if said and counts and table.options.scale is None:
        raise table.error(f"'{said}' suggests that the unit is not one person. Add --scale 1000, or --scale 1.")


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
    _check_scale(table, values, context)
    used = {*keys.values(), *summed, *where, *(each.column for each in values)}
    return Layout(table, context, keys, values, summed, where, [c.name for c in columns if c not in used])
