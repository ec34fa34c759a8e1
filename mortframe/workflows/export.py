"""An analysis, table or view to a file."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from mortframe.model.errors import MortframeError, UsageError, suggestion
from mortframe.warehouse import analyses, copying
from mortframe.warehouse.store import Store, name_sql, text_sql

_ENDINGS = (".csv", ".parquet", ".xlsx")


@dataclass(frozen=True)
class _Selection:
    name: str
    select: str
    credits: list[str]
    about: dict[str, str]


def _selection(store: Store, name: str, kind: str | None, by_age: bool) -> _Selection:
    stored = {
        "analysis": analyses.analysis_names(store),
        "table": store.texts("select table_name from information_schema.tables"),
    }
    if kind not in (None, *stored):
        raise UsageError(f"The kind must be analysis or table, not '{kind}'.")
    stored = {each: names for each, names in stored.items() if kind in (None, each)}
    about = {}
    if name in stored.get("analysis", ()):
        table = "results_by_age" if by_age else "results"
        select = f"select * from {table} where analysis = {text_sql(name)}"
        select += " order by place, period_end, sex, indicator, measure, cause" + ", age_start" * by_age
        notes = "\n".join(map(str, analyses.notes_of(store, name)))
        about = {"method": analyses.rows_of(store, "analyses", name)["heading"].item(), "notes": notes}
    elif name in stored.get("table", ()):
        if by_age:
            raise UsageError("--by-age goes with an analysis. The table is results_by_age.")
        table, select = name, f"select * from {name_sql(name)}"
    else:
        raise MortframeError(
            f"There is no {' or '.join(stored)} '{name}'. {suggestion(name, set().union(*stored.values()))}"
        )
    columns = copying.columns_of(store, select)
    key, files = ("analysis", "analysis_files") if "analysis" in columns else ("dataset", "files")
    among = f"where {key} in (select {key} from ({select}))" if key in columns else ""
    credits = store.texts(
        f"select distinct if(credit = '', 'The file ' || file, credit) from {files} {among} order by 1"
    )
    return _Selection(table, select, credits, {"credits": "\n".join(credits)} | about)


def _to_xlsx(store: Store, selection: _Selection, path: Path) -> None:
    from mortframe.workflows.workbook import MOST_ROWS, write_workbook

    rows = store.frame(f"{selection.select} limit {MOST_ROWS + 1}")
    if len(rows) > MOST_ROWS:
        raise MortframeError(f"A sheet holds at most {MOST_ROWS:,} rows, and these are more. Use .csv or .parquet.")
    lines = [(topic, line) for topic, text in selection.about.items() for line in text.splitlines()]
    write_workbook({selection.name: rows, "about": pl.DataFrame(lines, ["topic", "text"], orient="row")}, path)


def export(
    store: Store, name: str, output: Path, kind: str | None, by_age: bool, partition_by: Sequence[str]
) -> list[str]:
    """The file appears only once it is whole."""
    ending = output.suffix.lower()
    if ending not in _ENDINGS or (partition_by and ending != ".parquet"):
        raise UsageError(f"The name of the output must end in {'.parquet' if partition_by else ', '.join(_ENDINGS)}.")
    selection = _selection(store, name, kind, by_age)
    columns = copying.columns_of(store, selection.select)
    if absent := [column for column in partition_by if column not in columns]:
        raise UsageError(f"There is no column '{absent[0]}'. {suggestion(absent[0], columns)}")
    if output.is_dir() or (partition_by and output.exists()):
        raise MortframeError(
            f"{output} is there already, and a folder is never written over. Remove it, or choose another name."
        )
    if not output.parent.is_dir():
        raise MortframeError(f"The folder {output.parent} does not exist.")
    with tempfile.TemporaryDirectory(dir=output.parent, prefix=".export-") as folder:
        draft = Path(folder).resolve() / f"draft{ending}"
        if ending == ".csv":
            copying.to_csv(store, selection.select, draft)
        elif ending == ".parquet":
            copying.to_parquet(store, selection.select, draft, selection.about, partition_by)
        else:
            _to_xlsx(store, selection, draft)
        draft.replace(output)
    return selection.credits
