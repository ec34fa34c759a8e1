"""Totals over places, causes, times and summed columns: checked against their parts, and then settled.

Totals over age, sex and subgroups are left to the core.
"""

from collections.abc import Sequence

import polars as pl

from mortframe.model.ages import OPEN, age_label
from mortframe.model.causes import ALL
from mortframe.model.errors import listing
from mortframe.model.notes import Notes
from mortframe.model.places import absent_subdivisions, find_country, is_whole_country
from mortframe.model.subgroups import EVERYONE
from mortframe.reading.fields import TIME_FIELDS, field_of
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN
from mortframe.reading.layout.long_form import key_columns
from mortframe.reading.typed_columns import Cells

_SPAN = ["period_start", "period_end"]
_YOUNGEST, _OLDEST = 15, 80  # between these ages, no table of all ages starts or ends


def parts_only(cells: Cells, column: str, whole: Sequence[str] = ()) -> pl.Series:
    """A column's labels, with null for a total. `whole` are further labels that stand for one."""
    name = cells.names.get(column, "")
    return cells.labels(
        column, lambda label: None if label in whole or cells.vocabulary.is_total(label, name) else label
    )


def axes_of(cells: Cells, typed: pl.DataFrame, country: str | None) -> pl.DataFrame:
    """For each axis of the table, a column that is null in its totals."""
    axes = typed.select(
        pl.when(pl.col("place").ne_missing(country)).then("place"),
        pl.when(pl.col("sex") != TOTAL).then("sex"),
        pl.when(pl.col("cause") != ALL).then("cause"),
        pl.when(pl.col("subgroup") != EVERYONE).then("subgroup"),
        "^sum:.*$",
        age=pl.when(pl.col("age_start").ne_missing(0) | pl.col("age_end").is_not_null()).then(
            pl.struct("age_start", "age_end", "age_part").hash()
        ),
    )
    axes = axes.with_columns(parts_only(cells, column) for column in key_columns(cells, TIME_FIELDS))
    return axes.select(column.name for column in axes if column.count())


def check_totals(cells: Cells, typed: pl.DataFrame, measure: str, country: str | None) -> None:
    """Note each printed total that is not the sum of its parts."""
    axes = axes_of(cells, typed, country)
    ours = [column.name for column in axes if column.null_count() and column.name not in ("age", "sex", "subgroup")]
    ours = [name for name in ours if name != "cause" or axes["cause"].drop_nulls().n_unique() > 1]
    if not ours:
        return
    frame = axes.with_columns(typed["line"], value=typed[measure]).drop_nulls("value")
    slack = 1e-6 if (frame["value"] % 1 == 0).all() else 0.5
    for pattern in frame.select(pl.col(axes.columns).is_null()).unique().sort(axes.columns).iter_rows(named=True):
        over, others = ([name for name, total in pattern.items() if total == wanted] for wanted in (True, False))
        if not set(over) & set(ours):
            continue
        inner = [name for name in over if name in ours]
        totals = frame.filter(pl.col(name).is_null() == total for name, total in pattern.items())
        parts = frame.drop_nulls([*inner, *others])
        same = parts.filter(pl.col(name).is_null() for name in over if name not in ours) if inner != over else parts
        parts = same if len(same) else parts.drop_nulls(over)
        sums = parts.group_by(*others, one=pl.lit(1)).agg(parts=pl.col("value").sum())
        gaps = totals.with_columns(one=1).join(sums, on=[*others, "one"]).sort("line")
        gaps = gaps.filter((pl.col("value") - pl.col("parts")).abs() > slack)
        if "place" in inner:  # regions beside their districts add up to a multiple of the total
            gaps = gaps.filter(pl.col("parts") < 1.5 * pl.col("value"))
        names = " and ".join(
            dict.fromkeys(cells.names[name] if field_of(name) == "sum" else field_of(name) for name in inner)
        )
        for line, total, summed in gaps.select("line", "value", "parts").head(1).iter_rows():
            more = f", and {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
            detail = f"{cells.sheet.file.name}, line {line}, has {total:,.10g} for {summed:,.10g}{more}"
            cells.notes.add(
                f"A printed total over {names} is not the sum of its parts", detail=detail, code="total-differs"
            )


def whole_place(cells: Cells, typed: pl.DataFrame) -> str | None:
    """The country that a total over places stands for: that of --within, if the table shows that it has all of it."""
    country = find_country(cells.options.within or "")
    if not (country and typed["place"].null_count()) or (typed["place"] == country).any():
        return country
    totals = cells.text("place").filter(typed["place"].is_null()).unique(maintain_order=True)
    if any("national" in cells.vocabulary.words("titles", label) for label in totals):
        return country
    absent = absent_subdivisions([place for place in typed["place"].drop_nulls().unique() if place != UNKNOWN], country)
    file, recode = cells.sheet.file.name, f"--recode 'place:{totals[0]}={country}'"
    if absent is None:
        message = "A total over places was left out, as they may be only a part of the country"
        cells.notes.add(message, detail=f"{file}; if they are all of it, add {recode}", code="partial-total")
        return None
    if absent:
        message = "A total over places was stored as the country's, although the table lacks some of its subdivisions"
        remedy = f"If the total includes them, add {recode}. If not, give it a name of its own in the same way."
        cells.notes.warn("partial-total", message, remedy=remedy, detail=f"{listing(absent)} in {file}")
    return country


