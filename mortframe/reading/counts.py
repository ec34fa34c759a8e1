"""A table of counts or life-table functions to typed rows."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import polars as pl

from mortframe.model.causes import ALL
from mortframe.model.errors import MortframeError, listing
from mortframe.model.notes import Notes
from mortframe.model.places import find_country
from mortframe.reading.cells import Cells
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS, field_of, origin
from mortframe.reading.layout import Layout
from mortframe.reading.long_form import key_columns, long_form
from mortframe.reading.totals import added_up, check_summed, check_totals, parts_only, settle_places, settle_times
from mortframe.reading.typed import typed_keys, whole_place

_KEYS = ["place", "sex", "age_start", "age_end", "cause", "period_start", "period_end", "unplaced"]
_NONE = ["-", "–", "—"]


def _check_fractions(cells: Cells, measure: str, values: pl.Series) -> None:
    """Refuse counts such as 612, 950 and 1.9, where a spreadsheet may have taken 1.900 for a fraction."""
    whole, fractions = values.filter(values % 1 == 0), values.filter(values % 1 != 0)
    short = ((fractions * 1000).round(6) % 1 == 0) & fractions.is_between(1, 100)
    near_a_thousand = (whole >= 500).any() and (whole < 1000).all()
    if near_a_thousand and 0 < len(fractions) <= 3 * len(whole) and short.all():
        problem = "is a fraction among whole counts, and may be thousands. If it is a fraction, add --decimal"
        raise cells.error(measure, (values % 1 != 0).arg_max() or 0, problem)


def _numbers(cells: Cells, measures: Sequence[str]) -> pl.DataFrame:
    options = cells.options
    counts = [measure for measure in measures if TABLE_OF[measure] != "life_tables"]
    numbers = cells.numbers(*measures, counts=len(counts) == len(measures))
    for measure in counts:
        if not options.decimal:
            _check_fractions(cells, measure, numbers[measure])
        dashes = cells.frame[measure].is_in(_NONE).fill_null(False)
        if options.blank_is_zero:
            blank = dashes | cells.text(measure).is_null()
            numbers = numbers.with_columns(pl.when(blank).then(0.0).otherwise(measure).alias(measure))
        elif dashes.any():
            cells.notes.add("A dash was taken as a missing count. If it means none, add --blank-is-zero")
    scaled = counts if counts and len(counts) < len(measures) else measures
    scaled = [measure for measure in scaled if measure in (*counts, "mx", "qx", "px")]
    return numbers.with_columns(pl.col(scaled) * (options.scale or 1))


def _repeated(layout: Layout, first: int, second: int) -> MortframeError:
    """The error for two rows with the same fields, naming the columns in which they differ."""
    table = layout.table
    wanted = pl.col("line").is_in([first, second])
    rows = pl.concat(
        cells.frame.filter(wanted) for cells in table.batches({f"_{i}": c for i, c in enumerate(table.columns)})
    )
    numbers = {each.column.name for each in layout.values}
    pairs = zip(table.columns, rows.get_columns()[1:], strict=True)
    differing = {name: cells.fill_null("").to_list() for name, cells in pairs if cells.n_unique() > 1}
    if first == second:
        return table.error("two of its columns stand for the same place, time, sex, age and cause.", first)
    problem = f"it has the same place, time, sex, age and cause as line {first}"
    if not (labels := {name: pair for name, pair in differing.items() if name not in numbers}):
        return table.error(f"{problem}, and no other column tells them apart. Remove one of them.", second)
    name = min(labels, key=lambda name: (name not in layout.ignored, labels[name][0].isdigit()))
    shown = listing((f"'{name}' ({' and '.join(pair)})" for name, pair in labels.items()), 6)
    advice = f"--sum '{name}' to add them up, --where '{name}={labels[name][0]}' to keep some, or --map 'FIELD={name}'"
    return table.error(f"{problem}. They differ in {shown}. Add {advice}.", second)


def _check_distinct(frame: pl.DataFrame, keys: Sequence[str], layout: Layout) -> None:
    if frame.select(pl.struct(keys).hash().n_unique()).item() < len(frame):
        lines = frame.group_by(keys).agg(pl.col("line").sort()).filter(pl.col("line").list.len() > 1)["line"]
        if len(lines):
            raise _repeated(layout, *min(lines.list.head(2).to_list(), key=lambda pair: pair[1]))


def _side_by_side(frame: pl.DataFrame, measures: Sequence[str], layout: Layout) -> pl.DataFrame:
    """One row for each age of a life table that has one for each function."""
    for measure in measures:
        _check_distinct(frame.drop_nulls(measure), _KEYS, layout)
    return frame.group_by(_KEYS, maintain_order=True).agg(pl.col("line").first(), pl.col(measures).max())


def _deaths_are_dx(typed: pl.DataFrame) -> bool:
    """Whether the deaths are a life table's own: the fall in its survivors from each age to the next."""
    if not {"deaths", "lx"} <= set(typed.columns):
        return False
    block = [key for key in _KEYS if not key.startswith("age")]
    ages = typed.group_by(_KEYS).agg(pl.col("deaths", "lx").max()).sort("age_start")
    gaps = ages.select(pl.col("lx") - pl.col("lx").shift(-1).over(block) - pl.col("deaths"), "deaths").drop_nulls()
    return (gaps["lx"].abs() <= 1.5).sum() > 0.9 * len(gaps)


