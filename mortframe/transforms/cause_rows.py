"""The rows of one cause that was asked for, from the rows of the stored causes within it."""

import polars as pl

from mortframe.model.ages import OPEN
from mortframe.model.causes import nested_pairs
from mortframe.transforms.cells import AGE, TIME

_CELL = ["slot", "sex", *AGE, *TIME, "unplaced"]
_TOTAL = 2
_MEETS = (pl.col("period_start") < pl.col("period_end_right")) & (pl.col("period_start_right") < pl.col("period_end"))


def _outermost(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop a code wherever a wider one is stored for the same place and time.

    Among records, or where it has fewer deaths than its part, the wider code stands for itself: I21 beside I21.9.
    """
    counted = rows.filter(~pl.col("sparse"))
    if not (pairs := nested_pairs(counted["cause"].unique())):
        return rows
    blocks = counted.group_by("slot", "cause", *TIME).agg(pl.col("value").sum())
    parts = blocks.join(pl.DataFrame(pairs, ["cause", "holder"], orient="row"), on="cause")
    both = parts.join(blocks, left_on=["slot", "holder"], right_on=["slot", "cause"]).filter(_MEETS)
    held = both.filter(pl.col("value_right").sum().over("slot", "cause", "holder", *TIME) >= pl.col("value") - 0.5)
    return rows.join(held, on=["slot", "cause", *TIME], how="anti")


def _unlisted(own: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells that no row of the cause touches."""
    cells = cells.select(_CELL).unique().join(own, on=_CELL, how="anti", nulls_equal=True)
    start, end, sex = pl.col("age_start"), pl.col("age_end").fill_null(OPEN), pl.col("sex")
    ages_meet = (start < pl.col("age_end_right").fill_null(OPEN)) & (pl.col("age_start_right") < end)
    sexes_meet = (sex == pl.col("sex_right")) | (sex == _TOTAL) | (pl.col("sex_right") == _TOTAL)
    touched = cells.lazy().join(own.lazy().filter(~pl.col("unplaced")), on="slot").filter(_MEETS, ages_meet, sexes_meet)
    return cells.join(touched.select(_CELL).collect(engine="streaming"), on=_CELL, how="anti", nulls_equal=True)


def cause_rows(rows: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """Add the parts up cell by cell.

    `cells` are those that the cause's files have for any cause. Tables of causes leave out their empty rows, so one
    of them with no row for this cause counts as no deaths, and is marked `unlisted`.
    """
    value = pl.when(pl.col("value").null_count() == 0).then(pl.col("value").sum())
    own = _outermost(rows).group_by(_CELL).agg(pl.col("sparse", "lead_in").any(), value=value)
    parts = [own, cells.filter("sparse").select(*_CELL, "sparse", value=0.0)]
    if len(listed := cells.filter(~pl.col("sparse"))):
        parts.append(_unlisted(own, listed).with_columns(value=0.0, unlisted=True))
    flags = ("sparse", "lead_in", "unlisted")
    return pl.concat([*parts, pl.DataFrame(schema=dict.fromkeys(flags, pl.Boolean))], how="diagonal").with_columns(
        pl.col(flags).fill_null(False)
    )
