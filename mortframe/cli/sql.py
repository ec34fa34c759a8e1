"""`mortframe sql`."""

import sys
from pathlib import Path

import click

from mortframe.cli.context import Settings, format_option


@click.command("sql")
@click.argument("query", default="-")
@format_option
@click.pass_obj
def command(settings: Settings, query: str, style: str) -> None:
    """Query the warehouse, read-only.

    QUERY is SQL, or the name of a .sql file. With - or nothing it is read from standard input.

    \b
    Example:
      mortframe sql "select place, sex, pll from pll"
      mortframe sql ranking.sql --format csv
    """
    from mortframe.cli.printing import print_frame
    from mortframe.reading import decode

    if query == "-":
        if sys.stdin.isatty():
            raise click.UsageError("Give a query, a .sql file, or a query on standard input.")
        query = decode(sys.stdin.buffer.read())
    elif "\n" not in query and len(query) < 250 and (query.lower().endswith(".sql") or Path(query).is_file()):
        query = decode(Path(query).read_bytes())
    with settings.warehouse() as warehouse:
        rows = warehouse.sql(query)
    print_frame(rows, style)
