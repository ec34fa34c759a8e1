"""Text to numbers. A column's decimal mark is decided from all of its values."""

import re
from collections.abc import Iterable

import polars as pl

from mortframe.reading.labels.vocabulary import UNKNOWN, LabelError, Vocabulary, fold

_OTHER = {".": ",", ",": "."}
_TWO_WAYS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACED = r"(\d)[ \u00a0\u202f\u2009'’](\d{3})"
_FLAGS = r"(?i)(\s+[bcdefinprsu]{1,3}|\s*[(\[][a-z0-9]{1,2}[)\]]|\s*[*¹²³†]+|\s+#.*)$"
_NO_NUMBER = re.compile(r"[-.:*/·_?\s]*|: ?[a-z@]{1,4}|#[a-z/0]+[!?]?|<=? ?\d\d?")
_LOOKS_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,\s'’]*(e[-+]?\d+)?( [bcdefinprsu]{1,2}|\*+)?", re.IGNORECASE)


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number in some format."""
    return bool(_LOOKS_NUMERIC.fullmatch(text))


def as_whole(label: str) -> str:
    """A whole number as a spreadsheet may have respelt it, 85.0 or 2.02E+03, in plain digits. Other labels stay."""
    respelt = re.fullmatch(r"\d{1,8}[.,]00?|\d(\.\d{1,16})?e\+?0?[0-7]", label, re.IGNORECASE)
    number = float(label.replace(",", ".")) if respelt else None
    return f"{number:.0f}" if number is not None and number.is_integer() else label


def is_missing(text: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell is a mark for a missing or suppressed number: `..`, `:`, `n/a`, `<5`."""
    return bool(_NO_NUMBER.fullmatch(fold(text))) or vocabulary.meaning("marks", text) in ("missing", UNKNOWN)


def _read(texts: pl.Series, mark: str) -> pl.Series:
    """Numbers with this decimal mark, and the other between thousands. Null where a text is no such number."""
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    indian = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+{indian})"
    valid = texts.str.contains(rf"^[-+]?{whole}({point}\d*)?([eE][-+]?\d+)?$")
    plain = texts.str.replace_all(_OTHER[mark], "", literal=True).str.replace(",", ".", literal=True)
    numbers = plain.cast(pl.Float64, strict=False)
    return pl.select(pl.when(valid & numbers.is_finite()).then(numbers)).to_series()


class Numbers:
    """A column of text on its way to numbers. `mark` is the decimal mark, if its own values show it."""

    def __init__(self, texts: pl.Series) -> None:
        self._texts = texts
        self._plain = texts.cast(pl.Float64, strict=False)
        self.mark: str | None = None
        self._odd = self._bare = pl.Series(dtype=pl.String)
        self._readings: dict[str, pl.Series] = {}
        self._is_plain = self._plain.null_count() == texts.null_count() and bool(self._plain.is_finite().all())
        first = texts.head(1000)
        if self._is_plain and (first.str.contains(".", literal=True) & ~first.str.contains(_TWO_WAYS)).any():
            self.mark = "."
            return
        self._is_plain = False
        self._whole = texts.cast(pl.Int64, strict=False)
        self._odd = texts.filter(self._whole.is_null()).drop_nulls().unique(maintain_order=True)
        bare = self._odd.str.replace(_FLAGS, "").str.replace_all(_SPACED, "$1$2").str.replace_all(_SPACED, "$1$2")
        self._bare = bare.str.normalize("NFKC").str.replace("−", "-")
        self._readings = {mark: _read(self._bare, mark) for mark in _OTHER}
        votes = {mark: self._readings[mark].count() for mark in _OTHER}
        if votes["."] != votes[","] or not self._readings["."].is_null().equals(self._readings[","].is_null()):
            self.mark = max(votes, key=votes.__getitem__)

    def doubtful(self) -> list[str]:
        """The values, such as 1.234, that the two decimal marks read differently."""
        return self._odd.filter(self._readings["."] != self._readings[","]).to_list() if self._readings else []

    def guess_mark(self, counts: bool, usual: str | None) -> str:
        """The decimal mark where every value that has a mark could have it between thousands.

        Rates have decimals, if no large whole numbers stand among them. Counts do not, unless the mark is the `usual`
        decimal mark of such a file and nothing else speaks for thousands: a last digit 0, or unmarked counts not
        far below.
        """
        doubtful = self.doubtful()
        marks = {mark for text in doubtful for mark in _OTHER if mark in text}
        seen = min(marks)
        largest = max(self._whole.abs().drop_nulls().top_k(1), default=None)
        if not counts and len(marks) == 1 and (largest or 0) <= 100:
            return seen
        least = min(int(re.sub(r"\D", "", text)) for text in doubtful)
        supported = largest is not None and (least <= 10 * largest or any(text.endswith("0") for text in doubtful))
        if not counts or len(marks) > 1 or (largest or 0) >= 1000 or (seen == usual and not supported):
            problem = (
                f"can have decimals or thousands. Add --decimal '{seen}' for decimals, or --decimal '{_OTHER[seen]}'"
            )
            raise LabelError(doubtful[0], problem, key="decimal")
        return _OTHER[seen]

    def values(self, mark: str, vocabulary: Vocabulary) -> pl.Series:
        """The numbers, with null for the missing."""
        if self._is_plain:
            if mark == ".":
                return self._plain
            first = self._texts.filter(
                self._texts.str.contains(".", literal=True) & ~self._texts.str.contains(_TWO_WAYS)
            )
            raise LabelError(first[0], f"is not a number with the decimal mark '{mark}'")
        numbers = self._readings[mark]
        unread = self._odd.filter(numbers.is_null())
        for text, other in zip(unread, self._readings[_OTHER[mark]].filter(numbers.is_null()), strict=True):
            if not is_missing(text, vocabulary):
                raise LabelError(text, "is not a number" + f" with the decimal mark '{mark}'" * (other is not None))
        if not numbers.count():
            return self._whole.cast(pl.Float64)
        return self._texts.replace_strict(self._odd, numbers, default=self._whole, return_dtype=pl.Float64)


def shared_mark(columns: Iterable[Numbers]) -> str | None:
    """The decimal mark of a table, if the columns that show one agree."""
    marks = {column.mark for column in columns if column.mark}
    return marks.pop() if len(marks) == 1 else None
