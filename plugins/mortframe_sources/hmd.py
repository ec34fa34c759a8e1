"""The Human Mortality Database's period files, and the regional databases that share their format."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import PurePosixPath

import polars as pl

from mortframe import File, LoadOptions, Notes, Rows, Source, hookimpl
from mortframe.reading import decode, find_country, resolve_places

_SEXES = ("female", "male", "total")
_TABLE_COLUMNS = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")
_COUNTS = {"deaths": "deaths", "exposures": "exposure", "population": "population"}
_KINDS = {  # the first that the title, or else the file's name, matches; None is passed over
    r"cohort|lexis|births|expectancy|e0|(^|[^a-z])c(mx|exposures)|ltcoh": None,
    r"life.?tables?|ltper": "life_tables",
    r"death.rates|(^|[^a-z])mx": "rates",
    r"deaths": "deaths",
    r"exposure": "exposures",
    r"population": "population",
}
_CODES = {  # HMD's codes that are not ISO's: the stored place, and the names in titles
    "DEUTNP": ("DEU", "Germany, Total Population"),
    "DEUTE": ("DEUTE", "East Germany"),
    "DEUTW": ("DEUTW", "West Germany"),
    "FRATNP": ("FRA", "France, Total Population"),
    "FRACNP": ("FRACNP", "France, Civilian Population"),
    "GBR_NP": ("GBR", "United Kingdom, Total Population"),
    "GBRTENW": ("England and Wales", "England and Wales, Total Population"),
    "GBRCENW": ("GBRCENW", "England and Wales, Civilian Population"),
    "GBR_SCO": ("GB-SCT", "Scotland"),
    "GBR_NIR": ("GB-NIR", "Northern Ireland"),
    "NZL_NP": ("NZL", "New Zealand, Total Population"),
    "NZL_MA": ("NZL_MA", "New Zealand, Maori"),
    "NZL_NM": ("NZL_NM", "New Zealand, Non-Maori"),
}
_HEADER = re.compile(r"(popname )?(sex )?year (age (cohort )?)?(female male total|mx qx ax lx dx lx tx ex)")
_TITLE_KIND = re.compile(
    r",?\s+(Deaths|Death rates|Exposure|Population size|Life tables?|Life exp|Births)", re.IGNORECASE
)
_RELEASE = re.compile(r"Last modified:\s*(\d{1,2})[ -]([A-Za-z]{3})[ -](\d{4})", re.IGNORECASE)


@dataclass(frozen=True)
class _Head:
    title: str
    columns: list[str]
    line: int


def _head(file: File) -> _Head | None:
    """The title and the column names, if the file starts as HMD's do."""
    with file.path.open("rb") as stream:
        lines = decode(stream.read(4096)).splitlines()[:8]
    for number, line in enumerate(lines):
        columns = re.sub(r'[,;"]', " ", line).split()
        if _HEADER.fullmatch(" ".join(columns).lower()):
            title = " ".join(each.replace('"', "").strip(" \t,;") for each in lines[:number]).strip()
            if re.search(r"[,;]", line) and not _RELEASE.search(title):
                return None  # an ordinary table that happens to have these headers
            return _Head(title, [name.lower() for name in columns], number + 1)
    return None


def _kind(file: File, head: _Head, options: LoadOptions) -> str | None:
    if "age" not in head.columns or "cohort" in head.columns:
        return None
    said = _TITLE_KIND.search(head.title)
    for text in (head.title[said.start() :] if said else "", PurePosixPath(file.name).name):
        for pattern, kind in _KINDS.items():
            if re.search(pattern, text.lower()):
                return kind and ("life_tables" if "mx" in head.columns else options.table or kind)
    if kind := "life_tables" if "mx" in head.columns else options.table:
        return kind
    raise file.error(
        "neither a title nor the name says what the numbers are. Add --table deaths, population or exposures."
    )


def _words(text: str) -> str:
    return " ".join(re.findall(r"\w+", text.casefold().replace("&", "and").replace("national", "")))


def _place_of(label: str, options: LoadOptions) -> str:
    for code, (place, name) in _CODES.items():
        if label == code or _words(label) in (_words(name), _words(name.removesuffix(", Total Population"))):
            return place
    if label.strip().casefold() == "georgia" and not options.within:  # the country is not in the database
        return "US-GA"
    return resolve_places([label], options.within)[label]


