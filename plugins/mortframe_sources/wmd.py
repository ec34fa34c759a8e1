"""The World Mortality Dataset: deaths of all causes and ages, by week, month or quarter."""

from collections.abc import Iterator, Sequence

import polars as pl

from mortframe import File, LoadOptions, Notes, Rows, Source, hookimpl
from mortframe.reading import READING_OPTIONS, LabelError, find_country, open_table, peek
from mortframe_sources import remotes

_HEADER = ("iso3c", "year", "time", "timeunit", "deaths")
_UNITS = {"weekly": "W", "monthly": "M", "quarterly": "Q"}


def _unit(label: str) -> str:
    if label.lower() not in _UNITS:
        raise LabelError(label, f"is none of {', '.join(_UNITS)}")
    return _UNITS[label.lower()]


def _place(code: str | None, name: str | None) -> str | None:
    """Codes that are not ISO's, such as KOS, go by their names."""
    return find_country(code or "") or find_country(name or "") or name or code


def _rows(file: File, options: LoadOptions, notes: Notes) -> Rows:
    table = open_table(file, options, notes, *_HEADER)
    columns = {"place": "iso3c", "year": "year", "period": "time", "unit": "time_unit", "deaths": "deaths"}
    cells = table.read(columns | {"name": table.find("country_name") or "iso3c"})
    pairs = pl.DataFrame([cells.text("place"), cells.frame["name"]])
    known = pairs.unique()
    known = known.with_columns(code=pl.Series([_place(*pair) for pair in known.iter_rows()], dtype=pl.String))
    frame = cells.frame.with_columns(
        place=pairs.join(known, on=pairs.columns, how="left", nulls_equal=True, maintain_order="left")["code"],
        period=cells.labels("unit", _unit) + cells.numbers("period")["period"].cast(pl.String).str.strip_suffix(".0"),
    )
    average = pl.col("year").cast(pl.Float64, strict=False).eq_missing(0)
    for place in frame.filter(average)["place"].unique().sort():
        notes.add("Averages of several years, given as year 0, were left out", place=place)
    cells = cells.holding(frame.filter(~average))
    periods = cells.periods("year", "period").drop("total")
    return Rows("deaths", cells.frame.select("line", "place").hstack([*periods, *cells.numbers("deaths")]), [file])


def read(files: Sequence[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """Each file's deaths. Weeks are taken as ISO weeks."""
    return (_rows(file, options, notes) for file in files)


@hookimpl
def register_sources() -> list[Source]:
    return [
        Source(
            "wmd",
            "World Mortality Dataset: weekly and monthly deaths",
            recognise=lambda file: peek(file, *_HEADER) is not None,
            read=read,
            credit="World Mortality Dataset (Ariel Karlinsky and Dmitry Kobak), MIT licence",
            accepts=READING_OPTIONS,
            remote=remotes.WMD,
        )
    ]
