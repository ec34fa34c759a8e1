"""Whom an analysis is about: its causes, places, subgroups, pools and benchmark, and the datasets that serve them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from mortframe.analysis.keys import Split
from mortframe.analysis.method import Method
from mortframe.analysis.planning.asked_causes import Causes, asked_causes, breakdown_causes, each_cause
from mortframe.analysis.planning.cause_lists import definitions
from mortframe.analysis.planning.choice import Chooser, Groups
from mortframe.analysis.planning.splits import StoredSubgroups
from mortframe.analysis.planning.when import When
from mortframe.analysis.pools import Pool
from mortframe.analysis.roles import BREAKDOWN, CAUSE, DEATHS, PEOPLE, TABLES, Choice
from mortframe.model.causes import EACH, EXCESS
from mortframe.model.comparison import SEXES
from mortframe.model.errors import MortframeError, UsageError, listing, suggestion
from mortframe.model.lookup import Lookup
from mortframe.model.notes import Notes
from mortframe.model.places import describe_place
from mortframe.model.request import Request
from mortframe.model.subgroups import EVERYONE, projected, subgroup_label, subgroup_values
from mortframe.warehouse import inputs
from mortframe.warehouse.store import Store

TABLES_OF = {
    DEATHS: ("deaths",),
    CAUSE: ("deaths",),
    PEOPLE: ("population", "exposures"),
    TABLES: ("life_tables",),
    BREAKDOWN: ("deaths",),
}


@dataclass(frozen=True)
class Comparator:
    """What `--against` names: some places, or else a subgroup or sex of each place itself."""

    places: tuple[str, ...] = ()
    subgroup: str = EVERYONE
    sex: int | None = None

    def members(self, place: str) -> list[tuple[str, str]]:
        """The places and subgroups with which a place is compared."""
        return [(each, self.subgroup) for each in self.places or (place,)]


@dataclass(frozen=True, eq=False)
class Selection:
    """`choices` and `splits` also hold the places that come in only as members of a pool or of the benchmark."""

    when: When
    causes: Mapping[str, Causes]
    """For the roles that read causes."""
    groups: Groups
    places: Sequence[str]
    choices: Mapping[str, Choice]
    splits: Mapping[str, Split]
    pools: Sequence[Pool]
    against: Comparator | None


def _causes(store: Store, request: Request, method: Method, lookup: Lookup, notes: Notes) -> dict[str, Causes]:
    breaks_down = request.cause == (EXCESS,) and method.reads("causes")
    named, listed = definitions(request.cause, request.cause_list, lookup)
    if not (breaks_down or named or listed or EACH in request.cause):
        return dict.fromkeys((CAUSE, BREAKDOWN), Causes.of([]))
    stored = inputs.stored_causes(store)
    stored = own if len(own := stored.filter(dataset=request.cause_deaths or request.deaths or "")) else stored
    parts = each_cause(stored, notes) if EACH in request.cause else asked_causes(named, listed, stored, notes)
    return {CAUSE: Causes.of(parts), BREAKDOWN: breakdown_causes(stored if breaks_down else stored.clear())}


def _stored(store: Store, causes: Mapping[str, Causes]) -> tuple[Groups, Groups]:
    """The age groups and the subgroups of all that could serve in each role."""
    groups: dict[str, pl.DataFrame] = {}
    subgroups: dict[str, pl.DataFrame] = {}
    for role, tables in TABLES_OF.items():
        parts = causes[role].parts if role in causes else None
        if parts is not None and parts.is_empty():
            groups[role] = groups[DEATHS].clear()
            continue
        groups[role] = pl.concat(inputs.age_groups(store, table, parts) for table in tables)
        if groups[role]["split"].any():
            subgroups[role] = pl.concat(inputs.subgroups(store, table, parts) for table in tables)
    return groups, subgroups


def _holders(place: str) -> Iterator[str]:
    while parent := describe_place(place).parent:
        yield (place := parent)


def _members(text: str, chooser: Chooser) -> list[str]:
    """Names may hold commas themselves, so the longest run of pieces that is a stored name is taken."""
    pieces, names, found = (
        [piece.strip() for piece in text.split(",") if piece.strip()],
        set(chooser.names.values()),
        [],
    )
    while pieces:
        size = next((n for n in range(len(pieces), 1, -1) if ", ".join(pieces[:n]) in names), 1)
        found.append(chooser.place(", ".join(pieces[:size])))
        pieces = pieces[size:]
    return sorted(set(found))


def _pool(text: str, places: Sequence[str], skipped: Sequence[str], chooser: Chooser, notes: Notes) -> Pool:
    name, equals, listed = (part.strip() for part in text.partition("="))
    members = _members(listed, chooser) if equals else list(places)
    if not name or not members:
        raise UsageError(f"--pool takes NAME, or NAME=PLACE,PLACE, not '{text}'.")
    if any(name.casefold() in (place.casefold(), chooser.names[place].casefold()) for place in (*places, *members)):
        raise UsageError(
            f"A pool cannot be named '{name}', which is also a place in the analysis. Choose another name."
        )
    inside = {place: holder for place in members for holder in _holders(place) if holder in members}
    for place, holder in inside.items():
        if equals:
            raise UsageError(
                f"The pool {name} contains both {holder} and its part {place}, whose deaths would count twice."
            )
        notes.add(
            f"The pool {name} leaves out the places that lie within another member", place=place, code="pool-nested"
        )
    for place in () if equals else skipped:
        notes.warn("pool-member-left-out", f"The pool {name} leaves out the places that have no result", place=place)
    return Pool(name, tuple(place for place in members if place not in inside), listed=bool(equals))


def _comparator(text: str, pools: Sequence[Pool], chooser: Chooser) -> Comparator:
    if "=" not in text:
        pool = next((pool for pool in pools if pool.name == text), None)
        return Comparator(pool.members if pool else (chooser.place(text),))
    pairs = (part.partition("=") for part in text.split(";"))
    values = {name.strip(): value.strip() for name, _, value in pairs}
    sex = values.pop("sex", None)
    if sex is not None and sex.lower() not in SEXES[:2]:
        raise UsageError(f"--against takes sex=female or sex=male, not sex={sex}.")
    return Comparator(subgroup=subgroup_label(values), sex=None if sex is None else SEXES.index(sex.lower()))


def _stored_subgroup(against: Comparator, splits: Mapping[str, Split]) -> Comparator:
    """With the subgroup as it is stored."""
    dimensions = subgroup_values(against.subgroup)
    stored = {projected(label, dimensions) for split in splits.values() for label in split.finest} - {EVERYONE}
    same = [label for label in sorted(stored) if label.casefold() == against.subgroup.casefold()]
    if dimensions and not same:
        known = stored or {label for split in splits.values() for label in split.finest}
        raise MortframeError(f"The data share no subgroup '{against.subgroup}'. {suggestion(against.subgroup, known)}")
    return replace(against, subgroup=same[0]) if same else against


def _warn_of_mixed_methods(choices: Mapping[str, Choice], notes: Notes) -> None:
    bare = [place for place, choice in choices.items() if not choice[PEOPLE]]
    for place in bare if len(bare) < len(choices) else ():
        notes.warn(
            "population-for-some",
            "Some places have no population, so their baseline works on counts while the others' works on rates",
            remedy="To treat all alike, load their population or add --population none.",
            place=place,
        )


def select(store: Store, request: Request, method: Method, lookup: Lookup, notes: Notes) -> Selection:
    """Settle all that a request leaves open."""
    when = When.parse(request.period, request.by, request.window, request.reference)
    causes = _causes(store, request, method, lookup, notes)
    groups, subgroups = _stored(store, causes)
    chooser = Chooser.of(store, request, method, groups, when.period)
    places, skipped = (
        (sorted(set(map(chooser.place, request.place))), []) if request.place else chooser.every_place(notes)
    )
    pools = [_pool(text, places, skipped, chooser, notes) for text in request.pool]
    if len({pool.name for pool in pools}) < len(pools):
        raise UsageError(f"Two pools have the same name: {listing(pool.name for pool in pools)}.")
    against = _comparator(request.against, pools, chooser) if request.against else None
    computed = sorted({*places, *(place for pool in pools for place in pool.members)})
    every = sorted({*computed, *(against.places if against else ())})
    chooser.require(every)
    choices, stored = {place: chooser.choose(place) for place in every}, StoredSubgroups.of(subgroups)
    splits = {place: stored.split(place, choices[place], request.split) for place in every}
    stored.check(request.split, splits, choices, notes)
    if against and set(request.split) - set(subgroup_values(against.subgroup)):
        message = f"Every subgroup is compared with the whole of {request.against}, not with the same subgroup of it"
        notes.add(message, code="one-benchmark")
    if method.shock.learns:
        _warn_of_mixed_methods({place: choices[place] for place in computed}, notes)
    return Selection(
        when, causes, groups, places, choices, splits, pools, against and _stored_subgroup(against, splits)
    )
