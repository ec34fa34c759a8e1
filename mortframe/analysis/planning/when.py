"""The time that a request asks about, parsed once, and what it comes to in each place's own calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortframe.analysis.timeline import Calendar, Timeline, can_cut, units_in
from mortframe.model.errors import UsageError
from mortframe.model.periods import DAY, UNITS, Periods, parse_period

TOTAL, LATEST = "total", "..latest"
_END_OF_TIME = np.datetime64("9000-01-01")
_LONGEST_DAYS = (1, 7, 31, 92)  # of each unit but the year


def _finest(text: str) -> str:
    return min((parse_period(part)[2] for part in text.split(",")), key=UNITS.index)


def _stored_unit(stored: Periods) -> str:
    return UNITS[np.bincount(np.searchsorted(_LONGEST_DAYS, stored.days), stored.days).argmax()]


def _ends(spans: Periods) -> tuple[Periods, Periods]:
    """The first and the last week of each span."""
    return Periods(spans.start, spans.start + 7 * DAY), Periods(spans.end - 7 * DAY, spans.end)


def week_labels(spans: Periods) -> list[str]:
    """Spans of whole weeks by their own numbers, on whatever day they start."""
    first, last = ([f"{y}-W{w:02}" for y, w in zip(end.year, end.week, strict=True)] for end in _ends(spans))
    return ["..".join(dict.fromkeys(pair)) for pair in zip(first, last, strict=True)]


@dataclass(frozen=True, eq=False)
class Written:
    """Periods as the user wrote them."""

    text: str
    spans: Periods
    unit: str
    """The finest unit in the text."""
    in_weeks: bool
    """Whether it names weeks alone, which are then each place's own."""

    @classmethod
    def parse(cls, text: str) -> "Written":
        """From a comma list of periods and ranges, of which the last may end in `latest`."""
        closed = text.removesuffix(LATEST)
        if closed != text and ".." in closed.rpartition(",")[2]:
            raise UsageError(f"'{text}' is not a period: write A..latest, such as 2020..latest.")
        spans, in_weeks = Periods.parse(closed), {parse_period(part)[2] for part in closed.split(",")} == {"week"}
        if closed != text:
            spans = Periods(spans.start, np.append(spans.end[:-1], _END_OF_TIME))
        return cls(text, spans, _finest(closed), in_weeks)

    def within(self, calendar: Calendar) -> Periods:
        """The spans, with a week's number meaning the place's own week."""
        if not self.in_weeks:
            return self.spans
        first, last = (Periods.weeks(end.year, end.week, calendar.week_start) for end in _ends(self.spans))
        return Periods(first.start, last.end)


@dataclass(frozen=True, eq=False)
class When:
    """`--period`, `--by`, `--window` and `--reference`."""

    period: Written | None
    by: str | None
    window: int | None
    reference: Written | None
    end: np.datetime64 = _END_OF_TIME
    """The day that `latest` does not reach."""

    @classmethod
    def parse(cls, period: str | None, by: str | None, window: int | None, reference: str | None) -> "When":
        """From the options' texts."""
        if reference and reference.endswith(LATEST):
            raise UsageError("--reference must name its last period, so it cannot end in `latest`.")
        return cls(
            Written.parse(period) if period else None, by, window, Written.parse(reference) if reference else None
        )

    @property
    def to_latest(self) -> bool:
        """Whether each place goes on to the end of its own data."""
        return self.period is not None and self.period.text.endswith(LATEST)

    def calendar(self, stored: Periods) -> Calendar:
        """The unit in which most of the time that a baseline learns from is stored, and the day that starts weeks."""
        weekdays = stored.weekday[stored.days == 7]
        weekly = 2 * len(weekdays) > (stored.days < 28).sum()
        if written := self.reference or self.period:
            near = written.spans if self.reference else Periods(written.spans.start - 3 * 366 * DAY, written.spans.end)
            stored = stored[inside] if (inside := stored.days_in(near) > 0).any() else stored
        return Calendar(_stored_unit(stored), int(np.bincount(weekdays).argmax()) if weekly else 0)

    def shared_by(self, members: Sequence[Periods]) -> "When":
        """With `latest` meaning the end that a pool's members all reach: that of a month, if their units differ."""
        members = [stored for stored in members if len(stored)]
        if self.period is None or not members or not self.to_latest:
            return self
        day = min(stored.end.max() for stored in members)
        if len({self.calendar(stored).unit for stored in members}) == 1:
            return replace(self, end=day)
        spans, month = self.period.spans, day.astype("datetime64[M]").astype("datetime64[D]")
        spans = Periods(spans.start, np.append(spans.end[:-1], max(month, spans.start[-1] + DAY)))
        return replace(self, period=replace(self.period, text=",".join(spans.labels), spans=spans, in_weeks=False))

    def spans(self, stored: Periods, calendar: Calendar) -> Periods:
        """The days that are asked of a place whose deaths are stored for these periods."""
        end = np.minimum(stored.end.max(keepdims=True), self.end)
        if self.period is None:
            return Periods(stored.start[:1], end)
        spans = self.period.within(calendar)
        if not self.to_latest:
            return spans
        spans = Periods(spans.start, np.append(spans.end[:-1], np.maximum(end, spans.start[-1:] + DAY)))
        whole_weeks = self.by == TOTAL and calendar.unit == "week" and spans.days[-1] > 6
        return units_in(spans, "week", calendar.week_start).merged() if whole_weeks else spans

    def timeline(self, stored: Periods, calendar: Calendar) -> Timeline:
        """The targets of a place whose deaths are stored for these periods."""
        spans, week_start = self.spans(stored, calendar), calendar.week_start
        by = self.by or (self.period.unit if self.period else "year")
        numbered = self.period is not None and self.period.in_weeks
        if by == TOTAL:
            unit = _finest(",".join(spans.merged().labels))  # the same span gives the same, however it was written
            unit = "week" if unit == "day" and _stored_unit(stored) == "week" else unit
            timeline = Timeline.total(spans, unit, stored, week_start)
            return replace(timeline, labels=[",".join(week_labels(spans.merged()))]) if numbered else timeline
        if self.period:
            as_stored = not numbered and set(spans.labels) <= set(stored.labels)
        else:
            spans = Periods.covering(spans.start[0], spans.end[0], by, week_start)
            whole = can_cut(stored, spans.start) & can_cut(stored, spans.end) & (spans.days_in(stored) > 300)
            as_stored = not whole.any()
        if as_stored and not self.by and not self.window:
            own = (spans if self.period else stored).unique()[0]
            return Timeline.of(own, _stored_unit(own))
        timeline = Timeline.each(spans, by, self.window or 1, week_start)
        if numbered and by == "week":
            return replace(timeline, labels=week_labels(_ends(timeline.targets)[1]))
        return timeline
