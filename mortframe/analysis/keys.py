"""The keys of a panel: its places, each with its subgroups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortframe.analysis.combine import BOTH_SEXES, KEY, Sums
from mortframe.model.arrays import Bools, Floats
from mortframe.model.subgroups import EVERYONE, subgroup_label, subgroup_values

UNKNOWN = "unknown"


def holds(whole: str, part: str) -> bool:
    """Whether one subgroup lies within another: `all` holds `race=White`, which holds `origin=Other; race=White`."""
    return subgroup_values(whole).items() <= subgroup_values(part).items()


def is_unknown(label: str) -> bool:
    """Whether it is what a total had beyond its parts."""
    return UNKNOWN in subgroup_values(label).values()


@dataclass(frozen=True)
class Split:
    """How one place is divided.

    As with the sexes, the finest subgroups are always worked out and the wider ones are their sums, so that a result
    is the same whichever are shown.
    """

    dimensions: tuple[str, ...] = ()
    finest: tuple[str, ...] = ()
    shown: tuple[str, ...] = (EVERYONE,)
    partial: bool = False
    """Whether the finest subgroups may not be everyone, so that the population of any others is left out."""
    needed: tuple[str, ...] = ()
    """If the deaths came with no total, the known subgroups of all inputs. A sum that lacks one is not known."""

    @property
    def labels(self) -> list[str]:
        """Each of the place's keys."""
        return list(dict.fromkeys((*self.shown, *self.finest)))

    def finest_of(self, stored: str) -> str:
        """A stored label in these dimensions alone. One that it does not name is unknown."""
        values = subgroup_values(stored)
        if not values:
            return EVERYONE
        return subgroup_label({name: values.get(name, UNKNOWN) for name in self.dimensions})


@dataclass(frozen=True, eq=False)
class Keys:
    """Place after place, each with its subgroups."""

    splits: Mapping[str, Split]
    layers: int = 1
    """All the keys come so many times over: once for each of the causes that are computed together."""

    @classmethod
    def whole(cls, *places: str) -> "Keys":
        """Places that are not divided."""
        return cls(dict.fromkeys(places, Split()))

    @cached_property
    def places(self) -> list[str]:
        """The place of each key."""
        return [place for place, split in self.splits.items() for _ in split.labels] * self.layers

    @cached_property
    def subgroups(self) -> list[str]:
        """The subgroup of each key."""
        return [label for split in self.splits.values() for label in split.labels] * self.layers

    @cached_property
    def shown(self) -> Bools:
        """Which keys get results."""
        return np.array(
            [label in split.shown for split in self.splits.values() for label in split.labels] * self.layers
        )

    @cached_property
    def index(self) -> dict[tuple[str, str], int]:
        """Where each place and subgroup stands in the first layer."""
        keys = ((place, label) for place, split in self.splits.items() for label in split.labels)
        return {key: at for at, key in enumerate(keys)}

    @property
    def offsets(self) -> range:
        """Where each layer starts."""
        return range(0, len(self), len(self.index) or 1)

    def __len__(self) -> int:
        return len(self.places)

    def of(self, *places: str) -> list[int]:
        """Where the keys of some places stand."""
        first = [self.index[place, label] for place in places for label in self.splits[place].labels]
        return [offset + at for offset in self.offsets for at in first]

    def only(self, places: Sequence[str]) -> "Keys":
        """Some of the places."""
        return Keys({place: self.splits[place] for place in places}, self.layers)

    @cached_property
    def sums(self) -> Sums:
        """Each key as the sum of the finest subgroups in it."""

        def parts() -> Iterator[list[int]]:
            for (place, label), at in self.index.items():
                finest = () if label in self.splits[place].finest else self.splits[place].finest
                yield [self.index[place, each] for each in finest if holds(label, each)] or [at]

        first = list(parts())
        return Sums(KEY, [[offset + at for at in own] for offset in self.offsets for own in first])

    def fill(self, *arrays: Floats) -> None:
        """Make both sexes, and each wider subgroup, the sum of its parts wherever those are known."""
        BOTH_SEXES.fill(*arrays)
        self.sums.fill(*arrays)

    def totalled(self, values: Floats) -> Floats:
        """Likewise, in a copy."""
        values = np.array(values, dtype=float)
        self.fill(values)
        return values