def _place(file: File, head: _Head, options: LoadOptions) -> str:
    if "place" in options.set:
        return _place_of(options.set["place"], options)
    if said := _TITLE_KIND.search(head.title):
        return _place_of(head.title[: said.start()].strip(), options)
    path = PurePosixPath(file.name)
    for label in (*path.name.split(".")[:-1], *re.split(r"[_ -]", path.stem), *(up.name for up in path.parents[:2])):
        if label in _CODES or (re.fullmatch(r"[A-Z]{3}|\D{4,}", label) and find_country(label)):
            return _place_of(label, options)
    raise file.error("neither a title nor the name says which place this is. Add --set place=CODE.")


def _sex(file: File, head: _Head, options: LoadOptions) -> str:
    if options.set.get("sex") in _SEXES:
        return options.set["sex"]
    if said := re.search(r"\)\W*(female|male|total|both)", head.title.lower()):
        return said[1].replace("both", "total")
    if named := re.search(r"([fmb])ltper", file.name.lower()):
        return _SEXES["fmb".index(named[1])]
    raise file.error("neither a title nor the name says whose life table this is. Add --set sex=female, male or total.")


def _cells(file: File, head: _Head) -> pl.DataFrame:
    """The rows below the header, as text, with their line numbers."""
    lines = (
        pl.Series("text", [decode(file.path.read_bytes())]).str.replace_all(r"\r\n?", "\n").str.split("\n").explode()
    )
    header = lines[head.line - 1]
    token = r'[^\s;"]+' if ";" in header or "," not in header else r'[^\s,"]+'
    rows = lines.to_frame().with_row_index("line", 1).slice(head.line)
    rows = rows.with_columns(cells=pl.col("text").str.extract_all(token)).filter(pl.col("cells").list.len() > 0)
    for line, text, cells in rows.filter(pl.col("cells").list.len() != len(head.columns)).head(1).iter_rows():
        raise file.error(f"'{' '.join(text.split())[:80]}' has {len(cells)} values, not {len(head.columns)}.", line)
    names = [*head.columns[: head.columns.index("age") + 1], *(_TABLE_COLUMNS if "mx" in head.columns else _SEXES)]
    return rows.select("line", *(pl.col("cells").list.get(i).alias(name) for i, name in enumerate(names)))


def _typed(file: File, cells: pl.DataFrame, values: Sequence[str]) -> pl.DataFrame:
    """Numbers, ages and years. `border` is the sign of a population before (-) or after (+) a change of territory."""
    years = cells["year"].unique().to_frame().with_columns(
        pl.col("year").str.extract_groups(r"^(?<first>[12][0-9]{3})(?:-(?<last>[12][0-9]{3})|(?<border>[-+]))?$").alias("parts")
    ).unnest("parts").with_columns(pl.col("first", "last").cast(pl.Int32))  # fmt: skip
    ages = cells["age"].unique().to_frame().with_columns(
        pl.col("age").str.extract_groups(r"^(?<age_start>[0-9]{1,3})(?:-(?<top>[0-9]{1,3})|(?<open>\+))?$").alias("parts")
    ).unnest("parts").with_columns(pl.col("age_start", "top").cast(pl.Int32))  # fmt: skip
    ages = ages.with_columns(age_end=pl.when(pl.col("open").is_null()).then(pl.coalesce("top", "age_start") + 1))
    numbers = cells.select(pl.col(values).cast(pl.Float64, strict=False))
    typed = (
        cells.with_columns(numbers)
        .join(years, on="year", maintain_order="left")
        .join(ages, on="age", maintain_order="left")
    )
    faults = {"year": typed["first"].is_null(), "age": typed["age_start"].is_null()}
    faults |= {name: ~typed[name].is_finite().fill_null(False) & (cells[name] != ".") for name in values}
    for name, bad in faults.items():
        for line, value in cells.filter(bad).select("line", name).head(1).iter_rows():
            what = {"year": "a year", "age": "an age"}.get(name, "a number")
            raise file.error(f"'{value}' in the column {name} is not {what}.", line)
    return typed


