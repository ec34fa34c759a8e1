"""The options that a draft sets for itself. The user's overrule them."""

from collections.abc import Mapping, Sequence

from mortframe.model.errors import listing
from mortframe.model.load_options import LoadOptions
from mortframe.reading.drafting.column_kinds import Column
from mortframe.reading.drafting.dates import ages_from_dates
from mortframe.reading.drafting.found import Found
from mortframe.reading.drafting.spellings import roman_months, translated
from mortframe.reading.drafting.stub import blank_totals, statistics_among
from mortframe.reading.drafting.titles import day_of_population, read_context
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.labels.vocabulary import TOTAL
from mortframe.reading.layout.wildcards import escaped


def _time_words(found: Found) -> frozenset[str]:
    """The known words in the names that speak of the time, such as `week` and `end`."""
    named = [column for field, column in found.keys.items() if field in TIME_FIELDS]
    if dated := [each.column for each in found.numbers.columns if set(map(field_of, each.labels)) & set(TIME_FIELDS)]:
        named += [*dated, *(column for column in (*found.labelling, *found.unused) if column.key in TIME_FIELDS)]
    return frozenset().union(*(column.words for column in named))


def _dates(found: Found) -> str | None:
    words = _time_words(found)
    ends = words & {"start", "end"}
    bounded = {"start_date", "end_date"} <= found.keys.keys()
    return f"week-{min(ends)}" if "week" in words and len(ends) == 1 and not bounded else None


def _weeks(found: Found) -> str | None:
    if "epidemiological" not in _time_words(found) or found.table.options.weeks:
        return None
    found.table.notes.add("Epidemiological weeks were taken to end on Saturday. If not, give --weeks", code="weeks")
    return "saturday"


def _population_date(found: Found) -> str | None:
    table = found.table
    if table.options.population_date or not any(each.measure == "population" for each in found.numbers.columns):
        return None
    if not (day := day_of_population(table, [each.labels[0] for each in found.unused if len(each.labels) == 1])):
        return None
    said = f"{day.month:02}-{day.day:02}"
    message = f"A year's population was dated {said}, as its title says"
    table.notes.add(f"{message}. If it refers to another day, give --population-date", code="population-date")
    return said


def _ages(found: Found) -> str | None:
    """Under a name such as `age_start`, ages that lie apart start groups."""
    age = found.keys.get("age")
    if not age or "start" not in age.words or {"age_end", "age_width"} & found.keys.keys():
        return None
    starts = sorted(int(label) for label in age.labels if label.isdecimal())
    return "starts" if len(starts) > 1 and starts[-1] - starts[0] > 1.5 * len(starts) else None


def _respelt(field: str, column: Column) -> dict[str, str]:
    if field in ("sex", "age"):
        return {label: half for label in column.labels if (half := translated(field, label, column.vocabulary))}
    return roman_months(column.labels) if field in ("month", "period") else {}


def _recodes(found: Found) -> dict[str, Mapping[str, str]]:
    """For empty cells that are totals, age groups that a spreadsheet has turned into dates, and measures."""
    blanks = blank_totals(found.keys, found.unused)
    recodes = {field: {"": label if field == "place" else TOTAL} for field, label in blanks.items()}
    across = [each.labels["age"] for each in found.numbers.columns if "age" in each.labels]
    labels = found.keys["age"].labels if "age" in found.keys else across
    for label, ages in ages_from_dates(labels, found.table.vocabulary).items():
        message = "Age groups that a spreadsheet had turned into dates were restored"
        found.table.notes.add(message, detail=f"{label} as {ages}", code="ages-from-dates")
        recodes.setdefault("age", {})[label] = ages
    for field, column in found.keys.items():
        if respelt := _respelt(field, column):
            message = "Some labels were read as Roman numerals, or by their half in a known language"
            found.table.notes.add(message, detail=listing(respelt, 3), code="respelt")
            recodes[field] = respelt | recodes.get(field, {})
    return {**recodes, **({"measure": found.numbers.by_row.by_label} if found.numbers.by_row else {})}


def _skipped(found: Found) -> Mapping[str, Sequence[str]]:
    skipped = statistics_among(found.keys, found.fields)
    for name, labels in skipped.items():
        message = "Rows of averages, ratios and subtotals were left out"
        found.table.notes.add(message, detail=f"{listing(labels, 4)} in '{name}'", code="skipped")
    return skipped


def _passed_over(found: Found) -> tuple[str, ...]:
    """Whoever maps a measure to one of several numbered columns has chosen among them."""
    chosen = found.table.options.map.keys() & TABLE_OF.keys()
    numbered = (each for each in found.unused if each.numeric and any(map(str.isdigit, each.name)))
    return tuple(escaped(each.name) for each in numbered) if chosen else ()


def settings(found: Found, totals: Mapping[Column, str]) -> LoadOptions:
    """`totals` are the columns of further dimensions, each with the label at which it is read."""
    later_sexes = any("sex" in each.fields() for each in found.captions) and not read_context(found.table).sex
    return LoadOptions(
        set={"sex": TOTAL} if later_sexes else {},  # for the rows above the first caption that names one
        where={column.name: [label] for column, label in totals.items()},
        skip=_skipped(found),
        recode=_recodes(found),
        ignore=_passed_over(found),
        dates=_dates(found),
        weeks=_weeks(found),
        population_date=_population_date(found),
        ages=_ages(found),
    )
