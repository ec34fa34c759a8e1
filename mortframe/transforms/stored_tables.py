"""Stored life tables as arrays (age, sex, place, period), for any periods."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mortframe.engine.grids import regrid
from mortframe.engine.identities import expectancies
from mortframe.model.ages import Ages
from mortframe.model.arrays import Bools
from mortframe.model.life_table import LifeTable
from mortframe.model.periods import Periods
from mortframe.transforms.cells import TIME, distinct_periods
from mortframe.transforms.counts import UNKNOWN, Fetch, Window
from mortframe.transforms.interpolation import Between
from mortframe.transforms.remarks import Remarks
from mortframe.transforms.schedules import schedules

_ANY_TIME = 400
_CONTRADICTS = "The rates of a stored life table contradict its probabilities of dying, so these results are in doubt"


@dataclass(frozen=True)
class _Stored:
    periods: Periods
    table: LifeTable
    """With one more period, of which nothing is known."""
    doubtful: Bools


def _contradicts(table: LifeTable) -> Bools:
    """Whether any m lies outside what its q allows, by more than rounding."""
    n, m, q = table.ages.width()[:-1], table.mx[:-1], table.qx[:-1]
    return np.asarray(((n * m * (1 - q) > 1.001 * q + n * 2e-5) | (n * m < 0.999 * q - n * 2e-5)).any(axis=0))


class StoredTables:
    """A batch's published tables, on one age grid."""

    def __init__(self, fetch: Fetch, ages: Ages, remark: Remarks) -> None:
        self.ages, self._remark = ages, remark
        self._window = Window(fetch, self._convert)

    def _convert(self, rows: pl.DataFrame) -> _Stored:
        rows = rows.filter(pl.col("sex") != UNKNOWN)
        periods, period = distinct_periods(rows)
        shape = (3, len(self._remark.places), len(periods) + 1)
        columns, doubtful = np.full((4, len(self.ages), *shape), np.nan), np.zeros(shape, dtype=bool)
        cell = (rows["sex"].to_numpy().astype(np.int64) * shape[1] + rows["slot"].to_numpy()) * shape[2] + period
        for batch in schedules(rows.drop("slot", "sex", *TIME).with_columns(cell=cell), ["cell"]):
            mx, qx, ax, ex = map(batch.array, ("mx", "qx", "ax", "ex"))
            published, at = LifeTable(batch.ages, mx, qx, ax, ex), batch.keys["cell"].to_numpy()
            table = regrid(published, self.ages)
            for column, values in zip(columns, (table.mx, table.qx, table.ax, table.ex), strict=True):
                column.reshape(len(self.ages), -1)[:, at] = values
            doubtful.flat[at] = _contradicts(published)
        return _Stored(periods, LifeTable(self.ages, columns[0], columns[1], columns[2], columns[3]), doubtful)

    def published(self, periods: Periods) -> LifeTable:
        """The tables of exactly these periods."""
        stored = self._window.around(periods)
        asked, source, days = periods.overlaps(stored.periods)
        same = (days == periods.days[asked]) & (days == stored.periods.days[source])
        index = np.full(len(periods), len(stored.periods))
        index[asked[same]] = source[same]
        self._remark(_CONTRADICTS, stored.doubtful[..., index], periods)
        return stored.table.apply(lambda column: np.take(column, index, axis=-1))

    def _between(self, periods: Periods) -> tuple[_Stored, LifeTable, Between]:
        stored = self._window.around(periods, _ANY_TIME)
        order = np.append(np.argsort(stored.periods.middle, kind="stable"), -1)
        table = stored.table.apply(lambda column: column[..., order])
        have = np.isfinite(table.ex[0, ..., :-1])
        stored = _Stored(stored.periods[order[:-1]], table, stored.doubtful[..., order])
        return stored, table, Between.of(stored.periods.middle, have, periods.middle)

    def nearest(self, periods: Periods) -> LifeTable:
        """The tables nearest in time, however far. They serve as a shape, never as a level."""
        _, table, between = self._between(periods)
        index = np.where(between.weight > 0.5, between.after, between.before)[None]
        return table.apply(lambda column: np.take_along_axis(column, index, axis=-1))

    def interpolated(self, periods: Periods) -> LifeTable:
        """Between the midpoints of the stored periods, m linearly and p geometrically; beyond them, the nearest."""
        stored, table, between = self._between(periods)
        mx, ax = between.linear(table.mx), between.linear(table.ax)
        qx = -np.expm1(between.linear(np.log1p(-np.minimum(table.qx, 1 - 1e-15))))
        qx[-1], ax[-1] = 1, np.where(between.weight > 0, 1 / mx[-1], ax[-1])
        ex = np.where(between.weight > 0, expectancies(self.ages, qx, ax), between.linear(table.ex))
        half = np.append(stored.periods.days, 0)[between.before] / 2
        message = "No life table is stored for this time, so the nearest is used"
        self._remark(message, np.isfinite(between.beyond) & (between.beyond > half), periods)
        doubtful = (np.take_along_axis(stored.doubtful, side, axis=-1) for side in (between.before, between.after))
        self._remark(_CONTRADICTS, np.logical_or(*doubtful) & np.isfinite(between.beyond), periods)
        return LifeTable(self.ages, mx, qx, ax, ex)
