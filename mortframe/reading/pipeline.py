"""One file, from the choice of its layout to its checked rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import PurePosixPath

import polars as pl

from mortframe.model.errors import MortframeError, UsageError, listing
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.reading.checks import check_part
from mortframe.reading.checks.row_checks import allowed, check_rows
from mortframe.reading.doubts import Advice, Doubt, DoubtError, Doubts, MisfitError
from mortframe.reading.drafting.draft import draft_block
from mortframe.reading.drafting.recognition import data_sheets
from mortframe.reading.formats import chosen_sheets, open_book, sheet_names
from mortframe.reading.formats.sheets import Sheet
from mortframe.reading.layout.apply import Part, apply
from mortframe.reading.layout.catalogue import DRAFT, form_of, named_layout, unmatched
from mortframe.reading.layout.model import Block, Layout
from mortframe.reading.layout.overruling import overruled
from mortframe.reading.layout.toml import read_layout
from mortframe.reading.layout.wildcards import escaped, finds
from mortframe.reading.options import merged
from mortframe.reading.table import note_encoding

_MOST_TRIALS = 8
_TRIAL_BYTES = 2**26


@dataclass
class Reading:
    """What became of a file. It can be stored if it has no doubts."""

    file: File
    name: str
    """`draft`, the name in the catalogue, or the user's --layout."""
    layout: Layout = field(default_factory=Layout)
    parts: list[Part] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    fits: bool = True
    """Whether the file has all that the layout names."""

    def add(self, sheet: Sheet, index: int, doubts: Doubts) -> None:
        """Apply a block to a sheet, and check the result. `doubts` are those that its draft had."""
        block = self.layout.blocks[index]
        part = apply(sheet, block, self.notes, doubts)
        note_encoding(sheet, block.options, self.notes)
        found = [*doubts, *check_part(part), *check_rows(self.file.name, part.frames)]
        self.parts.append(part)
        self.doubts += allowed(
            (replace(each, sheet=sheet.name, block=index) for each in found), block.options, self.notes
        )

    def frames(self) -> dict[str, pl.DataFrame]:
        """The rows of each table. The sheets go together, so that one of totals is checked against the others."""
        found: dict[str, list[pl.DataFrame]] = {}
        for table, frame in (pair for part in self.parts for pair in part.frames.items()):
            found.setdefault(table, []).append(frame)
        if len({"cumulative_deaths" in frame.columns for frame in found.get("deaths", ())}) > 1:
            raise self.file.error("some sheets have counts and some have cumulative counts. Load them one at a time.")
        return {table: pl.concat(frames, how="diagonal") for table, frames in found.items()}


def _drafted(file: File, options: LoadOptions) -> Reading:
    reading, book = Reading(file, DRAFT), open_book(file, options.encoding)
    try:
        names = data_sheets(file, options, reading.notes)
    except DoubtError as raised:
        return replace(reading, doubts=[raised.doubt])
    for name in names:
        sheet, doubts, index = book[name](), Doubts(), len(reading.layout.blocks)
        try:
            block, titles = draft_block(sheet, options, reading.notes, doubts)
            block = replace(block, sheet=(escaped(name),)) if len(book) > 1 else block
            blocks, credit = (*reading.layout.blocks, block), str(sheet.declared.get("credit", ""))
            reading.layout = Layout(blocks, credit=credit, match=titles if len(names) == 1 else ())
            if block.values or block.options.records:
                reading.add(sheet, index, doubts)
                continue
        except DoubtError as raised:
            doubts.append(raised.doubt)
        reading.doubts += [replace(each, block=index) for each in doubts]
    return reading


def _sheets_of(file: File, block: Block, layout: Layout, options: LoadOptions) -> Iterator[Sheet]:
    """The sheets that a block is for, among those that the user chose."""
    if block.member and not finds(block.member, PurePosixPath(file.name).name):
        return
    book = open_book(file, block.options.encoding)
    for name in sheet_names(file, replace(options, encoding=block.options.encoding)):
        wanted = (block.sheet, () if options.sheet else block.default_sheet)
        named = not name or all(finds(patterns, name) for patterns in wanted if patterns)
        matched = named and not any(unmatched(layout, book[name]()))
        if matched and (not block.match or block is form_of(layout, book[name]())):
            yield book[name]()


def _absent(file: File, block: Block, layout: Layout, options: LoadOptions) -> MisfitError:
    """Why no sheet is the block's."""
    names = sheet_names(file, options)
    if block.member and not finds(block.member, PurePosixPath(file.name).name):
        return MisfitError(Doubt(file.name, f"the layout is for a file named '{block.member[0]}'.", key="member"))
    if not (own := [name for name in names if not (name and block.sheet) or finds(block.sheet, name)]):
        problem = f"the layout's sheet '{block.sheet[0]}' is not among {listing(names, 30)}."
        return MisfitError(Doubt(file.name, problem, key="sheet"))
    sheet = open_book(file, block.options.encoding)[own[0]]()
    absent = next(chain(unmatched(layout, sheet), unmatched(block, sheet), block.match, block.default_sheet))
    return sheet.misfit(f"no title or header is '{absent}', as the layout expects.", "match")


def _for_its_sheets(reading: Reading) -> Reading:
    """With a layout that names the sheets which were chosen, so that it reads the same with no --sheet."""
    blocks, moved = list[Block](), {}
    for index, block in enumerate(reading.layout.blocks):
        if sheets := [part.sheet.name for part in reading.parts if part.block is block]:
            moved[index] = len(blocks)
            blocks.append(replace(block, sheet=tuple(escaped(name) for name in sheets if name), default_sheet=()))
    doubts = [replace(doubt, block=moved[doubt.block]) for doubt in reading.doubts]
    return replace(reading, layout=replace(reading.layout, blocks=tuple(blocks)), doubts=doubts)


