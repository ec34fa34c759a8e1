"""The subgroups that a place's deaths and population share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import polars as pl

from mortframe.analysis.keys import Split, is_unknown
from mortframe.analysis.roles import CAUSE, DEATHS, PEOPLE, TABLES, Choice
from mortframe.model.errors import MortframeError, listing, suggestion
from mortframe.model.notes import Notes
from mortframe.model.subgroups import EVERYONE, projected, subgroup_values


def _dimensions(labels: Sequence[str]) -> set[str]:
    return {name for label in labels for name in subgroup_values(label)}


@dataclass(frozen=True)
class StoredSubgroups:
    """By role, dataset and place: the labels, and whether they came with no total."""

    labels: Mapping[tuple[str, str | None, str], tuple[list[str], bool]]

    @classmethod
    def of(cls, rows: Mapping[str, pl.DataFrame]) -> "StoredSubgroups":
        """From each role's rows of `inputs.subgroups`."""
        found: dict[tuple[str, str | None, str], tuple[list[str], bool]] = {}
        for role, own in rows.items():
            places = own.group_by("dataset", "place").agg(pl.col("subgroup").unique(), pl.col("partial").any())
            found |= {
                (role, dataset, place): (labels, partial) for dataset, place, labels, partial in places.iter_rows()
            }
        return cls(found)

    def _in_use(self, place: str, choice: Choice) -> dict[str, tuple[list[str], bool]]:
        roles = (DEATHS, CAUSE, PEOPLE) if choice[DEATHS] or choice[CAUSE] else (TABLES, PEOPLE)
        return {role: self.labels.get((role, choice[role], place), ([], False)) for role in roles if choice[role]}

    def split(self, place: str, choice: Choice, asked: Sequence[str]) -> Split:
        """The finest subgroups in the dimensions that all inputs have.

        Deaths of an unknown subgroup that has no population are shared out, unless some population has no deaths.
        """
        stored = self._in_use(place, choice)
        shared = Split(tuple(sorted(set.intersection(*(_dimensions(labels) for labels, _ in stored.values())))))
        if not shared.dimensions:
            return shared
        finest = {role: set(map(shared.finest_of, labels)) for role, (labels, _) in stored.items()}
        people = finest.pop(PEOPLE, None)
        died = set().union(*finest.values())
        no_total = any(stored[role][1] for role in finest)
        partial = no_total and died <= (people or died)
        needed = sorted(label for label in died & (people or died) if no_total and not is_unknown(label))
        if people is not None and people <= died:
            died = {label for label in died if label in people or not is_unknown(label)}
        parts = sorted(died if partial or people is None else died | people)
        own = [name for name in asked if name in shared.dimensions]
        levels = (names for size in range(1, len(own) + 1) for names in combinations(own, size))
        shown = (projected(label, names) for names in levels for label in parts)
        return replace(
            shared,
            finest=tuple(parts),
            shown=tuple(dict.fromkeys((EVERYONE, *shown))),
            partial=partial,
            needed=tuple(needed),
        )

    def check(
        self, asked: Sequence[str], splits: Mapping[str, Split], choices: Mapping[str, Choice], notes: Notes
    ) -> None:
        """Refuse a dimension by which no place can be split, and say what `all` means."""
        in_use = {place: self._in_use(place, choices[place]) for place in splits}
        for name in asked:
            lacking = [place for place, split in splits.items() if name not in split.dimensions]
            if len(lacking) == len(splits):
                raise _not_shared(name, in_use)
            for place in lacking:
                notes.add(
                    f"Places whose data are not all split by {name} have no subgroups", place=place, code="not-split"
                )
        for place, stored in in_use.items():
            if partial := [label for labels, partial in stored.values() if partial for label in labels]:
                notes.warn(
                    "subgroups-summed",
                    "The file had no total, so `all` is the sum of the stored subgroups, which may not cover the "
                    "whole population",
                    remedy="If they do not, quote the subgroups alone, with --split.",
                    place=place,
                    detail=listing(sorted(set(partial)), 6),
                )
            if bare := _without_population(splits[place], *stored.get(PEOPLE, ([], False))):
                notes.warn(
                    "subgroup-without-population",
                    "Some subgroups have deaths but no population, so the death rates of the wider groups that hold "
                    "them may be too high",
                    remedy="Load their population, or use --recode to give deaths and population the same subgroups.",
                    place=place,
                    detail=listing(bare, 6),
                )
            if dimensions := splits[place].dimensions:
                message = f"Results for the whole population are sums of the results by {' and '.join(dimensions)}"
                notes.add(message, place=place, code="sum-of-subgroups")


def _without_population(split: Split, people: Sequence[str], no_total: bool) -> list[str]:
    """The known subgroups that a sum of the population may lack. With one dimension, a stored total holds them."""
    if not (people and (no_total or len(split.dimensions) > 1)):
        return []
    stored = set(map(split.finest_of, people))
    return [label for label in split.finest if label not in stored and not is_unknown(label)]


def _not_shared(name: str, in_use: Mapping[str, Mapping[str, tuple[list[str], bool]]]) -> MortframeError:
    every: set[str] = set()
    for place, stored in in_use.items():
        dimensions = {role: _dimensions(labels) for role, (labels, _) in stored.items()}
        every = every.union(*dimensions.values())
        if having := [role for role, own in dimensions.items() if name in own]:
            other = next(role for role in dimensions if role not in having)
            hint = ", or add --population none to work on counts" if other == PEOPLE else ""
            return MortframeError(
                f"In {place}, {name} splits the {having[0]} but not the {other}. Load those with --subgroup too{hint}."
            )
    stored_names = suggestion(name, every) if every else "Subgroups are loaded with --subgroup NAME=COLUMN."
    return MortframeError(f"The data are not split by '{name}'. {stored_names}")
