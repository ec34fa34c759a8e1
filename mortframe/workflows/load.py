"""Files in: read them, normalise their rows, and merge those with what is stored."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial

import polars as pl

from mortframe.display.contents import load_sentences
from mortframe.display.notebook import contents_tables, html
from mortframe.model.background import map_in_background
from mortframe.model.causes import ALL
from mortframe.model.errors import MortframeError, UsageError, listing
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import WARNING, Note, Notes, refuse_warnings
from mortframe.model.places import describe_place
from mortframe.model.progress import Progress, silent
from mortframe.model.registered import Registered
from mortframe.model.rows import Rows
from mortframe.model.source import Source
from mortframe.reading.checks.option_checks import IDLE
from mortframe.transforms.normalise import normalise
from mortframe.warehouse import datasets, inventory, load_history
from mortframe.warehouse.store import Store
from mortframe.workflows.edition import Edition, make_again, set_aside
from mortframe.workflows.plugins import Plugins
from mortframe.workflows.sources import by_source, rows_from, with_catalogue, with_stored_places

_CHANGES = {"dataset": pl.String, "cause": pl.String, "before": pl.Float64, "after": pl.Float64}


@dataclass(frozen=True)
class Load:
    """A request to load: which reader, into which dataset, and what the user said about the files."""

    source: str | None = None
    name: str | None = None
    options: LoadOptions = field(default_factory=LoadOptions)
    credit: str | None = None
    """Takes the place of the source's credit."""
    strict: bool = False
    """Whether a warning refuses the load."""
    edition: date | None = None
    """When the figures were published. Default: today."""
    whole: bool = False
    """Whether the files are all of the dataset, so that rows which they lack are replaced too."""


@dataclass(frozen=True)
class Loaded:
    """What a load understood."""

    contents: pl.DataFrame
    """One row for each dataset and table: its rows, places, sexes, ages, periods, and causes with their totals."""
    ignored: dict[str, list[str]]
    """The columns that were not used, by file."""
    notes: list[Note]
    changes: pl.DataFrame
    """For each dataset that had rows, its deaths `before` and `after`: of all causes, and each `cause` that moved."""

    @property
    def warnings(self) -> list[Note]:
        """Those of the notes that say that the stored figures may be materially wrong."""
        return [note for note in self.notes if note.level == WARNING]

    def _repr_html_(self) -> str:
        return html([*contents_tables(self.contents), *load_sentences(self.changes, self.ignored)], self.notes)


def day_of(option: str, given: object) -> date | None:
    """The day that an option names, if it was given."""
    try:
        return None if given is None else date.fromisoformat(str(given).partition(" ")[0])
    except ValueError:
        raise UsageError(f"--{option} must be a day such as 2020-04-17, not '{given}'.") from None


