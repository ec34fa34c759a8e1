"""Which rows of a sheet are its header."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from mortframe.reading.formats.sheets import Line, Sheet
from mortframe.reading.header import Header, header_at
from mortframe.reading.labels.headings import PARTIAL, read_heading
from mortframe.reading.labels.number_text import is_missing, looks_numeric
from mortframe.reading.labels.vocabulary import Vocabulary, squeezed

_MOST_ROWS = 5


def _run_on(numbers: Sequence[int]) -> bool:
    """Whether numbers count on as weeks or ages do. They may start again, and end in a code for unknown."""
    numbers = numbers[:-1] if numbers[-1] in (99, 999) else numbers
    steps = [b - a for a, b in pairwise(numbers) if not (b in (numbers[0], 0, 1) and b < a)]
    return len(steps) > 1 and (
        set(steps) == {1} or set(steps) == {-1} or (set(steps[2:] or steps) == {5} and numbers[-1] % 5 == 0)
    )


class _Finder:
    """Tells the rows of a header from titles and data. `named` are columns that the user has named."""

    def __init__(self, lines: Sequence[Line], vocabulary: Vocabulary, named: Collection[str]) -> None:
        self.lines, self.vocabulary, self.named = lines, vocabulary, set(map(squeezed, named))

    def _is_period(self, cell: str) -> bool:
        return "period" in read_heading(cell, self.vocabulary).labels

    def _is_datum(self, cell: str) -> bool:
        return looks_numeric(cell) or (cell[0].isdigit() and self._is_period(cell))

    def _names(self, line: Line) -> int:
        """How many cells name a field."""
        cells = [cell for cell in line.filled.values() if not cell.endswith(":") and not looks_numeric(cell)]
        headings = [(cell, read_heading(cell, self.vocabulary)) for cell in cells]
        return sum(squeezed(cell) in self.named or bool(h.field and h.rank < PARTIAL) for cell, h in headings)

    def _has_ages(self, line: Line) -> bool:
        """Whether a row ends in age groups, or has many before a last column such as "Unknown"."""
        aged = ["age" in read_heading(cell, self.vocabulary).labels for cell in line.filled.values()]
        return all(aged[-2:]) or sum(aged) > 3

    def _is_heading(self, line: Line) -> bool:
        """Whether a row has no data: any numbers or dates in it run on, as years, weeks and ages do."""
        cells = list(filter(self._is_datum, line.filled.values()))
        youngest = list(dict.fromkeys(cells))  # they come again for each sex
        if cells and youngest == list("01234"[: len(youngest)]) and self._has_ages(line):
            return True
        if len(cells) < 2:
            dated = cells and self._is_period(cells[0]) and not re.fullmatch(r"\d{5}", cells[0])  # no serial date
            return not cells or bool(dated and (len(line.filled) == 1 or self._names(line) > 0))
        if all(re.fullmatch(r"\d{1,5}", cell) for cell in cells):
            if not all(map(self._is_period, cells)):
                return _run_on(list(map(int, cells)))
            steps = [b - a for a, b in pairwise(sorted(map(int, cells)))]
            if len(cells[0]) == 5:  # a spreadsheet's serial dates
                return set(steps) <= {0, 1, 7, 28, 29, 30, 31}
            return max(steps) <= 11 or self._names(line) > 0
        if not all(map(self._is_period, cells)):
            return False
        years = sorted(int(year) for cell in cells for year in re.findall(r"\d{4}", cell)[:1])
        return len(cells) > 3 or all(b - a <= 1 for a, b in pairwise(years)) or self._names(line) > 0

    def _score(self, line: Line) -> int:
        """How many cells name a field or are one of a run of labels."""
        labels = {each for cell in line.filled.values() for each in read_heading(cell, self.vocabulary).labels.items()}
        return self._names(line) + sum(n for n in Counter(kind for kind, _ in labels).values() if n > 1)

    def anchor(self) -> int | None:
        """The row that says the most, before the data begin."""
        best, best_key = None, (-1, 0)
        narrow = all(len(line.filled) == 1 for line in self.lines)
        for index, line in enumerate(self.lines):
            if best_key[0] >= 2 and any(map(self._is_datum, line.filled.values())):
                break
            wide_enough = narrow or len(line.filled) > 1
            if wide_enough and self._is_heading(line) and (key := (self._score(line), len(line.filled))) > best_key:
                best, best_key = index, key
        return best

    def _incomplete(self, top: int, bottom: int) -> bool:
        """Whether these rows leave two columns of the data with the same name, or one with none."""
        used = sorted({index for line in self.lines[bottom + 1 : bottom + 10] for index in line.filled})
        rows = [line.filled for line in self.lines[top : bottom + 1]]
        names = [tuple(row.get(index) for row in rows) for index in used]
        return len(set(names)) < len(names) or not all(map(any, names))

    def goes_on(self, top: int, bottom: int) -> bool:
        """Whether the row below belongs to the header: it has words or a run of labels over columns of numbers."""
        line, body = self.lines[bottom + 1], self.lines[bottom + 2 : bottom + 22]
        if not body or not self._is_heading(line):
            return False
        below = [row.filled for row in body]
        numeric = {i for i in line.filled if 2 * sum(looks_numeric(row.get(i, "")) for row in below) >= len(body)}
        words = {i for i in numeric if i and not is_missing(line.cells[i], self.vocabulary)}
        run = sum(map(looks_numeric, line.filled.values())) > 3  # a count below may equal its week's number
        labels = {(i, cell) for i, cell in line.filled.items() if i not in numeric and not (run and cell.isdecimal())}
        named = sum(bool(read_heading(line.cells[i], self.vocabulary).labels) for i in words) > 1 and not run
        if not words or (not named and any(labels & row.items() for row in below)):  # "Brasil" can head "Brasil"
            return False
        if any(looks_numeric(cell) for cell in line.filled.values()):
            return self._incomplete(top, bottom)
        bracketed = all(cell[0] in "([" for cell in line.filled.values())
        return self._incomplete(top, bottom) or line.filled.keys() <= numeric or bracketed or self._score(line) > 1

    def starts_above(self, top: int, bottom: int) -> bool:
        """Whether the row above belongs to the header: it stands directly over columns, and names or groups them."""
        line, below = self.lines[top - 1], self.lines[top]
        if line.number + 1 < below.number and not self._incomplete(top, bottom):
            return False
        first = min(index for row in self.lines[top : bottom + 5] for index in row.filled)
        cells = [cell for index, cell in line.filled.items() if index > first]
        if not cells or not self._is_heading(line) or any(cell.endswith(":") for cell in line.filled.values()):
            return False
        headings = [read_heading(cell, self.vocabulary) for cell in cells]
        said = any(heading.labels or (heading.field and heading.rank < PARTIAL) for heading in headings)
        return said or (self._incomplete(top, bottom) and len(line.filled) > 1)


def find_header(sheet: Sheet, vocabulary: Vocabulary, named: Collection[str] = ()) -> Header | None:
    """The header of any table: one row or several, below any titles."""
    if sheet.header_line:
        index = [line.number for line in sheet.head].index(sheet.header_line)
        return header_at(sheet, index, index, vocabulary)
    finder = _Finder(sheet.head, vocabulary, named)
    if (anchor := finder.anchor()) is None:
        return None
    top = bottom = anchor
    while bottom + 1 < len(sheet.head) and bottom - top < _MOST_ROWS and finder.goes_on(top, bottom):
        bottom += 1
    while top and bottom - top < _MOST_ROWS and finder.starts_above(top, bottom):
        top -= 1
    wide = [line for line in sheet.head[:top] if len(line.filled) >= max(len(sheet.head[anchor].filled) - 1, 2)]
    above = [line for line in wide if any(map(looks_numeric, line.filled.values()))]
    if len(above) > 2 and len(sheet.head[anchor].filled) > 2:
        raise sheet.error(
            "rows of numbers stand above the header. Keep one table in a file or sheet.", above[0].number, key="header"
        )
    return header_at(sheet, top, bottom, vocabulary)
