"""Places taken together. Each member keeps its own baseline and remaining life."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import product

import numpy as np

from mortframe.analysis.align.period_tables import rebuilt, unfinished
from mortframe.analysis.call import Call
from mortframe.analysis.combine import KEY, Sums, complete
from mortframe.analysis.draws import Drawing, moved
from mortframe.analysis.evaluation import Evaluation
from mortframe.analysis.keys import Keys, Split
from mortframe.analysis.measures import VALUE, Quantity, measured, totals
from mortframe.analysis.outcome import ByCause, LazyTables, Outcome, Tally
from mortframe.analysis.remarks import Remarks
from mortframe.engine.grids import regrid
from mortframe.model.ages import OPEN, Ages, age_label
from mortframe.model.arrays import Floats, Ints, ratio
from mortframe.model.errors import MortframeError, listing
from mortframe.model.indicator import Indicator
from mortframe.model.notes import Note, warning
from mortframe.model.periods import Periods
from mortframe.model.subgroups import EVERYONE
from mortframe.model.table_columns import LifeTable


@dataclass(frozen=True)
class Pool:
    """What `--pool` names."""

    name: str
    members: tuple[str, ...]
    listed: bool
    """Whether the user named the members. If not, one that has no result at all is left out, with a warning."""


@dataclass(frozen=True, eq=False)
class _Share:
    """How the arrays of some members go into the pool's."""

    ages: Ages
    keys: Sums
    times: Ints


@dataclass(frozen=True, eq=False)
class _Sum:
    """Members' arrays, added as they come. A sum is not known unless every member gave its part."""

    ages: Ages
    shape: tuple[int, int]
    members: int
    _sums: dict[Hashable, tuple[Floats, Floats]] = field(default_factory=dict)

    def add(self, name: Hashable, values: Floats, share: _Share, by_age: bool = True) -> None:
        values = share.keys.of(share.ages.add_up(values, self.ages) if by_age else values)
        if name not in self._sums:
            self._sums[name] = np.zeros((*values.shape[:-2], *self.shape)), np.zeros(self.shape)
        total, count = self._sums[name]
        total[..., share.times] += values
        count[:, share.times] += [[len(parts)] for parts in share.keys.parts]

    def add_tally(self, tally: Tally, share: _Share) -> None:
        for name, values in tally.arrays.items():
            self.add(name, values, share)

    def __getitem__(self, name: Hashable) -> Floats:
        total, count = self._sums[name]
        return np.where(count == self.members, total, np.nan)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._sums)

    def tally(self) -> Tally:
        return Tally(**{name: self[name] for name in self if isinstance(name, str)})


