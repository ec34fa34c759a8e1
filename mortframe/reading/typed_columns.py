"""Columns of text to typed columns. Labels are parsed once for each distinct value, and errors say where it stood."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import polars as pl

from mortframe.model.load_options import LoadOptions
from mortframe.model.notes import Notes
from mortframe.reading.doubts import DoubtError
from mortframe.reading.fields import field_of, origin
from mortframe.reading.formats.sheets import Sheet
from mortframe.reading.labels.age_edges import as_grid
from mortframe.reading.labels.age_labels import parse_ages
from mortframe.reading.labels.number_text import Numbers, shared_mark
from mortframe.reading.labels.period_labels import PeriodError, parse_periods
from mortframe.reading.labels.sexes import parse_sexes
from mortframe.reading.labels.times import CLOCK
from mortframe.reading.labels.vocabulary import LabelError, Vocabulary, fold

Parsed = TypeVar("Parsed")
_SPAN = {"period_start": pl.Date, "period_end": pl.Date, "unplaced": pl.Boolean, "total": pl.Boolean}


@dataclass(frozen=True)
class Cells:
    """`frame` has `line` and columns of trimmed text, with null for empty. Each parser gives one row for each of its.

    Call a column by its field (`sex`, `age`, `week`), and `--recode` applies to it.
    """

    frame: pl.DataFrame
    names: Mapping[str, str]
    """What the file calls each column."""
    sheet: Sheet
    options: LoadOptions
    vocabulary: Vocabulary
    notes: Notes

    def holding(self, frame: pl.DataFrame) -> Self:
        """The same cells after some work on their frame, such as a filter. It must keep `line`."""
        return replace(self, frame=frame)

    def unpivot(self, columns: Sequence[str], label: str, value: str) -> Self:
        """The long form: the names of these columns go into `label`, and their cells into `value`."""
        wide = set(columns)
        kept = [name for name in self.frame.columns if name not in wide]
        numbered = pl.DataFrame([self.frame[name].alias(f"_{i}") for i, name in enumerate(columns)])
        frame = self.frame.select(kept).hstack(numbered).unpivot(index=kept, variable_name=label, value_name=value)
        frame = frame.with_columns(pl.col(label).replace_strict(numbered.columns, list(columns)))
        return self.holding(frame.with_columns(pl.col(label).alias(origin(name)) for name in {label, value}))

    def error(self, column: str, row: int, problem: str, **more: Any) -> DoubtError:
        """An error about one cell. `problem` goes on from its value: "is not a number"."""
        cells = self.frame.row(row, named=True)
        name = cells.get(origin(column)) or self.names.get(column, column)
        text = cells[column] or ""
        value = f"'{text[:100]}'" if text else "the empty cell"
        if name.startswith("--"):
            return self.sheet.error(f"{value} in {name} {problem}.", **more)
        return self.sheet.error(f"{value} in the column '{name}' {problem}.", cells["line"], column=name, **more)

    def text(self, column: str) -> pl.Series:
        """A column after --recode."""
        texts = self.frame[column].cast(pl.String)
        if not (codes := self.options.recode.get(field_of(column))):
            return texts
        folded = {fold(old): new for old, new in codes.items()}
        texts = texts.fill_null("")
        recoded = {label: codes.get(label, folded[fold(label)]) for label in texts.unique() if fold(label) in folded}
        if recoded:
            self.options.heeded.add(f"recode {field_of(column)}")
        return texts.replace(recoded).replace("", None)

    @contextmanager
    def _located(self, column: str, texts: pl.Series) -> Iterator[None]:
        try:
            yield
        except LabelError as bad:
            row = (texts.fill_null("") == bad.label).arg_max() or 0
            raise self.error(column, row, bad.problem, key=bad.key, advice=bad.advice) from None

    def parse(self, column: str, parser: Callable[[list[str]], Parsed]) -> tuple[pl.Series, Parsed]:
        """A column's text with "" for empty, and what a parser makes of its distinct labels. It raises `LabelError`."""
        texts = self.text(column).fill_null("")
        with self._located(column, texts):
            return texts, parser(texts.unique(maintain_order=True).to_list())

    def labels(self, column: str, parser: Callable[[str], Any], kind: Any = pl.String) -> pl.Series:
        """Any column, by a function of one label that gives a value of this polars type or raises `LabelError`."""

        def parsed(label: str) -> Any:
            try:
                return parser(unicodedata.normalize("NFKC", label).strip("\0"))
            except LabelError as bad:
                raise LabelError(label, bad.problem) from None

        texts, values = self.parse(column, lambda labels: {label: parsed(label) for label in labels})
        positions = texts.replace_strict(list(values), range(len(values)), return_dtype=pl.UInt32)
        return pl.Series(texts.name, list(values.values()), dtype=kind).gather(positions.cast(pl.UInt32))

    def numbers(self, *columns: str, counts: bool = True) -> pl.DataFrame:
        """Floats, with null for missing and suppressed. Where only 1.234 is seen, `counts` have no decimals."""
        texts = {column: self.text(column) for column in columns}
        parsed = {column: Numbers(texts[column]) for column in columns}
        shared, values = shared_mark(parsed.values()), {}
        usual = {",": ".", ";": ",", None: "."}.get(self.sheet.separator)
        for column, numbers in parsed.items():
            with self._located(column, texts[column]):
                mark = self.options.decimal or numbers.mark
                if self.options.decimal and texts[column].str.contains_any([".", ","]).any():
                    self.options.heeded.add("decimal")
                if not mark and (doubtful := numbers.doubtful()):
                    foreign = shared if shared and (not counts or shared not in doubtful[0]) else None
                    mark = foreign or numbers.guess_mark(counts, shared or usual)
                    if mark not in doubtful[0]:
                        message = (
                            "A point or comma before three digits was read as a thousands separator. If it is not, "
                            "give --decimal"
                        )
                        self.notes.add(message, detail=f"{doubtful[0]} in {self.sheet.file.name}")
                values[column] = numbers.values(mark or ".", self.vocabulary)
        return pl.DataFrame(values)

    def sexes(self, column: str, *, m: str | None = None) -> pl.Series:
        """`sex`: female, male, unknown or total. `m` is what the letter M means, where the source knows that."""
        texts, sexes = self.parse(column, lambda labels: parse_sexes(labels, self.vocabulary, m))
        return texts.replace_strict(sexes, return_dtype=pl.String).alias("sex")

    def ages(self, column: str, *, grid: bool = True) -> pl.DataFrame:
        """`age_start`, `age_end`, and `age_part`, which tells apart groups in months or days within one year of age.

        In a `grid` of groups, bare ages 0, 5, 10 reach to the next and an unmarked top age is open, with a note.
        """
        texts, ages = self.parse(column, lambda labels: parse_ages(labels, self.vocabulary))
        schema = {"age_start": pl.Int32, "age_end": pl.Int32, "age_part": pl.String}
        typed = pl.DataFrame([tuple(age) for age in ages.values()], schema, orient="row")
        typed = as_grid(typed, self.notes) if grid else typed
        return typed[texts.replace_strict(list(ages), list(range(len(ages))), return_dtype=pl.UInt32)]

    def periods(self, *columns: str, empty: pl.Series | None = None, dates: str | None = None) -> pl.DataFrame:
        """`period_start`, `period_end`, `unplaced` and `total`, from the columns that together give a time.

        Bare numbers need a column called `quarter`, `month`, `week` or `day`. Where the year is unknown or a total,
        the period is null. A day or week that does not exist is refused, or is null in rows that are `empty`.
        `dates` says what a date stands for, as --dates does. By default that is judged from how far apart they are.
        """
        texts = pl.DataFrame({column: self.text(column).fill_null("") for column in columns})
        if any(":" in label for column in texts for label in column.head(100)):
            texts = texts.select(pl.all().str.replace(CLOCK, ""))
        distinct = texts.unique(maintain_order=True)
        rows = texts.join(distinct.with_row_index("row"), on=columns, how="left", maintain_order="left")["row"]
        needed = None if empty is None else set(rows.filter(~empty).unique())
        try:
            spans = parse_periods(distinct, needed, dates, self.options, self.vocabulary, self.notes)
        except PeriodError as bad:
            there = rows == bad.row
            there = there & ~empty if empty is not None and (there & ~empty).any() else there
            raise self.error(bad.column, there.arg_max() or 0, bad.problem, key=bad.key) from None
        return pl.DataFrame([tuple(span) for span in spans], _SPAN, orient="row")[rows]

    def dates(self, column: str) -> pl.Series:
        """Days, in any one spelling."""
        spans = self.periods(column, dates="day")
        if (wrong := (spans["period_end"] - spans["period_start"]).dt.total_days().ne_missing(1)).any():
            raise self.error(column, wrong.arg_max() or 0, "is not a date")
        return spans["period_start"].alias(column)
