"""The texts that speak of all the numbers of a table: its titles, headers, notes and columns of one value."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from mortframe.reading.body import is_remark
from mortframe.reading.checks.column_checks import unused_cells
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS
from mortframe.reading.labels.vocabulary import squeezed
from mortframe.reading.layout.apply import Part
from mortframe.reading.table import is_small, sample

TITLE, HEADER, CONSTANT = "title", "header", "constant"
ASIDE = "aside"
"""A note, or the name of a column of times. It may give a unit or the kind of year."""
SOME_ROWS = "some rows"
"""One of a few values of an unused column. It may give a unit or say what the numbers are."""
MOST_HEADERS = 60
_NOTED_BYTES = 2**22  # larger text files are written for programs, and have no notes


class Text(NamedTuple):
    """A text that speaks of all the numbers, or of all in a column. `kind` is where it stands."""

    text: str
    kind: str
    line: int | None = None
    column: str | None = None


def _notes_below(part: Part) -> Iterator[Text]:
    """The first rows below the table, if the layout does not say where it ends."""
    sheet = part.pages[-1].table.sheet
    if (
        part.cells
        and (not sheet.separator or sheet.file.path.stat().st_size < _NOTED_BYTES)
        and is_small(sheet)
        and not (part.block.until or part.block.options.records)
        and len(rows := sample(part.pages[-1].table))
    ):
        width = range(min(len(part.pages[-1].table.columns), 2))
        for frame in islice(sheet.batches(rows["line"][-1] + 1, width), 1):
            for line, *cells in frame.head(12).iter_rows():
                yield Text(" ".join(filter(None, cells)), ASIDE, line)


def texts_of(part: Part) -> Iterator[Text]:
    """All of them, the titles first."""
    table = part.pages[0].table
    yield Text(table.sheet.name or "", TITLE)
    for page in part.pages:
        for line in page.table.sheet.head:
            if line.number >= page.table.header.rows[0].number:
                break
            text = " ".join(dict.fromkeys(line.filled.values())).lstrip("# ")
            yield Text(text, ASIDE if is_remark(text, table.vocabulary) else TITLE, line.number)
    yield from _notes_below(part)
    if 0 in part.pages[0].labelling:
        yield from (
            Text(text, TITLE, table.header.rows[0].number) for text in table.header.corner if len(text.split()) > 1
        )
    for index in (index for name in TIME_FIELDS for index in part.pages[0].keys.get(name, ())):
        yield Text(table.columns[index], ASIDE, table.header.rows[-1].number, table.columns[index])
    names = table.header.rows[-1].number
    for each in part.pages[0].values[:MOST_HEADERS]:
        if not each.scale and TABLE_OF.get(each.measure) != "life_tables":
            yield Text(table.columns[each.index], HEADER, names, table.columns[each.index])
    for name, cells in unused_cells(part):
        if cells.head(100).n_unique() < 5 and len(labels := cells.drop_nulls().unique(maintain_order=True)) < 5:
            whole = len(labels) == 1 and 20 * cells.null_count() <= len(cells)
            yield from (Text(label, CONSTANT if whole else SOME_ROWS, column=name) for label in labels)
            if squeezed(name) in ("unitmult", "powercodecode") and set(labels) - {"0"}:  # SDMX's power of ten
                yield Text(f"{name} is {labels.max()!s}, as for thousands", ASIDE, column=name)
    read = {index for columns in part.pages[0].keys.values() for index in columns}
    for index, kept in part.pages[0].where.items():
        if len(kept) == 1 and index not in read:
            yield Text(kept[0], CONSTANT, column=table.columns[index])
