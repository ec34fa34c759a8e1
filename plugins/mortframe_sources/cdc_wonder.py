"""Exports from CDC WONDER's databases of deaths.

The columns are what the query was grouped by, and an empty one marks a total. What a total spans, and what is true
of every row, is in the footer: see `cdc_wonder_query`.
"""

import re
from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from mortframe import File, LoadOptions, Notes, Rows
from mortframe.reading import Cells, Table, cause_name, open_table, peek, resolve_places
from mortframe_sources.cdc_wonder_query import Query, field_of, read_query
from mortframe_sources.selection import check_set, matching, wanted_values

_HEADER = ("notes", "deaths", ".+code|cruderate")
_TIMES = ("week", "month", "year")
_ICD = r"\*?([A-Z]\d\d(?:\.\d)?(?:-[A-Z]\d\d)?)"
_CENSUS_YEARS = [2000, 2010]
_AGE, _PERIOD = ["age_start", "age_end"], ["period_start", "period_end"]


def recognise(file: File) -> bool:
    """Whether this is a WONDER export with deaths."""
    return peek(file, *_HEADER) is not None


def _code_column(table: Table, name: str) -> str | None:
    return table.find(f"{name} Code")


def _grouped_by(table: Table) -> list[str]:
    return [name for name in table.columns if _code_column(table, name) or field_of(name)]


def _of_field(table: Table, *fields: str | None) -> list[str]:
    return [name for field in fields for name in _grouped_by(table) if field_of(name) == field]


def _everyone(table: Table, cells: Cells) -> Cells:
    """Of a grouping that is no field, such as race, the rows that --where chooses, or else the totals over it."""
    wanted = wanted_values(table)
    frame = cells.frame.filter(matching(wanted))
    if frame.is_empty():
        raise table.error("no row has the values that --where asks for.")
    known = [name for name in _grouped_by(table) if field_of(name)]
    for name in _of_field(table, None):
        if not {name, _code_column(table, name)} & wanted.keys():
            totals = frame.filter(pl.col(name).is_null())
            if totals.drop_nulls(known).is_empty():
                raise table.error(
                    f"it is grouped by {name}, and has no totals over that. Export it without, "
                    f"or add --where '{name}={frame[name][0]}' and --as NAME."
                )
            table.notes.add("Of a further grouping only the totals were read", detail=name)
            frame = totals
    return cells.holding(frame)


def _column(cells: Cells, field: str, labels: pl.Expr, name: str) -> Cells:
    """The cells with labels for a field. Errors will call the column `name`."""
    frame = cells.frame.select("line", labels.alias(field))
    return Cells(frame, {field: name}, cells.sheet, cells.options, cells.vocabulary, cells.notes)


def _listed(cells: Cells, field: str, labels: list[str]) -> Cells:
    """The values of a --set or of the footer, ready to be parsed."""
    name = "--set" if cells.options.set.keys() & {field, *(_TIMES if field == "period" else ())} else "--- (the footer)"
    return _column(cells.holding(pl.DataFrame({"line": 0, field: labels})), field, pl.col(field), name)


def _one_span(spans: pl.DataFrame) -> list[pl.Expr] | None:
    """The start and end of some ages or periods, if they leave no gap."""
    starts, ends = spans.sort(spans.columns[0]).get_columns()
    if not starts.slice(1).equals(ends.head(-1), check_names=False):
        return None
    return [pl.lit(starts[0], starts.dtype), pl.lit(ends[-1], ends.dtype)]


