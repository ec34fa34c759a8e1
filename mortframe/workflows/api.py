"""The Python interface: the commands, by the same names."""

import os
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, Self

import polars as pl

from mortframe.model.errors import UsageError
from mortframe.model.files import File
from mortframe.reading.archives import unpacked
from mortframe.warehouse import connection
from mortframe.warehouse.query import query
from mortframe.workflows.load import Load, Loaded, load
from mortframe.workflows.load_arguments import load_options
from mortframe.workflows.plugins import Plugins
from mortframe.workflows.progress import Progress, silent


class Warehouse:
    """A warehouse file and its plugins. The file is open only during a call, so other programs can use it between."""

    def __init__(self, path: Path, plugins: Plugins, progress: Progress = silent) -> None:
        self.path = path
        self._plugins = plugins
        self._progress = progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to close."""

    def load(
        self,
        *paths: str | Path | pl.DataFrame,
        source: str | None = None,
        name: str | None = None,
        dry_run: bool = False,
        **options: Any,
    ) -> Loaded:
        """Read files, folders, archives or data frames into a dataset, all or nothing.

        `name` is the command's `--as`. The other options have the command's names, with `_` for `-`; `map`, `set`,
        `where` and `recode` take dictionaries.
        """
        if not paths:
            raise UsageError("Name at least one file to load.")
        request = Load(source, name, load_options(options))
        with tempfile.TemporaryDirectory() as folder:
            inputs = [_as_file(each, Path(folder, f"{i}.parquet")) for i, each in enumerate(paths)]
            with unpacked(inputs) as files, connection.scratch() if dry_run else connection.writing(self.path) as store:
                return load(store, self._plugins, files, request, self._progress)

    def sql(self, text: str) -> pl.DataFrame:
        """Run a read-only query."""
        with connection.reading(self.path) as store:
            return query(store, text)


def _as_file(given: Any, spare: Path) -> str | Path | File:
    if isinstance(given, str | Path):
        return given
    pl.DataFrame(given).write_parquet(spare)
    return File(spare, "frame.parquet")


def connect(
    path: str | Path | None = None,
    *,
    plugins: Iterable[object] = (),
    without: Collection[str] = (),
    progress: Progress = silent,
) -> Warehouse:
    """The warehouse at `path`, or `$MORTFRAME_DB`, or `./mortframe.duckdb`. The first load makes the file.

    `plugins` adds plugin files, modules or objects to the installed ones, and `without` switches some off by name.
    `progress(task, done, total)` is called during long work.
    """
    file = Path(path or os.environ.get("MORTFRAME_DB") or "mortframe.duckdb").expanduser()
    return Warehouse(file, Plugins(plugins, without), progress)
