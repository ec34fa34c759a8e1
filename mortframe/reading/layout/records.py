"""One row for each death to counts. Memory follows the number of distinct cells, not of records."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from mortframe.model.causes import ALL, chapter_of
from mortframe.model.errors import listing
from mortframe.model.notes import Notes
from mortframe.model.periods import Periods
from mortframe.model.subgroups import EVERYONE
from mortframe.reading.doubts import Doubts
from mortframe.reading.fields import BIRTH_FIELDS, TIME_FIELDS
from mortframe.reading.labels.age_labels import OLDEST
from mortframe.reading.labels.times import CLOCK, date_order
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN
from mortframe.reading.layout.column_roles import Roles
from mortframe.reading.layout.long_form import key_columns, record_batches
from mortframe.reading.layout.model import Block
from mortframe.reading.layout.typed import periods, typed_keys
from mortframe.reading.typed_columns import Cells

_SPAN = ["period_start", "period_end"]
_KEYS = ["place", *_SPAN, "unplaced", "sex", "age_start", "age_end", "subgroup"]
_TALLY_ROWS = 5_000_000  # records that wait before they are added to the tally
_NO_CENTURY = r"^\d\d?\D+\w+\D\d\d$"
_MANY = 30  # so many deaths are not all of one cause by chance
_CHANCE = 7  # a wait of this many mean waits between deaths comes once in a thousand times
_THIN = 0.02  # a year with less than this share of the fullest year's records is not taken to be covered


def _middle(spans: pl.DataFrame) -> pl.Series:
    days = spans.select(pl.col(_SPAN).cast(pl.Int32))
    return ((days["period_start"] + days["period_end"] - 1) // 2).cast(pl.Date)


def _day_in_year(days: pl.Series) -> pl.Series:
    return days.dt.month().cast(pl.Int32) * 32 + days.dt.day()


def _with_order(cells: Cells) -> Cells:
    """Settle the order of day and month from both dates of the first batch, so that all batches are read alike."""
    columns = key_columns(cells, ["date", "birth_date"])
    if cells.options.date_order or not columns:
        return cells
    labels = {label for column in columns for label in cells.text(column).drop_nulls().unique()}
    _, order = cells.parse(columns[0], lambda _: date_order(sorted(labels), "date", cells.vocabulary))
    return replace(cells, options=replace(cells.options, date_order=order))


class _Births:
    """Dates of birth, each parsed once though the same tens of thousands come in every batch."""

    def __init__(self) -> None:
        self._known: list[pl.DataFrame] = []

    def spans(self, cells: Cells) -> pl.DataFrame:
        columns = key_columns(cells, BIRTH_FIELDS)
        labels = cells.frame.select("line", *columns)
        new = labels.unique(columns, keep="first", maintain_order=True)
        for known in self._known:
            new = new.join(known, on=columns, how="anti", nulls_equal=True, maintain_order="left")
        if len(new):
            fresh = replace(cells, frame=new, options=replace(cells.options, dates=None))
            if "birth_date" in columns and (short := fresh.text("birth_date").str.contains(_NO_CENTURY)).any():
                raise fresh.error("birth_date", short.arg_max() or 0, "does not say its century")
            self._known = [pl.concat([*self._known, new.drop("line").hstack(fresh.periods(*columns, dates="day"))])]
        return labels.join(self._known[0], on=columns, how="left", nulls_equal=True, maintain_order="left")


def _aged(cells: Cells, births: pl.DataFrame) -> pl.DataFrame:
    """The batch with completed years of age from its dates of birth."""
    deaths = periods(cells, None, instants=True)
    born, died = _middle(births), _middle(deaths)
    if any(((spans["period_end"] - spans["period_start"]).dt.total_days() > 1).any() for spans in (births, deaths)):
        cells.notes.add(
            "Where the day of a birth or a death is not given, age is computed from the middle of the month or year",
            code="age-from-period",
        )
    before_birthday = _day_in_year(died) < _day_in_year(born)
    age = died.dt.year() - born.dt.year() - before_birthday.cast(pl.Int32)
    impossible = (births["period_start"] >= deaths["period_end"]) | (age > OLDEST)
    if impossible.any():
        cells.notes.add(
            f"Deaths before birth or past the age of {OLDEST} were counted at unknown age", code="impossible-age"
        )
    years = pl.when(~impossible).then(age.clip(0)).cast(pl.String)
    return cells.frame.with_columns(age=years)


def _packed(labels: pl.DataFrame) -> list[pl.Expr]:
    """As few whole numbers as tell rows of categories apart. To group by them takes half the time."""
    keys, room = list[pl.Expr](), 0
    for name in labels.columns:
        code = pl.col(name).to_physical().cast(pl.UInt64)
        size = (labels.select(code.max()).item() or 0) + 2
        if room < size:
            keys, room = [*keys, pl.lit(0, pl.UInt64)], 2**63
        keys[-1], room = (keys[-1] * size + code.fill_null(size - 1)).alias(f"key {len(keys)}"), room // size
    return keys


def _tally(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    rows = pl.concat(frames, how="diagonal")
    labels = rows.drop("line", "deaths")
    groups = rows.lazy().with_row_index("row").group_by(_packed(labels) or pl.lit(0))
    sums = groups.agg(pl.col("row", "line").min(), pl.col("deaths").sum()).collect()
    return labels[sums["row"]].hstack(sums.select("line", "deaths")) if labels.width else sums.select("line", "deaths")


def _tallied(pages: Sequence[Roles], block: Block) -> Cells:
    """The distinct rows of labels, each with its first line and its `deaths`."""
    first, tallies, births = None, list[pl.DataFrame](), _Births()
    for cells in record_batches(pages, block):
        times = key_columns(cells, (*TIME_FIELDS, *BIRTH_FIELDS))
        if clocked := [column for column in times if cells.frame[column].head(100).str.contains(":").any()]:
            cells = cells.holding(cells.frame.with_columns(pl.col(clocked).str.replace(CLOCK, "")))
        from_birth = "age" not in cells.frame.columns and {"birth_date", "birth_year"} & set(times)
        timed = bool(key_columns(cells, TIME_FIELDS))
        first = first or (_with_order(cells) if from_birth else cells)
        cells = first.holding(cells.frame)
        frame = _aged(cells, births.spans(cells)) if from_birth and timed else cells.frame
        frame = frame.drop(BIRTH_FIELDS, strict=False)
        frame = frame.with_columns(pl.exclude("line").cast(pl.Categorical), deaths=pl.lit(1, pl.Int64))
        tallies.append(frame)
        if sum(map(len, tallies[1:])) > max(len(tallies[0]), _TALLY_ROWS):
            tallies = [_tally(tallies)]
    assert first is not None
    return first.holding(_tally(tallies).sort("line"))


def _of_some_causes(counts: pl.DataFrame, pages: Sequence[Roles]) -> bool:
    """Whether the records were chosen by their cause, so that together they are not all deaths."""
    roles, causes = pages[0], counts["cause"].unique().to_list()
    if "cause" not in roles.keys or causes == [ALL]:
        return causes != [ALL]
    alike = len({cause if cause == cause.lower() else chapter_of(cause) for cause in causes}) == 1
    return bool(set(roles.keys["cause"]) & {*roles.where, *roles.skip}) or (alike and counts["deaths"].sum() >= _MANY)


def _with_all(counts: pl.DataFrame) -> pl.DataFrame:
    whole = counts.group_by(_KEYS).agg(cause=pl.lit(ALL), deaths=pl.col("deaths").sum())
    return pl.concat([counts.filter(pl.col("cause") != ALL), whole])


def read_records(
    pages: Sequence[Roles], block: Block, doubts: Doubts
) -> tuple[Cells, pl.DataFrame | None, dict[str, pl.DataFrame]]:
    """The distinct rows of labels; the same in typed columns, with their `deaths`; and those counts that have a year.

    An empty label is unknown, and an age with decimals is its completed years. The cause `all` is added.
    """
    cells = _tallied(pages, block)
    fields = ["place", "sex", "age", *cells.options.subgroup]
    labels = [column for column in key_columns(cells, fields) if "" not in cells.options.recode.get(column, ())]
    frame = cells.frame.with_columns(pl.col(labels).fill_null(UNKNOWN))
    if "age" in frame.columns:
        frame = frame.with_columns(pl.col("age").cast(pl.String).str.replace(r"^(\d+)[.,]\d+$", "$1"))
    cells = cells.holding(frame)
    if (typed := typed_keys(cells, pages[0].names(pages[0].unused), doubts, instants=True)) is None:
        return cells, None, {}
    typed = typed.with_columns(frame["deaths"])
    every_age = (typed["age_start"] == 0) & typed["age_end"].is_null() & typed["age_end"].is_not_null().any()
    if (total := typed["total"] | typed["place"].is_null() | every_age.fill_null(False)).any():
        raise cells.sheet.error(
            "a total cannot be one death. Remove the row.", typed.filter(total)["line"][0], key="skip"
        )
    if len(undated := typed.filter(pl.col("period_start").is_null())):
        detail = f"{undated['deaths'].sum():,} in {cells.sheet.file.name}, from line {undated['line'][0]}"
        cells.notes.add("Records with no year of death were left out", detail=detail, code="undated-records")
    if len(undated) == len(typed):
        raise cells.sheet.error("no record has a year of death. Add --map date=COLUMN or --set year=YEAR.", key="map")
    counts = typed.drop_nulls("period_start").select(*_KEYS, "cause", "deaths")
    if _of_some_causes(counts, pages):
        message = "The records are of some causes only, so they were not stored as all deaths"
        cells.notes.add(message, detail=listing(counts["cause"].unique().sort(), 4), code="some-causes")
    else:
        counts = _with_all(counts)
    return cells, typed, {"deaths": counts}


def _reach(spans: Periods, deaths: float) -> tuple[np.datetime64, np.datetime64]:
    """The days that records cover. Where they are so few that chance explains it, those are whole years."""
    start, end = spans.start.min(), spans.end.max()
    years = Periods.years(np.array([spans.year.min(), spans.year.max()]))
    chance = min(_CHANCE * (end - start) / deaths, np.timedelta64(92, "D")) if deaths >= 10 else np.timedelta64(0, "D")
    return (
        min(start, years.start[0]) if start - years.start[0] <= chance else start,
        max(end, years.end[1]) if years.end[1] - end <= chance else end,
    )


def _covered(counts: pl.DataFrame, name: str, notes: Notes) -> pl.DataFrame:
    """Every place and period of a file's span, but for years of a few stray records."""
    counts = counts.filter(cause=ALL) if (counts["cause"] == ALL).any() else counts
    placed = counts.filter(~pl.col("unplaced")).group_by(_SPAN).agg(pl.col("deaths").sum())
    spans = Periods(placed["period_start"].to_numpy(), placed["period_end"].to_numpy())
    if not len(spans):
        return counts.select("place", *_SPAN).clear()
    years, year_of = np.unique(spans.year, return_inverse=True)
    deaths = np.bincount(year_of, placed["deaths"].to_numpy())
    full = years[deaths >= _THIN * deaths.max()]
    if thin := sorted(set(years.tolist()) - set(full.tolist())):
        message = "Some years have very few records. If they are late registrations, the years are incomplete"
        notes.add(message, detail=f"{listing(thin, 4)} in {name}", code="thin-years")
    spans = spans[np.isin(spans.year, full)]
    unit = next(
        (unit for unit, days in {"day": 1, "week": 7, "month": 31, "quarter": 92}.items() if spans.days.max() <= days),
        "year",
    )
    every = Periods.covering(
        *_reach(spans, deaths[np.isin(years, full)].sum()), unit, spans.start.min().item().weekday()
    )
    if not np.isin(spans.start, every.start).all() or not np.isin(spans.end, every.end).all():
        every = spans  # they follow no regular calendar
    every = every[np.isin(every.year, full)]
    return (
        counts.select("place")
        .unique()
        .join(pl.DataFrame({"period_start": every.start, "period_end": every.end}), how="cross")
    )