def _ages(table: Table, cells: Cells, query: Query | None) -> pl.DataFrame:
    """A total spans the ages that the query was limited to. Where those have a gap, it has `age_start` -1."""
    limit = [table.options.set["age"]] if "age" in table.options.set else query.limit("age") if query else []
    chosen = _listed(cells, "age", limit or ["total"]).ages("age", grid=False).select(_AGE).drop_nulls("age_start")
    names = _of_field(table, "age")
    whole = _one_span(chosen) if len(chosen) else None
    if not whole and not names:
        raise table.error("the query's ages have a gap. Export it grouped by age.")
    start, end = whole or (pl.lit(-1), pl.lit(None))
    label = pl.coalesce(*reversed(names), pl.lit(None, pl.String))
    ages = _column(cells, "age", label.fill_null("total"), (names or ["age"])[-1]).ages("age", grid=False)
    total = cells.frame.select("line", total=label.is_null())["total"]
    return ages.select(
        age_start=pl.when(total).then(start).otherwise("age_start"),
        age_end=pl.when(total).then(end).otherwise("age_end"),
    )


def _spans(cells: Cells) -> pl.DataFrame:
    """Labels are like "2022 (provisional)", "Apr., 2020" and "Week 15 ending April 11, 2020"."""
    label = pl.col("period").str.replace(r"\s*\(.*", "").str.replace(r"(?i)^.*\bending\s+", "")
    return cells.holding(cells.frame.with_columns(label)).periods("period", dates="week-end").select(_PERIOD)


def _periods(table: Table, cells: Cells, query: Query | None) -> pl.DataFrame:
    """Each row's own period, null for a total over several; or else the one period of the whole query."""
    given = [table.options.set[field] for field in ("period", "year") if field in table.options.set]
    if names := _of_field(table, *_TIMES):
        if given:
            raise table.error(f"it is grouped by {names[0]}. Leave out the --set for the period.")
        label = pl.coalesce(names)
        only = pl.when(label.drop_nulls().n_unique() == 1).then(label.drop_nulls().first())
        return _spans(_column(cells, "period", pl.coalesce(label, only, pl.lit("total")), names[0]))
    labels = given[:1] or (query and (query.limit(*_TIMES) or (query.years and [query.years])))
    if not labels or not (span := _one_span(_spans(_listed(cells, "period", list(labels))))):
        raise table.error(
            "neither its columns nor its footer give one period. Add --set year=YEAR, or group it by year."
        )
    return cells.frame.select("line", period_start=span[0], period_end=span[1]).drop("line")


def _state(label: str) -> str:
    """The footer writes "Texas (48)". A county keeps its name."""
    name = re.sub(r"\s*\(\d+\)$", "", label)
    return resolve_places([name], "USA")[name]


def _places(table: Table, cells: Cells, query: Query | None) -> pl.Expr:
    """Each row's own place. A total is the query's one place, and null if it has several."""
    names, given = _of_field(table, "place"), table.options.set.get("place")
    others = [name for name in query.limits if not field_of(name)] if query else []
    if others and not given and not names:
        raise table.error(
            f"the query is limited by {others[0]}, so it counts only a part of the deaths. "
            "To load it all the same, add --set place=NAME and --as NAME."
        )
    if others:
        table.notes.add(f"The WONDER query counts only some deaths: it was limited by {' and '.join(others)}")
    limit = [given] if given else (query.limit("place") or ["USA"]) if query else []
    if len(limit) != 1 and not names:
        raise table.error(
            "neither its columns nor its footer give one place. Add --set place=CODE, or group it by state."
        )
    whole = pl.lit(_state(limit[0]) if len(limit) == 1 else None, pl.String)
    if not names:
        return whole
    own = _column(cells, "place", pl.coalesce(*reversed(names)), names[-1]).labels("place", _state)
    return pl.coalesce(own.replace("", None), whole)


def _sexes(table: Table, cells: Cells, query: Query | None) -> pl.Series:
    limit = [table.options.set["sex"]] if "sex" in table.options.set else query.limit("sex") if query else []
    names = _of_field(table, "sex")
    labels = pl.coalesce(*names, pl.lit(limit[0] if len(limit) == 1 else "total"))
    return _column(cells, "sex", labels, (names or ["--set"])[0]).sexes("sex")