def _applied(file: File, name: str, layout: Layout, options: LoadOptions) -> Reading:
    """Every block must fit, unless it is optional or is for other sheets or members than those at hand."""
    layout = replace(layout, blocks=tuple(overruled(block, options) for block in layout.blocks))
    reading, passed = Reading(file, name, layout), list[Doubt]()
    for index, block in enumerate(layout.blocks):
        before, misfits = len(reading.parts), []
        for sheet in _sheets_of(file, block, layout, options):
            try:
                reading.add(sheet, index, Doubts())
            except MisfitError as raised:
                misfits.append(replace(raised.doubt, block=index))
        found = len(reading.parts) > before
        # Where no sheet is named, those without the header are covers and notes.
        sought = found and not (block.sheet or options.sheet)
        fatal = [
            each for each in misfits if not (each.key in ("header", "sheet", "below") and (sought or block.optional))
        ]
        if not (found or misfits):
            misfits = [replace(_absent(file, block, layout, options).doubt, block=index)]
            spare = block.optional or block.member or block.match or (options.sheet and block.sheet)
            fatal = [] if spare else misfits
        if fatal:
            return replace(reading, doubts=fatal[:1], fits=False)
        passed += misfits
    read = {part.sheet.name or "" for part in reading.parts}
    if left := [each for each in sheet_names(file, options) if each not in read] if options.sheet and read else []:
        return replace(
            reading, doubts=[Doubt(file.name, f"the layout is not for the sheet '{left[0]}'.", key="sheet")], fits=False
        )
    if not reading.parts:
        return replace(reading, doubts=passed[:1], fits=False)
    return _for_its_sheets(reading) if options.sheet else reading


def _draft_is_better(reading: Reading, options: LoadOptions) -> bool:
    """Whether a draft has no doubts where a layout has, as the file has further columns or the user has named some."""
    named = options.map or options.ignore or options.sum or options.where
    unknown = any(doubt.check == "unlisted-column" for doubt in reading.doubts)
    return bool(reading.doubts and (named or unknown)) and not _drafted(reading.file, options).doubts


def _catalogued(file: File, options: LoadOptions) -> Reading:
    """By the layout of the catalogue that matches and fits, the most exacting first. Else by a draft."""
    layouts = {name: layout for name, path in options.catalogue.items() if (layout := read_layout(path)).match}
    sheets = list(chosen_sheets(file, options)) if layouts else []
    near = {}
    for name, layout in sorted(layouts.items(), key=lambda pair: -len(pair[1].match)):
        absent = min((list(islice(unmatched(layout, sheet), 2)) for sheet in sheets), key=len)
        if not absent:
            reading = _applied(file, name, layout, options)
            if reading.fits and not _draft_is_better(reading, options):
                message = "The catalogue has a layout for this table. To ignore it, give --layout draft"
                reading.notes.add(message, detail=f"{name} for {file.name}", code="catalogue")
                return reading
            near[name] = reading.doubts[0].problem.partition(". ")[0].rstrip(".")
        elif len(absent) == 1 < len(layout.match) - 1:
            near[name] = f"no title or header is '{absent[0]}'"
    reading = _drafted(file, options)
    for name, why in islice(near.items(), 2):
        message = (
            "The file resembles a table of the catalogue but does not fit its layout, so a layout was drafted from "
            "its content"
        )
        reading.notes.add(message, detail=f"{name} ({why})", code="near-miss")
    return reading


def _read(file: File, options: LoadOptions) -> Reading:
    if options.layout and options.layout != DRAFT:
        if options.across:
            raise UsageError("--across is for drafts. In a layout, give `across` in a table of values.")
        return _applied(file, options.layout, named_layout(options.layout, options.catalogue), options)
    return (
        _drafted(file, options) if options.layout or options.across or options.records else _catalogued(file, options)
    )


def _helps(advice: Advice, doubt: Doubt, reading: Reading, options: LoadOptions) -> bool:
    """Whether a remedy settles its doubt, raises none about that whole row, and fails no check that passes now."""
    try:
        trial = _read(reading.file, merged(options, LoadOptions(**advice.options)))
    except MortframeError:
        return False
    now = {each.check for each in reading.doubts if each != doubt}
    known = set(map(str, reading.doubts)) - {str(doubt)}
    again = any(
        (each.problem, each.column) == (doubt.problem, doubt.column) or (each.key == "skip" and each.line == doubt.line)
        for each in trial.doubts
        if str(each) not in known
    )
    return trial.fits and not again and all(each.check in (None, *now) for each in trial.doubts)


def read_file(file: File, options: LoadOptions) -> Reading:
    """A file's reading. Advice is tried before it is given; where that would take long, only the safest is given."""
    reading = _read(file, options)
    trials = _MOST_TRIALS if reading.doubts and file.path.stat().st_size <= _TRIAL_BYTES else 0
    doubts = []
    for doubt in {str(each): each for each in reading.doubts}.values():
        trials -= len(doubt.advice)
        tried = (
            [each for each in doubt.advice if _helps(each, doubt, reading, options)]
            if trials >= 0
            else doubt.advice[:1]
        )
        doubts.append(replace(doubt, advice=tried))
    return replace(reading, doubts=doubts)


def listed(doubts: Sequence[Doubt]) -> str:
    """All the doubts of a load, one to a line."""
    return "\n- ".join([f"There are {len(doubts)} doubts.", *map(str, doubts)]) if len(doubts) > 1 else str(doubts[0])
