"""What one cell of a header says: the name of a field, or labels such as a sex and a year."""

import dataclasses
import re
from collections.abc import Mapping
from functools import lru_cache

from mortframe.model.rows import LIFE_TABLE_COLUMNS
from mortframe.reading.fields import FIELDS, TABLE_OF
from mortframe.reading.labels.age_labels import is_age
from mortframe.reading.labels.cause_labels import names_cause
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.times import read_time
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN, Piece, Vocabulary, fold, squeezed

COUNT = "count"
"""Stands for a measure where a heading says only that it is a number."""
EXACT, PLAIN, SECONDARY, PARTIAL = range(4)

_OWN_NAMES = {squeezed(name): name for name in FIELDS if name not in (*LIFE_TABLE_COLUMNS, "measure", "subgroup")}
_SYMBOL = re.compile(r"(n?)([mqpaldte])xn?")
_SYMBOL_WITHIN = re.compile(r"(?<![^\W_])n?[mMqpalLdTe](_?x|\(x\))(?![^\W_])")
_SCALED = re.compile(r"10{2,}|\b000|[%‰]")
_OF_NUMBERS = {*TABLE_OF, COUNT, "cumulative", "thousands", "male", "female", TOTAL, UNKNOWN}
_TIME_UNITS = ("date", "day", "week", "month", "quarter", "year", "period")


@dataclasses.dataclass(frozen=True)
class Heading:
    """`rank` tells how surely it names its field, `words` are its known words and `rest` the others."""

    field: str | None = None
    rank: int = PLAIN
    labels: Mapping[str, str] = dataclasses.field(default_factory=dict)
    words: frozenset[str] = frozenset()
    rest: str = ""


def _symbol(text: str) -> str | None:
    """A life table's column, from `qx`, `nqx` or `q(x)`. Only the letter's case tells `Lx` from `lx`."""
    found = _SYMBOL.fullmatch(squeezed(text))
    if not found or squeezed(text) in ("next", "tax"):
        return None
    if found[2] == "l":
        return "Lx" if found[1] or re.search(r"L\W*_?x", text) else "lx"
    return "Tx" if found[2] == "t" else f"{found[2]}x"


def _function(text: str, words: set[str], vocabulary: Vocabulary) -> Heading | None:
    """A life table's symbol among other words: "Survivors l(x)", `qx_male`. Not one that is scaled, nor `deaths_mx`."""
    if not (found := _SYMBOL_WITHIN.search(text)):
        return None
    symbol, others = _symbol(found[0]), f"{text[: found.start()]} {text[found.end() :]}".strip(" _-,:")
    described = "decoy" in words and symbol in ("mx", "ax")  # as a rate or an average
    counted = words & {"deaths", "population"} and symbol not in ("dx", "Lx", "Tx")
    scaled = symbol in ("mx", "qx", "px") and ("thousands" in words or _SCALED.search(others))
    if scaled or words & {"secondary", "cause"} or (not described and (counted or "decoy" in words)):
        return Heading(words=frozenset(["decoy"])) if scaled else None
    labels = read_heading(others, vocabulary).labels
    return Heading(symbol, PLAIN, {field: labels[field] for field in labels.keys() & {"sex", "period"}})


def _label(text: str, vocabulary: Vocabulary) -> dict[str, str]:
    """A text as an age or a period. A small bare `number` can be either."""
    if re.fullmatch(r"\d{1,3}", fold(text)):
        return {"number": fold(text)}
    if is_age(text, vocabulary) or re.fullmatch(r"-[1-9]\d?", fold(text)):  # -14 beside 15-19
        return {"age": text}
    times = (read_time(text, "period", order, vocabulary) for order in ("dmy", "mdy", "ymd"))
    if any(time and (time.year or not (time.total or time.unknown)) for time in times):
        return {"period": text}
    return {}


def _key_field(words: set[str]) -> str | None:
    time = next((unit for unit in _TIME_UNITS if unit in words), None)
    if "birth" in words:
        return f"birth_{time}" if time in ("date", "day", "month", "year") else None
    if "age" in words:
        in_years = time in (None, "year", "period")
        return "age_unit" if "unit" in words else None if not in_years else "age_end" if "end" in words else "age"
    if ends := words & {"start", "end"}:
        return "date" if "week" in words else f"{ends.pop()}_date" if len(ends) == 1 else None
    named = next((name for name in ("sex", "cause") if name in words), None)
    return named or time or ("place" if words & {"place", "region"} else None)


def _measure(words: set[str]) -> str | None:
    named = words & TABLE_OF.keys()
    named = named - {"deaths"} if named & {"qx", "ex", "lx"} else named
    if len(named) > 1:
        return None
    if "cumulative" in words:
        return "cumulative_deaths" if named == {"deaths"} else None if named else COUNT
    return named.pop() if named else COUNT if COUNT in words else None


