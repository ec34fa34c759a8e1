"""Periods that are unlike their neighbours, or that do not fit together."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from mortframe.reading.checks.label_checks import ODD, about
from mortframe.reading.doubts import Doubt
from mortframe.reading.fields import TIME_FIELDS
from mortframe.reading.layout.apply import Part
from mortframe.reading.layout.long_form import key_columns

_ROWS = 50_000


def mixed_periods(part: Part) -> Iterator[Doubt]:
    """No column has quarters among weeks, and a few months among years are years with a footnote mark."""
    if part.cells is None or part.typed is None or len(columns := key_columns(part.cells, TIME_FIELDS)) > 2:
        return
    days = (pl.col("period_end") - pl.col("period_start")).dt.total_days()
    spans = part.typed.select("period_start", "period_end", "total", "unplaced").unique()
    lengths = spans.filter(~pl.col("total"), ~pl.col("unplaced")).select(days).to_series()
    weeks, months, quarters, years = (
        int(lengths.is_between(*each).sum()) for each in ((7, 7), (28, 31), (89, 92), (365, 366))
    )
    if weeks and quarters and not months:
        odd = days.is_between(89, 92) if quarters < weeks else days == 7
        rows = part.typed.select(odd & ~pl.col("total")).to_series()
        yield about(part, columns[-1], rows, "is in a column that mixes weeks and quarters", key="recode", check=ODD)
    if 0 < months + (lengths == 1).sum() <= years and len(columns) == 1:
        marked = part.cells.text(columns[0]).str.contains(r"^\d{4}[ ,]*\d\W?$|^\d{4}\W?\d\)$")
        if marked.any():
            problem = (
                "was read as a month or a day, but the other labels are years. If it has a footnote mark, give its "
                "year with --recode"
            )
            yield about(part, columns[0], marked, problem, key="recode", check=ODD)


def average_among_years(part: Part) -> Iterator[Doubt]:
    """2015-2019 beside 2020, with about as many deaths, is an average and no sum."""
    frame = part.frames.get("deaths")
    if part.typed is None or part.cells is None or frame is None or "deaths" not in frame.columns:
        return
    days = (pl.col("period_end") - pl.col("period_start")).dt.total_days()
    sums = (
        frame.filter(~pl.col("unplaced"))
        .group_by("period_start", "period_end")
        .agg(pl.col("deaths").mean())
        .drop_nulls()
    )
    long, single = sums.filter(days > 700), sums.filter(days.is_between(365, 366))
    if len(long) and len(single):
        usual = single["deaths"].median()
        for start, end, _ in long.filter(pl.col("deaths") < 1.4 * pl.lit(usual)).sort("period_start").head(1).rows():
            rows = (part.typed["period_start"] == start) & (part.typed["period_end"] == end)
            problem = "spans several years, but seems to be their average. Leave it out with --ignore or --skip"
            yield about(
                part,
                key_columns(part.cells, TIME_FIELDS)[0],
                rows,
                problem,
                key="ignore",
                check=ODD,
                firm=not part.pages[0].tidy,
            )


def shared_years(part: Part) -> Iterator[Doubt]:
    """2010-2015 beside 2015-2020 are five years each, and not six."""
    if part.cells is None or part.typed is None or part.block.options.records:
        return
    spans = part.typed.select(pl.col("period_start", "period_end")).unique().drop_nulls().sort("period_start").rows()
    for (start, end), (following, _) in pairwise(spans):
        if end.year - start.year > 3 and (end.month, end.day) == (1, 1) and following.year == end.year - 1:
            problem = (
                "shares a year with the next period. If each runs from the middle of its first year to the middle of "
                "its last, add --year-ends june. Else give its years with --recode"
            )
            column = key_columns(part.cells, TIME_FIELDS)[0]
            yield about(
                part, column, part.typed["period_start"] == start, problem, key="year-ends", check="overlapping-periods"
            )
            return


def years_as_months(part: Part) -> Iterator[Doubt]:
    """Under "Year", March 2018 and March 2019 are the years that end then."""
    if part.typed is None or part.fields & set(TIME_FIELDS) != {"year"} or "deaths" not in part.frames:
        return
    spans = part.typed.select("period_start", "period_end").unique().drop_nulls().rows()
    if (
        len(spans) > 1
        and len({start.month for start, _ in spans}) == 1
        and all(27 < (end - start).days < 32 for start, end in spans)
    ):
        problem = "was read as one month, but stands for a year. If the year ends then, add --year-ends MONTH"
        yield about(part, "year", part.typed["period_start"] == min(spans)[0], problem, key="year-ends", check=ODD)


def years_to_come(part: Part) -> Iterator[Doubt]:
    """Deaths of the future are a projection, or their years are of another calendar, as Nepal's 2076 is 2019."""
    if part.typed is None or part.cells is None or part.measures != ["deaths"] or part.pages[0].tidy:
        return
    future = (part.typed["period_start"].dt.year() > date.today().year + 1) & (part.typed["deaths"] > 0)
    if future.any() and (columns := key_columns(part.cells, TIME_FIELDS)):
        problem = "lies in the future, so it may be projected or of another calendar. Use --skip, or --recode the years"
        yield about(part, columns[0], future.fill_null(False), problem, key="recode", check=ODD)


def quarters_as_months(part: Part) -> Iterator[Doubt]:
    """March, June, September and December, with no month between them, name quarters."""
    if part.typed is None or part.cells is None or part.measures != ["deaths"] or part.block.options.cumulative:
        return
    spans = part.typed.filter(~pl.col("total")).select("period_start", "period_end").unique().drop_nulls().rows()
    months = {start.month if 27 < (end - start).days < 32 else None for start, end in spans}
    if months in ({3, 6, 9, 12}, {1, 4, 7, 10}) and part.block.options.dates != "month":
        problem = "was read as one month, but the months lie a quarter apart. Add --dates quarter"
        rows = part.typed["period_start"] == min(spans)[0]
        yield about(part, key_columns(part.cells, TIME_FIELDS)[-1], rows, problem, key="dates", check=ODD)


def over_new_year(part: Part) -> Iterator[Doubt]:
    """Months or weeks that run from July to June, under one year, belong to two."""
    if part.typed is None or part.cells is None or part.block.options.records or part.block.options.year_ends:
        return
    start = pl.col("period_start")
    rows = part.typed.head(_ROWS).filter(~pl.col("total"), ~pl.col("unplaced")).drop_nulls("period_start")
    days = rows.sort("line", maintain_order=True).select(start.unique(maintain_order=True))
    wraps = days.group_by(year=(start + timedelta(3)).dt.year()).agg(
        first=start.last(),
        falls=(start.diff() < timedelta(0)).sum(),
        gap=start.max() - start.min(),
        over=start.last() < start.first(),
        n=pl.len(),
    )
    turned = wraps.filter("over", pl.col("falls") == 1, pl.col("n") > 2, pl.col("gap") > timedelta(300))
    columns = key_columns(part.cells, TIME_FIELDS)
    if len(columns) > 1 and len(turned) == len(wraps) > 0:
        problem = (
            "comes after the end of the year, but was read as part of that year. Add --year-ends MONTH, or give each "
            "row's year"
        )
        finest = next((each for each in columns if part.cells.frame[each].n_unique() > len(wraps)), columns[0])
        yield about(
            part, finest, part.typed["period_start"] == turned["first"].min(), problem, key="year-ends", check=ODD
        )
