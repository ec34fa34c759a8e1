"""Age grids."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mortframe.model.arrays import Floats, Ints

OPEN = 999
"""Stands for the end of an open age group where a number is needed."""

Group = tuple[int, int]


@dataclass(frozen=True)
class Ages:
    """Adjoining age groups, given by their first ages. The last group is open."""

    starts: tuple[int, ...]

    @classmethod
    def single(cls, first: int = 0, last: int = 110) -> "Ages":
        """Single years of age, with the open group at `last`."""
        return cls(tuple(range(first, last + 1)))

    @classmethod
    def shared(cls, *inputs: Iterable[Group]) -> "Ages":
        """The finest grid that cuts no group of any input, over the ages that all inputs reach."""
        sets = [groups for groups in map(set, inputs) if groups]
        if not sets:
            return cls((0,))
        every = np.array(sorted(set().union(*sets)))
        first = max(min(groups)[0] for groups in sets)
        edges = np.unique(every)
        cuts = ((edges[:, None] > every[:, 0]) & (edges[:, None] < every[:, 1])).any(axis=1)
        return cls(tuple(edges[~cuts & (edges >= first) & (edges < OPEN)].tolist()) or (0,))

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def groups(self) -> list[Group]:
        """The (start, end) of each group."""
        return list(pairwise((*self.starts, OPEN)))

    def start(self, ndim: int = 2) -> Floats:
        """x, shaped to broadcast over an array of `ndim` axes whose first is age."""
        return np.array(self.starts, dtype=float).reshape(-1, *[1] * (ndim - 1))

    def width(self, ndim: int = 2) -> Floats:
        """n, shaped like `start`; infinite in the open group."""
        return np.diff(self.start(ndim), axis=0, append=np.inf)

    def index(self, ages: Iterable[float]) -> Ints:
        """The group in which each age lies; -1 below the first."""
        return np.searchsorted(self.starts, list(ages), side="right") - 1

    def add_up(self, values: Floats, wider: "Ages") -> Floats:
        """Sum values (age, ...) into a grid whose every edge is one of these."""
        if wider == self:
            return values
        return np.stack([part.sum(axis=0) for part in np.split(values, self.index(wider.starts))[1:]])

    def label(self, index: int) -> str:
        """A group as people write it: 0, 1-4, 85+."""
        return age_label(*self.groups[index])


def age_label(start: int | None, end: int | None) -> str:
    """A half-open group as people write it."""
    if start is None:
        return "unknown"
    if end is None or end == OPEN:
        return f"{start}+"
    return str(start) if end == start + 1 else f"{start}-{end - 1}"
