"""Sorting places into batches that share an age grid and a calendar, and are small enough to hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from mortframe.analysis.align.age_grids import Grids, StoredGroups, grids_of
from mortframe.analysis.align.pattern import Pattern
from mortframe.analysis.forecast import lookback_of
from mortframe.analysis.method import Method
from mortframe.analysis.planning.holdings import Holdings
from mortframe.analysis.planning.selection import Selection
from mortframe.analysis.planning.when import When
from mortframe.analysis.remarks import Span
from mortframe.analysis.roles import DEATHS, PEOPLE, TABLES
from mortframe.analysis.shock_years import FURTHEST
from mortframe.analysis.timeline import Calendar, Timeline
from mortframe.model.errors import MortframeError
from mortframe.model.periods import ALL_TIME, DAY, Periods
from mortframe.model.request import Request

WORK_A_BATCH = 1_500_000
"""About a second's. It is the same however many workers there are, and so are the batches and their results."""
_CELLS_A_BATCH = 400_000
_WORK_OF_A_CALL, _DRAWS_PER_CELL = 2000, 8
_YEAR = 366 * DAY


@dataclass(frozen=True, eq=False)
class Batch:
    """Places that go through the engine together."""

    places: Sequence[str]
    grids: Grids
    calendar: Calendar
    timeline: Timeline
    reference: Periods | None
    estimated: bool
    """Whether their deaths are a life table's rates times the population, in the targets and in the reference alike."""


