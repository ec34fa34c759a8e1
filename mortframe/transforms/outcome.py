"""The three ways from evidence and a baseline to what happened and what would have."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from mortframe.engine.chiang import calibrated, scale, scaled_q_and_a
from mortframe.engine.grids import model_table
from mortframe.engine.old_age import can_smooth
from mortframe.model.arrays import Floats, known, ratio
from mortframe.model.baseline import Draw, Expectation
from mortframe.model.life_table import LifeTable
from mortframe.model.periods import Periods
from mortframe.model.timeline import Timeline
from mortframe.transforms.counts import with_total
from mortframe.transforms.evidence import StoredEvidence

Expect = Callable[[StoredEvidence, Periods], Expectation]
Lazy = Callable[[], LifeTable]
WHOLE_YEAR = 364


def hazard_ratio(deaths: Floats, expected: Floats) -> Floats:
    """R = D/D0, and 1 where either is not positive."""
    usable = ~(np.minimum(deaths, expected) <= 0)
    return np.divide(deaths, expected, out=np.ones(usable.shape), where=usable)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Counts (age, ...) with the tables that go with them. It implements `Tables`."""

    deaths: Floats
    expected_deaths: Floats
    shock_deaths: Floats
    exposure: Floats
    population: Floats
    get_counterfactual: Lazy
    get_expected: Lazy
    get_observed: Lazy

    @cached_property
    def counterfactual(self) -> LifeTable:
        return self.get_counterfactual()

    @cached_property
    def expected(self) -> LifeTable:
        return self.get_expected()

    @cached_property
    def observed(self) -> LifeTable:
        return self.get_observed()

    @cached_property
    def ax(self) -> Floats:
        table = self.counterfactual
        ax = scaled_q_and_a(table, hazard_ratio(self.deaths, self.expected_deaths))[1]
        ax[:, np.isnan(table.ex[0])] = model_table(table.ages).ax
        return ax

    def with_counts(self, other: "Outcome") -> "Outcome":
        """Another's counts, with these tables, which are built only once for both."""
        counts = other.deaths, other.expected_deaths, other.shock_deaths, other.exposure, other.population
        return Outcome(*counts, lambda: self.counterfactual, lambda: self.expected, lambda: self.observed)

    def apply(self, counts: Callable[[Floats], Floats], levels: Callable[[Floats], Floats] | None = None) -> "Outcome":
        """Change every array: what adds up over time by `counts`, and the rest by `levels` if that differs."""
        level = levels or counts
        return Outcome(
            counts(self.deaths),
            counts(self.expected_deaths),
            counts(self.shock_deaths),
            counts(self.exposure),
            level(self.population),
            lambda: self.counterfactual.apply(level),
            lambda: self.expected.apply(level),
            lambda: self.observed.apply(level),
        )


@dataclass(frozen=True)
class Compared:
    """An outcome (age, sex, place, piece) whose three tables are all the counterfactual, and the way to draw."""

    outcome: Outcome
    draw: Draw | None


def _own_table(evidence: StoredEvidence, expectation: Expectation, periods: Periods) -> LifeTable:
    """The baseline's table. One built from wide groups takes after the period's published table, if there is one."""
    if expectation.table:
        return expectation.table()
    exposure = evidence.person_years(periods)
    table = evidence.table_of(with_total(expectation.deaths), exposure, periods)
    if can_smooth(evidence.ages) or np.isnan((published := evidence.published(periods)).ex[0]).all():
        return table
    with evidence.quietly():
        return calibrated(table, evidence.table_of(evidence.deaths(periods), exposure), published).otherwise(table)


def _observed(evidence: StoredEvidence, expect: Expect, pieces: Periods, way: str) -> Compared:
    """Deaths as counted, against a baseline or against themselves less a cause."""
    expectation, deaths, exposure = expect(evidence, pieces), evidence.deaths(pieces), evidence.person_years(pieces)
    expected = expectation.deaths
    if way == "excess":
        expected = np.where((exposure == 0) & known(expected), deaths, expected)
        message = "Deaths at an age with nobody in the population are taken as expected"
        evidence.note(message, np.where(exposure == 0, deaths, 0).sum(axis=0) > 1e-3 * deaths.sum(axis=0), pieces)
    expected = with_total(np.where(np.abs(deaths - expected) < 1e-12 * deaths, deaths, expected))  # no shock of dust
    short = pieces.days < WHOLE_YEAR

    @cache
    def table() -> LifeTable:
        if not short.any():
            return _own_table(evidence, expectation, pieces)
        years = Periods.years(pieces.year)
        spans = Periods(np.where(short, years.start, pieces.start), np.where(short, years.end, pieces.end))
        spans, index = spans.unique()
        return _own_table(evidence, expect(evidence, spans), spans).apply(lambda column: column[..., index])

    counts = deaths, expected, deaths - expected, exposure, exposure / evidence.years(pieces)
    return Compared(Outcome(*counts, table, table, table), expectation.draw)


