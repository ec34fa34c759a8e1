"""Labels that only their neighbours explain: months in Roman numerals, and words in two languages."""

import re
from collections.abc import Collection

from mortframe.reading.labels.age_labels import is_age
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.times import MONTHS
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN, Vocabulary

_ROMAN = dict(zip("I II III IV V VI VII VIII IX X XI XII".split(), MONTHS, strict=True))  # noqa: SIM905


def roman_months(labels: Collection[str]) -> dict[str, str]:
    """The month of each Roman numeral, if they go beyond the four quarters and not beyond December."""
    found = {label: _ROMAN[bare] for label in labels if (bare := label.rstrip(".")) in _ROMAN}
    return found if set(MONTHS[:6]) <= set(found.values()) and "XIII" not in labels else {}


def _meaning(field: str, label: str, vocabulary: Vocabulary) -> str | None:
    if vocabulary.is_total(label) or vocabulary.is_unknown(label):
        return TOTAL if vocabulary.is_total(label) else UNKNOWN
    return label if (sex_meaning if field == "sex" else is_age)(label, vocabulary) else None


def translated(field: str, label: str, vocabulary: Vocabulary) -> str | None:
    """The known half of a sex or an age that starts in an unknown language: "Erkek-Male", "Σύνολο / Total"."""
    halves = re.fullmatch(r"(\D+?) ?[-–/\n] ?([^\W\d_]{3}.*)", label)
    if not halves or _meaning(field, label, vocabulary):
        return None
    known = (
        piece.meaning not in (None, "filler")
        for section in ("headers", "sexes", "ages", "titles")
        for piece in vocabulary.pieces(section, halves[1])
    )
    return None if any(known) else _meaning(field, halves[2], vocabulary)
