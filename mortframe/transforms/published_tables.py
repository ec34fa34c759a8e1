"""Loaded life tables, completed so that every column is filled."""

import numpy as np
import polars as pl

from mortframe.engine.published import SUFFICIENT, complete
from mortframe.model.ages import age_label
from mortframe.model.arrays import known
from mortframe.model.notes import Notes
from mortframe.model.rows import LIFE_TABLE_COLUMNS, Rows
from mortframe.transforms.cells import AGE, BLOCK, note_rows, refuse
from mortframe.transforms.schedules import Schedules, schedules

_STORED = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")
_RADIX = 100_000


def _completed(rows: Rows, batch: Schedules, columns: list[str], notes: Notes) -> pl.DataFrame:
    ends = batch.array("age_end")[:-1]
    broken = np.vstack([ends != batch.ages.start()[1:], np.zeros((1, ends.shape[1]), dtype=bool)])
    refuse(rows, batch.rows.filter(broken.T.ravel()), "the life table's next age group is missing or overlaps this one")
    if len(batch.ages) == 1:
        refuse(rows, batch.rows, "a life table needs at least two age groups")
    given = {name: batch.array(name) for name in columns}
    if "lx" in given:
        rises = np.diff(given["lx"], axis=0, prepend=np.inf) > 0
        refuse(rows, batch.rows.filter(rises.T.ravel()), "lx rises to {lx:.10g}")
    completed = complete(batch.ages, given, batch.male())
    table = completed.table
    whole = known(table.mx) & known(table.qx) & known(table.ax) & known(table.ex)
    note_rows(
        notes,
        "Life tables with missing values, or no deaths in the open group, were left out",
        batch.keys.filter(~whole),
    )
    for message, cells in completed.assumed.items():
        if (cells := cells * whole > 0).any():
            found = batch.rows.filter(cells.T.ravel()).select("place", *AGE).unique().sort("place", "age_start")
            for place, starts, stops in found.group_by("place", maintain_order=True).agg(AGE).iter_rows():
                notes.add(message, place=place, detail="age " + ", ".join(map(age_label, starts[:4], stops)))

    def published(name: str, derived: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(given[name]), derived, given[name]) if name in given else derived

    radix = np.nan_to_num(
        given["lx"][0] if "lx" in given else given["dx"].sum(0) if "dx" in given else _RADIX, nan=_RADIX
    )
    lx = published("lx", table.lx * radix)
    n = np.nan_to_num(batch.ages.width(), posinf=0)
    dx = published("dx", lx * table.qx)
    dx[-1] = lx[-1]
    lived = published("Lx", n * (lx - dx) + table.ax * dx)
    arrays = (table.mx, table.qx, table.ax, lx, dx, lived, published("Tx", lx * table.ex), table.ex)
    out = batch.with_arrays(zip(_STORED, arrays, strict=True)).drop("px", strict=False)
    out = out.with_columns(age_end=pl.when(pl.col("age_start") < batch.ages.starts[-1]).then("age_end"))
    return out.filter(np.repeat(whole, len(batch.ages))).select(*BLOCK, *AGE, "line", "file", *_STORED)


def complete_tables(rows: Rows, frame: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Each schedule as published, with the missing columns derived. One that cannot be completed is left out."""
    columns = [name for name in LIFE_TABLE_COLUMNS if name in frame.columns]
    if not set(columns) & set(SUFFICIENT):
        raise rows.files[0].error(f"a life table needs one of the columns {', '.join(SUFFICIENT)}.")
    refuse(rows, frame.filter(pl.col("age_start").is_null()), "a life table cannot have an unknown age")
    return pl.concat(_completed(rows, batch, columns, notes) for batch in schedules(frame, BLOCK))
