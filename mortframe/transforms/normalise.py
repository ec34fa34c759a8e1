"""A source's rows, made consistent: every death once."""

from collections.abc import Callable
from datetime import date

import polars as pl

from mortframe.engine.published import printed_unit
from mortframe.model.notes import Notes
from mortframe.model.rows import Rows
from mortframe.transforms.age_totals import settle_ages
from mortframe.transforms.cells import checked, note_rows, until
from mortframe.transforms.overlaps import settle_periods
from mortframe.transforms.published_tables import complete_tables
from mortframe.transforms.running_totals import increments
from mortframe.transforms.sex_totals import settle_sexes


def _rounding(rows: Rows, values: pl.Series) -> float:
    """The unit to which counts were rounded. Whole numbers of deaths are exact; populations are estimates."""
    if rows.rounding is not None:
        return rows.rounding
    unit = printed_unit(values.to_numpy())
    if unit < 1 or rows.table == "deaths":
        return unit % 1
    return next(unit for unit in (1000, 100, 10, 1) if unit == 1 or (values % unit == 0).all())


def normalise(
    rows: Rows, through: date | None, stored_totals: Callable[[], pl.DataFrame], notes: Notes
) -> pl.DataFrame:
    """Check the rows, and settle running totals and the totals over age, sex and time."""
    frame = checked(rows)
    if rows.table == "life_tables":
        return complete_tables(rows, frame, notes)
    if through and rows.table != "population":
        frame = until(frame, through, notes)
    if "cumulative_deaths" in frame.columns:
        frame = increments(frame, stored_totals(), rows.since, notes)
    if not rows.sparse:
        rounding = _rounding(rows, frame["value"])
        frame = settle_ages(rows, frame, rounding, notes)
        frame = settle_sexes(frame, rounding, notes)
        frame = settle_periods(rows, frame, rounding, notes)
        unknown = pl.col("age_start").is_null() | (pl.col("sex") == "unknown") | pl.col("unplaced")
        empty = pl.col("value").is_null() if "cumulative_deaths" in frame.columns else pl.col("value").fill_null(0) == 0
        frame = frame.filter(~(unknown & empty))
    missing = frame.filter(pl.col("value").is_null())
    note_rows(notes, "Missing or suppressed counts are stored as null, and results that need them get no row", missing)
    return frame