def _joined(pieces: list[Piece]) -> str:
    return re.sub(r"^(\d{1,3}) (\d{1,3})$", r"\1-\2", " ".join(piece.text for piece in pieces).strip("- "))


def _label_among(pieces: list[Piece], vocabulary: Vocabulary) -> dict[str, str]:
    """The longest stretch that is a label, if only fillers and the names of fields stand around it."""
    needed = [index for index, piece in enumerate(pieces) if piece.meaning not in ("filler", "sex", "age")]
    if not needed or len(pieces) > 20:
        return _label(_joined(pieces), vocabulary)
    stretches = (pieces[i:j] for i in range(needed[0] + 1) for j in range(needed[-1] + 1, len(pieces) + 1))
    labels = (_label(_joined(stretch), vocabulary) for stretch in sorted(stretches, key=len, reverse=True))
    return next(filter(None, labels), {})


def _period_and_age(pieces: list[Piece], vocabulary: Vocabulary) -> dict[str, str]:
    """Two labels in one cell, as where an export has joined the rows of a header: "2020 0-4 years"."""
    if len(pieces) > 20 or not any(re.fullmatch(r"\d{4}", piece.text) for piece in pieces):
        return {}
    numbers = [index for index, piece in enumerate(pieces) if piece.text.isdecimal()]
    cuts = range(numbers[0] + 1, numbers[-1] + 1)
    for cut in cuts[::-1] if len(pieces[numbers[-1]].text) == 4 else cuts:
        labels = _label_among(pieces[:cut], vocabulary) | _label_among(pieces[cut:], vocabulary)
        if labels.keys() == {"period", "age"} and re.search(r"\d{4}", labels["period"]):
            return labels
    return {}


@lru_cache(maxsize=65536)
def read_heading(text: str, vocabulary: Vocabulary) -> Heading:
    """What a header's cell says."""
    if len(text) == 10 and text[4] == text[7] == "-" and read_time(text, "date", "ymd", vocabulary):
        return Heading(labels={"period": text})  # thousands of these can head a table
    pieces = list(vocabulary.pieces("headers", text))
    words = {word for piece in pieces for word in (piece.meaning or "").split()} - {"filler"}
    if own := _OWN_NAMES.get(squeezed(text)) or _symbol(text):
        return Heading(own, EXACT, words=frozenset(words))
    if function := _function(text, words, vocabulary):
        return function
    aged = re.search(
        r"\b\d{1,3} (onwards )?years \d{4}$", " ".join(vocabulary.words("ages", text))
    )  # "10-14 years 2020" is no date
    if not aged and (labels := _label(text, vocabulary)):
        return Heading(labels=labels, words=frozenset(words - {"decoy"}))
    if len(squeezed(text)) == 1 and (sex := sex_meaning(text, vocabulary)) and sex != UNKNOWN:
        return Heading(words=frozenset([TOTAL])) if sex == TOTAL else Heading(labels={"sex": text})
    if "decoy" in words:
        return Heading(words=frozenset(["decoy"]))

    sexes = words & {"male", "female"}
    labels = {"sex": sexes.pop()} if len(sexes) == 1 else {}
    words |= {TOTAL} if sexes else set()
    measure, key = _measure(words), _key_field(words)
    others = [piece for piece in pieces if piece.meaning not in _OF_NUMBERS]
    rest = _joined([piece for piece in pieces if piece.meaning is None])
    if key != "cause" and names_cause(text, vocabulary):
        return Heading(
            measure, PLAIN, labels | {"cause": _joined(others) if measure or labels else text}, frozenset(words)
        )
    if measure and len(rest) == 1 and sex_meaning(rest, vocabulary) in ("female", "male", "either"):
        return Heading(measure, PLAIN, {"sex": rest}, frozenset(words))
    if measure in LIFE_TABLE_COLUMNS and key in (None, "year", "age") and re.fullmatch(r"(\D( |$))*", rest):
        return Heading(measure, PLAIN, labels, frozenset(words))  # "Life expectancy e(x) at age x, in years"
    if rest and (more := _period_and_age(others, vocabulary) or _label_among(others, vocabulary)):
        return Heading(measure, PLAIN, labels | more, frozenset(words))
    rank = PARTIAL if rest else SECONDARY if "secondary" in words else PLAIN
    first = next((piece.meaning for piece in pieces if piece.meaning not in (None, "filler")), None)
    counted = TOTAL in words or UNKNOWN in words or labels or (measure in TABLE_OF and COUNT in words)
    if key and not counted and not (key == "place" and (rest or first in TABLE_OF)):
        return Heading(key, rank, words=frozenset(words))
    return Heading(measure, PARTIAL if rest else PLAIN, labels, frozenset(words), rest)
