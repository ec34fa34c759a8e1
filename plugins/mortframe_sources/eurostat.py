"""Eurostat's tables of deaths, population and life-table functions: bulk TSV, SDMX-CSV and the older export."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from mortframe import File, LoadOptions, Notes, Rows, Source, hookimpl
from mortframe.reading import READING_OPTIONS, Cells, LabelError, Table, cause_name, find_country, open_table, peek
from mortframe_sources import remotes

_HEADERS = (
    (r".*geo.*time(period)?|.+timegeo",),
    ("geo", "timeperiod", "obsvalue"),
    ("geo", "time", "value", "unit|flagandfootnotes|indicde"),
)
_TABLES = {
    r"demo_(r_)?(mwk|mweek|magec|mmonth|deaths)|hlth_cd_aro": "deaths",
    r"demo_(r_)?(pjan(?!ind)|d2jan)": "population",
    r"demo_(r_)?mlife": "life_tables",
}
_TABLE_ID = re.compile(r"(?<![a-z])(demo|hlth|proj|migr)_[a-z0-9_]+")
_FIELDS = {"geo": "place", "time": "period", "time_period": "period", "icd10": "cause", "obs_value": "value"}
_KEYS = ("place", "period", "month", "sex", "age", "cause", "indic_de")
_REMARKS = re.compile(r".*(flag|status|update|observation).*")
_FUNCTIONS = {  # by code, or by the start of the label
    "deathrate|age.specific death": "mx",
    "probdeath|probability of dying": "qx",
    "probsurv|probability of surviving": "px",
    "survivors|number left alive": "lx",
    "numberdying|number dying": "dx",
    "pylived|person.years lived": "Lx",
    "totpylived|total person.years": "Tx",
    "lifexp|life expectancy": "ex",
}
_USUAL = {"total", "nr", "number", "tot_resid"}  # the values of other dimensions that count everyone once
_BLOCK = ["place", "sex", "period_start", "period_end", "cause"]


def _header(file: File) -> tuple[str, ...] | None:
    for patterns in _HEADERS:
        if (table := peek(file, *patterns)) and (len(patterns) > 1 or any("\\" in name for name in table.columns)):
            return patterns
    return None


def _field(name: str) -> str:
    name = "_".join(name.partition(":")[0].lower().split())
    return _FIELDS.get(name, name)


def _bulk(table: Table, last: int) -> Cells:
    """The column `last` holds keys packed with commas, as may others before it. Its name ends in what runs across."""
    packed = [name for name in table.columns[: last + 1] if not name[0].isdigit()]
    keys_named, _, across = ",".join(packed).partition("\\")
    names = [_field(name) for name in keys_named.split(",")]
    named = [name for name, parts in zip(table.columns, table.header.parts, strict=True) if any(parts)]
    values = [name for name in named if name not in packed and (name[0].isdigit() or _field(across) != "period")]
    if not values:
        raise table.error("it has no columns of values.")
    cells = table.read({f"key {index}": name for index, name in enumerate(packed)} | {name: name for name in values})
    keys = cells.frame.select(pl.concat_str("^key \\d+$", separator=",").str.split(",")).to_series()
    if (wrong := keys.list.len().ne_missing(len(names))).any():
        raise cells.error("key 0", wrong.arg_max() or 0, f"does not hold the {len(names)} keys that the header names")
    unpacked = (keys.list.get(index).str.strip_chars().alias(name) for index, name in enumerate(names))
    frame = cells.frame.drop("^key \\d+$").with_columns(unpacked)
    return cells.holding(frame).unpivot(values, _field(across), "value")


def _long(table: Table) -> Cells:
    """One row for each value, and a column for each dimension. A code's label, in the next column, comes second."""
    if (last := next((i for i, name in enumerate(table.columns) if "\\" in name), None)) is not None:
        return _bulk(table, last)
    columns: dict[str, str] = {}
    for name in sorted(table.columns, key=lambda name: name.lower() == "time"):
        if not _REMARKS.fullmatch(name.lower()):
            columns.setdefault(_field(name), name)
    cells = table.read(columns)
    coded = [key for key in (*_KEYS, "unit", "resid") if key in columns]
    return cells.holding(cells.frame.with_columns(pl.col(coded).str.replace(r"^([\w-]+): ?\S.*", "$1")))