def _rows(file: File, head: _Head, kind: str, options: LoadOptions, notes: Notes) -> Rows:
    values = _TABLE_COLUMNS if "mx" in head.columns else _SEXES
    frame = _typed(file, _cells(file, head), values)
    if "popname" in head.columns:
        labels = frame["popname"].unique()
        place = pl.col("popname").replace_strict({label: _place_of(label, options) for label in labels})
    else:
        place = pl.lit(_place(file, head, options))
    if frame["open"].null_count() == len(frame):  # a spreadsheet has dropped the plus of 110+
        frame = frame.with_columns(age_end=pl.when(pl.col("age_start") < 110).then("age_end"))
    if kind == "population":
        day = pl.date("first", 1, 1)
        time = {"date": pl.when(pl.col("border") == "-").then(day.dt.offset_by("-1d")).otherwise(day)}
        for code, year in frame.filter(border="+").select(place, "first").unique().sort("first").iter_rows():
            message = "The territory changed. The population within the old borders is dated 31 December"
            notes.add(message, place=code, detail=str(year))
    else:
        time = {"period_start": pl.date("first", 1, 1), "period_end": pl.date(pl.coalesce("last", "first") + 1, 1, 1)}
    keys = ["line", "place", "age_start", "age_end", *time]
    frame = frame.with_columns(place=place, **time)
    if values == _SEXES:
        frame = frame.unpivot(_SEXES, index=keys, variable_name="sex", value_name=_COUNTS.get(kind, "mx"))
    elif "sex" in head.columns:
        letters = {"f": "female", "m": "male", "b": "total"}
        frame = frame.select(*keys, *values, pl.col("sex").str.to_lowercase().replace(letters))
    else:
        frame = frame.select(*keys, *values, sex=pl.lit(_sex(file, head, options)))
    return Rows(kind, frame, [file], place_names=dict(_CODES.values()))


def _release(head: _Head) -> date:
    found = _RELEASE.search(head.title)
    try:
        return datetime.strptime(" ".join(found.groups()) if found else "", "%d %b %Y").date()
    except ValueError:
        return date.min


def read(files: Sequence[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """For each place, table and sex, the file with the finest grid; of two such, the later release goes last."""
    if others := sorted(options.set.keys() - {"place", "sex"}):
        raise files[0].error(f"an HMD file takes --set place and sex only, not {others[0]}.")
    rivals: dict[tuple[str, str], list[tuple[File, _Head]]] = {}
    for file in files:
        head = _head(file)
        if head is None:
            raise file.error("it has no HMD header, such as 'Year Age Female Male Total'.")
        if kind := _kind(file, head, options):
            place = "" if "popname" in head.columns else _place(file, head, options)
            rivals.setdefault((place, kind), []).append((file, head))
        else:
            notes.add("Births, cohort data, Lexis triangles and e0 series were passed over", detail=file.name)
    tabled = {place for place, kind in rivals if kind in ("life_tables", "deaths")}
    for (place, kind), found in rivals.items():
        if kind == "rates" and place in tabled:
            for file, _ in found:
                notes.add("Raw death rates were passed over for the counts or life tables", detail=file.name)
            continue
        yield from _finest(found, kind, options, notes)


def _finest(found: list[tuple[File, _Head]], kind: str, options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """Leave out a file if a finer or later one covers all that it does."""
    if kind == "rates":
        raise found[0][0].error("raw death rates make no life table at the oldest ages. Load the deaths and exposures.")
    start, end = ("date", "date") if kind == "population" else ("period_start", "period_end")
    read = []
    for file, head in found:
        rows = _rows(file, head, kind, options, notes)
        if rows.frame.is_empty():
            raise file.error("it has a header but no rows.")
        years = (rows.frame[end] - rows.frame[start]).dt.total_days().max()
        rank = (-(years or 0) // 367, rows.frame["age_start"].n_unique(), _release(head))  # type: ignore[operator]
        spans = rows.frame.group_by("place", "sex").agg(first=pl.col(start).min(), last=pl.col(end).max())
        read.append((rank, rows, spans))
    read.sort(key=lambda each: each[0])
    for index, (_, rows, spans) in enumerate(read):
        covers = (pl.col("first_right") <= pl.col("first")) & (pl.col("last_right") >= pl.col("last"))
        if any(
            len(spans.join(other, on=["place", "sex"]).filter(covers)) == len(spans) for *_, other in read[index + 1 :]
        ):
            notes.add("Files with a coarser grid or of an earlier release were passed over", detail=rows.files[0].name)
        else:
            yield rows


@hookimpl
def register_sources() -> list[Source]:
    return [
        Source(
            "hmd",
            "Human Mortality Database: period deaths, exposures, population and life tables",
            recognise=lambda file: _head(file) is not None,
            read=read,
            credit="Human Mortality Database (Max Planck Institute for Demographic Research, University of California, "
            "Berkeley, and French Institute for Demographic Studies), CC BY 4.0",
            accepts=("set", "table", "within"),
        )
    ]
