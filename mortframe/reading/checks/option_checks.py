"""Options that had no effect at all."""

from collections.abc import Collection, Iterator

import polars as pl

from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes, warning
from mortframe.model.places import describe_place
from mortframe.reading.fields import field_of
from mortframe.reading.layout.apply import Part

IDLE = warning("idle-option", "An option had no effect", "See how the file is read with `mortframe inspect`.")
_CONDITIONAL = {
    "dates",
    "date_order",
    "skip",
    "across",
    "encoding",
    "sheet",
    "population_date",
    "weeks",
    "year_ends",
    "ages",
    "cumulative",
    "within",
    "decimal",
    "blank_is_zero",
    "absent_is_zero",
    "scale",
}


def effects(part: Part, options: LoadOptions) -> Iterator[str]:
    """Those of the options that can lack an effect which had one on this part."""
    if part.typed is None or not options.given().keys() & _CONDITIONAL:
        return
    days = part.typed.select((pl.col("period_end") - pl.col("period_start")).dt.total_days().unique()).to_series()
    conditions = {
        "encoding": bool(part.sheet.encoding or part.sheet.header_line),
        "across": any(field_of(slot) == options.across for each in part.pages[0].values for slot in each.labels),
        "sheet": bool(part.sheet.name),
        "population_date": "population" in part.frames and bool((days > 1).any()),
        "weeks": bool((days <= 7).any()) or "week" in part.fields,
        "year_ends": bool((days >= 365).any()) or len(part.fields & {"year", "period", "month", "quarter"}) > 1,
        "ages": "age" in part.fields,
        "cumulative": "deaths" in part.frames,
        "scale": bool({*part.counts, "mx", "qx", "px"} & set(part.measures)),
        "within": "place" in part.pages[0].keys
        or any(describe_place(p).kind != "country" for p in part.typed["place"].drop_nulls().unique()),
    }
    yield from (name for name, holds in conditions.items() if holds)


def warn_of_idle(options: LoadOptions, notes: Notes, conditional: Collection[str] = _CONDITIONAL) -> None:
    """Warn of each option that changed nothing in any file of a load."""
    idle = [
        f"--{name.replace('_', '-')}" for name in options.given() if name in conditional and name not in options.heeded
    ]
    idle += [
        f"--recode {field}:{','.join(codes)}"
        for field, codes in options.recode.items()
        if f"recode {field}" not in options.heeded
    ]
    idle += [f"--allow {check}" for check in options.allow if f"allow {check}" not in options.heeded]
    for option in idle:
        notes.record(IDLE, detail=option)
