"""The rows of the causes that were asked for, from the rows of the stored causes within them."""

import polars as pl

from mortframe.model.ages import OPEN, age_label
from mortframe.model.causes import nested_pairs
from mortframe.model.errors import MortframeError
from mortframe.transforms.cells import TIME

_SERIES = ["asked", "slot", "subgroup"]
_MEETS = (pl.col("period_start") < pl.col("period_end_right")) & (pl.col("period_start_right") < pl.col("period_end"))


def _outermost(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop a code wherever a wider one is stored for the same place and time.

    Among records, or where it has fewer deaths than its part, the wider code stands for itself: I21 beside I21.9.
    """
    counted = rows.filter(~pl.col("sparse"))
    if not (pairs := nested_pairs(counted["cause"].unique())):
        return rows
    blocks = counted.group_by(*_SERIES, "cause", *TIME).agg(pl.col("value").sum())
    parts = blocks.join(pl.DataFrame(pairs, ["cause", "holder"], orient="row"), on="cause")
    both = parts.join(blocks, left_on=[*_SERIES, "holder"], right_on=[*_SERIES, "cause"]).filter(_MEETS)
    held = both.filter(pl.col("value_right").sum().over(*_SERIES, "cause", "holder", *TIME) >= pl.col("value") - 0.5)
    return rows.join(held, on=[*_SERIES, "cause", *TIME], how="anti")


def _within_ages(rows: pl.DataFrame) -> pl.DataFrame:
    """Deaths at other ages than a list gives for a code are none of the cause's, nor is their share of unknown ages."""
    start, end = pl.col("age_start"), pl.col("age_end").fill_null(OPEN)
    outside = ((end <= pl.col("first_age")) | (start >= pl.col("end_age"))).fill_null(False)
    beyond = (start < pl.col("first_age")) | (end > pl.col("end_age"))
    cut = rows.filter(start.is_not_null(), ~outside, beyond, pl.col("value") != 0)
    for row in cut.head(1).iter_rows(named=True):
        raise MortframeError(
            f"The cause '{row['asked']}' counts {row['cause']} at ages {age_label(row['first_age'], row['end_age'])}, "
            f"which cuts through the stored age group {age_label(row['age_start'], row['age_end'])}."
        )
    within = pl.when(outside).then(0.0).otherwise("value")
    if rows["age_start"].has_nulls() and rows.select(outside.any()).item():
        share = within.filter(start.is_not_null()).sum() / pl.col("value").filter(start.is_not_null()).sum()
        within = (
            pl.when(start.is_null()).then(within * share.over(*_SERIES, "cause", *TIME).fill_nan(1)).otherwise(within)
        )
    return rows.with_columns(value=within)


def cause_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Of the rows of `inputs.cause_parts`, those that can be added up with no death counted twice."""
    return _within_ages(_outermost(rows))
