"""Half-open spans of days, their labels, and the calendar."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from mortframe.model.arrays import Bools, Dates, Floats, Ints
from mortframe.model.errors import UsageError, listing

UNITS = ("day", "week", "month", "quarter", "year")
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
DAYS_A_YEAR = 365.25
DAY = np.timedelta64(1, "D")
ALL_TIME = np.datetime64("0001-01-01"), np.datetime64("9999-01-01")
WHOLE_YEAR = 364
"""The fewest days that count as a year: 52 weeks."""

_WRITTEN = re.compile(r"(\d{4})(?:-?Q([1-4])|-?W(\d\d?)|-(\d\d?)(?:-(\d\d?))?)?", re.IGNORECASE)


def _month(year: int, month: int) -> date:
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)


def _parse_one(text: str) -> tuple[date, date, str]:
    found = _WRITTEN.fullmatch(text.strip())
    if not found:
        raise ValueError("write 2020, 2020-Q2, 2020-04, 2020-W15 or 2020-04-13, and a range as A..B")
    year, quarter, week, month, day = (int(part) if part else None for part in found.groups())
    assert year is not None
    if quarter is not None:
        return _month(year, 3 * quarter - 2), _month(year, 3 * quarter + 1), "quarter"
    if week is not None:
        monday = date.fromisocalendar(year, week, 1)
        return monday, monday + timedelta(7), "week"
    if month is None:
        return date(year, 1, 1), date(year + 1, 1, 1), "year"
    if day is None:
        return date(year, month, 1), _month(year, month + 1), "month"
    return date(year, month, day), date(year, month, day) + timedelta(1), "day"


def parse_period(text: str) -> tuple[date, date, str]:
    """The first day, the day after the last, and the unit of a period or an inclusive range A..B."""
    first, dots, last = text.partition("..")
    try:
        start, _, unit = _parse_one(first)
        _, end, last_unit = _parse_one(last if dots else first)
    except (ValueError, OverflowError) as problem:
        raise UsageError(f"'{text}' is not a period: {problem}.") from None
    if end <= start:
        raise UsageError(f"The period '{text}' ends before it starts.")
    if unit != last_unit and "week" in (unit, last_unit):
        return start, end, "day"
    return start, end, min(unit, last_unit, key=UNITS.index)


@lru_cache(maxsize=65536)
def period_label(start: date, end: date) -> str:
    """The shortest text that `parse_period` reads as this span."""
    ends = (start, end - timedelta(1))
    if start.day == end.day == 1:
        if start.month == end.month == 1:
            names = [f"{day.year:04}" for day in ends]
        elif start.month % 3 == end.month % 3 == 1:
            names = [f"{day.year:04}-Q{(day.month + 2) // 3}" for day in ends]
        else:
            names = [day.isoformat()[:7] for day in ends]
    elif start.weekday() == end.weekday() == 0:
        names = ["{:04}-W{:02}".format(*day.isocalendar()) for day in ends]
    else:
        names = [day.isoformat() for day in ends]
    return "..".join(dict.fromkeys(names))


def _first_of_year(years: Ints) -> Dates:
    return (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def _months_later(days: Dates, months: int | Ints) -> Dates:
    month = days.astype("datetime64[M]")
    moved = month + np.asarray(months).astype("timedelta64[M]")
    last = (moved + np.timedelta64(1, "M")).astype("datetime64[D]") - DAY
    return np.asarray(np.minimum(moved.astype("datetime64[D]") + (days - month), last))


def first_of_month(days: Dates) -> Bools:
    """Whether each day is the first of its month."""
    return np.asarray(days.astype("datetime64[M]") == days)


@dataclass(frozen=True, eq=False)
class Periods:
    """Spans of days. `end` is the day after the last. Both are arrays of `datetime64[D]`."""

    start: Dates
    end: Dates

    @classmethod
    def of(cls, spans: Iterable[tuple[date, date]]) -> "Periods":
        """From (start, end) pairs."""
        days = np.array(list(spans), dtype="datetime64[D]").reshape(-1, 2)
        return cls(days[:, 0], days[:, 1])

    @classmethod
    def parse(cls, text: str) -> "Periods":
        """From a comma list of periods and ranges. Each range is one span."""
        return cls.of(parse_period(part)[:2] for part in text.split(","))

    @classmethod
    def years(cls, years: Ints) -> "Periods":
        """Calendar years."""
        return cls(_first_of_year(years), _first_of_year(years + 1))

    @classmethod
    def covering(cls, start: np.datetime64, end: np.datetime64, unit: str, week_start: int = 0) -> "Periods":
        """Every calendar unit that has a day in [start, end). Weeks start on `week_start`, Monday being 0."""
        if unit in MONTHS_IN:
            step = MONTHS_IN[unit]
            first, last = (int(day.astype("datetime64[M]").astype(int)) // step for day in (start, end - DAY))
            edges = (np.arange(first, last + 2) * step).astype("datetime64[M]").astype("datetime64[D]")
        else:
            step, origin = (7, week_start - 3) if unit == "week" else (1, 0)  # day 0 was a Thursday
            first, last = ((int(day.astype(int)) - origin) // step for day in (start, end - DAY))
            edges = (np.arange(first, last + 2) * step + origin).astype("datetime64[D]")
        return cls(edges[:-1], edges[1:])

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: Any) -> "Periods":
        return Periods(np.atleast_1d(self.start[which]), np.atleast_1d(self.end[which]))

    def __add__(self, other: "Periods") -> "Periods":
        return Periods(np.concatenate([self.start, other.start]), np.concatenate([self.end, other.end]))

    @property
    def days(self) -> Ints:
        """The length of each period."""
        return (self.end - self.start).astype(np.int64)

    @property
    def middle(self) -> Floats:
        """The midpoints, in days since 1970."""
        return np.asarray(self.start.astype(np.int64) + self.days / 2)

    @property
    def middle_day(self) -> Dates:
        """The day in which each midpoint lies."""
        return np.floor(self.middle).astype(np.int64).astype("datetime64[D]")

    @property
    def weekday(self) -> Ints:
        """The day of the week on which each starts, Monday being 0."""
        return np.asarray((self.start.astype(np.int64) + 3) % 7)

    @property
    def _naming_day(self) -> Dates:
        """The middle day. But a week that ends on Friday is numbered as ISO numbers its Thursday, as in Britain."""
        return np.asarray(self.middle_day + np.where((self.days == 7) & (self.weekday == 5), 2, 0) * DAY)

    @classmethod
    def weeks(cls, years: Ints, numbers: Ints, weekday: int | Ints) -> "Periods":
        """The weeks of these numbers that start on `weekday`. Week 53 becomes 52 in a year without one."""
        new_year = _first_of_year(years).astype(np.int64)
        first = (new_year + (weekday - new_year - 3) % 7 - 7).astype("datetime64[D]")
        skipped = numbers - (cls(first, first + 7 * DAY).year == years)
        start = first + 7 * skipped * DAY
        start = np.where(cls(start, start + 7 * DAY).year > years, start - 7 * DAY, start)
        return cls(start, start + 7 * DAY)

    @property
    def year(self) -> Ints:
        """The year that holds each midpoint. For a week it is the year of its label."""
        return self._naming_day.astype("datetime64[Y]").astype(np.int64) + 1970

    @property
    def week(self) -> Ints:
        """For weeks, their number in their year: ISO for Monday weeks, MMWR for those that end on Saturday."""
        return np.asarray((self._naming_day - _first_of_year(self.year)).astype(np.int64) // 7 + 1)

    @property
    def labels(self) -> list[str]:
        """Each period in the syntax of `--period`."""
        return [period_label(*span) for span in zip(self.start.tolist(), self.end.tolist(), strict=True)]

    def unique(self) -> tuple["Periods", Ints]:
        """The distinct periods in order of time, and where each of these stands among them."""
        keys = (self.start.astype(np.int64) << 24) + self.days
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return self[first], inverse

    def merged(self) -> "Periods":
        """The same days, in as few spans as hold them."""
        if not len(self):
            return self
        order = np.argsort(self.start.view(np.int64), kind="stable")
        start, reach = self.start[order], np.maximum.accumulate(self.end[order])
        gaps = start[1:] > reach[:-1]
        return Periods(start[np.append(True, gaps)], reach[np.append(gaps, True)])

    def summary(self, most: int = 3) -> str:
        """The days covered, in a few words."""
        return listing(self.merged().labels, most)

    def overlaps(self, other: "Periods") -> tuple[Ints, Ints, Ints]:
        """Every pair that shares days: its index here, its index in `other`, and how many days."""
        order = np.argsort(other.start, kind="stable")
        low = np.searchsorted(np.maximum.accumulate(other.end[order]), self.start, side="right")
        count = np.maximum(np.searchsorted(other.start[order], self.end) - low, 0)
        mine = np.repeat(np.arange(len(self)), count)
        theirs = order[np.arange(count.sum()) + np.repeat(low - np.cumsum(count) + count, count)]
        shared = np.minimum(self.end[mine], other.end[theirs]) - np.maximum(self.start[mine], other.start[theirs])
        days = shared.astype(np.int64)
        return mine[days > 0], theirs[days > 0], days[days > 0]

    def days_in(self, other: "Periods") -> Ints:
        """How many days of each period lie in any of `other`."""
        mine, _, days = self.overlaps(other.merged())
        return np.bincount(mine, days, len(self)).astype(np.int64)

    def years_earlier(self, years: int | Ints = 1) -> "Periods":
        """The same time of year. A week keeps its number, and week 53 becomes 52 in a year without one."""
        start, end = _months_later(self.start, -12 * years), _months_later(self.end, -12 * years)
        end = np.where(self.days == 1, start + DAY, end)  # 28 February stands in for a leap day

        weekly = (self.days % 7 == 0) & ~(first_of_month(self.start) & first_of_month(self.end))
        first = Periods(self.start, self.start + 7 * DAY)
        same = Periods.weeks(first.year - years, first.week, first.weekday).start
        return Periods(np.where(weekly, same, start), np.where(weekly, same + self.days * DAY, end))
