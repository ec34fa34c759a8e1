"""The whole pipeline, for tables that no publisher's source knows."""

from collections.abc import Iterator, Sequence

import polars as pl

from mortframe.model.errors import listing
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.model.rows import Rows
from mortframe.reading.counts import read_counts
from mortframe.reading.layout import Layout, find_layout
from mortframe.reading.recognition import is_data
from mortframe.reading.records import count_records
from mortframe.reading.table import Table, tables
from mortframe.reading.titles import read_context


def _tables(file: File, options: LoadOptions, notes: Notes) -> list[Table]:
    """The sheets that were named; else the only one with data, or all if only their sexes or periods differ."""
    found = list(tables(file, options, notes))
    present = [table for table in found if table]
    if not present or (options.sheet and len(present) < len(found)):
        raise file.error("it holds no table: no row of names with rows of data below it was found.")
    data = present if options.sheet or len(found) == 1 else [table for table in present if is_data(table)] or present
    contexts = {(context.sex, context.period) for context in map(read_context, data)}
    if not options.sheet and (len(contexts) < len(data) or len({tuple(table.columns) for table in data}) > 1):
        names = [table.sheet.name for table in data]
        raise file.error(f"several sheets hold tables: {listing(names, 30)}. Choose, as in --sheet '{names[0]}'.")
    if len(data) < len(found):
        notes.add(
            "Only the sheets that hold data were read",
            detail=f"{listing((t.sheet.name for t in data), 4)} of {file.name}",
        )
    return data


def _ignored(layouts: Sequence[Layout]) -> list[str]:
    return list(dict.fromkeys(name for layout in layouts for name in layout.ignored))


def _count_rows(file: File, layouts: Sequence[Layout]) -> Iterator[Rows]:
    """A workbook's sheets go together, so that one of totals is checked against the others."""
    frames: dict[str, list[pl.DataFrame]] = {}
    for layout in layouts:
        for table, frame in read_counts(layout):
            frames.setdefault(table, []).append(frame)
    for table, parts in frames.items():
        if len({"cumulative_deaths" in part.columns for part in parts}) > 1:
            raise file.error("some sheets have counts and some have running totals. Load them one at a time.")
        yield Rows(table, pl.concat(parts, how="diagonal"), [file], dataset=file.stem, ignored=_ignored(layouts))


def read_rows(files: Sequence[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """The rows of any tables, in datasets named after their files. Records are added up over all the files."""
    if not options.records:
        for file in files:
            yield from _count_rows(file, [find_layout(table) for table in _tables(file, options, notes)])
        return
    if len(files) > 1:
        distinct = list({file.sha256: file for file in reversed(files)}.values())[::-1]
        for file in (file for file in files if file not in distinct):
            notes.add("A copy of another file of records was passed over", detail=file.name)
        files = sorted(distinct, key=files.index)
        notes.add("The records of all files were added up in one dataset")
    layouts = (find_layout(table) for file in files for table in _tables(file, options, notes))
    frame, ignored = count_records(layouts, notes)
    yield Rows("deaths", frame, files, dataset=files[0].stem, sparse=True, ignored=ignored)