def _survivors(evidence: StoredEvidence, expect: Expect, timeline: Timeline) -> Floats:
    """The share of the population that the excess of all earlier periods has left, at the start of each piece."""
    pieces = timeline.pieces
    steps = Periods.covering(
        min(evidence.opened, pieces.start[0]), pieces.end[-1], timeline.unit, evidence.layout.week_start
    )
    exposure, years = evidence.person_years(steps), evidence.years(steps)
    survive = 1 - ratio(expect(evidence, steps).deaths, exposure, empty=0) * years / 2
    alive = np.ones(exposure.shape)
    for _ in range(4 if evidence.layout.pattern else 1):  # the spread over the ages depends on who is left
        excess = np.nan_to_num(with_total(evidence.reported(steps, alive, booked=True) * survive))
        lost = np.cumsum(excess, axis=-1) - excess
        alive = np.maximum(1 - np.nan_to_num(ratio(lost, exposure / years, empty=0)), 0)
    return alive[..., np.searchsorted(steps.start, pieces.start, side="right") - 1]


def _reported(evidence: StoredEvidence, expect: Expect, timeline: Timeline) -> Compared:
    """Heuveline (2021): D = m* (E - Dc t/2) + Dc, on a population that earlier periods have depleted."""
    pieces = timeline.pieces
    expectation, years = expect(evidence, pieces), evidence.years(pieces)
    with evidence.quietly():
        alive = _survivors(evidence, expect, timeline)
    reported, exposure = evidence.reported(pieces, alive), with_total(evidence.person_years(pieces) * alive)
    expected = with_total(expectation.deaths * alive)
    survive = np.maximum(1 - ratio(expected, exposure, empty=0) * years / 2, 0)
    deaths = with_total(expected + reported * survive)
    table = cache(lambda: _own_table(evidence, expectation, pieces))
    return Compared(Outcome(deaths, expected, reported, exposure, exposure / years, table, table, table), None)


def compare(evidence: StoredEvidence, expect: Expect, timeline: Timeline, way: str) -> Compared:
    """`way` is one of a baseline's `shocks`."""
    if way == "reported":
        return _reported(evidence, expect, timeline)
    return _observed(evidence, expect, timeline.pieces, way)


def pooled(pieces: Outcome, evidence: StoredEvidence, timeline: Timeline, way: str) -> Outcome:
    """The outcome of each target, with the tables of its own summed counts.

    The expected table is made in the way that the observed one is, so that they differ by the shock alone.
    """
    summed, targets = pieces.apply(timeline.add_up, timeline.mean), timeline.targets
    deaths, expected, exposure = summed.deaths, summed.expected_deaths, summed.exposure
    single = timeline.members.shape[1] == 1
    whole = single & (targets.days >= WHOLE_YEAR)

    @cache
    def observed() -> LifeTable:
        if way == "reported":
            return scale(summed.counterfactual, hazard_ratio(deaths, expected))
        return evidence.table(targets) if single else evidence.table_of(deaths, exposure, targets)

    def without() -> LifeTable:
        alike = whole | (way == "reported")
        if way == "excess" and whole.any() and not can_smooth(evidence.ages):
            alike = alike & np.isfinite(evidence.published(targets).ex[0])
        if alike.all():
            return summed.counterfactual
        if way == "observed":
            own = scale(observed(), ratio(expected, deaths, empty=1))
        else:
            own = evidence.table_of(expected, exposure, targets, ~alike)
        return own.apply(partial(np.where, ~alike), summed.counterfactual) if alike.any() else own

    return replace(summed, get_expected=without, get_observed=observed)


def on_1_january(base: Outcome, evidence: StoredEvidence, expect: Expect, pieces: Periods, way: str) -> Outcome:
    """The same, with the population on 1 January in the place of exposure wherever all that is needed is stored."""
    if evidence.layout.people is None:
        return base
    january = evidence.on_1_january()
    exposure, expected = january.exposure(pieces), base.expected_deaths
    if way == "excess":
        with evidence.quietly():
            expectation = expect(january, pieces)
        expected = with_total(np.where((exposure == 0) & known(expectation.deaths), base.deaths, expectation.deaths))
    have = known(exposure) & known(expected)
    message = "The population on 1 January is not stored for every year needed, so exposures stand in for it"
    evidence.note(message, ~have & known(base.expected_deaths) & known(base.deaths), pieces)
    expected = np.where(have, expected, base.expected_deaths)
    return replace(
        base,
        expected_deaths=expected,
        shock_deaths=base.deaths - expected if way == "excess" else base.shock_deaths,
        exposure=np.where(have, exposure, base.exposure),
        population=np.where(have, exposure / evidence.years(pieces), base.population),
    )