def _kind(cells: Cells, file: File) -> str:
    """What the numbers are: by --table, by the table's id in the file or its name, or because they are weekly."""
    if cells.options.table:
        return cells.options.table
    said = [*(cells.frame[name][0] or "" for name in ("structure_id", "dataflow") if name in cells.frame), file.stem]
    if found := next(filter(None, (_TABLE_ID.search(text.lower()) for text in said)), None):
        if kind := next((kind for pattern, kind in _TABLES.items() if re.match(pattern, found[0])), None):
            return kind
        raise file.error(f"the table {found[0]} is not known to hold deaths or people. If it does, add --table.")
    if "W" in (cells.frame["period"][0] or "").upper():
        cells.notes.add("Weekly numbers with no table id were taken for deaths")
        return "deaths"
    raise file.error("neither it nor its name has the table's id. Add --table deaths, population or life_tables.")


def _kept(cells: Cells, column: str, values: Sequence[str]) -> Cells:
    frame = cells.frame.filter(cells.frame[column].str.to_lowercase().is_in([value.lower() for value in values]))
    if frame.is_empty():
        there = ", ".join(cells.frame[column].drop_nulls().unique().sort().head(12))
        raise cells.sheet.error(f"no row has {column}={' or '.join(values)}. It has: {there}.")
    return cells.holding(frame)


def _one_value_each(cells: Cells) -> Cells:
    """Apply --where. Of any other dimension that repeats the keys, keep the value that counts everyone once."""
    chosen = {_field(name): values for name, values in cells.options.where.items()}
    for column, values in chosen.items():
        if column not in cells.frame:
            raise cells.sheet.error(f"it has no dimension '{column}' for --where.")
        cells = _kept(cells, column, values)
    keys = [key for key in _KEYS if key in cells.frame]
    for column in [name for name in cells.frame.columns if name not in (*keys, "line", "value") and " of " not in name]:
        there = cells.frame[column].drop_nulls().unique().sort().to_list()
        repeats = len(there) > 1 and cells.frame.n_unique([*keys, column]) > cells.frame.n_unique(keys)
        usual = [value for value in there if value.lower() in _USUAL or value.lower().startswith("all deaths of resid")]
        if repeats and len(usual) == 1 and column not in chosen:
            cells.notes.add(
                "Of a further dimension, one value was kept. --where chooses another", detail=f"{column}={usual[0]}"
            )
            cells = _kept(cells, column, usual)
        elif repeats:
            raise cells.sheet.error(
                f"the dimension {column} has {', '.join(there[:8])}. Add --where '{column}={there[0]}'."
            )
    return cells


def _place(label: str) -> str:
    """Regions and unions keep Eurostat's codes. Germany's label ends in a remark on its borders."""
    return find_country(re.sub(r"_TOT$| \((until|under) .*\)$| including former GDR$|\*", "", label)) or label


def _cause(label: str) -> str:
    """`I20-I25` is a range, `I21_I22` two codes, and `C` a letter's codes. Any other list is kept as a name."""
    code = label.upper()
    if code in ("A-R_V-Y", "TOTAL") or code.startswith("ALL CAUSES"):
        return "all"
    if re.fullmatch(r"[A-Z]|A_B", code):
        return f"{code[0]}00-{code[-1]}99"
    pair = re.fullmatch(r"([A-Z])(\d\d)_\1(\d\d)", code)
    bracketed = re.search(r"\(([A-Z]\d\d(-[A-Z]\d\d)?)\)$", code)
    return cause_name(
        code.replace("_", "-") if pair and int(pair[3]) == int(pair[2]) + 1 else bracketed[1] if bracketed else label
    )


