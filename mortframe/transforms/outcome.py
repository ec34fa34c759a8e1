"""The three ways from evidence and a baseline to what happened and what would have."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from mortframe.engine.chiang import scale, scaled_q_and_a
from mortframe.engine.grids import model_table
from mortframe.model.arrays import Floats, known, ratio
from mortframe.model.baseline import Draw, Expectation
from mortframe.model.life_table import LifeTable
from mortframe.model.periods import Periods
from mortframe.model.timeline import Timeline
from mortframe.transforms.counts import with_total
from mortframe.transforms.evidence import StoredEvidence

Expect = Callable[[StoredEvidence, Periods], Expectation]
Lazy = Callable[[], LifeTable]
_WHOLE_YEAR = 364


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

    def with_counts(self, other: "Outcome", population: Floats) -> "Outcome":
        """Another's counts, with these tables, which are built only once for both."""
        counts = other.deaths, other.expected_deaths, other.shock_deaths, other.exposure, population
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
    """An outcome (age, sex, place, piece), and the baseline's way to draw."""

    outcome: Outcome
    draw: Draw | None


def _own_table(evidence: StoredEvidence, expectation: Expectation, periods: Periods) -> LifeTable:
    if expectation.table:
        return expectation.table()
    return evidence.table_of(with_total(expectation.deaths), evidence.person_years(periods), periods)


def _observed(evidence: StoredEvidence, expect: Expect, pieces: Periods, way: str) -> Compared:
    """Deaths as counted, against a baseline or against themselves less a cause."""
    expectation, deaths, exposure = expect(evidence, pieces), evidence.deaths(pieces), evidence.person_years(pieces)
    expected = expectation.deaths
    if way == "excess":
        expected = np.where((exposure == 0) & known(expected), deaths, expected)
    expected = with_total(expected)
    short = pieces.days < _WHOLE_YEAR

    @cache
    def counterfactual() -> LifeTable:
        if not short.any():
            return _own_table(evidence, expectation, pieces)
        years = Periods.years(pieces.year)
        spans, index = Periods(
            np.where(short, years.start, pieces.start), np.where(short, years.end, pieces.end)
        ).unique()
        return _own_table(evidence, expect(evidence, spans), spans).apply(lambda column: column[..., index])

    observed = cache(lambda: evidence.table(pieces))

    def expected_table() -> LifeTable:
        if not short.any():
            return counterfactual()
        if way == "observed":
            return scale(observed(), ratio(expected, deaths, empty=1))
        own = evidence.table_of(expected, exposure, pieces)
        return own if short.all() else own.apply(partial(np.where, short), counterfactual())

    population = exposure / evidence.years(pieces)
    outcome = Outcome(
        deaths, expected, deaths - expected, exposure, population, counterfactual, expected_table, observed
    )
    return Compared(outcome, expectation.draw)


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

    def observed() -> LifeTable:
        return scale(table(), hazard_ratio(deaths, expected))

    return Compared(Outcome(deaths, expected, reported, exposure, exposure / years, table, table, observed), None)


def compare(evidence: StoredEvidence, expect: Expect, timeline: Timeline, way: str) -> Compared:
    """`way` is one of a baseline's `shocks`."""
    if way == "reported":
        return _reported(evidence, expect, timeline)
    return _observed(evidence, expect, timeline.pieces, way)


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