def added_records(counted: Iterable[tuple[str, pl.DataFrame]], notes: Notes) -> pl.DataFrame:
    """The frame of sparse `Rows` from the counts of several files, each given with its name."""
    frames, spans = [], []
    for name, frame in counted:
        frames.append(frame)
        spans.append(_covered(frame, name, notes))
    whole = [(frame["cause"] == ALL).any() for frame in frames]  # a file of one cause beside others is part of all
    counts = pl.concat(
        _with_all(frame) if any(whole) and not own else frame for frame, own in zip(frames, whole, strict=True)
    )
    if counts.select(pl.struct(*_KEYS, "cause").hash().n_unique()).item() < len(counts):
        counts = counts.group_by(*_KEYS, "cause").agg(pl.col("deaths").sum())
    causes = counts.select("cause").unique()
    causes = causes.filter(cause=ALL) if ALL in causes["cause"] else causes
    subgroup = counts["subgroup"].min() or EVERYONE
    zeros = pl.concat(spans).unique().join(causes, how="cross")
    zeros = zeros.join(
        counts.filter(~pl.col("unplaced"), pl.col("cause").is_in(causes["cause"].to_list())),
        on=["place", *_SPAN, "cause"],
        how="anti",
    ).with_columns(
        unplaced=False,
        sex=pl.lit(TOTAL if (counts["sex"] == TOTAL).all() else UNKNOWN),
        age_start=pl.lit(None if counts["age_end"].count() else 0, pl.Int32),
        subgroup=pl.lit(subgroup),
        deaths=pl.lit(0, pl.Int64),
    )
    return pl.concat([counts, zeros], how="diagonal")