def _function(label: str) -> str:
    if name := next((name for pattern, name in _FUNCTIONS.items() if re.match(pattern, label.lower())), None):
        return name
    raise LabelError(label, "is no function of a life table")


def _typed(cells: Cells) -> pl.DataFrame:
    """Y_OPEN starts where the single ages of its place, sex and year end."""
    there = cells.frame.columns
    frame = cells.periods(*(key for key in ("period", "month") if key in there)).with_columns(
        cells.frame["line"],
        *cells.numbers("value", counts="indic_de" not in there),
        place=cells.labels("place", _place),
        sex=cells.sexes("sex", m="male") if "sex" in there else pl.lit("total"),
        cause=cells.labels("cause", _cause) if "cause" in there else pl.lit("all"),
    )
    if "age" not in there:
        return frame
    is_open = cells.frame["age"].str.contains("(?i)^y_open$|^open")
    ages = cells.holding(cells.frame.with_columns(age=pl.when(is_open).then(pl.lit("total")).otherwise("age")))
    reach = pl.when(pl.col("value").is_not_null()).then("age_end").max().over(_BLOCK)
    frame = frame.hstack(ages.ages("age", grid=False)).with_columns(is_open=is_open)
    return frame.with_columns(age_start=pl.when("is_open").then(reach).otherwise("age_start"))


def _life_tables(frame: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """A column for each function. The open group is 85+ or 95+, whichever is the older that a year has."""
    if "indic_de" not in cells.frame or "age" not in cells.frame:
        raise cells.sheet.error("a life table needs the dimensions indic_de and age.")
    keys, is_open = [*_BLOCK, "age_start", "age_end"], pl.col("age_end").is_null()
    frame = frame.with_columns(name=cells.labels("indic_de", _function)).drop_nulls("value")
    top = pl.when(is_open).then("age_start").max().over(_BLOCK)
    frame = frame.filter(
        pl.when(is_open).then(pl.col("age_start") == top).otherwise((pl.col("age_start") < top).fill_null(True))
    )
    functions = (pl.col("value").filter(name=name).first().alias(name) for name in frame["name"].unique().sort())
    return frame.group_by(keys, maintain_order=True).agg(pl.col("line").min(), *functions)


def _rows(file: File, options: LoadOptions, notes: Notes) -> Rows:
    if (header := _header(file)) is None:
        raise file.error("it has none of Eurostat's headers, with geo, a time and values.")
    cells = _long(open_table(file, options, notes, *header))
    if missing := {"place", "period"} - set(cells.frame.columns):
        raise file.error(f"it has no dimension for the {min(missing)}.")
    kind, cells = _kind(cells, file), _one_value_each(cells)
    if kind == "life_tables":
        return Rows(kind, _life_tables(_typed(cells), cells), [file])
    if "unit" in cells.frame and (other := ~cells.frame["unit"].str.contains("(?i)^(nr|number|per|persons?)$")).any():
        raise cells.error("unit", other.arg_max() or 0, "is not a number of people")
    if "indic_de" in cells.frame and cells.frame["indic_de"].n_unique() > 1:
        raise file.error("it has several indicators. Add --where indic_de=CODE.")
    frame = _typed(cells).filter(pl.col("value").count().over("place", "period_start", "period_end") > 0)
    if kind == "population":
        frame = frame.with_columns(date="period_start")
    return Rows(kind, frame.rename({"value": "exposure" if kind == "exposures" else kind}), [file])


def read(files: Sequence[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """Each file's rows. A place's periods with no value at all are left out, and population is at 1 January."""
    return (_rows(file, options, notes) for file in files)


@hookimpl
def register_sources() -> list[Source]:
    return [
        Source(
            "eurostat",
            "Eurostat: weekly and yearly deaths, causes of death, population and life tables",
            recognise=lambda file: _header(file) is not None,
            read=read,
            credit="Eurostat, free to reuse with credit",
            accepts=(*READING_OPTIONS, "table", "where"),
            remote=remotes.EUROSTAT,
        )
    ]