def _file_rows(source: Registered[Source], rows: Rows, dataset: str, request: Load) -> list[dict[str, object]]:
    shared = {
        "dataset": dataset,
        "source": source.item.name,
        "source_version": source.version,
        "credit": request.credit or rows.credit or source.item.credit,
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


@dataclass(frozen=True)
class _Piece:
    """Rows that are stored while their source reads on. Nothing in it changes with what the source does next."""

    source: Registered[Source]
    dataset: str
    rows: Rows
    files: list[dict[str, object]]
    notes: Notes

    @classmethod
    def of(cls, source: Registered[Source], rows: Rows, request: Load, notes: Notes) -> "_Piece":
        dataset = request.name or rows.dataset or source.item.name
        rows = replace(rows, frame=rows.frame.clone(), files=list(rows.files), place_names=dict(rows.place_names))
        return cls(source, dataset, rows, _file_rows(source, rows, dataset, request), notes.take())


class _Target:
    """A dataset while it is loaded into. Its later editions are set aside meanwhile."""

    def __init__(self, store: Store, dataset: str, request: Load) -> None:
        self.store, self.dataset, self.request = store, dataset, request
        self._earlier = load_history.entries(store, dataset)
        self._before = datasets.deaths_by_cause(store, dataset) if self._earlier else {}
        self._places = set[str]().union(*datasets.stored_places(store, dataset).values() if self._earlier else ())
        self._described = set[str]()
        day = request.edition or max([date.today(), *(entry.edition for entry in self._earlier)])
        self._later = set_aside(store, [entry for entry in self._earlier if entry.edition > day])
        self.edition = Edition.begin(
            store, load_history.Entry(dataset, 0, day, store.now, request.whole, reversible=True)
        )
        self.notes = self.edition.notes
        self._partial = defaultdict[object, set[str]](set)

    def add(self, piece: _Piece) -> None:
        """Normalise a source's rows, and merge them with the stored ones."""
        self.notes.extend(piece.notes)
        rows, files = with_stored_places(piece.rows, sorted(self._places)), piece.files
        stored_totals = partial(datasets.running_totals, self.store, self.dataset)
        with piece.source.running():
            frame, no_total = normalise(rows, self.request.options.through, stored_totals, self.notes)
        for file in files:  # one file may give rows more than once
            self._partial[file["file_id"]].update(no_total)
            file["partial"] = ";".join(sorted(self._partial[file["file_id"]]))
        datasets.put_files(self.store, files)
        file_id = pl.lit(pl.Series([file["file_id"] for file in files])).gather(pl.col("file"))
        origin = {"sparse": pl.lit(rows.sparse), "partial": pl.lit(";".join(no_total))}
        self.edition.add(rows.table, frame.with_columns(file_id=pl.coalesce("^file_id$", file_id), **origin))
        if new := [place for place in frame["place"].unique() if place not in self._described]:
            datasets.put_places(self.store, (describe_place(place, rows.place_names.get(place)) for place in new))
            self._described.update(new)

    def close(self) -> list[tuple[str, str, float, float]]:
        """Put the later editions back, and give the deaths before and after if the dataset had rows."""
        entry = self.edition.entry
        if self._earlier and not self.request.edition and not load_history.changed_rows(self.store, entry):
            load_history.redate(self.store, entry, self._earlier[-1].edition)  # the same figures are no new edition
        if self._later:
            self.notes.add("Later editions are stored, and their figures stay the latest", code="earlier-edition")
        make_again(self.store, self._later, self.notes)
        datasets.put_notes(self.store, self.notes, dataset=self.dataset)
        datasets.finish_change(self.store, self.dataset)
        if not self._earlier:
            return []
        before, after = self._before, datasets.deaths_by_cause(self.store, self.dataset)
        causes = sorted(before | after, key=lambda cause: (cause != ALL, cause))
        moved = [each for each in causes if each == ALL or abs(before.get(each, 0) - after.get(each, 0)) > 1e-6]
        return [(self.dataset, cause, before.get(cause, 0), after.get(cause, 0)) for cause in moved or causes[:1]]


def _reach(contents: pl.DataFrame, day: date) -> bool:
    """Whether the periods of some counts go on until a day."""
    counts = contents.filter(pl.col("table").is_in(["deaths", "exposures"]))
    return counts.is_empty() or any(period["end"] > day for periods in counts["periods"] for period in periods)


def load(store: Store, plugins: Plugins, files: Sequence[File], request: Load, progress: Progress = silent) -> Loaded:
    """Read files into datasets, within the caller's transaction."""
    if request.edition and request.edition > date.today() + timedelta(1):
        raise UsageError(f"The edition {request.edition} lies in the future.")
    shown, ignored, targets = Notes(), dict[str, list[str]](), dict[str, _Target]()
    seen, tables = set[str](), set[str]()

    def stored(piece: _Piece) -> _Piece:
        if piece.dataset not in targets:
            targets[piece.dataset] = _Target(store, piece.dataset, request)
        targets[piece.dataset].add(piece)
        return piece

    for name, claimed in by_source(plugins, files, request.source, shown, request.options).items():
        source, notes, filled = plugins.get(Source, name), Notes(), set[str]()
        progress(f"Reading {name}", len(seen), len(files))
        read = rows_from(source, claimed, with_catalogue(request.options, plugins), notes)
        with closing(map_in_background(stored, (_Piece.of(source, rows, request, notes) for rows in read))) as pieces:
            for piece in pieces:
                filled.add(piece.dataset)
                tables.add(piece.rows.table)
                seen |= {file.name for file in piece.rows.files}
                if piece.rows.ignored:
                    ignored[piece.rows.files[0].name] = list(piece.rows.ignored)
                progress(f"Reading {name}", len(seen), len(files))
        for dataset in filled:
            targets[dataset].notes.extend(notes)
        shown.extend(notes)
    for target in targets.values():
        target.edition.finish()
    contents = inventory.contents(store, just_loaded=tables)
    if request.options.through and not _reach(contents, request.options.through):
        shown.record(IDLE, detail=f"--through {request.options.through}, which is after the last period")
    changes = [row for target in targets.values() for row in target.close()]
    shown.extend(note for target in targets.values() for note in target.notes)
    if request.strict:
        refuse_warnings(shown)
    if contents.is_empty() and not set(targets) & set(store.texts("select dataset from files where in_use")):
        why = " ".join(map(str, shown))
        raise MortframeError(f"There is nothing to store in {listing(file.name for file in files)}. {why}".strip())
    return Loaded(contents, ignored, list(shown), pl.DataFrame(changes, _CHANGES, orient="row"))
