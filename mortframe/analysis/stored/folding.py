"""From the subgroups that are stored to the keys of a panel. Arrays end in (series, period), or (key, period)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortframe.analysis.combine import FEMALE, KEY, MALE, TOTAL, Sums
from mortframe.analysis.keys import UNKNOWN, Keys, holds, is_unknown
from mortframe.model.arrays import Bools, Floats, any_along, ratio
from mortframe.model.subgroups import EVERYONE, subgroup_label, subgroup_values


def _known_part(label: str) -> str:
    return subgroup_label({name: value for name, value in subgroup_values(label).items() if value != UNKNOWN})


def _shares(counts: Floats) -> Floats:
    """Each subgroup's share of its cell, or else of its period. None where one is suppressed, as the rest is its."""
    own = np.abs(np.nan_to_num(counts))
    overall = own.sum(axis=(0, 1))
    shares = ratio(own, own.sum(axis=KEY, keepdims=True))
    shares = np.where(np.isnan(shares), ratio(overall, overall.sum(axis=KEY, keepdims=True), empty=0), shares)
    return np.where(np.isnan(counts).any(axis=KEY, keepdims=True), 0, shares)


def _any(sums: Sums, mask: Bools) -> Bools:
    return np.asarray(sums.of(mask) > 0) if sums.singles else sums.of(mask.astype(float)) > 0  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Folding:
    """`series` are the stored pairs of place and subgroup."""

    keys: Keys
    series: Sequence[tuple[str, str]]

    @cached_property
    def _of_place(self) -> dict[str, list[tuple[int, str]]]:
        """Each place's series, with their labels in the place's dimensions."""
        found: dict[str, list[tuple[int, str]]] = {place: [] for place in self.keys.splits}
        for index, (place, stored) in enumerate(self.series):
            split = self.keys.splits[place]
            label = split.finest_of(stored)
            if not split.partial or label in (EVERYONE, *split.finest):
                found[place].append((index, label))
        return found

    @cached_property
    def _sums(self) -> Sums:
        own = self._of_place
        return Sums(KEY, [[at for at, part in own[place] if holds(label, part)] for place, label in self.keys.index])

    def anywhere(self, mask: Bools) -> Bools:
        """Where a mask is true for any series of a key."""
        return _any(self._sums, mask)

    def _siblings(self, place: str, label: str) -> list[int]:
        """The finest subgroups to which deaths of a partly unknown one may belong."""
        finest = self.keys.splits[place].finest
        return [
            self.keys.index[place, each] for each in finest if holds(_known_part(label), each) and not is_unknown(each)
        ]

    def _with_suppressed(self, values: Floats, folded: Floats) -> Floats:
        """Where a subgroup's count is suppressed, the remainder of its total holds it, and so the whole is known."""
        remainders = np.array([is_unknown(label) for _, label in self.series])[:, None]
        if not (remainders.any() and np.isnan(folded).any()):
            return folded
        counted = np.nan_to_num(values)
        wider = np.array([[list(parts) != [key]] for key, parts in enumerate(self.keys.sums.parts)])
        undivided = np.array([[not self.keys.splits[place].finest] for place in self.keys.places])
        held = (self._sums.of(counted * remainders) > 0) & (wider | undivided)
        return np.where(np.isnan(folded) & held, self._sums.of(counted), folded)

    def values(self, values: Floats) -> tuple[Floats, Bools, Floats]:
        """Each key's counts, with those of an unknown subgroup shared out; where that was done; and their share."""
        stored = self._with_suppressed(values, self._sums.of(values))
        extra: Floats | None = None
        for place, split in self.keys.splits.items():
            for at, label in self._of_place[place]:
                if label not in split.finest and (siblings := self._siblings(place, label)):
                    extra = np.zeros(stored.shape) if extra is None else extra
                    shares = np.nan_to_num(values[..., at : at + 1, :]) * _shares(stored[..., siblings, :])
                    for key in self.keys.of(place):
                        if not holds(whole := self.keys.subgroups[key], label):
                            mine = [holds(whole, self.keys.subgroups[each]) for each in siblings]
                            extra[..., key, :] += shares[..., mine, :].sum(axis=KEY)
        if extra is None:
            return stored, np.zeros(stored.shape[2:], dtype=bool), np.zeros(len(self.keys))
        imputed, whole_count = (np.nansum(each, axis=(0, 1, 2, 4)) for each in (extra, stored + extra))
        return stored + extra, any_along(extra != 0, (0, 1)), ratio(imputed, whole_count, empty=0)

    def present(self, present: Bools, sparse: Bools) -> Bools:
        """Where each key has counts: (sex, cause, key, period)."""
        found = self.anywhere(present).copy()
        if sparse.any():  # records cover every sex and subgroup of their place
            of_place = Sums(KEY, [[at for at, _ in self._of_place[place]] for place in self.keys.places])
            records = _any(of_place, sparse)
            by_sex = _any(of_place, present[FEMALE] | present[MALE]).any(axis=-1, keepdims=True)
            found[:TOTAL] |= records & by_sex
            found[TOTAL] |= records & ~by_sex
        for (place, label), key in self.keys.index.items():
            needed, parts = self.keys.splits[place].needed, self.keys.sums.parts[key]
            if is_unknown(label) and (siblings := self._siblings(place, label)):  # no remainder is a remainder of none
                found[..., key, :] |= found[..., siblings, :].any(axis=KEY)
            elif needed and len(parts) > 1:  # with no total, an absent subgroup is missing
                known = (at for at in parts if not is_unknown(self.keys.subgroups[at]))
                own = [at for at in known if self.keys.subgroups[at] in needed or self._sums.parts[at]]
                stored = any_along(found[..., own, :])
                found[..., key, :] &= stored.all(axis=KEY) | ~stored.any(axis=KEY)
        return found
