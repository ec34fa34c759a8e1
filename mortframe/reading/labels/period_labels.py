"""The distinct labels of a table's time columns to spans of days."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.reading.fields import TIME_FIELDS, field_of
from mortframe.reading.labels.calendars import (
    NoSuchTimeError,
    NoYearError,
    Span,
    ending_in,
    spacing,
    span_of,
    widened,
)
from mortframe.reading.labels.times import Time, parse_times
from mortframe.reading.labels.vocabulary import LabelError, Vocabulary


class PeriodError(ValueError):
    """A fault in one column of one of the distinct rows."""

    def __init__(self, column: str, row: int, problem: str, key: str = "") -> None:
        super().__init__(problem)
        self.column, self.row, self.problem, self.key = column, row, problem, key


def _unit(column: str) -> str:
    """What a bare number in a column counts: `birth_month` has months, and a column of any other name has periods."""
    unit = field_of(column).rpartition("_")[2]
    return unit if unit in TIME_FIELDS else "period"


def _quarter_of(time: Time) -> Time:
    if not time.month or time.day or time.last:
        return time
    return replace(time, month=None, quarter=(time.month + 2) // 3)


def _times(labels: pl.DataFrame, options: LoadOptions, vocabulary: Vocabulary) -> dict[str, list[Time]]:
    """What each cell says. The columns with years come first, so that the others know whether there is one."""
    times: dict[str, list[Time]] = {}
    for column in sorted(labels, key=lambda column: not column.str.contains(r"\d{4}").any()):
        has_year = any(time.year for each in times.values() for time in each)
        distinct = column.unique(maintain_order=True).to_list()
        try:
            parsed = parse_times(
                distinct, _unit(column.name), vocabulary, options.date_order, has_year, bool(options.year_ends)
            )
        except LabelError as bad:
            raise PeriodError(column.name, column.index_of(bad.label) or 0, bad.problem, bad.key) from None
        if _unit(column.name) == "year":  # "March 2018" is the year that ends then
            parsed |= {
                label: Time(time.year)
                for label, time in parsed.items()
                if time.year and options.year_ends and time == Time(time.year, month=options.year_ends)
            }
        if options.dates == "quarter" or _unit(column.name) == "quarter":  # "June" is the quarter that has it
            parsed |= {label: _quarter_of(time) for label, time in parsed.items() if not options.year_ends}
            options.heeded.add("dates")
        times[column.name] = [parsed[label] for label in column]
    return times


def _finest(times: dict[str, list[Time]], row: int) -> str:
    return max(
        times, key=lambda column: [getattr(times[column][row], part) is not None for part in ("day", "week", "month")]
    )


def _has_bare_weeks(times: dict[str, list[Time]]) -> bool:
    """Whether weeks are numbered, with no date beside them and not in ISO's own form."""
    every = [time for each in times.values() for time in each]
    return any(time.week and not time.iso for time in every) and not any(time.day for time in every)


def _day(span: Span) -> date | None:
    return span.start if span.start and span.end == span.start + timedelta(1) else None


def _stand_for(spans: Sequence[Span], times: dict[str, list[Time]], options: LoadOptions, notes: Notes) -> str:
    """What the dates of a table stand for. Weekly ones are settled only by their weekday beside a week's number."""
    days = {day for span in spans if (day := _day(span))}
    numbered = any(time.week for each in times.values() for time in each)
    found = spacing(days)
    if len(days) == 1:  # one date has no spacing, so its column's field or a week's number must tell
        units = {_unit(column) for column, each in times.items() if any(time.day and time.year for time in each)}
        found = min(units & {"week", "month", "quarter", "year"}, default="week" if numbered else "day")
    if found == "week":
        if numbered and len(days) > 1 and (settled := {0: "week-start", 5: "week-end"}.get(min(days).weekday())):
            notes.add("Dates a week apart were read as weeks", detail=f"--dates {settled}")
            return settled
        row = next(index for index, span in enumerate(spans) if _day(span))
        problem = "seems to stand for a week. Add --dates week-start, --dates week-end or --dates day"
        raise PeriodError(_finest(times, row), row, problem, "dates")
    if found == "year" and not options.year_ends and (min(days) + timedelta(1)).day == 1 and min(days).month < 12:
        row = next(index for index, span in enumerate(spans) if _day(span))
        problem = f"seems to end a year. Add --year-ends {min(days).month}, or --dates year for calendar years"
        raise PeriodError(_finest(times, row), row, problem, "year-ends")
    if found != "day":
        notes.add(f"Dates were read as whole {found}s. If they are single days, add --dates day")
    return found


def parse_periods(
    labels: pl.DataFrame,
    needed: Collection[int] | None,
    dates: str | None,
    options: LoadOptions,
    vocabulary: Vocabulary,
    notes: Notes,
) -> list[Span]:
    """The span of each row. One that the calendar lacks is refused if it is `needed`, and else has no days."""
    times = _times(labels, options, vocabulary)
    cut = not options.weeks and any(time.cut for each in times.values() for time in each)
    if cut:
        notes.add("Some weeks are marked as short, so ISO weeks were cut at New Year")
    elif not options.weeks and _has_bare_weeks(times):
        notes.add(
            "Numbered weeks were read as ISO weeks, Monday to Sunday. If they are not, give --weeks", code="weeks"
        )
    spans = []
    for row, parts in enumerate(zip(*times.values(), strict=True)):
        try:
            time = ending_in(parts, options.year_ends or 12)
            spans.append(span_of(time, options.weeks or ("cut" if cut else "iso")))
        except NoYearError:
            problem = "has no year. Add --set year=YEAR or --map year=COLUMN"
            raise PeriodError(_finest(times, row), row, problem, "set") from None
        except ValueError as bad:
            if not isinstance(bad, NoSuchTimeError) or needed is None or row in needed:
                raise PeriodError(_finest(times, row), row, str(bad)) from None
            spans.append(Span(None, None))
    if any(map(_day, spans)):
        options.heeded.add("dates")
        options.heeded.add("date_order")
    dates = options.dates or dates or _stand_for(spans, times, options, notes)
    return [Span(*widened(day, dates, options.year_ends or 12)) if (day := _day(span)) else span for span in spans]
