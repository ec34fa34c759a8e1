"""Long frames to arrays with age as the first axis, and back."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from mortframe.engine.rules import MALE_SHARE
from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, Ints


@dataclass(frozen=True)
class Schedules:
    """The schedules of a frame that share one age grid."""

    ages: Ages
    rows: pl.DataFrame
    """Schedule after schedule, each in order of age."""

    @property
    def keys(self) -> pl.DataFrame:
        """The first row of each schedule."""
        return self.rows.gather_every(len(self.ages))

    def array(self, column: str) -> Floats:
        """A column as (age, schedule), with NaN for null."""
        return np.ascontiguousarray(self.rows[column].cast(pl.Float64).to_numpy().reshape(-1, len(self.ages)).T)

    def male(self) -> Floats:
        """Each schedule's sex, as the engine's rules take it."""
        return self.keys["sex"].replace_strict(MALE_SHARE, default=0.5, return_dtype=pl.Float64).to_numpy()

    def with_arrays(self, arrays: Iterable[tuple[str, Floats]]) -> pl.DataFrame:
        """The rows, with arrays (age, schedule) as columns. Other threads turn each while the next is made."""
        with ThreadPoolExecutor(2) as turner:
            columns = {name: turner.submit(array.ravel, "F") for name, array in arrays}
        return self.rows.with_columns(pl.Series(name, column.result()) for name, column in columns.items())


def _starts(frame: pl.DataFrame, keys: Sequence[str]) -> Ints:
    """The rows at which the keys change."""
    changes = [pl.col(key).ne_missing(pl.col(key).shift()) for key in keys]
    later = frame.select(pl.any_horizontal(False, *changes).arg_true()).to_series().to_numpy().astype(np.int64)
    return np.append(0, later[later > 0])


def schedules(frame: pl.DataFrame, keys: Sequence[str], age: str = "age_start") -> Iterator[Schedules]:
    """Cut a frame into one schedule for each value of the keys, and gather those on the same grid."""
    if frame.is_empty():
        return
    starts, ages = _starts(frame, keys), frame[age].to_numpy()
    in_order = np.isin(np.flatnonzero(ages[1:] <= ages[:-1]) + 1, starts, kind="sort").all()
    if not in_order or (keys and frame[starts].select(keys).n_unique() < len(starts)):
        frame = frame.sort(*keys, age)
        starts, ages = _starts(frame, keys), frame[age].to_numpy()
    lengths = np.diff(starts, append=len(frame))
    if (lengths == lengths[0]).all() and (ages.reshape(len(starts), -1) == ages[: lengths[0]]).all():
        yield Schedules(Ages(tuple(ages[: lengths[0]].tolist())), frame)
        return
    for length in np.unique(lengths):
        rows = starts[lengths == length][:, None] + np.arange(length)
        while len(rows):
            grid = ages[rows[0]]
            same = (ages[rows] == grid).all(axis=1)
            chosen = rows[same].ravel()
            yield Schedules(Ages(tuple(grid.tolist())), frame[chosen])
            rows = rows[~same]
