"""Which dataset serves each place in each role."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from mortframe.analysis.align.cohorts import CARRY_YEARS
from mortframe.analysis.method import Method
from mortframe.analysis.planning.when import Written
from mortframe.analysis.roles import BREAKDOWN, CAUSE, DEATHS, PEOPLE, ROLES, TABLES, Choice
from mortframe.model.causes import ALL, EXCESS
from mortframe.model.errors import MortframeError, UsageError, listing, suggestion
from mortframe.model.notes import Notes
from mortframe.model.periods import DAY, Periods
from mortframe.model.places import find_stored
from mortframe.model.request import Request
from mortframe.transforms.cells import TIME, periods_of
from mortframe.warehouse import inventory
from mortframe.warehouse.store import Store

DEMO = "demo-"
SKIPPED = "places-skipped"
_NONE = "none"
_ONE_CAUSE = " For the deaths of one cause, add --cause."
_FLAGS = {DEATHS: "--deaths", CAUSE: "--deaths or --cause-deaths", PEOPLE: "--population", TABLES: "--life-table"}
_LACKING = {
    DEATHS: "deaths from all causes",
    CAUSE: "deaths from the cause",
    PEOPLE: "population",
    TABLES: "life table",
}

Groups = Mapping[str, pl.DataFrame]
"""For each role, the rows of `inputs.age_groups`."""


class Ambiguous(MortframeError):
    """Several datasets could serve."""

    def __init__(self, role: str, place: str, datasets: list[str]) -> None:
        super().__init__(
            f"Several datasets have {role} for {place}: {listing(datasets)}. Choose one with {_FLAGS[role]}."
        )
        self.datasets = datasets


def check_dataset(store: Store, name: str) -> None:
    """Refuse a dataset that is not there."""
    if name not in (names := inventory.dataset_names(store)):
        raise MortframeError(f"There is no dataset '{name}'. {suggestion(name, names)}")


def _candidates(groups: pl.DataFrame, wanted: Written | None, reach: int) -> dict[str, list[str]]:
    """Each place's datasets that come within `reach` years of the wanted time."""
    spans = groups.group_by("place", "dataset").agg(pl.col(TIME[0]).min(), pl.col(TIME[1]).max())
    if wanted is not None:
        margin = reach * 366 * DAY
        spans = spans.filter(
            periods_of(spans).days_in(Periods(wanted.spans.start - margin, wanted.spans.end + margin)) > 0
        )
    return dict(spans.sort("dataset").group_by("place").agg("dataset").iter_rows())


def _named(store: Store, request: Request, method: Method, groups: Groups) -> dict[str, str | None]:
    """The roles that the request settles: with a dataset, or with None if nothing is to serve."""
    given = dict(
        zip(ROLES, (request.deaths, request.cause_deaths, request.population, request.life_table), strict=True)
    )
    named: dict[str, str | None] = {role: name for role, name in given.items() if name}
    if _NONE not in inventory.dataset_names(store):
        named |= {role: None for role in (PEOPLE, TABLES) if given[role] == _NONE}
    for role in [role for role in named if named[role] is None] if method.baseline.item.projects else ():
        raise UsageError(f"The baseline '{method.baseline.item.name}' cannot go with {_FLAGS[role]} none.")
    for name in filter(None, named.values()):
        check_dataset(store, name)
    able = {role: set(groups[role]["dataset"]) for role in ROLES}
    if not able[CAUSE]:
        named[CAUSE] = None
    elif request.deaths and (request.deaths in able[CAUSE] or not method.shock.counts_all_deaths):
        named.setdefault(CAUSE, request.deaths)
    if request.deaths and request.deaths in able[TABLES] - able[DEATHS] and method.shock.counts_all_deaths:
        named.setdefault(TABLES, request.deaths)  # its rates are to give the deaths
    others = (named.get(CAUSE), named.get(TABLES))
    if not method.shock.counts_all_deaths or (request.deaths not in (None, *able[DEATHS]) and request.deaths in others):
        named[DEATHS] = None
    for role, dataset in named.items():
        if dataset and dataset not in able[role]:
            those = f"These have: {listing(sorted(able[role]))}." if able[role] else "No dataset has."
            hint = _ONE_CAUSE if role == DEATHS else ""
            raise MortframeError(f"The dataset '{dataset}' has no {_LACKING[role]}. {those}{hint}")
    return named


