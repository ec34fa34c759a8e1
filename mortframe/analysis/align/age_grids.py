"""The age grids of a comparison, from those on which its inputs are stored."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from mortframe.engine.ungroup import ungroup
from mortframe.model.ages import OPEN, Ages, Group
from mortframe.model.arrays import Floats
from mortframe.model.errors import MortframeError, listing

ALL_AGES = Ages((0,))
_UNGROUP_TO = 100
_FROM_BIRTH = (0, 0)  # an empty group, so that an input has no say in where the ages start


class StoredGroups(NamedTuple):
    """The age groups of each input; none if it is absent."""

    deaths: frozenset[Group]
    cause: frozenset[Group]
    people: frozenset[Group]
    tables: frozenset[Group]
    breakdown: frozenset[Group]

    def with_benchmark(self, other: "StoredGroups") -> "StoredGroups":
        """With another place's groups, but for its deaths at ages that these do not cover."""
        covered = other._replace(deaths=_within(other.deaths, self.deaths), cause=_within(other.cause, self.cause))
        return StoredGroups(*(own | theirs for own, theirs in zip(self, covered, strict=True)))


def _within(groups: frozenset[Group], others: frozenset[Group]) -> frozenset[Group]:
    """Those that overlap the range of some others. Records cover all ages."""
    if not others or _FROM_BIRTH in others:
        return groups
    first, last = min(others)[0], max(end for _, end in others)
    return frozenset((start, end) for start, end in groups if end > first and start < last)


@dataclass(frozen=True)
class Grids:
    """The grid of the comparison, and those on which each input is read."""

    ages: Ages
    deaths: Ages
    cause: Ages
    people: Ages | None = None
    """None if there is no population."""
    pattern: Ages | None = None
    """The grid over which all-age totals are spread."""
    breakdown: Ages | None = None
    stops_at: int | None = None
    """The first age that the deaths leave out, if they have no open group. That group is then empty on every grid."""

    def ungrouped(self) -> "Grids":
        """The same inputs, compared on single ages."""
        last = self.stops_at or max(_UNGROUP_TO, (self.people or self.ages).starts[-1], self.ages.starts[-1])
        return replace(self, ages=Ages.single(self.ages.starts[0], last))

    def spread(self, counts: Floats, groups: Ages, shape: Floats, ages: Ages) -> Floats:
        """Counts in groups, over the finer `ages` as `shape` suggests. An empty open group bends nothing."""
        if not self.stops_at or groups == ages:
            return ungroup(counts, groups, shape, ages)
        below = ungroup(counts[:-1], Ages(groups.starts[:-1]), shape[:-1], Ages(ages.starts[:-1]))
        return np.concatenate([below, counts[-1:]])


def _shared(*inputs: Collection[Group], stops_at: int | None) -> Ages:
    return Ages.shared(*inputs, [_FROM_BIRTH, (stops_at, OPEN)] if stops_at else [])


def _stop(deaths: Collection[Group], others: Collection[Group]) -> int | None:
    """Where deaths that have no open group end, if no other input's group spans that age. Records never end."""
    end = max((end for _, end in deaths), default=OPEN)
    spanned = any(first < end < last for first, last in others)
    return None if end == OPEN or spanned or _FROM_BIRTH in deaths else end


@cache
def grids_of(stored: StoredGroups, pattern: Ages | None, asked: tuple[int, ...], ungrouping: bool) -> Grids:
    """The finest grid that the counts share, unless `asked` gives wider groups or they are to be ungrouped."""
    people, wanted = stored.people, Ages(asked).groups if asked else []
    stops_at = _stop(stored.deaths or stored.cause, people)
    inputs = stored.deaths, stored.cause | {_FROM_BIRTH} if stored.cause and stored.deaths else stored.cause
    ageless = [pattern is not None and bool(each) and Ages.shared(each) == ALL_AGES for each in inputs]
    counted = [pattern.groups if pattern and spread else each for each, spread in zip(inputs, ageless, strict=True)]
    if stops_at and asked:
        wanted = Ages((*(age for age in asked if age < stops_at), stops_at)).groups
    basis = [*counted, people] if any(inputs) or people else [stored.tables]
    ages = _shared(*basis, wanted, stops_at=stops_at)
    if absent := sorted(set(asked) - set(ages.starts)):
        own = listing(Ages.shared(*basis).starts, 30)
        raise MortframeError(f"--age-groups cannot start a group at {absent[0]}: the data share the ages {own}.")
    if any(ageless) and ages.starts[0]:
        raise MortframeError(f"--pattern spreads the deaths of all ages, but the age groups start at {ages.starts[0]}.")

    own_ages = _shared(people, stops_at=stops_at).starts
    fine = Ages(tuple(age for age in own_ages if age >= ages.starts[0]) or (0,)) if people else None
    grids, read = Grids(ages, ages, ages, fine, stops_at=stops_at), [ages, ages]
    if ungrouping and len(ages) > 1:
        grids = replace(grids, people=fine or Ages.shared(stored.deaths or stored.cause)).ungrouped()
        singles = grids.ages.groups
        read = [
            Ages.shared(each, singles, wanted, people if spread else [])
            for each, spread in zip(counted, ageless, strict=True)
        ]
        grids = replace(grids, people=Ages.shared(people, singles) if people else None)
    deaths, cause = (ALL_AGES if spread else grid for grid, spread in zip(read, ageless, strict=True))
    by_cause = len(Ages.shared(stored.breakdown)) > 1 and not any(ageless)
    return replace(
        grids,
        deaths=deaths,
        cause=cause,
        pattern=read[ageless.index(True)] if any(ageless) else None,
        breakdown=Ages.shared(stored.breakdown | {_FROM_BIRTH}, grids.ages.groups) if by_cause else None,
    )
