"""An open connection, speaking polars."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Lock
from typing import Any

import duckdb
import polars as pl

_REREADS_STREAMS = tuple(map(int, duckdb.__version__.split(".")[:2])) >= (1, 5)
"""Earlier releases of DuckDB can read a frame only once in a query."""


def name_sql(name: str) -> str:
    """A name, quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def text_sql(text: str) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


class _ArrowStream:
    """Hides that a frame is polars', for which DuckDB would ask for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame.with_columns(pl.col(pl.Null).cast(pl.String))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


class Store:
    """Statements take named parameters (`$name`). One that is a frame is read as a table of that name.

    Threads may share it, and take turns.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.now = datetime.now(UTC).replace(tzinfo=None)
        self._turn = Lock()

    @contextmanager
    def _bound(self, parameters: Mapping[str, object], read_once: bool = False) -> Iterator[dict[str, object]]:
        streams = {name: _ArrowStream(value) for name, value in parameters.items() if isinstance(value, pl.DataFrame)}
        copied = not (read_once or _REREADS_STREAMS)
        with self._turn:
            for name, stream in streams.items():
                self.connection.register("stream" if copied else name, stream)
                if copied:
                    self.connection.execute(f"create or replace temp table {name} as from stream; drop view stream")
            yield {name: value for name, value in parameters.items() if name not in streams}
            for name, stream in streams.items():
                if copied:
                    self.connection.execute(f"drop table temp.{name}")
                else:
                    self.connection.unregister(name)
                stream.frame = stream.frame.clear()  # DuckDB holds on to the stream until the transaction ends

    @contextmanager
    def low_memory(self) -> Iterator[None]:
        """A block of plain scans and inserts, in which DuckDB holds little in memory however long it goes on."""
        limit, threads = self.rows("select current_setting('memory_limit'), current_setting('threads')")[0]
        self.run(f"set memory_limit = '{64 * max(threads, 2)}MB'")
        yield
        self.run(f"set memory_limit = {text_sql(limit)}")

    def run(self, sql: str, /, **parameters: object) -> None:
        """Run statements."""
        with self._bound(parameters) as values:
            self.connection.execute(sql, values or None)

    def frame(self, sql: str, /, **parameters: object) -> pl.DataFrame:
        """The rows of a query."""
        with self._bound(parameters) as values:
            return pl.DataFrame(self.connection.sql(sql, params=values or None))

    def rows(self, sql: str, /, **parameters: object) -> list[tuple[Any, ...]]:
        """The rows of a query as Python's values, which for a few rows costs half as much as a frame."""
        with self._bound(parameters) as values:
            return self.connection.execute(sql, values or None).fetchall()

    def texts(self, sql: str, /, **parameters: object) -> list[str]:
        """The first column of a query."""
        return [row[0] for row in self.rows(sql, **parameters)]

    def insert_row(self, table: str, /, **values: object) -> None:
        """Add one row, which costs far less than to hand DuckDB a frame."""
        self.run(
            f"insert into {table} ({', '.join(values)}) values ({', '.join(f'${name}' for name in values)})", **values
        )

    def insert(self, table: str, rows: pl.DataFrame | Sequence[Mapping[str, object]], /, **constants: object) -> None:
        """Add rows, by the names of their columns. `constants` are further columns, with one value for all rows."""
        if len(rows):
            frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
            columns = ", ".join(["*", *(f"${name} as {name}" for name in constants)])
            with self._bound({"new_rows": frame}, read_once=True):
                self.connection.execute(
                    f"insert into {table} by name select {columns} from new_rows", constants or None
                )
