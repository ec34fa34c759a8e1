"""A table of counts or life-table functions to typed rows."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import polars as pl

from mortframe.model.causes import ALL
from mortframe.model.notes import Notes
from mortframe.model.periods import period_label
from mortframe.model.places import find_country
from mortframe.reading.doubts import Doubts
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS, field_of, origin
from mortframe.reading.layout.column_roles import Roles
from mortframe.reading.layout.long_form import key_columns
from mortframe.reading.layout.model import Block
from mortframe.reading.layout.repeats import check_distinct
from mortframe.reading.layout.totals import (
    added_up,
    check_totals,
    parts_only,
    settle_places,
    settle_times,
    whole_place,
    with_country,
    within_their_ages,
)
from mortframe.reading.layout.typed import typed_keys
from mortframe.reading.layout.zeros import with_zeros, without_the_future
from mortframe.reading.typed_columns import Cells

_KEYS = ["place", "sex", "age_start", "age_end", "cause", "subgroup", "period_start", "period_end", "unplaced"]
_NONE = ["-", "–", "—"]


def _check_fractions(cells: Cells, measure: str, values: pl.Series) -> None:
    """Refuse counts such as 612, 950 and 1.9, where a spreadsheet may have taken 1.900 for a fraction."""
    whole, fractions = values.filter(values % 1 == 0), values.filter(values % 1 != 0)
    short = ((fractions * 1000).round(6) % 1 == 0) & fractions.is_between(1, 100)
    near_a_thousand = (whole >= 500).any() and (whole < 1000).all()
    if near_a_thousand and 0 < len(fractions) <= 3 * len(whole) and short.all():
        problem = "is a fraction among whole counts, and may be thousands. If it is a fraction, add --decimal"
        raise cells.error(measure, (values % 1 != 0).arg_max() or 0, problem, key="decimal")


def _numbers(cells: Cells, measures: Sequence[str], pages: Sequence[Roles]) -> pl.DataFrame:
    options = cells.options
    counts = [measure for measure in measures if TABLE_OF[measure] != "life_tables"]
    numbers = cells.numbers(*measures, counts=len(counts) == len(measures))
    for measure in counts:
        if not options.decimal:
            _check_fractions(cells, measure, numbers[measure])
        dashes = cells.frame[measure].is_in(_NONE).fill_null(False)
        if options.blank_is_zero:
            blank = dashes | cells.text(measure).is_null()
            if blank.any():
                options.heeded.add("blank_is_zero")
            numbers = numbers.with_columns(pl.when(blank).then(0.0).otherwise(measure).alias(measure))
        elif dashes.any():
            cells.notes.add(
                "A dash was taken as a missing count. If it means zero, add --blank-is-zero", code="dash-is-missing"
            )
    scaled = counts if counts and len(counts) < len(measures) else measures
    scaled = [measure for measure in scaled if measure in (*counts, "mx", "qx", "px")]
    factors = {measure: pl.lit(options.scale or 1.0) if measure in scaled else pl.lit(1.0) for measure in measures}
    if own := {page.table.columns[each.index]: each.scale for page in pages for each in page.values if each.scale}:
        for measure, usual in factors.items():
            factors[measure] = pl.lit(
                cells.frame[origin(measure)].replace_strict(own, default=None, return_dtype=pl.Float64)
            ).fill_null(usual)
    return numbers.with_columns(pl.col(measure) * factor for measure, factor in factors.items())


def _side_by_side(frame: pl.DataFrame, measures: Sequence[str], pages: Sequence[Roles]) -> pl.DataFrame:
    """One row for each age of a life table that has one for each function."""
    for measure in measures:
        check_distinct(frame.drop_nulls(measure), _KEYS, pages)
    return frame.group_by(_KEYS, maintain_order=True).agg(pl.col("line").first(), pl.col(measures).max())


def _deaths_are_dx(typed: pl.DataFrame) -> bool:
    """Whether the deaths are a life table's own: the fall in its survivors from each age to the next."""
    if not {"deaths", "lx"} <= set(typed.columns):
        return False
    block = [key for key in _KEYS if not key.startswith("age")]
    ages = typed.group_by(_KEYS).agg(pl.col("deaths", "lx").max()).sort("age_start")
    gaps = ages.select(pl.col("lx") - pl.col("lx").shift(-1).over(block) - pl.col("deaths"), "deaths").drop_nulls()
    return (gaps["lx"].abs() <= 1.5).sum() > 0.9 * len(gaps)


