"""Files in: recognise, read, normalise, and merge with what is stored."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from mortframe.model.errors import MortframeError, UsageError, listing
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Note, Notes
from mortframe.model.places import describe_place
from mortframe.model.rows import Rows
from mortframe.model.source import Source
from mortframe.transforms.cells import for_storage
from mortframe.transforms.normalise import normalise
from mortframe.transforms.overlaps import against_stored
from mortframe.warehouse import catalogue, datasets
from mortframe.warehouse.store import Store
from mortframe.workflows.plugins import Plugins, Registered
from mortframe.workflows.progress import Progress, silent


@dataclass(frozen=True)
class Load:
    """A request to load: which reader, into which dataset, and what the user said about the files."""

    source: str | None = None
    name: str | None = None
    options: LoadOptions = field(default_factory=LoadOptions)
    credit: str | None = None
    """Takes the place of the source's credit."""


@dataclass(frozen=True)
class Loaded:
    """What a load understood."""

    contents: pl.DataFrame
    """One row for each dataset and table: its rows, places, sexes, ages, periods, and causes with their totals."""
    ignored: dict[str, list[str]]
    """The columns that were not used, by file."""
    notes: list[Note]


def _recognises(source: Registered[Source], file: File, notes: Notes) -> bool:
    try:
        with source.blamed():
            return source.item.recognise(file)
    except MortframeError as problem:
        if problem.__cause__:  # a fault in the plugin, and not a file that it cannot read
            notes.add("A source failed while looking at a file", detail=str(problem))
        return False


def _by_source(plugins: Plugins, files: Sequence[File], forced: str | None, notes: Notes) -> dict[str, list[File]]:
    sources = [plugins.get(Source, forced)] if forced else sorted(plugins.every(Source), key=lambda s: s.item.fallback)
    claimed: dict[str, list[File]] = {}
    for file in files:
        insists = (s for s in sources if (file.named and (forced or s.item.fallback)) or _recognises(s, file, notes))
        if source := next(insists, None):
            claimed.setdefault(source.item.name, []).append(file)
        elif file.named:
            raise file.error("no source recognises it. Name one with --source.")
        else:
            notes.add("Files that no source recognises were passed over", detail=file.name)
    if not claimed:
        raise MortframeError(
            f"No source recognises any of these files: {listing(file.name for file in files)}. "
            "Name one of them by itself to see why."
        )
    return claimed


def _read(source: Registered[Source], files: list[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    if refused := sorted(options.given().keys() - {"through", *source.item.accepts}):
        raise UsageError(
            f"{files[0].name} is read by the source '{source.item.name}', which does not take "
            f"--{refused[0].replace('_', '-')}. Leave it out, or choose another reader with --source."
        )
    with source.blamed():
        for rows in source.item.read(files, options, notes):
            if not isinstance(rows, Rows) or not rows.files:
                raise TypeError("`read` must give Rows, each with its files")
            if len(rows.frame):
                yield rows


def _file_rows(source: Registered[Source], rows: Rows, dataset: str, request: Load) -> list[dict[str, object]]:
    shared = {
        "dataset": dataset,
        "source": source.item.name,
        "source_version": source.version,
        "credit": request.credit or source.item.credit,
        "options": json.dumps(request.options.given(), default=str, ensure_ascii=False),
        "sparse": rows.sparse,
    }
    records = []
    for file in rows.files:
        digest = hashlib.sha256(repr((dataset, file.name, file.sha256, shared["options"])).encode()).hexdigest()
        own = {
            "file": file.name,
            "sha256": file.sha256,
            "bytes": file.path.stat().st_size,
            "modified_at": file.modified,
        }
        records.append({"file_id": int(digest[:13], 16), **shared, **own})
    return records


def _store(store: Store, source: Registered[Source], rows: Rows, dataset: str, request: Load, notes: Notes) -> None:
    with source.blamed():
        frame = normalise(rows, request.options.through, lambda: datasets.running_totals(store, dataset), notes)
    places = frame["place"].unique().to_list()
    frame, beaten = against_stored(rows, frame, datasets.stored_blocks(store, rows.table, dataset, places), notes)
    datasets.delete_blocks(store, rows.table, dataset, beaten)

    files = _file_rows(source, rows, dataset, request)
    datasets.put_files(store, files)
    file_id = pl.lit(pl.Series([file["file_id"] for file in files])).gather(pl.col("file"))
    frame = frame.with_columns(dataset=pl.lit(dataset), file_id=pl.coalesce("^file_id$", file_id))
    store.insert(rows.table, for_storage(frame, rows.table))
    datasets.put_places(store, (describe_place(place, rows.place_names.get(place)) for place in places))


def load(store: Store, plugins: Plugins, files: Sequence[File], request: Load, progress: Progress = silent) -> Loaded:
    """Read files into datasets, within the caller's transaction."""
    shown, ignored, kept = Notes(), dict[str, list[str]](), dict[str, Notes]()
    seen: set[str] = set()
    for name, claimed in _by_source(plugins, files, request.source, shown).items():
        source, notes, filled = plugins.get(Source, name), Notes(), set[str]()
        progress(f"Reading {name}", len(seen), len(files))
        for rows in _read(source, claimed, request.options, notes):
            dataset = request.name or rows.dataset or name
            kept.setdefault(dataset, Notes()).extend(notes.take())
            _store(store, source, rows, dataset, request, kept[dataset])
            filled.add(dataset)
            seen |= {file.name for file in rows.files}
            if rows.ignored:
                ignored[rows.files[0].name] = list(rows.ignored)
            progress(f"Reading {name}", len(seen), len(files))
        for dataset in filled:
            kept[dataset].extend(notes)
        shown.extend(notes)
    for dataset, notes in kept.items():
        datasets.put_notes(store, notes, dataset=dataset)
        datasets.seal(store, dataset)
        shown.extend(notes)
    contents = catalogue.contents(store, just_loaded=True)
    if contents.is_empty() and not set(kept) & set(store.texts("select dataset from files")):
        why = " ".join(map(str, shown))
        raise MortframeError(f"There is nothing to store in {listing(file.name for file in files)}. {why}".strip())
    return Loaded(contents, ignored, list(shown))
