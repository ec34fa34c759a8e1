"""The years left at an age, by a standard that is the same for every place."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from mortframe import Comparison, Floats, Lookup, MortframeError, UsageError
from mortframe_indicators.standards import STANDARDS

Standard = Callable[[Comparison], Floats]


def _tabled(tables: dict[str, tuple[list[int], list[float]]], c: Comparison) -> Floats:
    """Interpolated at the age of death and level past the last age: by each sex's own table if there is one."""
    left = np.full(c.deaths.shape, np.nan)
    for sex in ("female", "male", "total"):
        if table := tables.get(sex) or tables.get("total") or (len(tables) == 1 and next(iter(tables.values()))):
            left[:, c.sex == sex] = np.interp(c.age_at_death[:, c.sex == sex], *table, left=np.nan)
    return left


def _before(limit: float, c: Comparison) -> Floats:
    """Potential years of life lost. In a group that holds the limit, deaths are taken as spread evenly."""
    x, n = c.ages.start(), c.ages.width()
    if limit > x[-1]:
        c.note("The age limit lies in the open age group, whose deaths are all put at their mean age", c.deaths[-1] > 0)
    cut = (x < limit) & (limit < x + n) & np.isfinite(n)
    return np.where(cut, (limit - x) ** 2 / (2 * n), np.maximum(limit - c.age_at_death, 0))


def _stored(text: str, lookup: Lookup) -> dict[str, tuple[list[int], list[float]]]:
    dataset, place, period = [*text.split(":", 2), "", ""][:3]
    try:
        rows = lookup.life_tables(dataset)
    except MortframeError as problem:
        raise UsageError(f"The standard must be local, gbd-2019, who-ghe, an age or a dataset. {problem}") from None
    rows = rows.filter(place=lookup.place(place)) if place else rows
    found = rows.filter(period=period) if period else rows
    if found.select("place", "period").n_unique() != 1:
        there = [
            f"{dataset}:{place}:{period}"
            for place, period in rows.select("place", "period").unique().sort(pl.all()).iter_rows()
        ]
        examples = f" It has {len(there)}, such as {', '.join(there[-3:])}." if there else ""
        raise MortframeError(f"The standard '{text}' must name one life table, as DATASET:PLACE:PERIOD.{examples}")
    by_sex = found.sort("age_start").group_by("sex").agg("age_start", "ex")
    return {sex: (ages, ex) for sex, ages, ex in by_sex.iter_rows()}


def resolve_standard(text: str, lookup: Lookup) -> Standard | None:
    """None for `local`."""
    if text == "local":
        return None
    if text in STANDARDS["tables"] and text != "ages":
        return partial(_tabled, {"total": (STANDARDS["tables"]["ages"], STANDARDS["tables"][text])})
    if text.replace(".", "", 1).isdecimal() and 0 < float(text) <= 150:
        return partial(_before, float(text))
    return partial(_tabled, _stored(text, lookup))
