"""Opening the warehouse file: for reading, or for one transaction."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from mortframe.model.errors import MortframeError
from mortframe.warehouse.schema import latest_version, migrate, stored_version
from mortframe.warehouse.store import Store

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",  # so that DuckDB 1.x clients can open the file
    "autoinstall_known_extensions": False,  # DuckDB would otherwise use the network
    "autoload_known_extensions": False,
    "python_enable_replacements": False,  # or a query could name this package's Python variables
}

_MOST_THREADS = 4


def _explain(path: Path | str, problem: Exception) -> MortframeError:
    text = str(problem).splitlines()[0]
    if "lock" in text.lower().split() or "different configuration" in text or "being used by another" in text:
        return MortframeError(f"{path} is locked: another program has it open. Close it there and try again.")
    return MortframeError(f"{path} could not be read or written, and keeps its last good state. {text}")


@contextmanager
def _connected(path: Path | str, read_only: bool) -> Iterator[Store]:
    name, config = path, dict(_CONFIG)
    if isinstance(path, Path):  # the prefix keeps DuckDB from reading anything into the name, such as .csv or md:
        name, config["temp_directory"] = f"duckdb:{path.absolute()}", f"{path.absolute()}.tmp"
    try:
        with duckdb.connect(name, read_only, config) as connection:
            connection.execute("set enable_progress_bar = false")
            yield Store(connection)
    except (duckdb.OperationalError, duckdb.FatalException) as problem:
        raise _explain(path, problem) from problem


@contextmanager
def _transaction(path: Path | str, version: int) -> Iterator[Store]:
    with _connected(path, read_only=False) as store:
        # DuckDB would keep all that it reads and writes in memory, up to most of the machine's. Past a limit it spills.
        store.run(f"set threads = {min(os.cpu_count() or 1, _MOST_THREADS)}; set memory_limit = '1GB'")
        store.run("begin")  # closing the connection rolls back whatever was not committed
        if version < latest_version():
            migrate(store, version)
        yield store
        store.run("commit")


def _version(path: Path, store: Store) -> int:
    version = stored_version(store)
    if version is None:
        raise MortframeError(f"{path} is a DuckDB database, but not a mortframe warehouse. Name another with --db.")
    if version > latest_version():
        raise MortframeError(
            f"{path} was written by a newer release of mortframe (format {version}; this one knows "
            f"{latest_version()}). Upgrade mortframe to open it."
        )
    return version


def _absent(path: Path) -> MortframeError:
    return MortframeError(f"There is no warehouse at {path}. Start with `mortframe demo` or `mortframe load FILE`.")


def exists(path: Path) -> bool:
    """Whether there is a database at `path`. Anything else that is there is an error."""
    try:
        with path.open("rb") as stream:
            if stream.read(12)[8:] == b"DUCK":
                return True
    except FileNotFoundError:
        return False
    except OSError as problem:
        raise MortframeError(f"{path} cannot be opened as a warehouse: {problem.strerror}.") from None
    raise MortframeError(f"{path} is not a mortframe warehouse. Name another file with --db.")


@contextmanager
def reading(path: Path) -> Iterator[Store]:
    """The warehouse, read-only. One in an older format is migrated first."""
    if not exists(path):
        raise _absent(path)
    with _connected(path, read_only=True) as store:
        version = _version(path, store)
        if version == latest_version():
            yield store
            return
    with _transaction(path, version):
        pass
    with _connected(path, read_only=True) as store:
        yield store


@contextmanager
def writing(path: Path, create: bool = True) -> Iterator[Store]:
    """One transaction. A new warehouse appears only once its first transaction is complete."""
    if exists(path):
        with _connected(path, read_only=True) as store:
            version = _version(path, store)
        with _transaction(path, version) as store:
            yield store
        return
    if not create:
        raise _absent(path)
    try:
        folder = tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.")
    except OSError as problem:
        raise MortframeError(f"{path} cannot be made: {problem.strerror}.") from None
    with folder:
        draft = Path(folder.name, "new.duckdb")
        with _transaction(draft, 0) as store:
            yield store
            store.run("commit; checkpoint; begin")
        if os.path.lexists(path):
            raise MortframeError(f"Another program made {path} in the meantime. Try again.")
        draft.rename(path)


@contextmanager
def scratch() -> Iterator[Store]:
    """An empty warehouse in memory."""
    with _transaction(":memory:", 0) as store:
        yield store