@dataclass(frozen=True, eq=False)
class Batcher:
    """All that decides which places can go together, and how much must be read for them."""

    request: Request
    method: Method
    selection: Selection
    holdings: Mapping[str, Holdings]
    patterns: Mapping[str, Pattern]

    def may_estimate(self, place: str) -> bool:
        """Whether a place's life tables can stand in for deaths that are not stored."""
        choice = self.selection.choices[place]
        able = self.method.shock.counts_all_deaths and choice[TABLES] and choice[PEOPLE]
        return bool(able) and self.request.deaths in (None, choice[TABLES])

    def _estimated(self, place: str, targets: Periods) -> list[bool]:
        """The targets that have no counted deaths at all."""
        held = self.holdings[place]
        if not self.may_estimate(place):
            return [False] * len(targets)
        uncounted = targets.days_in(held.of(DEATHS)) == 0
        return list((uncounted & ((targets.days_in(held.of(TABLES)) > 0) | uncounted.all())).tolist())

    def _groups(self, held: Holdings, target: Periods, reference: Periods | None) -> StoredGroups:
        """Those in use in a target and in what its baseline learns from, unless far years would cost all the ages."""
        if held.constant or not self.method.shock.learns or self.selection.against:
            return held.during(None if held.constant else target)
        if reference:
            return held.during(target + reference)
        years = self.method.baseline.values.get("lookback", 1)
        far = held.during(target + Periods(target.years_earlier(years).start, target.years_earlier().end))
        keeps_ages = len(grids_of(far, None, (), False).ages) > 1
        return far if keeps_ages else held.during(target + target.years_earlier())

    def _grids(self, place: str, target: Periods, reference: Periods | None, estimated: bool) -> Grids:
        groups = self._groups(self.holdings[place], target, reference)
        groups = groups._replace(deaths=frozenset()) if estimated else groups
        for other in self.selection.against.places if self.selection.against else ():
            groups = groups.with_benchmark(self._groups(self.holdings[other], target, reference))
        pattern = self.patterns[place].ages if place in self.patterns else None
        try:
            return grids_of(groups, pattern, self.request.age_groups, self.request.ungroup)
        except MortframeError as problem:
            raise MortframeError(f"In {place}, {problem}") from None

    def _by_grids(
        self, place: str, timeline: Timeline, reference: Periods | None
    ) -> dict[tuple[Grids, bool], list[int]]:
        """A place whose age groups change is cut up in time."""
        others = self.selection.against.places if self.selection.against else ()
        constant = all(self.holdings[each].constant for each in (place, *others))
        grids: dict[tuple[int, bool], Grids] = {}
        found: dict[tuple[Grids, bool], list[int]] = {}
        targets: dict[tuple[int, bool], list[int]] = {}
        for target, estimated in enumerate(self._estimated(place, timeline.targets)):
            if (kind := (0 if constant else target, estimated)) not in grids:
                grids[kind] = self._grids(place, timeline.targets[target], reference, estimated)
            targets.setdefault(kind, []).append(target)
        for kind, own in targets.items():
            found.setdefault((grids[kind], kind[1]), []).extend(own)
        return found

    def batches(self, places: Sequence[str], when: When) -> list[Batch]:
        """For some places."""
        timelines: dict[bytes, tuple[Calendar, Timeline]] = {}
        found: dict[tuple[object, ...], tuple[Batch, list[str]]] = {}
        for place in [place for place in places if len(self.holdings[place].lead)]:
            stored = self.holdings[place].lead
            if (same := stored.start.tobytes() + stored.end.tobytes()) not in timelines:
                calendar = when.calendar(stored)
                timelines[same] = calendar, when.timeline(stored, calendar)
            calendar, timeline = timelines[same]
            reference = when.reference.within(calendar).merged() if when.reference else None
            for (grids, estimated), targets in self._by_grids(place, timeline, reference).items():
                own = timeline if len(targets) == len(timeline.targets) else timeline.only(targets)
                key = (
                    grids,
                    calendar,
                    estimated,
                    own.pieces.start.tobytes(),
                    own.pieces.end.tobytes(),
                    tuple(own.labels),
                )
                found.setdefault(key, (Batch([], grids, calendar, own, reference, estimated), []))[1].append(place)
        return [part for batch, own in found.values() for part in self._cut(replace(batch, places=own))]

    def _cut(self, batch: Batch) -> Iterator[Batch]:
        grids, timeline = batch.grids, batch.timeline
        steps = max(call.item.matrix_steps for call in self.method.indicators)
        ages = max(len(grids.ages), len(grids.people or ()))
        read = ages if self.method.shock.counts_all_deaths else len(grids.cause)
        periods = max(len(timeline.pieces), len(timeline.targets) * steps // 4)
        cells = 3 * max(self.periods_read(batch) * read, periods * ages)
        most = min(_CELLS_A_BATCH // cells, WORK_A_BATCH // self._work_of_a_key(batch))
        places, size = list[str](), 0
        for place in batch.places:
            keys = len(self.selection.splits[place].labels)
            if places and size + keys > most:
                yield replace(batch, places=places)
                places, size = [], 0
            places, size = [*places, place], size + keys
        yield replace(batch, places=places)

    def _work_of_a_key(self, batch: Batch) -> int:
        draws = self.request.draws * len(batch.timeline.targets) // _DRAWS_PER_CELL if self.request.intervals else 0
        steps = sum(call.item.matrix_steps - 1 for call in self.method.indicators) * len(batch.timeline.targets)
        return 3 * len(batch.grids.ages) * (len(batch.timeline.pieces) + draws + steps)

    def work(self, batch: Batch) -> int:
        """Roughly what one cause costs to compute, counted in cells of age, sex, key and period."""
        keys = sum(len(self.selection.splits[place].labels) for place in batch.places)
        in_layers = self.method.ignores_cause_names and not self.request.intervals
        return (0 if in_layers else _WORK_OF_A_CALL) + keys * self._work_of_a_key(batch)

    def periods_read(self, batch: Batch) -> int:
        """About how many stored periods of deaths a place of the batch needs."""
        start, end = self.time_needed(replace(batch, places=batch.places[:1]))
        stored = self.holdings[batch.places[0]].lead
        return max(int(((stored.end > start) & (stored.start < end)).sum()), 1)

    def time_needed(self, batch: Batch) -> Span:
        """The time whose deaths a batch may ask for. A margin lets deaths of unknown week be shared over their year."""
        baseline, pieces = self.method.baseline, batch.timeline.pieces
        if baseline.item.reach is None or not self.method.shock.counts_all_deaths:
            return ALL_TIME
        own = pieces + batch.reference if batch.reference else pieces
        years = baseline.item.reach + (0 if batch.reference else lookback_of(baseline) or 0)
        start = min(own.start.min(), pieces.start.min() - years * _YEAR)
        if lookback_of(baseline) and not batch.reference:
            near = range(int(pieces.year.min()) - years - FURTHEST, int(pieces.year.max()))
            start -= (
                min(max(len(self.holdings[p].years.shocks.intersection(near)) for p in batch.places), FURTHEST) * _YEAR
            )
        next_year = Periods.years(pieces.year + 1)  # a population that is carried forward loses whole years' deaths
        return start - _YEAR, max(own.end.max() + _YEAR, next_year.end.max())

    def time_of_tables(self, batch: Batch) -> Span:
        """The time whose life tables it may ask for."""
        pieces, baseline = batch.timeline.pieces, self.method.baseline.item
        if baseline.reach is None or baseline.projects or batch.estimated or batch.reference:
            return self.time_needed(batch)
        return pieces.start.min() - 2 * _YEAR, pieces.end.max() + _YEAR

    def with_neighbours(self, span: Span, places: Sequence[str], role: str, table: str) -> Span | None:
        """A span, widened to the nearest stored periods on either side. None if nothing is stored."""
        stored = [periods for place in places if (periods := self.holdings[place].periods.get((role, table)))]
        if not stored:
            return None
        before = (each.start[each.start <= span[0]] for each in stored)
        after = (each.end[each.end >= span[1]] for each in stored)
        start = min((each.max() for each in before if len(each)), default=span[0])
        return start, max((each.min() for each in after if len(each)), default=span[1])
