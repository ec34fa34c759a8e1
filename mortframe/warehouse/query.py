"""The user's own SQL."""

import re
from collections import Counter

import duckdb
import polars as pl

from mortframe.model.errors import MortframeError, UsageError, suggestion
from mortframe.warehouse.store import Store, name_sql

_READS = (duckdb.StatementType.SELECT, duckdb.StatementType.PRAGMA)
_EXPLAIN = re.compile(r"\s*explain\s+(analy[sz]e\s+)?", re.IGNORECASE)
_NOT_IN_POLARS = re.compile("INTERVAL|UNION|BIT|BIGNUM|TIME WITH|UUID|VARIANT")


def _only_reads(statement: duckdb.Statement) -> bool:
    if explained := _EXPLAIN.match(statement.query):
        return all(map(_only_reads, duckdb.extract_statements(statement.query[explained.end() :])))
    pivots = statement.type == duckdb.StatementType.MULTI and "pivot" in statement.query.lower()
    return statement.type in _READS or pivots


def query(store: Store, sql: str) -> pl.DataFrame:
    """The rows of the last statement. The connection is read-only, and statements that write files are refused."""
    try:
        statements = store.connection.extract_statements(sql)
        if not statements:
            raise UsageError("The query is empty.")
        if not all(map(_only_reads, statements)):
            raise MortframeError("The warehouse is read-only here. Change it with `load`, `compute` and `drop`.")
        rows = store.connection.sql(sql)
        if rows is None:
            return pl.DataFrame()
        seen, columns = Counter[str](), []
        for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), start=1):
            seen[name] += 1
            cast = "::varchar" if _NOT_IN_POLARS.search(str(kind)) else ""
            columns.append(f"#{position}{cast} as {name_sql(name if seen[name] == 1 else f'{name}_{seen[name]}')}")
        return pl.DataFrame(rows.project(", ".join(columns)))
    except (duckdb.Error, pl.exceptions.ComputeError) as problem:
        if missing := re.search(r'Table with name "?([^\s"]+)"? does not exist', str(problem)):
            tables = store.texts("select table_name from information_schema.tables")
            raise MortframeError(
                f"There is no table or view '{missing[1]}'. {suggestion(missing[1], tables)} "
                "An indicator gets its view when it is first computed."
            ) from None
        raise MortframeError(str(problem)) from None
