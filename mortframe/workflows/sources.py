"""Which source reads each file, and the rows that it gives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from mortframe.model.errors import MortframeError, UsageError, listing
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.model.places import as_stored, resolve_places
from mortframe.model.registered import Registered
from mortframe.model.rows import ROW_COLUMNS, Rows
from mortframe.model.source import Source
from mortframe.reading import READING_OPTIONS
from mortframe.reading.checks.option_checks import warn_of_idle
from mortframe.reading.checks.row_checks import CHECKED_ROWS, allowed, check_rows
from mortframe.reading.labels.place_labels import is_iso
from mortframe.reading.layout.catalogue import DRAFT
from mortframe.workflows.plugins import Plugins

_OF_THE_CORE = {"through", "allow"}


def _recognises(source: Registered[Source], file: File, notes: Notes) -> bool:
    try:
        with source.running():
            return source.item.recognise(file)
    except MortframeError as problem:
        if problem.__cause__:  # a fault in the plugin, and not a file that it cannot read
            notes.add("A source failed while looking at a file", detail=str(problem))
        return False


def with_catalogue(options: LoadOptions, plugins: Plugins) -> LoadOptions:
    """The options as sources get them."""
    return replace(options, catalogue=plugins.catalogue())


def _refused(source: Source, options: LoadOptions) -> set[str]:
    """The options that a source does not take. One that names none takes those that `open_table` honours."""
    given = options.given().keys() - ({"layout"} if options.layout == DRAFT else set())
    return given - {*_OF_THE_CORE, *(source.accepts or READING_OPTIONS)}


def _flag(options: set[str]) -> str:
    return f"--{min(options).replace('_', '-')}"


def by_source(
    plugins: Plugins, files: Sequence[File], forced: str | None, notes: Notes, options: LoadOptions
) -> dict[str, list[File]]:
    """The files that each source takes. With a layout, all go to the one that takes layouts."""
    sources = [plugins.get(Source, forced)] if forced else sorted(plugins.every(Source), key=lambda s: s.item.fallback)
    general = next((each for each in sources if "layout" in each.item.accepts), None)
    if general and options.layout not in (None, DRAFT):
        return {general.item.name: list(files)}
    claimed: dict[str, list[File]] = {}
    for file in files:
        insists = (s for s in sources if (file.named and (forced or s.item.fallback)) or _recognises(s, file, notes))
        if source := next(insists, None):
            if general and source.item.gives_way and (refused := _refused(source.item, options)):
                message = (
                    f"The source '{source.item.name}' does not take {_flag(refused)}, so a layout was drafted for its "
                    "file"
                )
                notes.add(message, detail=file.name, code="general-reader")
                source = general
            claimed.setdefault(source.item.name, []).append(file)
        elif file.named:
            raise file.error("no source recognises it. Name one with --source.")
        else:
            notes.add("Files that no source recognises were skipped", detail=file.name)
    if not claimed:
        raise MortframeError(
            f"No source recognises any of these files: {listing(file.name for file in files)}. "
            "Name one of them by itself to see why."
        )
    return claimed


def _refusal(source: Source, file: File, options: set[str]) -> UsageError:
    return UsageError(
        f"{file.name} is read by the source '{source.name}', which does not take "
        f"{_flag(options)}. Leave it out, or choose another reader with --source."
    )


def _with_places(rows: Rows, options: LoadOptions) -> Rows:
    """With codes for its places, unless the source has resolved or named any itself."""
    if rows.place_names or rows.frame.schema.get("place") != pl.String:
        return rows
    places = rows.frame["place"].drop_nulls().unique(maintain_order=True).to_list()
    if any(map(is_iso, places)):
        return rows
    try:
        found = resolve_places(places, options.within)
    except MortframeError:  # a place is matched for certain, or keeps its name
        return rows
    return replace(rows, frame=rows.frame.with_columns(pl.col("place").replace(found)))


def _warn_of_spare_columns(source: Source, rows: Rows, notes: Notes) -> None:
    if spare := [name for name in rows.frame.columns if name not in ROW_COLUMNS]:
        message = f"The source '{source.name}' gave columns that mortframe does not know, and they were not stored"
        notes.warn("unknown-columns", message, remedy="`Rows` lists the names to use.", detail=listing(spare))


def _checked(source: Registered[Source], read: Iterable[Rows], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """A publisher's rows, treated as those of a layout are."""
    beside: dict[str, dict[str, pl.DataFrame]] = {}
    for rows in read:
        if not getattr(source.item.read, "__module__", "").startswith("mortframe_sources."):  # these are tested
            _warn_of_spare_columns(source.item, rows, notes)
            rows = _with_places(rows, options)
        name = rows.files[0].name
        beside = {name: beside.get(name, {}) | {rows.table: rows.frame}}
        if doubts := allowed(check_rows(name, beside[name]), options, notes):
            raise MortframeError("\n".join(str(replace(each, advice=())) for each in doubts))
        beside = {name: {table: frame.head(CHECKED_ROWS).rechunk() for table, frame in beside[name].items()}}
        yield rows
    warn_of_idle(options if "open_table" in options.heeded else replace(options, recode={}), notes, conditional=())


def _given(source: Source, files: list[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    for rows in source.read(files, options, notes):
        if not isinstance(rows, Rows) or not rows.files:
            raise TypeError("`read` must give Rows, each with its files")
        if len(rows.frame):
            yield rows


def rows_from(source: Registered[Source], files: list[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """What a source reads from its files."""
    if refused := _refused(source.item, options):
        raise _refusal(source.item, files[0], refused)
    options = replace(options, heeded=set())
    with source.running():
        read = _given(source.item, files, options, notes)
        yield from read if "layout" in source.item.accepts else _checked(source, read, options, notes)
    unheeded = options.given().keys() & set(READING_OPTIONS) - set(source.item.accepts)
    if unheeded and "open_table" not in options.heeded:
        raise _refusal(source.item, files[0], unheeded)


def with_stored_places(rows: Rows, stored: Iterable[str]) -> Rows:
    """With each place as its dataset holds it already, where one is a name and the other that name's code."""
    if not (stored := list(stored)) or rows.frame.schema.get("place") != pl.String:
        return rows
    same = as_stored(rows.frame["place"].drop_nulls().unique().to_list(), stored)
    return replace(rows, frame=rows.frame.with_columns(pl.col("place").replace(same))) if same else rows
