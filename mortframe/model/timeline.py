"""From `--period`, `--by` and `--window` to the periods that get results."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from mortframe.model.arrays import Bools, Dates, Floats, Ints
from mortframe.model.errors import UsageError
from mortframe.model.periods import UNITS, Periods, first_of_month, parse_period

TOTAL = "total"


def written_unit(text: str) -> str:
    """The finest unit in a comma list of periods."""
    return min((parse_period(part)[2] for part in text.split(",")), key=UNITS.index)


def units_in(spans: Periods, unit: str, week_start: int = 0, whole: bool = False) -> Periods:
    """The calendar units that lie mostly in the spans, or wholly if asked. A week always goes by its middle day."""
    units = Periods.covering(spans.start.min(), spans.end.max(), unit, week_start)
    inside = units.days_in(spans)
    return units[inside == units.days if whole and unit != "week" else 2 * inside > units.days]


def can_cut(stored: Periods, days: Dates) -> Bools:
    """Whether stored counts can be divided at each day. Only a week is ever split, and only where a month begins."""
    day, period, _ = Periods(days, days + np.timedelta64(1, "D")).overlaps(stored)
    blocked = (stored.start[period] < days[day]) & ~((stored.days[period] == 7) & first_of_month(days[day]))
    return np.isin(np.arange(len(days)), day[blocked], invert=True)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each target, which gets a row of results, is the sum of pieces, for each of which the baseline is worked out."""

    targets: Periods
    labels: list[str]
    pieces: Periods
    unit: str
    """The calendar unit of the pieces."""
    members: Ints
    """The pieces of each target: (target, piece of the target)."""
    window: bool = False

    @classmethod
    def total(cls, spans: Periods, unit: str, stored: Periods, week_start: int) -> "Timeline":
        """One target, cut into units wherever the stored periods allow."""
        spans = spans.merged()
        cuts = Periods.covering(spans.start[0], spans.end[-1], unit, week_start).start
        edges = np.unique(np.concatenate([cuts[can_cut(stored, cuts)], spans.start, spans.end]))
        pieces = Periods(edges[:-1], edges[1:])
        pieces = pieces[pieces.days_in(spans) > 0]
        target = Periods(spans.start[:1], spans.end[-1:])
        return cls(target, [",".join(spans.labels)], pieces, unit, np.arange(len(pieces))[None])

    @classmethod
    def each(cls, spans: Periods, unit: str, window: int, week_start: int) -> "Timeline":
        """A target for each unit in the spans, reaching back over `window` units."""
        last = units_in(spans, unit, week_start, whole=True)
        if not len(last):
            raise UsageError(f"The period {spans.summary()} holds no whole {unit}. Use a finer --by, or --by total.")
        reach = np.timedelta64((window - 1) * (int(last.days.max()) + 3), "D")
        every = Periods.covering(last.start[0] - reach, last.end[-1], unit, week_start)
        members = np.searchsorted(every.start, last.start)[:, None] + np.arange(1 - window, 1)
        used, members = np.unique(members, return_inverse=True)
        pieces = every[used]
        return cls(Periods(pieces.start[members[:, 0]], last.end), last.labels, pieces, unit, members, window > 1)

    def only(self, targets: Ints) -> "Timeline":
        """Some of the targets."""
        used, members = np.unique(self.members[targets], return_inverse=True)
        return replace(
            self,
            targets=self.targets[targets],
            labels=[self.labels[i] for i in targets],
            pieces=self.pieces[used],
            members=members,
        )

    def in_years(self) -> "tuple[Ints, Timeline] | None":
        """For a total or a window of several years: each year's first piece, and the targets as sums of the years."""
        firsts = np.unique(self.pieces.year, return_index=True)[1]
        if self.members.shape[1] == 1 or len(firsts) == 1 or (self.window and self.unit != "year"):
            return None
        years = Periods(self.pieces.start[firsts], self.pieces.end[np.append(firsts[1:], 0) - 1])
        members = self.members if len(firsts) == len(self.pieces) else np.arange(len(years))[None]
        return firsts, Timeline(self.targets, self.labels, years, "year", members)

    def add_up(self, values: Floats) -> Floats:
        """(..., piece) to (..., target)."""
        if len(self.members) == 1:
            return np.asarray(values.sum(axis=-1, keepdims=True))
        return reduce(np.add, (values[..., step] for step in self.members.T)) if self.members.shape[1] > 1 else values

    def mean(self, values: Floats) -> Floats:
        """(..., piece) to (..., target), weighted by the pieces' lengths."""
        days = self.pieces.days.astype(float)
        return values if self.members.shape[1] == 1 else self.add_up(values * days) / self.add_up(days)