def within_their_ages(typed: pl.DataFrame, measure: str, notes: Notes) -> pl.DataFrame:
    """In a table of infants or of the old, a total that is just the sum of the groups is of their ages only.

    Left as one of all ages, it would make the others zero.
    """
    start, end, value = pl.col("age_start"), pl.col("age_end"), pl.col(measure)
    is_total = ((start == 0) & end.is_null()).fill_null(False)
    groups = typed.select("age_start", "age_end").unique()
    parts = groups.filter(~is_total).drop_nulls("age_start")
    if parts.is_empty() or not groups.select(is_total.any()).item():
        return typed
    first, last = parts.select(start.min(), end.fill_null(OPEN).max().alias("last")).row(0)
    first, last = first if first >= _YOUNGEST else 0, last if last <= _OLDEST else None
    rest = typed.select(value.filter(is_total).sum() - value.filter(~is_total).sum() * 1.001).item()
    if (first, last) == (0, None) or rest > 0:
        return typed
    message = "The table has only some ages, and its total is their sum. Nothing was stored for other ages"
    notes.add(message, detail=age_label(first, last), code="some-ages")
    if (first, last) in parts.rows() and not typed["age_part"].count():
        return typed.with_columns(
            total=pl.col("total") | is_total, period_start=pl.when(~is_total).then("period_start")
        )
    bounds = {"age_start": first, "age_end": last}
    return typed.with_columns(
        pl.when(is_total).then(pl.lit(age, pl.Int32)).otherwise(name).alias(name) for name, age in bounds.items()
    )


def settle_places(typed: pl.DataFrame, country: str | None) -> pl.DataFrame:
    """A total over places is the country's row, if the country is known and has no row of its own. Else it goes."""
    if country and not (typed["place"] == country).any():
        return typed.with_columns(pl.col("place").fill_null(country))
    return typed.drop_nulls("place")


def settle_times(typed: pl.DataFrame) -> pl.DataFrame:
    """Keep a total over time only if its span is sure: its parts reach both its ends, or it has none."""
    timed = typed.drop_nulls("period_start")
    if not timed["total"].any():
        return timed.drop("total")
    parts = timed.filter(~pl.col("total"), ~pl.col("unplaced")).select(_SPAN).unique()
    sure = []
    for start, end in timed.filter("total").select(_SPAN).unique().iter_rows():
        inside = parts.filter(pl.col("period_start") < end, pl.col("period_end") > start)
        exact = (inside["period_start"].min(), inside["period_end"].max()) == (start, end)
        if inside.is_empty() or (exact and len(inside) > 1):
            sure.append({"period_start": start, "period_end": end})
    kept = pl.struct(_SPAN).is_in(pl.Series(sure, dtype=pl.Struct(dict.fromkeys(_SPAN, pl.Date))).implode())
    return timed.filter(~pl.col("total") | kept).drop("total")


def with_country(frame: pl.DataFrame, keys: Sequence[str], measure: str, within: str | None) -> pl.DataFrame:
    """With a country's rows as the sum of its subdivisions, if the table has all of one level and nothing else."""
    country = find_country(within or "")
    if not (country and is_whole_country(set(frame["place"].unique()) - {UNKNOWN}, country)):
        return frame
    value = pl.col(measure)
    sums = frame.group_by([key for key in keys if key != "place"], maintain_order=True).agg(
        pl.col("line").first(), pl.when(value.null_count() == 0).then(value.sum())
    )
    return pl.concat([frame, sums.with_columns(place=pl.lit(country))], how="diagonal")


def _open_together(frame: pl.DataFrame, keys: Sequence[str], column: str) -> pl.DataFrame:
    """Where one part ends with 99+ and another has no open group, the other's ages from 99 on join it."""
    start, end = pl.col("age_start"), pl.col("age_end")
    others, opens = [key for key in keys if not key.startswith("age")], end.is_null() & (start > 0)
    top = start.filter(opens).max().over(others)
    joins = (start >= top) & ~opens.any().over(*others, column)
    return frame.with_columns(
        age_start=pl.when(joins).then(top).otherwise(start), age_end=pl.when(joins).then(None).otherwise(end)
    )


def added_up(frame: pl.DataFrame, keys: Sequence[str], over: Sequence[str], measure: str) -> pl.DataFrame:
    """Add up over some columns, one at a time. A printed total stands for its parts; a missing part leaves no sum."""
    value = pl.col(measure)
    for index, column in enumerate(over):
        total, part = value.filter(pl.col(column).is_null()).first(), value.filter(pl.col(column).is_not_null())
        summed = pl.when(part.null_count() == 0, part.len() > 0).then(part.sum())
        frame = frame if frame[column].null_count() else _open_together(frame, keys, column)
        frame = frame.group_by(*keys, *over[index + 1 :], maintain_order=True).agg(
            pl.col("line").first(), pl.coalesce(total, summed).alias(measure)
        )
    return frame
