"""Assumptions, fallbacks and oddities, gathered by kind."""

from collections.abc import Iterator
from dataclasses import dataclass

from mortframe.model.errors import listing


@dataclass(frozen=True)
class Note:
    """One sentence, and the (place, detail) pairs that it applies to. Either of a pair may be None."""

    message: str
    subjects: tuple[tuple[str | None, str | None], ...] = ()

    def __str__(self) -> str:
        details: dict[str | None, list[str]] = {}
        for place, detail in self.subjects:
            details.setdefault(place, []).extend(filter(None, [detail]))
        named = details.pop(None, [])
        named += [f"{place} ({listing(each, 3)})" if each else str(place) for place, each in details.items()]
        return f"{self.message}: {listing(named, 6)}." if named else f"{self.message}."


class Notes:
    """A collector. Notes with the same message become one, so keep what varies in `place` and `detail`."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[tuple[str | None, str | None], None]] = {}

    def add(self, message: str, *, place: str | None = None, detail: str | None = None) -> None:
        """Record a sentence, written without its full stop."""
        subjects = self._subjects.setdefault(message, {})
        if place or detail:
            subjects[place, detail] = None

    def extend(self, other: "Notes") -> None:
        """Take over the notes of another collector."""
        for message, subjects in other._subjects.items():
            self._subjects.setdefault(message, {}).update(subjects)

    def take(self) -> "Notes":
        """The notes so far, which are then forgotten here."""
        taken = Notes()
        taken._subjects, self._subjects = self._subjects, {}
        return taken

    def __iter__(self) -> Iterator[Note]:
        return (Note(message, tuple(subjects)) for message, subjects in self._subjects.items())
