"""Checks on typed rows, whichever source gave them."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from mortframe.model.ages import age_label
from mortframe.model.causes import ALL
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.model.periods import DAYS_A_YEAR, period_label
from mortframe.model.rows import COUNT_COLUMN
from mortframe.reading.doubts import CHECKS, Doubt, recoding

_CODES = (999.0, 9999.0, 99999.0, 999999.0, 9999999.0, 99999999.0)
_KEYS = ("place", "sex", "subgroup", "age_start", "age_end")
_OLD = 80  # below this age, no population loses half its members in a year
_LEAST_DEATHS = 50
CHECKED_ROWS = 100_000


def _line(row: Mapping[str, object]) -> int | None:
    return line if isinstance(line := row.get("line"), int) else None


def suppression_code(file: str, table: str, frame: pl.DataFrame) -> Iterator[Doubt]:
    """A count of all nines that comes far more often than the counts near it stands for a missing one."""
    if (measure := COUNT_COLUMN.get(table)) not in frame.columns:
        return
    value = pl.col(str(measure))
    for code, times in (
        frame.filter(value.is_in(_CODES) if frame[str(measure)].dtype.is_float() else False)
        .group_by(value)
        .len()
        .rows()
    ):
        near = len(frame.filter(value.is_between(0.9 * code, 1.1 * code))) - times
        if times >= 2 and times > near:
            problem = (
                f"the count {code:.0f} occurs {times:,} times, and seems to be a code for a missing or suppressed one."
            )
            line = _line(frame.filter(value == code).row(0, named=True))
            advice = [recoding(str(measure), f"{code:.0f}", "")]
            yield Doubt(file, problem, line=line, key="recode", check="suppression-code", advice=advice)


def impossible_rates(file: str, frames: Mapping[str, pl.DataFrame]) -> Iterator[Doubt]:
    """Below old age, a year's deaths are never half the population."""
    table = next((name for name in ("exposures", "population") if name in frames), None)
    if not table or "deaths" not in frames or "deaths" not in frames["deaths"].columns:
        return
    deaths, people = frames["deaths"].head(CHECKED_ROWS), frames[table].head(CHECKED_ROWS)
    keys = [key for key in _KEYS if key in deaths.columns and key in people.columns]
    deaths = deaths.filter(cause=ALL) if "cause" in deaths.columns else deaths
    day, size = pl.col("date" if "date" in people.columns else "period_start"), pl.col(COUNT_COLUMN[table])
    people = people.group_by(*keys, year=day.dt.year()).agg(people=size.max() if table == "population" else size.sum())
    middle = pl.col("period_start") + (pl.col("period_end") - pl.col("period_start")) / 2
    years = ((pl.col("period_end") - pl.col("period_start")).dt.total_days() / DAYS_A_YEAR).clip(1)
    both = deaths.with_columns(year=middle.dt.year()).join(
        people, on=[*keys, "year"], nulls_equal=True, maintain_order="left"
    )
    young = both.filter(pl.col("age_start") < _OLD) if "age_start" in keys else both
    young = young.drop_nulls(["deaths", "people"]).with_columns(yearly=pl.col("deaths") / years)
    wrong = young.filter(pl.col("yearly") > pl.col("people") / 2, pl.col("deaths") > 0)
    if wrong["deaths"].sum() >= max(_LEAST_DEATHS, young["deaths"].sum() / 2):
        row = wrong.sort("deaths").row(-1, named=True)
        ages = f" at ages {age_label(row['age_start'], row['age_end'])}" if row.get("age_start") else ""
        problem = (
            f"it has {row['deaths']:,.10g} deaths{ages} in a population of {row['people']:,.10g} ({row['place']}, "
            f"{period_label(row['period_start'], row['period_end'])}). The population may be in thousands, or the two "
            "swapped. Give that column its `scale` in a layout, or name the columns with --map."
        )
        yield Doubt(file, problem, line=_line(row), key="values", check="impossible-rates")


def rates_per_thousand(file: str, table: str, frame: pl.DataFrame) -> Iterator[Doubt]:
    """In a life table, no death rate below old age is above one half, and no probability is above one."""
    for name, most in {"mx": 0.5, "qx": 1}.items() if table == "life_tables" and "age_start" in frame.columns else ():
        if name not in frame.columns:
            continue
        young = frame.head(CHECKED_ROWS).filter(pl.col("age_start").is_between(1, _OLD - 1)).drop_nulls(name)
        if len(wrong := young.filter(pl.col(name) > most)) > len(young) / 4:
            row = wrong.row(0, named=True)
            problem = f"{name} at age {row['age_start']} is {row[name]:.6g}. For rates per thousand, add --scale 0.001."
            yield Doubt(file, problem, line=_line(row), key="scale", check="impossible-rates")


def check_rows(file: str, frames: Mapping[str, pl.DataFrame]) -> Iterator[Doubt]:
    """The doubts about the rows of one file, by table."""
    for table, frame in frames.items():
        yield from suppression_code(file, table, frame)
        yield from rates_per_thousand(file, table, frame)
    yield from impossible_rates(file, frames)


def allowed(doubts: Iterable[Doubt], options: LoadOptions, notes: Notes) -> list[Doubt]:
    """The doubts that remain. Each that --allow passes or that is not firm becomes a warning."""
    remaining = []
    for doubt in doubts:
        if doubt.check and doubt.check in options.allow:
            options.heeded.add(f"allow {doubt.check}")
            notes.warn(
                doubt.check,
                f"{CHECKS[doubt.check]}, and --allow passed it",
                detail=doubt.where + doubt.problem.rstrip("."),
            )
        elif doubt.check and not doubt.firm:
            notes.warn(doubt.check, CHECKS[doubt.check], detail=str(doubt).rstrip("."))
        else:
            remaining.append(doubt)
    return remaining
