"""Carrying out a plan, job by job, so that memory follows the batch and not the analysis."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from mortframe.analysis.dispatch import dispatched
from mortframe.analysis.doubts.missing import MISSING
from mortframe.analysis.job import Case, Job, Output
from mortframe.analysis.outlook import Outlook
from mortframe.analysis.panel_reader import PanelReader
from mortframe.analysis.plan import Plan, Task
from mortframe.analysis.planning.batches import Batch
from mortframe.analysis.planning.choice import SKIPPED
from mortframe.analysis.planning.when import week_labels
from mortframe.analysis.projections import ProjectionReader
from mortframe.analysis.remarks import Log
from mortframe.analysis.workers import DEFAULT_WORKERS, Workers
from mortframe.model.background import map_in_background
from mortframe.model.errors import MortframeError, listing
from mortframe.model.periods import Periods
from mortframe.model.progress import Progress
from mortframe.warehouse.store import Store

_WORTH_PROCESSES = 4_000_000
"""The work, as a task counts it, from which processes save more time than they take to start: a few seconds' worth."""


def _names_in_pool(batch: Batch) -> list[str]:
    """Members' weeks go together by their numbers, on whatever day they start."""
    timeline = batch.timeline
    weekly = timeline.unit == "week" and not (timeline.targets.days % 7).any() and "," not in timeline.labels[0]
    return (
        week_labels(timeline.pieces[[each[-1] for each in timeline.members]] if timeline.window else timeline.targets)
        if weekly
        else list(timeline.labels)
    )


def jobs(store: Store, plan: Plan, second_thread: bool = False) -> Generator[Job, None, None]:
    """Each is read while the one before it is computed."""
    reader, projections = PanelReader(store, plan), ProjectionReader.of(store, plan)
    outlook = Outlook.of(plan.request, plan.log.notes)

    def read(task: Task) -> Job:
        panels = reader.panels(task.batches, task.causes)
        cases = [Case(panel, batch.timeline, batch.reference, _names_in_pool(batch)) for batch, panel in panels.items()]
        own = replace(outlook, projection=projections.read(task)) if projections else outlook
        return Job(cases, task.causes, plan.method, plan.drawing, task.pool, task.checks_groups, own, second_thread)

    return map_in_background(read, plan.tasks)


def outputs(
    store: Store, plan: Plan, progress: Progress, workers: Workers = DEFAULT_WORKERS
) -> Generator[Output, None, None]:
    """What each job finds, in the plan's order. Their notes go into the plan's log."""
    ends = np.cumsum([0, *(task.work for task in plan.tasks)]).tolist()
    worthwhile = ends[-1] > _WORTH_PROCESSES and all(call.entry.origin != "object" for call in plan.method.calls)

    def tell(index: int, share: float) -> None:
        progress("Computing", ends[index] + share * (ends[index + 1] - ends[index]), ends[-1])

    found = Log()  # kept apart from the notes of reading, which runs ahead by as many jobs as are in flight
    with (
        threadpool_limits(1, "blas"),
        workers.crew(len(plan.tasks), worthwhile) as crew,
        closing(jobs(store, plan, second_thread=not workers.chosen)) as read,
    ):
        for output in dispatched(read, crew, tell, insist=workers.chosen):
            found.extend(output.log)
            yield output
    plan.log.extend(found)


def nothing_computed(plan: Plan) -> MortframeError:
    """Why there is no result at all."""
    notes = sorted(plan.log.notes, key=lambda note: not (note.code.startswith(MISSING) or note.code == SKIPPED))
    held = (plan.batcher.holdings[place].lead for place in plan.selection.places)
    stored = sum(held, Periods.of([])).unique()[0]
    pieces = f" ({listing(stored.labels, 3)})" if len(stored) > len(stored.merged()) else ""
    lines = ["Nothing could be computed.", *map(str, notes), f"Stored periods: {stored.summary(12)}{pieces}."]
    return MortframeError("\n".join(lines))
