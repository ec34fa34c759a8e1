"""The years left at an age, by a standard and not by the population's own table."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mortframe import Comparison, Floats, Lookup, MortframeError, UsageError
from mortframe_indicators.standards import STANDARDS

Standard = Callable[[Comparison, Floats], Floats]
"""Gives the years left at some ages (age, column)."""
BySex = Mapping[str, tuple[Sequence[int], Sequence[float]]]

_TABLE_WORDS = {
    "gbd-2019": "the reference life table of the Global Burden of Disease Study 2019",
    "who-ghe": "the standard life table of the WHO Global Health Estimates",
}


def _fill(left: Floats, tables: BySex, c: Comparison, age: Floats, columns: NDArray[np.bool_] | bool) -> None:
    """Interpolated, and level past the last age: by each sex's own table if there is one."""
    for sex in ("female", "male", "total"):
        table = tables.get(sex) or tables.get("total") or (next(iter(tables.values())) if len(tables) == 1 else None)
        if table and (own := columns & (c.sex == sex)).any():
            left[:, own] = np.interp(age[:, own], *table, left=np.nan)
        elif sex == "total" and (own := columns & (c.sex == sex)).any():
            left[:, own] = np.mean([np.interp(age[:, own], *each, left=np.nan) for each in tables.values()], axis=0)
            unsexed = np.tile(np.isnan(c.shock_deaths[:, c.sex == "female"]).all(axis=0), 3)
            unsexed &= np.isfinite(c.shock_deaths.sum(axis=0))
            c.note("The deaths are not by sex, so the standard is the mean of women's and men's", own & unsexed)


def _one_table(tables: BySex, c: Comparison, age: Floats) -> Floats:
    left = np.full(age.shape, np.nan)
    _fill(left, tables, c, age, True)
    return left


def _own_tables(text: str, tables: Mapping[str, Mapping[tuple[int, int], BySex]], c: Comparison, age: Floats) -> Floats:
    """Each place's table for the time that holds the period's middle, or else the nearest."""
    left, middle = np.full(age.shape, np.nan), c.period.middle
    borrowed = np.zeros(len(middle), dtype=bool)
    for place in tables.keys() & set(np.unique(c.place).tolist()):
        own = c.place == place
        start, end = np.array(list(tables[place])).T[:, :, None]
        distance = np.maximum(np.maximum(start - middle, middle - end), 0)
        borrowed |= own & (distance.min(axis=0) > 0)
        nearest, every = distance.argmin(axis=0), list(tables[place].values())
        for index in np.unique(nearest[own]).tolist():
            _fill(left, every[index], c, age, own & (nearest == index))
    c.note(f"The standard '{text}' has no table for this time, so the place's nearest is used", borrowed)
    c.note(f"The standard '{text}' has no table for this place", ~np.isin(c.place, list(tables)))
    return left


def _before(limit: float, c: Comparison, age: Floats) -> Floats:
    """Potential years of life lost. In a group that holds the limit, deaths are taken as spread evenly."""
    x, n = c.ages.start(), c.ages.width()
    if limit > x[-1]:
        c.note("The age limit lies in the open age group, whose deaths are all put at their mean age", c.deaths[-1] > 0)
    if c.stops_at and limit > c.stops_at:
        raise MortframeError(f"The deaths stop at age {c.stops_at}, so the years lost before {limit:g} are not known.")
    cut = (x < limit) & (limit < x + n) & np.isfinite(n) & (age > x)
    return np.where(cut, (limit - x) ** 2 / (2 * n), np.maximum(limit - age, 0))


def _stored(text: str, lookup: Lookup) -> Standard:
    dataset, place, period = [*text.split(":", 2), "", ""][:3]
    try:
        rows = lookup.life_tables(dataset)
    except MortframeError as problem:
        raise UsageError(f"The standard must be local, gbd-2019, who-ghe, an age or a dataset. {problem}") from None
    rows = rows.filter(place=lookup.place(place)) if place else rows
    found = rows.filter(period=period) if period else rows
    if found.is_empty() or (place and found["period"].n_unique() > 1):
        there = [f"{dataset}:{p}:{t}" for p, t in rows.select("place", "period").unique().sort(pl.all()).iter_rows()]
        examples = f" It has {len(there)}, such as {', '.join(there[-3:])}." if there else ""
        raise MortframeError(f"The standard '{text}' must name one life table, as DATASET:PLACE:PERIOD.{examples}")
    tables: dict[str, dict[tuple[int, int], dict[str, tuple[list[int], list[float]]]]] = {}
    days = pl.col("period_start", "period_end").cast(pl.Int32)
    schedules = found.sort("period_start", "age_start").group_by("place", days, "sex", maintain_order=True)
    for own, start, end, sex, ages, ex in schedules.agg("age_start", "ex").iter_rows():
        tables.setdefault(own, {}).setdefault((start, end), {})[sex] = ages, ex
    every = [table for own in tables.values() for table in own.values()]
    return partial(_one_table, every[0]) if len(every) == 1 else partial(_own_tables, text, tables)


def _is_age(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal() and 0 < float(text) <= 150


def standard_method(indicator: str, text: str, at_start: bool) -> str:
    """A standard other than `local`, in a sentence for a paper."""
    age = "the start of the age group" if at_start else "the mean age at death in the age group"
    if _is_age(text):
        return (
            f"For {indicator}, remaining life was counted up to age {text} (potential years of life lost), from {age}."
        )
    table = _TABLE_WORDS.get(text, f"the life tables of the dataset “{text}”")
    return f"For {indicator}, remaining life was taken from {table}, at {age}."


def resolve_standard(text: str, lookup: Lookup) -> Standard | None:
    """None for `local`."""
    if text == "local":
        return None
    if text in STANDARDS["tables"] and text != "ages":
        return partial(_one_table, {"total": (STANDARDS["tables"]["ages"], STANDARDS["tables"][text])})
    if _is_age(text):
        return partial(_before, float(text))
    return _stored(text, lookup)
