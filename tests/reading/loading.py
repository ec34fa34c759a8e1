"""Write a file, load it as a user would, and look at what was stored."""

import io
from dataclasses import dataclass
from pathlib import Path

import pytest
import xlsxwriter

import mortframe

AGE = "coalesce(age_start || '-' || coalesce(age_end::text, ''), '?')"


@dataclass
class Stored:
    warehouse: mortframe.Warehouse
    notes: str
    ignored: list[str]

    def sums(self, by: str, table: str = "deaths", where: str = "true") -> dict:
        """The counts, added up by some columns. `age` is half-open: 0-5, 85- or ? for unknown."""
        value = table.removesuffix("s") if table == "exposures" else table
        rows = f"(select *, {AGE} as age from {table})"
        found = self.warehouse.sql(f"select {by}, sum({value}) from {rows} where {where} group by all").rows()
        return {" ".join(map(str, keys)): total for *keys, total in found}

    def rows(self, query: str) -> list[tuple]:
        return self.warehouse.sql(query).rows()


def write(folder: Path, content: str | bytes, name: str = "table.csv") -> Path:
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load_paths(folder: Path, *paths, **options) -> Stored:
    warehouse = mortframe.connect(folder / "test.duckdb")
    loaded = warehouse.load(*paths, **options)
    ignored = [name for names in loaded.ignored.values() for name in names]
    return Stored(warehouse, "\n".join(map(str, loaded.notes)), ignored)


def load(folder: Path, content: str | bytes, file: str = "table.csv", **options) -> Stored:
    return load_paths(folder, write(folder, content, file), **options)


def refusal(folder: Path, content: str | bytes, file: str = "table.csv", **options) -> str:
    """The message with which a file is refused. It must name the file, and be no fault of the reader's."""
    with pytest.raises(mortframe.MortframeError) as caught:
        load(folder, content, file, **options)
    assert caught.value.__cause__ is None
    assert file in str(caught.value)
    return str(caught.value)


def workbook(sheets: dict[str, list[list]]) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return stream.getvalue()
