"""A share of an analysis, from panels to rows. It reads nothing else, and so can run in any process."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import polars as pl

from mortframe.analysis.align.aligned import Aligned
from mortframe.analysis.align.deaths import began_in_2020
from mortframe.analysis.call import Call
from mortframe.analysis.doubts.cautions import caution
from mortframe.analysis.doubts.missing import explain_missing
from mortframe.analysis.doubts.unaffected import note_if_unaffected
from mortframe.analysis.doubts.wide_groups import size_of_shock, warn_of_wide_groups
from mortframe.analysis.draws import Drawing
from mortframe.analysis.evaluation import Evaluation
from mortframe.analysis.intervals import Estimate, Subject, with_intervals
from mortframe.analysis.measures import Identity, Quantity
from mortframe.analysis.method import Method
from mortframe.analysis.outlook import Outlook
from mortframe.analysis.panel import Panel
from mortframe.analysis.pools import Pool, PoolEvaluation
from mortframe.analysis.remarks import Log
from mortframe.analysis.result_rows import RowGatherer
from mortframe.analysis.timeline import Timeline
from mortframe.model.causes import EACH
from mortframe.model.errors import MortframeError
from mortframe.model.indicator import Indicator, Measure
from mortframe.model.periods import Periods

Found = Mapping[Call[Indicator], list[Quantity]]
_CELLS_OF_LAYERS = 200_000


@dataclass(frozen=True, eq=False)
class Case:
    """A panel, and the time that is asked of it."""

    panel: Panel
    timeline: Timeline
    reference: Periods | None
    names_in_pool: Sequence[str]
    """What a pool calls each target."""


@dataclass(frozen=True, eq=False)
class Job:
    """One case, whose places each get results; or the cases that hold the members of a pool."""

    cases: Sequence[Case]
    causes: Sequence[str]
    method: Method
    drawing: Drawing | None = None
    pool: Pool | None = None
    checks_groups: bool = False
    """Whether to measure what wide age groups do, which one job does for each grid."""
    outlook: Outlook = field(default_factory=Outlook)
    second_thread: bool = False
    """Whether its draws may be made on one. Those of a pool are not, as they run the indicators too."""


@dataclass(frozen=True, eq=False)
class Output:
    """What a job found."""

    rows: list[tuple[str, pl.DataFrame]] = field(default_factory=list)
    """Frames, each with the shape of its measure."""
    measures: dict[str, dict[Identity, Measure]] = field(default_factory=dict)
    """By indicator, what its measures say of themselves."""
    log: Log = field(default_factory=Log)


def _of_places(evaluation: Evaluation, method: Method) -> Iterator[tuple[Subject, Found]]:
    found = {call: evaluation.measures(call) for call in method.indicators if evaluation.can_measure(call)}
    for call in method.indicators:
        explain_missing(evaluation, call, found[call][0].value if call in found else None)
    if found:
        caution(evaluation)
        yield evaluation, found


def _of_pool(job: Job, pool: Pool, evaluations: Sequence[Evaluation]) -> Iterator[tuple[Subject, Found]]:
    for evaluation in evaluations:
        list(_of_places(evaluation, job.method))  # for their notes, as members need not be among the places
    for call in job.method.indicators:
        subject = PoolEvaluation(pool, evaluations, [case.names_in_pool for case in job.cases], call)
        if subject.has_results:
            subject.warn_of_members()
            yield subject, {call: subject.measures(call)}


def _in_layers(job: Job) -> Iterator[Sequence[str]]:
    """The causes, in lots that are computed together. Draws and pools take one at a time, as do special causes."""
    panel, alone = job.cases[0].panel, job.pool or job.drawing or not job.method.ignores_cause_names
    steps = max(call.item.matrix_steps for call in job.method.indicators)
    cells = 3 * len(panel.grids.ages) * len(panel.keys) * len(job.cases[0].timeline.pieces) * steps
    most = 1 if alone else max(_CELLS_OF_LAYERS // max(panel.cells, cells), 1)
    for plain, same in groupby(job.causes, lambda cause: cause in panel.causes and not began_in_2020(cause)):
        causes, step = list(same), most if plain else 1
        yield from (causes[start : start + step] for start in range(0, len(causes), step))


@dataclass(eq=False)
class _Run:
    """A job under way."""

    job: Job
    aligned: Sequence[Aligned]
    unaddable: dict[str, set[Identity]] = field(default_factory=dict)
    gatherers: dict[object, RowGatherer] = field(default_factory=dict)
    largest: tuple[float, Evaluation | None] = 0.0, None
    """The largest shock of a single cause so far, if wide groups are to be checked."""

    def evaluations(self, causes: Sequence[str]) -> list[Evaluation]:
        """One for each case."""
        job, aligned, cause = self.job, self.aligned, causes[0]
        if len(causes) > 1:
            aligned, cause = [Aligned.of(data.panel.layered(causes), data.remarks.log) for data in aligned], EACH
        shocks = (
            job.method.shock(data, cause, job.method.baseline, case.reference, case.timeline)
            for data, case in zip(aligned, job.cases, strict=True)
        )
        return [Evaluation(shock, self.unaddable, job.outlook) for shock in shocks]

    def add(self, causes: Sequence[str], tell: Callable[[float], None]) -> None:
        """Compute some causes, and keep their results."""
        job, evaluations = self.job, self.evaluations(causes)
        subjects = _of_pool(job, job.pool, evaluations) if job.pool else _of_places(evaluations[0], job.method)
        for subject, found in subjects:
            if not self.gatherers and not job.pool:
                for call, quantities in found.items():
                    note_if_unaffected(evaluations[0], call, quantities[0])
            estimates = {call: list(map(Estimate, quantities)) for call, quantities in found.items()}
            if job.drawing:
                estimates = with_intervals(subject, found, job.drawing, tell, job.second_thread and not job.pool)
            outcome = subject.outcome()
            for call, each in estimates.items():
                if (key := (call, outcome.ages, tuple(outcome.keys.index))) not in self.gatherers:
                    self.gatherers[key] = RowGatherer(
                        call.item, outcome.ages, outcome.keys, outcome.periods, subject.labels
                    )
                self.gatherers[key].add(causes, each, empty_top=bool(outcome.stops_at))
        if job.checks_groups:
            sizes = size_of_shock(evaluations[0]).reshape(len(causes), -1).max(axis=1)
            if sizes.max() > self.largest[0]:
                alone = evaluations if len(causes) == 1 else self.evaluations([causes[sizes.argmax()]])
                self.largest = sizes.max(), alone[0]


def _tell(tell: Callable[[float], None], done: int, causes: int, share: float) -> None:
    tell((done + share) / causes)


def run(job: Job, tell: Callable[[float], None] = lambda share: None) -> Output:
    """Evaluate the causes. `tell` is told what share is done."""
    output, done = Output(), 0
    work = _Run(job, [Aligned.of(case.panel, output.log) for case in job.cases])
    for causes in _in_layers(job):
        try:
            work.add(causes, partial(_tell, tell, done, len(job.causes)))
        except MortframeError:
            for cause in causes if len(causes) > 1 else ():  # for an error that names the cause at fault
                work.add([cause], lambda share: None)
            raise
        tell((done := done + len(causes)) / len(job.causes))
    if work.largest[1]:
        warn_of_wide_groups(work.largest[1], job.method.indicators)
    for gatherer in work.gatherers.values():
        output.rows.extend(gatherer.frames())
        output.measures.setdefault(gatherer.indicator.name, {}).update(gatherer.measures)
    return output