@dataclass(frozen=True, eq=False)
class Chooser:
    """What could serve, and what the request has settled."""

    groups: Groups
    wanted: Written | None
    candidates: Mapping[str, Mapping[str, list[str]]]
    named: Mapping[str, str | None]
    needed: Collection[str]
    names: Mapping[str, str]
    """Of all stored places."""
    pattern: str | None
    """The dataset of `--pattern`, which is not taken for a place's own deaths."""

    @classmethod
    def of(cls, store: Store, request: Request, method: Method, groups: Groups, wanted: Written | None) -> "Chooser":
        """For a request."""
        projects = method.baseline.item.projects
        reach = {PEOPLE: CARRY_YEARS, TABLES: 500 if projects else 1}
        needed = [DEATHS] if {ALL, EXCESS} & set(request.cause) else []
        needed += [CAUSE] if len(groups[CAUSE]) else []
        return cls(
            groups,
            wanted,
            {role: _candidates(rows, wanted, reach.get(role, 0)) for role, rows in groups.items()},
            _named(store, request, method, groups),
            [*needed, PEOPLE, TABLES] if projects else needed,
            inventory.place_names(store),
            request.pattern and request.pattern.partition(":")[0],
        )

    def _able(self, role: str, place: str) -> list[str]:
        able = self.candidates[role].get(place, [])
        return [each for each in able if each == self.named[role]] if role in self.named else able

    def _pick(self, role: str, place: str, preferred: Sequence[str | None]) -> str | None:
        able = self._able(role, place)
        able = [each for each in able if each != self.pattern or role not in (DEATHS, CAUSE)] or able
        able = [each for each in able if not each.startswith(DEMO)] or able
        if own := next((each for each in preferred if each in able), None):
            return own
        if len(able) > 1 and role != BREAKDOWN:
            raise Ambiguous(role, place, able)
        return able[0] if len(able) == 1 else None

    def choose(self, place: str) -> Choice:
        """Each role prefers a dataset that serves already."""
        chosen: dict[str, str | None] = {}
        for role in (*ROLES, BREAKDOWN):
            chosen[role] = self._pick(role, place, [*chosen.values(), *self.named.values()])
        return chosen

    @property
    def _may_estimate(self) -> bool:
        return self.named.get(DEATHS) is None

    def _lacks(self, place: str) -> str | None:
        """The first role that must be served and cannot be. Life tables can stand in for deaths."""
        served = {role for role in ROLES if self._able(role, place)}
        served |= {DEATHS} if self._may_estimate and TABLES in served else set()
        return next((role for role in ROLES if role in self.needed and role not in served), None)

    @cached_property
    def _offered(self) -> pl.DataFrame:
        """The rows of the places that have the deaths in question, at any time."""
        roles = [CAUSE] if CAUSE in self.needed else [DEATHS, TABLES] if self._may_estimate else [DEATHS]
        if DEATHS in self.named and roles != [CAUSE]:
            roles = [DEATHS] if self.named[DEATHS] else [TABLES]
        lead = self.named.get(roles[0])
        rows = pl.concat(self.groups[role] for role in roles)
        return rows.filter(dataset=lead) if lead else rows

    def place(self, label: str) -> str:
        """The stored place that a label means. Georgia is not ambiguous if only one of the two has the data."""
        try:
            able = {place: self.names[place] for place in self._offered["place"].unique()}
            return label if label in self.names else find_stored(label, able)
        except MortframeError:
            return find_stored(label, self.names)

    def _not_found(self, role: str, places: Sequence[str]) -> MortframeError:
        roles = {role, TABLES} if role == DEATHS else {role}
        rows = pl.concat(self.groups[each].with_columns(role=pl.lit(each)) for each in roles)
        parts = (
            rows.filter(pl.col("place").is_in(list(places)))
            .sort("role", "dataset")
            .group_by("role", "dataset", maintain_order=True)
        )
        stored = listing(f"{each} in '{dataset}' for {periods_of(part).summary()}" for (each, dataset), part in parts)
        where = listing(places) or "any place"
        hint = _ONE_CAUSE if role == DEATHS and not stored else ""
        return MortframeError(
            f"No {_LACKING[role]} can be found{self._when} in {where}. Stored: {stored or 'none'}.{hint}"
        )

    @property
    def _when(self) -> str:
        return f" for {self.wanted.text}" if self.wanted else ""

    def require(self, places: Sequence[str]) -> None:
        """Refuse places that lack something."""
        lacking = {place: role for place in places if (role := self._lacks(place))}
        for role in [*lacking.values()][:1]:
            raise self._not_found(role, [place for place in lacking if lacking[place] == role])

    def every_place(self, notes: Notes) -> tuple[list[str], list[str]]:
        """The places that can be computed, and those that are skipped. The demo's come in only if no other can."""
        own = set(self._offered.filter(~pl.col("dataset").str.starts_with(DEMO))["place"])
        places = sorted(own if any(not self._lacks(place) for place in own) else set(self._offered["place"]))
        lacking = {place: role for place in places if (role := self._lacks(place))}
        if len(lacking) == len(places):
            self.require(places)
            raise self._not_found(next(iter(self.needed)), [])
        for place, role in lacking.items():
            notes.add(f"Places were skipped that have no {_LACKING[role]}{self._when}", place=place, code=SKIPPED)
        return [place for place in places if place not in lacking], list(lacking)