@dataclass(frozen=True, eq=False)
class PoolEvaluation:
    """Implements `Subject`, for one indicator: another may have results for other members."""

    pool: Pool
    evaluations: Sequence[Evaluation]
    target_names: Sequence[Sequence[str]]
    """For each evaluation, what its targets are called in the pool."""
    call: Call[Indicator]

    @cached_property
    def _found(self) -> dict[Evaluation, list[Quantity]]:
        with self.evaluations[0].remarks.quietly():
            return {each: each.measures(self.call) for each in self.evaluations if each.can_measure(self.call)}

    @cached_property
    def _computed(self) -> dict[str, set[str]]:
        """The targets in which each member has what the pool needs of it."""
        found: dict[str, set[str]] = {place: set() for place in self.pool.members}
        for evaluation, names in zip(self.evaluations, self.target_names, strict=True):
            if evaluation in self._found:
                headline, outcome = self._found[evaluation][0], evaluation.outcome()
                needed = headline.parts if headline.adds_up else (outcome.tally.deaths, outcome.tally.exposure)
                have = np.logical_and.reduce([complete(part) for part in needed]).any(axis=0)
                for place in outcome.keys.splits:
                    found[place].update(np.array(names)[have[outcome.keys.index[place, EVERYONE]]].tolist())
        return found

    @cached_property
    def members(self) -> list[str]:
        """The places that are added up."""
        return [place for place, targets in self._computed.items() if targets or self.pool.listed]

    @cached_property
    def _parts(self) -> list[tuple[Evaluation, list[str], Ints]]:
        """The evaluations that hold members, each with those and with the pool's target for each of its own."""
        position = {label: index for index, label in enumerate(self.labels)}
        return [
            (evaluation, places, np.array([position[name] for name in names]))
            for evaluation, names in zip(self.evaluations, self.target_names, strict=True)
            if evaluation in self._found
            and (places := [place for place in evaluation.outcome().keys.splits if place in self.members])
        ]

    @property
    def has_results(self) -> bool:
        """Whether any member has."""
        return any(self._computed.values())

    @cached_property
    def _targets(self) -> tuple[list[str], Periods]:
        spans = {
            name: (start, end)
            for evaluation, names in reversed(list(zip(self.evaluations, self.target_names, strict=True)))
            for targets in [evaluation.shock.timeline.targets]
            for name, start, end in zip(names, targets.start.tolist(), targets.end.tolist(), strict=True)
        }
        labels = sorted(spans, key=spans.__getitem__)
        return labels, Periods.of(spans[label] for label in labels)

    @property
    def labels(self) -> Sequence[str]:
        return self._targets[0]

    @property
    def pools_years(self) -> bool:
        return any(evaluation.pools_years for evaluation, _, _ in self._parts)

    @cached_property
    def remarks(self) -> Remarks:
        splits = (evaluation.outcome().keys.splits[place] for evaluation, places, _ in self._parts for place in places)
        shown = tuple(dict.fromkeys(label for split in splits for label in split.shown)) or (EVERYONE,)
        return Remarks(Keys({self.pool.name: Split(shown=shown)}), self.evaluations[0].remarks.log)

    def warn_of_members(self) -> None:
        """Name those that were left out, and those for want of which a result is missing."""
        name, notes = self.pool.name, self.remarks.log.notes
        left_out = warning("pool-member-left-out", f"The pool {name} leaves out the places that have no result")
        lacking = warning(
            "pool-member-missing",
            f"The pool {name} has no result for periods that one of its members lacks",
            f"Name only the members that have the period: --pool {name}=PLACE,PLACE.",
        )
        undivided = warning("pool-member-missing", f"The pool {name} has no result for subgroups that a member lacks")
        for evaluation, places, _ in self._parts:
            for place, label in product(places, self.remarks.keys.subgroups):
                if (place, label) not in evaluation.outcome().keys.index:
                    notes.record(undivided, place, label)
        some = set().union(*self._computed.values())
        for place, targets in self._computed.items():
            if place not in self.members:
                notes.record(left_out, place, self.call.item.name)
            elif absent := [label in some - targets for label in self.labels]:
                for detail in [self._targets[1][absent].summary()] if any(absent) else ():
                    notes.record(lacking, place, detail)

    @cached_property
    def _ages(self) -> Ages:
        outcomes = [evaluation.outcome() for evaluation, _, _ in self._parts]
        ranges = {
            age_label(each.ages.starts[0], each.stops_at or OPEN): places[0]
            for each, (_, places, _) in zip(outcomes, self._parts, strict=True)
        }
        if len(ranges) > 1:
            own = listing(f"{place} has {ages}" for ages, place in ranges.items())
            raise MortframeError(
                f"The members of the pool {self.pool.name} do not cover the same range of ages: {own}."
            )
        return Ages.shared(*(each.ages.groups for each in outcomes))

    def _share(self, outcome: Outcome, places: Iterable[str], times: Ints) -> _Share:
        index, labels = outcome.keys.index, self.remarks.keys.subgroups
        keys = [[index[place, label] for place in places if (place, label) in index] for label in labels]
        return _Share(outcome.ages, Sums(KEY, keys), times)

    def _sum(self, times: int) -> _Sum:
        return _Sum(self._ages, (len(self.remarks.keys), times), len(self.members))

    def _members(self) -> Iterator[tuple[Evaluation, Outcome, _Share]]:
        for evaluation, places, times in self._parts:
            outcome = evaluation.outcome(self.call.item.population)
            yield evaluation, outcome, self._share(outcome, places, times)

    def _by_cause(self) -> ByCause:
        total = self._sum(len(self.labels))
        for _, outcome, share in self._members():
            for cause, pair in outcome.by_cause().items():
                total.add(cause, np.stack(pair, axis=1), share)
        return {str(cause): (total[cause][:, 0], total[cause][:, 1]) for cause in total}

    def _counterfactual(self) -> LifeTable:
        """The members' tables, weighted by their deaths. Only what cannot be added member by member rests on it."""
        total = self._sum(len(self.labels))
        for _, outcome, share in self._members():
            table, weight = regrid(outcome.tables.counterfactual, self._ages), outcome.tally.deaths.sum(axis=0)
            total.add("columns", np.stack([table.mx, table.qx, table.ax, table.ex]) * weight, share, by_age=False)
            total.add("weight", weight, share, by_age=False)
        mx, qx, ax, ex = ratio(total["columns"], total["weight"])
        return LifeTable(self._ages, mx, qx, ax, ex)

    @cached_property
    def _outcome(self) -> Outcome:
        total, shock = self._sum(len(self.labels)), self._parts[0][0].shock
        for _, outcome, share in self._members():
            total.add_tally(outcome.tally, share)
        tally, panel, ages = total.tally(), shock.data.panel, self._ages
        exposure = tally.exposure
        if self.call.item.population != "mean":
            total = self._sum(len(self.labels))
            for evaluation, _, share in self._members():
                total.add("exposure", evaluation.outcome().tally.exposure, share)
            exposure = total["exposure"]

        def build(deaths: Floats) -> LifeTable:
            if len(ages) == 1:
                return LifeTable.unknown(ages, deaths.shape[1:])
            if panel.grids.stops_at:
                return unfinished(ages, deaths, exposure)
            return rebuilt(ages, deaths, exposure, panel.smooth).table

        observed, expected = shock.pooled_tables(tally, build)
        tables = LazyTables(self._counterfactual, expected, observed)
        keys, periods = self.remarks.keys, self._targets[1]
        by_cause, outlook = cache(self._by_cause), self.evaluations[0].outlook
        return Outcome(ages, keys, periods, shock.cause, tally, tables, by_cause, panel.grids.stops_at, outlook=outlook)

    def outcome(self, population: str = "mean") -> Outcome:
        return self._outcome

    def _add_measures(self, total: _Sum, found: Iterable[Quantity], share: _Share) -> None:
        for each in found:
            for index, part in enumerate(each.parts if each.adds_up else ()):
                by_age = each.shape != VALUE and part.ndim > 3
                if by_age or part.ndim == 3 or self._one_grid:
                    total.add((each.identity, index), part, share, by_age)

    @cached_property
    def _one_grid(self) -> bool:
        return all(evaluation.outcome().ages == self._ages for evaluation, _, _ in self._parts)

    def _note_unsummed(self, added: Collection[Hashable]) -> None:
        """Name the members' measures that have no sum, where the pooled counts cannot stand in for it."""
        values = (each for each in self._found[self._parts[0][0]] if each.adds_up and each.shape == VALUE)
        for each in values:
            if (each.identity, 0) not in added and np.isfinite(each.value).any():
                message = f"{each.measure.name} is absent for a pool whose members have different age groups"
                remedy = "Give them the same groups with --age-groups or --ungroup."
                self.remarks.add_to(self.pool.name, Note(message, code="pool-age-groups", remedy=remedy))

    def _combined(self, whole: Outcome, total: _Sum, remarks: Remarks | None = None) -> list[Quantity]:
        """What adds up is the members' sum, and the rest comes from the pooled counts."""
        added, found = set(total), totals(self.call, whole, self.evaluations[0].unaddable[self.call.item.name])
        if remarks:  # why the pooled counts give no headline is of no interest where the members' sum is one
            unused = (found[0].identity, 0) in added and np.isnan(found[0].parts[0]).all()
            heard = whole.comparison(remarks)
            measured(self.call, replace(heard, note=whole.comparison().note) if unused else heard, whole.shape)
            if unused:
                self._note_unsummed(added)
        return [
            replace(each, parts=[total[each.identity, index] for index in range(len(each.parts))])
            if (each.identity, 0) in added
            else replace(each, adds_up=False)
            for each in found
        ]

    def measures(self, call: Call[Indicator]) -> list[Quantity]:
        total = self._sum(len(self.labels))
        for evaluation, _, share in self._members():
            self._add_measures(total, self._found[evaluation], share)
        return self._combined(self._outcome, total, self.remarks)

    def on_pooled_years(self, call: Call[Indicator]) -> list[Quantity]:
        total = self._sum(len(self.labels))
        for evaluation, _, share in self._members():
            self._add_measures(total, evaluation.on_pooled_years(call), share)
        return self._combined(self._outcome, total)

    def _drawn(self, target: int, drawing: Drawing) -> list[Quantity]:
        total, call = self._sum(drawing.draws), self.call
        for evaluation, places, times in self._parts:
            for own in np.flatnonzero(times == target).tolist():
                for place in places:
                    drawn = evaluation.drawn(place, [own], drawing, pooled=True)(call.item.population)
                    share = self._share(drawn, [place], np.arange(drawing.draws))
                    total.add_tally(drawn.tally, share)
                    if any(each.adds_up for each in self._found[evaluation]):
                        self._add_measures(total, totals(call, drawn, evaluation.unaddable[call.item.name]), share)
        base = self._outcome.only([self.pool.name], [target])
        return self._combined(moved(base, total.tally(), drawing, [self.labels[target]]), total)

    def draws(
        self, place: str, targets: Sequence[int], drawing: Drawing
    ) -> Callable[[Call[Indicator]], list[Quantity]]:
        each_target = zip(*(self._drawn(target, drawing) for target in targets), strict=True)
        found = [
            replace(same[0], parts=[np.concatenate(parts, -1) for parts in zip(*(q.parts for q in same), strict=True)])
            for same in each_target
        ]
        return lambda call: found