def _exposure_is_lx(typed: pl.DataFrame) -> bool:
    """Whether the person-years are a life table's own: its survivors, for most of each group's width."""
    if not {"exposure", "lx"} <= set(typed.columns):
        return False
    years = pl.col("lx") * (pl.col("age_end") - pl.col("age_start"))
    shares = typed.filter(pl.col("age_start") < 50).select(pl.col("exposure") / years).to_series().drop_nulls()
    return shares.is_between(0.8, 1.001).sum() > 0.9 * len(shares)


def _check_timed(cells: Cells, typed: pl.DataFrame, empty: pl.Series) -> None:
    if (lost := typed["period_start"].is_null() & ~typed["total"] & ~empty).any():
        column = key_columns(cells, TIME_FIELDS)[0]
        problem = "leaves the year of a count unknown. Leave such rows out with --where, or give a year with --recode"
        raise cells.error(column, lost.arg_max() or 0, problem)
    for column in key_columns(cells, TIME_FIELDS) if typed["unplaced"].any() else ():
        if (blank := typed["unplaced"] & cells.text(column).is_null() & ~empty).any():
            problem = f"can be a total or unknown. Say which, as in --recode '{field_of(column)}:=total'"
            raise cells.error(column, blank.arg_max() or 0, problem)


def _dated(frame: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """Give each population its day."""
    given, days = cells.options.population_date, {}
    for start, end in frame.select("period_start", "period_end").unique().iter_rows():
        day = start + timedelta((end - start).days // 2)
        if (start, end) == (date(start.year, 1, 1), date(start.year + 1, 1, 1)):
            day = date.fromisoformat(f"{start.year:04}-{given or '07-01'}")
            if not given:
                message = "A year's population was dated 07-01. If it refers to another day, give --population-date"
                cells.notes.add(message, code="population-date")
        elif (end - start).days > 400 and "deaths" in cells.frame.columns:
            message = "A population beside the deaths of several years was taken as their average, but may be their sum"
            remedy = "If it is the sum, load it as person-years with --map exposure=COLUMN."
            cells.notes.warn("population-summed", message, remedy=remedy, detail=period_label(start, end))
        elif given in ("01-01", "12-31"):  # the first or the last day, of a period of any length
            day = start if given == "01-01" else end - timedelta(1)
        elif day != start:
            cells.notes.add(
                "The population of a period other than a year was dated at its middle", code="population-date"
            )
        days[start, end] = day
    schema = ["period_start", "period_end", "date"]
    dated = pl.DataFrame([(*span, day) for span, day in days.items()], schema, orient="row")
    return frame.join(dated, on=schema[:2], maintain_order="left").drop(*schema[:2], "unplaced")


def _once(frame: pl.DataFrame, measure: str, over: Sequence[str], notes: Notes) -> pl.DataFrame:
    """A population that stands beside deaths is repeated for each cause, and may be for each part that is summed."""
    for column in (column for column in over if frame[column].ne_missing(frame[column][0]).any()):
        keys = [name for name in frame.columns if name not in (column, "line", measure)]
        if frame.n_unique([*keys, measure]) == frame.n_unique(keys) < len(frame):
            notes.add(
                f"The {measure} is repeated on several rows of deaths, and was taken once", code="repeated-population"
            )
            frame = frame.unique(keys, keep="first", maintain_order=True)
            frame = frame.with_columns(pl.lit(ALL if column == "cause" else None, pl.String).alias(column))
    return frame


def _table(
    typed: pl.DataFrame, measures: list[str], cells: Cells, pages: Sequence[Roles], block: Block
) -> pl.DataFrame:
    """The rows of one table, each once."""
    kind, measure, options = TABLE_OF[measures[0]], measures[0], cells.options
    over = [*key_columns(cells, ["sum"]), *(["age_part"] if typed["age_part"].count() else [])]
    there = cells.frame.select(pl.any_horizontal(pl.col(map(origin, measures)).is_not_null())).to_series()
    if not there.all():
        cells, typed = cells.holding(cells.frame.filter(there)), typed.filter(there)
    country = whole_place(cells, typed)
    if kind != "life_tables":
        check_totals(cells, typed, measure, country)
        typed = within_their_ages(typed, measure, cells.notes)
    elif over:
        raise cells.sheet.error("life tables cannot be added up over --sum, or over ages in months or days.", key="sum")
    frame = settle_times(settle_places(typed, country)).select("line", *_KEYS, *over, *measures)
    if frame.is_empty():
        problem = "it has only totals. Say what they are of with --set place=... or --set year=...."
        raise cells.sheet.error(problem, key="set")
    if kind != "deaths":
        beside = {"deaths", "cumulative_deaths"} & set(typed.columns)
        frame = _once(frame, measure, ["cause", *over] if beside else [], cells.notes).with_columns(cause=pl.lit(ALL))
    if kind == "life_tables" and any(cells.frame[origin(each)].null_count() for each in measures):
        frame = _side_by_side(frame, measures, pages)
    check_distinct(frame, [*_KEYS, *over], pages)
    if "age_part" in over:
        from_birth = frame.filter(pl.col("age_part").str.starts_with("0 "))
        for line in from_birth.filter(~pl.struct(*_KEYS, *over[:-1]).is_first_distinct())["line"].head(1):
            raise cells.sheet.error(
                "the groups under one year of age overlap. Keep some with --where.", line, key="skip"
            )
    frame = added_up(frame, _KEYS, over, measure)
    if block.national and kind != "life_tables":
        frame = with_country(frame, _KEYS, measure, options.within)
    if options.absent_is_zero and (kind == "deaths" or "deaths" not in typed.columns) and kind != "life_tables":
        before, frame = len(frame), with_zeros(frame, measure)
        if len(frame) > before:
            options.heeded.add("absent_is_zero")
    elif measure == "deaths" and not (options.cumulative or options.through or pages[0].tidy):
        frame = without_the_future(frame, cells.notes)
    if kind == "population":
        return _dated(frame, cells)
    return frame.rename({"deaths": "cumulative_deaths"}, strict=False) if options.cumulative else frame


def _summed_labels(cells: Cells) -> Iterator[pl.Series]:
    """The columns to be summed over. In them, the name of the table's country is a total too."""
    country = find_country(cells.options.set.get("place", ""))
    for column in key_columns(cells, ["sum"]):
        labels = cells.frame[column].drop_nulls().unique()
        yield parts_only(
            cells, column, [label for label in labels if country and len(label) > 3 and find_country(label) == country]
        )


def read_counts(
    cells: Cells, pages: Sequence[Roles], block: Block, doubts: Doubts
) -> tuple[pl.DataFrame | None, dict[str, pl.DataFrame]]:
    """The long form in typed columns, row for row; and the frame of the `Rows` of each table that it fills."""
    measures = [measure for measure in TABLE_OF if measure in cells.frame.columns]
    if {"deaths", "cumulative_deaths"} <= set(measures):
        problem = "it has both period counts and cumulative counts. Leave one kind out with --ignore COLUMN."
        raise cells.sheet.error(problem, key="ignore")
    numbers = cells.frame.select(pl.lit(None, pl.Float64).alias(name) for name in measures).clear(len(cells.frame))
    with doubts.caught("recode"):
        numbers = _numbers(cells, measures, pages)
    empty = numbers.select(pl.all_horizontal(pl.all().fill_null(0) == 0)).to_series()
    instants = cells.options.cumulative or set(measures) <= {"population", "cumulative_deaths"}
    unused = pages[0].names(pages[0].unused)
    keys = typed_keys(cells, unused, doubts, empty=empty, instants=instants, by_row=block.skip_blank)
    if keys is None:
        with doubts.caught():
            there = cells.frame.filter(pl.col(origin(measures[0])).is_not_null())
            if set(map(field_of, there.columns)) & set(TIME_FIELDS):
                check_distinct(there, key_columns(cells), pages)
        return None, {}
    typed, frames = keys.hstack([*numbers, *_summed_labels(cells)]), {}
    with doubts.caught("recode"):
        _check_timed(cells, typed, empty)
    if _deaths_are_dx(typed):
        cells.notes.add(
            "The deaths beside a life table are its column dx, and were not stored as observed deaths", code="dx"
        )
        measures.remove("deaths")
    if _exposure_is_lx(typed):
        cells.notes.add("The person-years beside a life table are its column Lx, and were not stored as exposure")
        measures.remove("exposure")
    for kind in dict.fromkeys(TABLE_OF[measure] for measure in measures):
        with doubts.caught():
            frames[kind] = _table(
                typed, [measure for measure in measures if TABLE_OF[measure] == kind], cells, pages, block
            )
    return typed, frames
