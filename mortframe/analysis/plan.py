"""From a request to the work that it takes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from mortframe.analysis.doubts.wide_groups import is_wide
from mortframe.analysis.draws import Drawing
from mortframe.analysis.method import Method
from mortframe.analysis.planning.batches import WORK_A_BATCH, Batch, Batcher
from mortframe.analysis.planning.holdings import holdings_of
from mortframe.analysis.planning.incomplete import used_time, warn_of_incomplete
from mortframe.analysis.planning.nowcasts import Nowcasts, left_out_as_of, series_of, triangles_of
from mortframe.analysis.planning.selection import Selection, select
from mortframe.analysis.pools import Pool
from mortframe.analysis.remarks import Log
from mortframe.analysis.roles import CAUSE, DEATHS, TABLES
from mortframe.analysis.stored.pattern_reader import PatternReader
from mortframe.model.ages import Ages
from mortframe.model.causes import ALL, EXCESS
from mortframe.model.errors import MortframeError, listing
from mortframe.model.lookup import Lookup
from mortframe.model.notes import Notes, warning
from mortframe.model.periods import Periods
from mortframe.model.request import Request
from mortframe.warehouse.store import Store

_CELLS_OF_CAUSES = 4_000_000
_PATTERN_OF_A_CAUSE = warning(
    "pattern-unsuited",
    "Deaths from all causes were given the age pattern of one cause, which distorts their mean age and any life table "
    "built from them",
    "Load deaths from all causes by age into the dataset of --pattern.",
)
_TWO_PATTERNS = warning(
    "pattern-unsuited",
    "Observed deaths have another place's age pattern and expected deaths have their own, so the difference between "
    "the two patterns counts as life lost or gained",
    "Use --baseline trend, which gives both the same pattern, or quote the total of excess deaths alone.",
)


@dataclass(frozen=True, eq=False)
class Task:
    """A job, before its panels are read."""

    batches: Sequence[Batch]
    causes: Sequence[str]
    work: int
    """As `Batcher.work` counts it."""
    pool: Pool | None = None
    checks_groups: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is settled before any count is read."""

    request: Request
    method: Method
    selection: Selection
    batcher: Batcher
    pattern: PatternReader | None
    tasks: Sequence[Task]
    log: Log
    nowcasts: Nowcasts

    @property
    def drawing(self) -> Drawing | None:
        """How intervals are made, if any are."""
        return _drawing(self.request) if self.request.intervals else None

    def nowcast_rows(self, places: Collection[str]) -> Iterator[pl.DataFrame]:
        """The reported and corrected deaths of some places."""
        return self.nowcasts.rows(places, _drawing(self.request))


def _drawing(request: Request) -> Drawing:
    return Drawing(request.draws, request.seed, request.level, chance_only=request.uncertainty == "chance")


