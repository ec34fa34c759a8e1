"""Stored counts as arrays (age, sex, place, period), for any periods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import polars as pl

from mortframe.model.ages import OPEN, Ages
from mortframe.model.arrays import Bools, Floats, known, ratio
from mortframe.model.periods import Periods, first_of_month
from mortframe.transforms.cells import distinct_periods

FEMALE, MALE, TOTAL, UNKNOWN = range(4)
Fetch = Callable[[np.datetime64, np.datetime64], pl.DataFrame]
"""Gives the stored rows that have a day in a span, with `slot` for the place and a number for the sex."""
Held = TypeVar("Held")

_MARGIN = np.timedelta64(372, "D")  # the year before is nearly always wanted too, and unknown weeks span a year


def with_total(values: Floats) -> Floats:
    """Make the total (age, sex, ...) the sum of the sexes, wherever both are known."""
    both = values[:, FEMALE] + values[:, MALE]
    return np.concatenate([values[:, :TOTAL], np.where(known(both), both, values[:, TOTAL])[:, None]], axis=1)


class Window(Generic[Held]):
    """Fetches and converts the rows around the periods asked for, and keeps them for as long as they serve."""

    def __init__(self, fetch: Fetch, convert: Callable[[pl.DataFrame], Held]) -> None:
        self._fetch, self._convert = fetch, convert
        self._held: tuple[np.datetime64, np.datetime64, Held] | None = None

    def around(self, periods: Periods, reach: int = 0) -> Held:
        """What is stored for the periods, and for at least `reach` years on either side."""
        start, end = periods.start.min() - reach * _MARGIN, periods.end.max() + reach * _MARGIN
        if self._held:
            if self._held[0] <= start and end <= self._held[1]:
                return self._held[2]
            start, end = min(start, self._held[0]), max(end, self._held[1])
        start, end = start - _MARGIN, end + np.timedelta64(7, "D")
        self._held = start, end, self._convert(self._fetch(start - _MARGIN, end + _MARGIN))
        return self._held[2]


@dataclass(frozen=True)
class _Stored:
    periods: Periods
    values: Floats
    """(age and then unknown age, the four sexes, place, period); 0 where there is no block."""
    present: Bools
    """Where there is a block: (sex, place, period)."""
    unplaced: Bools
    """Where deaths of unknown time were added: (place, period)."""


def _cells(rows: pl.DataFrame, ages: Ages, places: int) -> _Stored:
    periods, period = distinct_periods(rows)
    start, end = rows["age_start"].fill_null(-1).to_numpy(), rows["age_end"].fill_null(OPEN).to_numpy()
    age = (np.searchsorted(ages.starts, np.arange(-1, OPEN), side="right") - 1)[start + 1]
    edges = np.array([*ages.starts, OPEN])
    fits = (age >= 0) & (end <= edges[age + 1])
    value = rows["value"].to_numpy()
    shape = (4, places, len(periods))
    block = (rows["sex"].to_numpy().astype(np.int64) * places + rows["slot"].to_numpy()) * len(periods) + period
    size = int(np.prod(shape))

    cell = np.where(fits, age, len(ages)) * size + block
    counted = np.where(fits, value, np.where(start < 0, np.nan_to_num(value), 0))
    values = np.bincount(cell, counted, (len(ages) + 1) * size).astype(float).reshape(len(ages) + 1, *shape)
    covered = np.bincount(cell, end - start, values.size).reshape(values.shape)[:-1]
    present = np.bincount(block, minlength=size).reshape(shape) > 0
    sparse = (np.bincount(block, rows["sparse"].to_numpy(), size).reshape(shape) > 0).any(axis=0)
    whole = covered == np.diff(edges).reshape(-1, 1, 1, 1)
    whole |= (covered == 0) & (ages.starts == (0,))  # without ages, unknown age is as good as any
    gaps = present & ~sparse & ~whole
    gaps[:, UNKNOWN] = False
    values[:-1][gaps] = np.nan
    values[:, UNKNOWN] = np.nan_to_num(values[:, UNKNOWN])
    by_sex = np.any(present[FEMALE] | present[MALE], axis=1).reshape(-1, 1)
    present[:TOTAL] |= sparse & by_sex
    present[TOTAL] |= sparse & ~by_sex
    return _Stored(periods, values, present, np.zeros(shape[1:], dtype=bool))


def _with_unplaced(placed: _Stored, rows: pl.DataFrame, ages: Ages) -> _Stored:
    """Share deaths of unknown time over their span, as their own age and sex lie in it, or else as all deaths do."""
    rest = _cells(rows.with_columns(sparse=True), ages, placed.present.shape[1])
    for span in range(len(rest.periods)):
        inside = 2 * placed.periods.days_in(rest.periods[span]) > placed.periods.days
        own = np.maximum(np.nan_to_num(placed.values[..., inside]), 0)
        overall = own.sum(axis=(0, 1))
        shares = ratio(own, own.sum(axis=-1, keepdims=True))
        shares = np.where(np.isnan(shares), ratio(overall, overall.sum(axis=-1, keepdims=True), empty=0), shares)
        extra = np.nan_to_num(rest.values[..., span, None]) * shares
        placed.values[..., inside] += extra
        placed.unplaced[:, inside] |= extra.any(axis=(0, 1))
    return placed


def _shared_out(values: Floats) -> Floats:
    """Unknown age and sex, shared in proportion: (age + 1, 4 sexes, ...) to (age, 3 sexes, ...)."""
    if not (values[-1].any() or values[:, UNKNOWN].any()):
        return np.concatenate([values[:-1, :TOTAL], values[:-1].sum(axis=1, keepdims=True)], axis=1)
    aged, ageless = values[:-1], values[-1]
    everyone = np.abs(aged).sum(axis=1, keepdims=True)
    shares = ratio(np.abs(aged), np.abs(aged).sum(axis=0))
    shares = np.where(np.isnan(shares), ratio(everyone, everyone.sum(axis=0)), shares) if len(aged) > 1 else np.ones(1)
    aged = aged + np.where(ageless == 0, 0, ageless * shares)
    sexes = np.abs(aged[:, :TOTAL])
    shares = ratio(sexes, sexes.sum(axis=1, keepdims=True))
    shares = np.where(np.isnan(shares), ratio(sexes.sum(axis=0), sexes.sum(axis=(0, 1)), empty=0.5), shares)
    unknown = aged[:, UNKNOWN, None]
    sexes = aged[:, :TOTAL] + np.where(unknown == 0, 0, unknown * shares)
    return np.concatenate([sexes, aged.sum(axis=1, keepdims=True)], axis=1)


@dataclass(frozen=True)
class Summed:
    """Counts over some periods, and masks (place, period) of how they came about."""

    values: Floats
    stored: Bools
    """Whether any row, known or missing, has a day in the period."""
    shared: Bools
    """Whether counts of unknown age, sex or time were shared out."""
    split: Bools
    """Whether a week was split by days."""


class Counts:
    """One kind of count for a batch of places, on one age grid."""

    def __init__(self, fetch: Fetch, ages: Ages, places: int) -> None:
        self.ages, self._places = ages, places
        self._window = Window(fetch, self._convert)

    def _convert(self, rows: pl.DataFrame) -> _Stored:
        if not rows["unplaced"].any():
            return _cells(rows, self.ages, self._places)
        placed = _cells(rows.filter(~pl.col("unplaced")), self.ages, self._places)
        return _with_unplaced(placed, rows.filter("unplaced"), self.ages)

    def stored_periods(self, near: Periods, reach: int) -> Periods:
        """The periods that any place has, within at least `reach` years of some others."""
        return self._window.around(near, reach).periods

    def over(self, periods: Periods, booked: bool = False) -> Summed:
        """The sum over each period; NaN unless stored periods fill it, with no count missing.

        With `booked`, each stored count goes to the period in which it ends, and what is missing counts as nothing.
        """
        stored = self._window.around(periods)
        spans = Periods(stored.periods.end - np.timedelta64(1, "D"), stored.periods.end) if booked else stored.periods
        asked, source, days = periods.overlaps(spans)
        first, last = periods.start[asked], periods.end[asked]
        cuts_allowed = ((first <= spans.start[source]) | first_of_month(first)) & (
            (last >= spans.end[source]) | first_of_month(last)
        )
        partial = days < spans.days[source]
        usable = ~partial | ((spans.days[source] == 7) & cuts_allowed)

        def add(values: Floats | Bools, weights: Floats | Bools, among: Bools = usable) -> Floats:
            out = np.zeros((*values.shape[:-1], len(periods)))
            targets, starts = np.unique(asked[among], return_index=True)
            if len(targets):
                terms = np.take(values, source[among], axis=-1) * weights[among].astype(float)
                terms = terms if len(starts) == among.sum() else np.add.reduceat(terms, starts, axis=-1)
                if len(targets) == len(periods):
                    return terms
                out[..., targets] = terms
            return out

        sums = add(np.nan_to_num(stored.values) if booked else stored.values, days / spans.days[source])
        female, male, total, _ = stored.present
        layers = np.stack([female & ~total, male & ~total, (female & male) | total])
        filled = add(layers, days.astype(float)) == periods.days
        if booked:
            filled = np.broadcast_to(layers.any(axis=-1, keepdims=True), filled.shape)
        values = _shared_out(sums)
        values[:, ~filled] = np.nan
        anything = np.logical_or.reduce(stored.present)
        return Summed(
            values,
            stored=add(anything, days > 0, days > 0) > 0,
            shared=(sums[-1].any(axis=0) & (len(self.ages) > 1))
            | sums[:, UNKNOWN].any(axis=0)
            | (add(stored.unplaced, usable) > 0),
            split=add(anything, partial) > 0,
        )
