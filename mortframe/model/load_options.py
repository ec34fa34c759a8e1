"""What the user says about the files of a load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date


@dataclass(frozen=True)
class LoadOptions:
    """The options of `mortframe load` that a source reads, under the same names."""

    table: str | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sum: Sequence[str] = ()
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    through: date | None = None
    population_date: str | None = None
    within: str | None = None
    sheet: Sequence[str] = ()
    cumulative: bool = False
    blank_is_zero: bool = False
    records: bool = False
    ignore: Sequence[str] = ()
    across: str | None = None
    scale: float | None = None
    decimal: str | None = None
    date_order: str | None = None
    dates: str | None = None
    weeks: str | None = None
    encoding: str | None = None
    vocabulary: Sequence[str] = ()

    def given(self) -> dict[str, object]:
        """The options that were given, by name."""
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name))}
