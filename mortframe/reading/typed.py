"""The long form's labels to typed keys."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from mortframe.model.causes import ALL
from mortframe.model.errors import MortframeError, listing
from mortframe.model.places import describe_place, find_country
from mortframe.reading.ages import IN_A_YEAR
from mortframe.reading.causes import parse_cause
from mortframe.reading.cells import Cells
from mortframe.reading.fields import TIME_FIELDS
from mortframe.reading.layout import Layout
from mortframe.reading.long_form import key_columns
from mortframe.reading.places import is_iso, parse_places
from mortframe.reading.vocabulary import TOTAL, UNKNOWN, LabelError

_ENDS = ("start_date", "end_date")


def places(cells: Cells, layout: Layout) -> pl.Series:
    """`place`, with null for a total over the others."""
    within, vocabulary = cells.options.within, cells.vocabulary

    def parse(labels: list[str]) -> dict[str, str | None]:
        if "" in labels:
            raise LabelError("", "is no place. Say what it means, as in --recode 'place:=unknown'")
        named = [label for label in labels if not vocabulary.is_total(label)]
        try:
            found = parse_places(named, within)
        except MortframeError as refusal:
            raise cells.sheet.error(str(refusal)) from None
        regions = "place" in layout.keys and layout.keys["place"].words & {"region", "place"} == {"region"}
        countries = [label for label, place in found.items() if describe_place(place).kind == "country"]
        if regions and not within and (codes := [label for label in countries if len(label) < 3 or label.isdigit()]):
            problem = f"can be a region or the country {found[codes[0]]}. Add --within COUNTRY"
            raise LabelError(codes[0], f"{problem}, or --recode 'place:{codes[0]}={found[codes[0]]}'")
        if within and (own := [place for place in found.values() if not is_iso(place)]):
            message = "Places that ISO 3166 does not list keep their own names. --recode place:NAME=CODE joins them"
            cells.notes.add(message, detail=listing(own, 5))
        return dict.fromkeys(labels) | found

    texts, found = cells.parse("place", parse)
    return texts.replace_strict(found, return_dtype=pl.String).alias("place")


def whole_place(cells: Cells) -> str | None:
    """The place that a total over places stands for, if that is known."""
    return find_country(cells.options.within) if cells.options.within else None


def _with_units(cells: Cells) -> Cells:
    """Ages and their units as one label. Where one column holds both, its first digit is the unit."""
    frame = cells.frame
    if cells.names.get("age_unit") == cells.names.get("age"):
        code = pl.col("age").cast(pl.String)
        frame = frame.with_columns(age_unit=code.str.head(1), age=code.str.slice(1))
    cells = cells.holding(frame)

    def unit(label: str) -> str:
        words = cells.vocabulary.words("ages", label) or [UNKNOWN]
        if len(words) > 1 or words[0] not in (*IN_A_YEAR, "centenarian", UNKNOWN, TOTAL):
            raise LabelError(label, f"is no unit of age. Say what it means, as in --recode 'age_unit:{label}=years'")
        return words[0]

    both = pl.DataFrame({"age": cells.text("age").str.strip_suffix(".0"), "unit": cells.labels("age_unit", unit)})
    number, units = pl.col("age").cast(pl.Int64, strict=False), pl.col("unit")
    label = (
        pl.when(units == UNKNOWN).then(units)
        .when(number.is_null() & units.is_in(["hours", "days"])).then(pl.lit("0"))
        .when(number.is_null() | (units == TOTAL)).then("age")
        .when(units == "centenarian").then((number + 100).cast(pl.String))
        .otherwise(pl.format("{} {}", number, units))
    )  # fmt: skip
    return cells.holding(frame.with_columns(age=both.select(label).to_series()))


def _with_ends(cells: Cells) -> Cells:
    """The first and the last age of a group as one label. No last age leaves the group open."""
    first, last = (pl.lit(cells.text(column).str.strip_suffix(".0")) for column in ("age", "age_end"))
    is_number = first.str.contains(r"^\d+$")
    ending = pl.when(last.str.contains(r"^\d+$")).then("-" + last).otherwise(pl.lit("+"))
    return cells.holding(cells.frame.with_columns(age=pl.when(is_number).then(first + ending).otherwise(first)))


def ages(cells: Cells) -> pl.DataFrame:
    """`age_start`, `age_end` and `age_part`."""
    if "age" not in cells.frame.columns:
        return cells.frame.select(
            age_start=pl.repeat(0, pl.len(), dtype=pl.Int32),
            age_end=pl.lit(None, pl.Int32),
            age_part=pl.lit(None, pl.String),
        )
    cells = _with_ends(cells) if "age_end" in cells.frame.columns else cells
    cells = _with_units(cells) if "age_unit" in cells.frame.columns else cells
    return cells.ages("age", grid=not cells.options.records)


def periods(cells: Cells, layout: Layout, empty: pl.Series | None, instants: bool) -> pl.DataFrame:
    """`period_start`, `period_end`, `unplaced` and `total`. With `instants` a date is one day, however far the next."""
    words, columns = layout.time_words, key_columns(cells, TIME_FIELDS)
    if set(_ENDS) <= set(columns) and "period" not in columns:
        start, end = (cells.dates(column) for column in _ENDS)
        spans = pl.DataFrame({"period_start": start, "period_end": end + timedelta(1)})
        return spans.with_columns(unplaced=False, total=False)
    columns = [column for column in columns if column not in _ENDS] if "period" in columns else columns
    if "epidemiological" in words and not cells.options.weeks:
        cells = replace(cells, options=replace(cells.options, weeks="saturday"))
        cells.notes.add("Epidemiological weeks were taken to end on Saturday. If not, give --weeks")
    ends = words & {"start", "end"} if "week" in words else frozenset()
    dates = f"week-{min(ends)}" if len(ends) == 1 else "day" if instants else None
    return cells.periods(*columns, empty=empty, dates=dates)


def typed_keys(cells: Cells, layout: Layout, empty: pl.Series | None = None, instants: bool = False) -> pl.DataFrame:
    """`line` and every key. `empty` marks the rows with no count, which may stand for a time that does not exist."""
    there = cells.frame.columns
    return pl.concat(
        [cells.frame.select("line"), ages(cells), periods(cells, layout, empty, instants)], how="horizontal"
    ).with_columns(
        place=places(cells, layout),
        sex=cells.sexes("sex") if "sex" in there else pl.lit(TOTAL),
        cause=cells.labels("cause", lambda label: parse_cause(label, cells.vocabulary))
        if "cause" in there
        else pl.lit(ALL),
    )
