"""Migrations, fixed views and comments, from the package `mortframe_sql`."""

import tomllib
from importlib import resources

from mortframe.warehouse import format_version
from mortframe.warehouse.store import Store, name_sql, text_sql


def migrate(store: Store, version: int) -> None:
    """Run the migrations after `version`, and make the fixed views anew. A change to a view needs a migration too."""
    for file, script in format_version.scripts("migrations"):
        number, _, name = file.partition("_")
        if int(number) > version:
            store.run(script)
            store.insert("migrations", [{"version": int(number), "name": name, "applied_at": store.now}])
    for _, script in format_version.scripts("views"):
        store.run(script)
    comment_shared_columns(store)


def comment_shared_columns(store: Store, only: str | None = None) -> None:
    """Give each column that has no comment of its own the one that `columns.toml` has for its name.

    A data view's columns have the comments of the table behind it.
    """
    shared = tomllib.loads((resources.files("mortframe_sql") / "columns.toml").read_text(encoding="utf-8"))
    bare = store.frame(
        """with columns as materialized (from duckdb_columns() where not internal)
           select c.table_name, c.column_name, behind.comment from columns c
           left join columns behind
               on behind.table_name = 'stored_' || c.table_name and behind.column_name = c.column_name
           where c.comment is null and c.table_name = coalesce($only, c.table_name)""",
        only=only,
    )
    statements = [
        f"comment on column {name_sql(table)}.{name_sql(column)} is {text_sql(comment)}"
        for table, column, inherited in bare.iter_rows()
        if (comment := inherited or shared.get(column))
    ]
    if statements:
        store.run(";".join(statements))