def _check_timed(cells: Cells, typed: pl.DataFrame, empty: pl.Series) -> None:
    if (lost := typed["period_start"].is_null() & ~typed["total"] & ~empty).any():
        column = key_columns(cells, TIME_FIELDS)[0]
        problem = "leaves the year of a count unknown. Leave such rows out with --where, or give a year with --recode"
        raise cells.error(column, lost.arg_max() or 0, problem)
    for column in key_columns(cells, TIME_FIELDS) if typed["unplaced"].any() else ():
        if (blank := typed["unplaced"] & cells.text(column).is_null() & ~empty).any():
            problem = f"can be a total or unknown. Say which, as in --recode '{field_of(column)}:=total'"
            raise cells.error(column, blank.arg_max() or 0, problem)


def _dated(frame: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Give each population its day."""
    table, said = layout.table, layout.context.day
    given = table.options.population_date or (f"{said.month:02}-{said.day:02}" if said else None)
    days = {}
    for start, end in frame.select("period_start", "period_end").unique().iter_rows():
        day = start + timedelta((end - start).days // 2)
        if (start, end) == (date(start.year, 1, 1), date(start.year + 1, 1, 1)):
            day = date.fromisoformat(f"{start.year:04}-{given or '07-01'}")
            if not table.options.population_date:
                message = "A year's population was dated {}. If it refers to another day, give --population-date"
                table.notes.add(message.format(f"{given}, as its title says" if given else "07-01"))
        elif day != start:
            table.notes.add("The population of a period that is no year was dated at its middle")
        days[start, end] = day
    schema = ["period_start", "period_end", "date"]
    dated = pl.DataFrame([(*span, day) for span, day in days.items()], schema, orient="row")
    return frame.join(dated, on=schema[:2], maintain_order="left").drop(*schema[:2], "unplaced")


def _once(frame: pl.DataFrame, measure: str, over: Sequence[str], notes: Notes) -> pl.DataFrame:
    """A population that stands beside deaths is repeated for each cause, and may be for each part that is summed."""
    for column in over:
        keys = [name for name in frame.columns if name not in (column, "line", measure)]
        if frame.n_unique([*keys, measure]) == frame.n_unique(keys) < len(frame):
            notes.add(f"The {measure} is repeated on several rows of deaths, and was taken once")
            frame = frame.unique(keys, keep="first", maintain_order=True)
            frame = frame.with_columns(pl.lit(ALL if column == "cause" else None, pl.String).alias(column))
    return frame


def _only_rises(frame: pl.DataFrame) -> bool:
    """Whether deaths grow severalfold over many periods, with never a fall."""
    series = frame.group_by("period_start").agg(pl.col("deaths").sum()).sort("period_start")["deaths"]
    return len(series) >= 8 and series.is_sorted() and bool(series[-1] > 3 * series[0])


def _table(typed: pl.DataFrame, measures: list[str], cells: Cells, layout: Layout) -> pl.DataFrame:
    """The rows of one table, each once."""
    kind, measure = TABLE_OF[measures[0]], measures[0]
    over = [*key_columns(cells, ["sum"]), *(["age_part"] if typed["age_part"].count() else [])]
    there = cells.frame.select(pl.any_horizontal(pl.col(map(origin, measures)).is_not_null())).to_series()
    cells, typed = cells.holding(cells.frame.filter(there)), typed.filter(there)
    if kind != "life_tables":
        check_totals(cells, typed, measure, whole_place(cells))
    elif over:
        raise layout.table.error("life tables cannot be added up over --sum, or over ages in months or days.")
    frame = settle_times(settle_places(typed, whole_place(cells))).select("line", *_KEYS, *over, *measures)
    if frame.is_empty():
        raise layout.table.error("it has only totals. Say what they are of with --set place=... or --set year=....")
    if kind != "deaths":
        beside = any("deaths" in str(each.measure) for each in layout.values)
        frame = _once(frame, measure, ["cause", *over] if beside else [], cells.notes).with_columns(cause=pl.lit(ALL))
    if kind == "life_tables" and layout.measures:
        frame = _side_by_side(frame, measures, layout)
    _check_distinct(frame, [*_KEYS, *over], layout)
    if "age_part" in over:
        from_birth = frame.filter(pl.col("age_part").str.starts_with("0 "))
        for line in from_birth.filter(~pl.struct(*_KEYS, *over[:-1]).is_first_distinct())["line"].head(1):
            raise layout.table.error("the groups under one year of age overlap. Keep some with --where.", line)
    check_summed(cells, frame, _KEYS, over, measure)
    frame = added_up(frame, _KEYS, over, measure)
    if measure == "deaths" and not cells.options.cumulative and _only_rises(frame):
        cells.notes.add("The deaths never fall from period to period. If they are running totals, add --cumulative")
    if kind == "population":
        return _dated(frame, layout)
    return frame.rename({"deaths": "cumulative_deaths"}, strict=False) if cells.options.cumulative else frame


def _summed_labels(cells: Cells) -> Iterator[pl.Series]:
    """The columns to be summed over. In them, the name of the table's country is a total too."""
    country = find_country(cells.options.set.get("place", ""))
    for column in key_columns(cells, ["sum"]):
        labels = cells.frame[column].drop_nulls().unique()
        yield parts_only(
            cells, column, [label for label in labels if country and len(label) > 3 and find_country(label) == country]
        )


def read_counts(layout: Layout) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each table that the columns fill, with the frame of its `Rows`."""
    cells = long_form(layout)
    measures = [measure for measure in TABLE_OF if measure in cells.frame.columns]
    if {"deaths", "cumulative_deaths"} <= set(measures):
        raise layout.table.error("it has both counts and running totals. Leave one kind out with --ignore COLUMN.")
    numbers = _numbers(cells, measures)
    empty = numbers.select(pl.all_horizontal(pl.all().fill_null(0) == 0)).to_series()
    instants = cells.options.cumulative or set(measures) <= {"population", "cumulative_deaths"}
    typed = typed_keys(cells, layout, empty, instants).hstack([*numbers, *_summed_labels(cells)])
    _check_timed(cells, typed, empty)
    if _deaths_are_dx(typed):
        cells.notes.add("The deaths beside a life table are its own, dx, and were not stored as deaths")
        measures.remove("deaths")
    for kind in dict.fromkeys(TABLE_OF[measure] for measure in measures):
        yield kind, _table(typed, [measure for measure in measures if TABLE_OF[measure] == kind], cells, layout)