def _cause(label: str) -> str:
    """A code or range, as in "U07.1 (COVID-19)", or else the name in "#Malignant neoplasms (C00-C97)"."""
    coded = re.fullmatch(rf"{_ICD}(?: \(.*)?", label, re.IGNORECASE)
    return cause_name(coded[1] if coded else re.sub(r"^#|\s*\((?i:\*?[A-Z]\d\d).*\)$", "", label))


def _causes(table: Table, cells: Cells, query: Query | None) -> pl.Expr:
    """Each row's finest cause. It is null for a subtotal, and for a total over several causes that the query chose."""
    names, given = _of_field(table, "cause"), table.options.set.get("cause")
    limit = [given] if given else (query and query.limit("cause")) or ["all"]
    if len(limit) > 1 and not names:
        raise table.error(f"the query adds up {len(limit)} causes. Name their sum with --set cause=NAME.")
    whole = pl.lit(_cause(limit[0]) if len(limit) == 1 else None, pl.String)
    if not names:
        return whole
    label = pl.col(names[-1])
    if re.search("113|leading", names[-1], re.IGNORECASE):
        table.notes.add("The list of 113 causes nests. Only those marked # were read, as they do not overlap")
        label = pl.when(label.str.starts_with("#")).then(label)
    else:
        label = pl.col(_code_column(table, names[-1]) or names[-1])
    own = _column(cells, "cause", label, names[-1]).labels("cause", _cause).replace("", None)
    total = cells.frame.select(pl.all_horizontal(pl.col(names).is_null())).to_series()
    return pl.when(total).then(whole).otherwise(own)


def _people(frame: pl.DataFrame, file: File) -> Iterator[Rows]:
    """The population repeats on each cause's row. Over several years it is their sum, which is an exposure."""
    people = frame.drop_nulls("Population").unique(["place", "sex", *_AGE, *_PERIOD, "Population"], maintain_order=True)
    people = people.drop("cause")
    year = pl.col("period_start").dt.year()
    single = pl.col("period_end").dt.year() - year <= 1
    day = pl.date(year, pl.when(year.is_in(_CENSUS_YEARS)).then(4).otherwise(7), 1)
    yield Rows("population", people.filter(single).with_columns(date=day, population="Population"), [file])
    yield Rows("exposures", people.filter(~single).with_columns(exposure="Population"), [file])


def read(file: File, options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """An export's deaths and population."""
    check_set(file, options, ("place", "year", "period", "sex", "age", "cause"))
    table = open_table(file, options, notes, *_HEADER)
    query, cells = read_query(table), table.read()
    if query is None:
        notes.add("An export has lost its footer, so any limits of its query are unknown", detail=file.name)
    else:
        cells = cells.holding(cells.frame.filter(pl.col("line") < query.line))
    if query and query.hides_rows:
        notes.add("The export hides rows with few deaths. They are in its totals, and else missing", detail=file.name)
    cells = _everyone(table, cells)
    counts = {name: found for name in ("Deaths", "Population") if (found := table.find(name))}
    frame = (
        cells.numbers(*counts.values())
        .select(**counts)
        .with_columns(
            cells.frame["line"],
            *_ages(table, cells, query),
            *_periods(table, cells, query),
            _sexes(table, cells, query),
            place=_places(table, cells, query),
            cause=_causes(table, cells, query),
        )
    )
    frame = frame.drop_nulls(["place", *_PERIOD]).filter(pl.col("age_start").ne_missing(-1))
    deaths = frame.drop_nulls("cause").rename({"Deaths": "deaths"})
    deaths = deaths.unique(pl.exclude("line", "Population"), maintain_order=True)  # a total of one row repeats it
    if query and query.through:
        end = pl.min_horizontal("period_end", pl.lit(query.through + timedelta(1)))
        deaths = deaths.filter(pl.col("period_start") <= query.through).with_columns(period_end=end)
        notes.add("The data are provisional, and their last period ends with them", detail=str(query.through))
    yield Rows("deaths", deaths, [file])
    if "Population" in counts:
        yield from _people(frame, file)