def _tasks(batcher: Batcher, batches: Sequence[Batch], pool: Pool | None = None) -> Iterator[Task]:
    """As many causes at a time as can be held, and as make a fair share for one worker."""
    selection = batcher.selection
    datasets = [selection.choices[place][CAUSE] for batch in batches for place in batch.places]
    causes = [name for name in batcher.request.cause if name in (ALL, EXCESS)] + selection.causes[CAUSE].names(datasets)
    cells = sum(4 * len(batch.grids.cause) * len(batch.places) * batcher.periods_read(batch) for batch in batches)
    work = sum(map(batcher.work, batches))
    step = max(min(_CELLS_OF_CAUSES // max(cells, 1), WORK_A_BATCH // max(work, 1)), 1)
    shares = (causes[start : start + step] for start in range(0, len(causes) if batches else 0, step))
    return (Task(batches, share, len(share) * work, pool) for share in shares)


def _prominence(batcher: Batcher, batch: Batch) -> tuple[bool, float]:
    """Whether the batch's largest place has the deaths of any whole period, and its size."""
    sizes = {place: float(np.nansum(batcher.holdings[place].deaths)) for place in batch.places}
    place, pieces = max(sizes, key=sizes.__getitem__), batch.timeline.pieces
    absent = (pieces.days - pieces.days_in(batcher.holdings[place].lead)).astype(float)
    return bool((batch.timeline.by_target.sums.of(absent) == 0).any()), sizes[place]


def _with_checks(batcher: Batcher, tasks: Sequence[Task]) -> Iterator[Task]:
    """On each wide grid, the task with the largest place measures what the grid does to the results."""
    on_grid: dict[Ages, dict[Batch, Task]] = {}
    for task in tasks:
        if is_wide((batch := task.batches[0]).grids):
            on_grid.setdefault(batch.grids.ages, {}).setdefault(batch, task)
    chosen = {own[max(own, key=partial(_prominence, batcher))] for own in on_grid.values()}
    return (replace(task, checks_groups=task in chosen) for task in tasks)


def _note_batch(batcher: Batcher, batch: Batch, notes: Notes) -> None:
    method, choices = batcher.method, batcher.selection.choices
    for place in batch.places:
        if (
            method.shock.learns
            and method.baseline.item.projects
            and choices[place][DEATHS] in (None, choices[place][TABLES])
        ):
            message = "The life tables come from the same dataset as the deaths, and may already include the shock"
            notes.add(message, place=place, code="tables-hold-shock")
        if (pattern := batcher.patterns.get(place)) and batch.grids.pattern:
            whose = "each place's own death rates" if pattern.place == place else f"the death rates of {pattern.place}"
            message = f"All-age totals were spread over age and sex by {whose} in {pattern.period}"
            notes.add(message, place=place, code="pattern")
            if choices[place][DEATHS] and len(batch.grids.deaths) == 1 and method.reads("tables"):
                if pattern.all_deaths is None:
                    notes.record(_PATTERN_OF_A_CAUSE, place)
                if method.baseline.item.projects and pattern.place != place:
                    notes.record(_TWO_PATTERNS, place)
        elif pattern:
            notes.add(
                "The deaths have ages of their own, so --pattern was not used", place=place, code="pattern-unused"
            )
    when = batcher.selection.when
    if (
        when.period
        and batch.timeline.unit not in ("week", "day")
        and when.by != "total"
        and (when.by or when.to_latest)
    ):
        asked = when.spans(batcher.holdings[batch.places[0]].lead, batch.calendar).merged()
        units = Periods.covering(asked.start[0], asked.end[-1], batch.timeline.unit)
        inside = units.days_in(asked)
        if len(partly := units[(inside > 0) & (inside < units.days)]):
            message = "Periods that lie only partly within --period were left out"
            notes.add(message, detail=listing(partly.labels), code="partial-unit")


def _selection(store: Store, request: Request, method: Method, lookup: Lookup, notes: Notes) -> Selection:
    """What `--as-of` leaves out may be why no data can be chosen."""
    notes.extend(later := list(left_out_as_of(store, request)))
    try:
        return select(store, request, method, lookup, notes)
    except MortframeError as problem:
        if not later:
            raise
        raise type(problem)(f"{problem} {later[0]}") from problem


def plan_of(store: Store, request: Request, method: Method, lookup: Lookup, origin: int | None = None) -> Plan:
    """Choose the data, and sort the places into batches. A backtest's `origin` is the first year not to learn from."""
    log = Log()
    selection = _selection(store, request, method, lookup, log.notes)
    pattern = PatternReader(store, request, selection, log.notes) if request.pattern else None
    batcher = Batcher(
        request, method, selection, holdings_of(store, selection, origin), pattern.for_places() if pattern else {}
    )
    batches = batcher.batches(selection.places, selection.when)
    if not batches:
        raise MortframeError("All stored deaths are missing, or of unknown time.")
    tasks = list(_with_checks(batcher, [task for batch in batches for task in _tasks(batcher, [batch])]))
    for pool in selection.pools:
        when = selection.when.shared_by([batcher.holdings[place].lead for place in pool.members])
        tasks += _tasks(batcher, batcher.batches(pool.members, when), pool)
    batches = list({batch: None for task in tasks for batch in task.batches})
    for batch in batches:
        _note_batch(batcher, batch, log.notes)
    choices, holdings = selection.choices, batcher.holdings
    triangles = triangles_of(store, request, series_of(choices))
    nowcasts = Nowcasts.of(choices, triangles, log.notes) if request.nowcast else Nowcasts(choices, {})
    warn_of_incomplete(store, used_time(batches, selection, holdings), holdings, triangles, nowcasts, log.notes)
    return Plan(request, method, selection, batcher, pattern, tasks, log, nowcasts)
