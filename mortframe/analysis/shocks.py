"""The kinds of shock. Each makes its comparison, and its draws, from a panel and a baseline."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import ClassVar

import numpy as np

from mortframe.analysis.align.aligned import Aligned
from mortframe.analysis.align.time import Counts
from mortframe.analysis.call import Call
from mortframe.analysis.evidence import PanelEvidence
from mortframe.analysis.forecast import forecast
from mortframe.analysis.like_with_like import expected_table
from mortframe.analysis.outcome import ByCause, Lazy, LazyTables, Tally, hazard_ratio
from mortframe.analysis.timeline import Grouping, Timeline
from mortframe.engine.chiang import calibrated, scale
from mortframe.model.arrays import Floats, known, positive, ratio
from mortframe.model.baseline import Baseline, Expectation
from mortframe.model.causes import ALL, EXCESS
from mortframe.model.notes import Note
from mortframe.model.periods import WHOLE_YEAR, Periods
from mortframe.model.table_columns import LifeTable

Poisson = Callable[[Floats, Floats], Floats]
"""Draws counts (age, sex, 1) anew, as (age, sex, draw). If there are none, the second array gives their shape."""
Build = Callable[[Floats], LifeTable]
"""Gives the table of some deaths, over the exposure that goes with them."""

_NOBODY = Note("Deaths at ages with zero population are counted as expected, not as excess", code="nobody-at-age")
_NO_CAUSES = Note(
    "The baseline's life tables have no causes of death, so there is no breakdown by cause", code="no-breakdown"
)
_NO_JANUARY = Note(
    "The population on 1 January is not stored for every year needed, so exposures are used instead",
    code="no-january-population",
)


def _of_1_january(data: Aligned, periods: Periods) -> Floats:
    return data.people.exposure_of_1_january(periods)


@dataclass(frozen=True, eq=False)
class Shock(ABC):
    """One panel, cause and baseline. Arrays are (age, sex, key, piece)."""

    goes_with: ClassVar[str]
    """Which of a baseline's `shocks` it needs."""
    learns: ClassVar[bool] = False
    """Whether the baseline reads other periods than the one in question."""
    counts_all_deaths: ClassVar[bool] = True
    """Whether deaths from all causes are observed, and not projected."""
    words: ClassVar[str]
    """For the heading. `{}` is the cause."""

    data: Aligned
    cause: str
    baseline: Call[Baseline]
    reference: Periods | None
    timeline: Timeline

    @cached_property
    def evidence(self) -> PanelEvidence:
        """What the baseline is given."""
        return PanelEvidence(self.data, self.cause, self.reference)

    @cached_property
    def expectation(self) -> Expectation:
        """What it expects."""
        return forecast(self.baseline, self.evidence, self.timeline.pieces)

    @property
    def sought_in(self) -> Counts:
        """The stored deaths in which the shock is sought."""
        return self.data.panel.causes.get(self.cause, self.data.panel.deaths)

    @cached_property
    def tally(self) -> Tally:
        """The counts of each piece."""
        return self._tally(self.expectation, self.data.people.exposure(self.timeline.pieces))

    @abstractmethod
    def _tally(self, expectation: Expectation, exposure: Floats) -> Tally: ...

    @abstractmethod
    def drawn(self, tally: Tally, factors: Floats | float, poisson: Poisson) -> Tally:
        """Counts (age, sex, 1) as they might have fallen out. `factors` are the baseline's errors."""

    def _drawn_expected(self, expected: Floats, factors: Floats | float, shock: Floats, drawn: Floats) -> Floats:
        """A population that is compared with itself has no gap, whatever chance does. No deaths do not show that."""
        if not self.baseline.item.compares:
            return expected * factors
        itself = (positive(np.abs(shock)) == 0).all(axis=0) & np.nan_to_num(expected).any()
        return np.where(itself, drawn, expected * factors)

    def _counts(self, deaths: Floats, expected: Floats, shock: Floats, exposure: Floats) -> Tally:
        return Tally(deaths, expected, shock, exposure, exposure / self.data.panel.calendar.years(self.timeline.pieces))

    @cached_property
    def tally_of_1_january(self) -> Tally:
        """With the population on 1 January in the place of exposure, wherever all that this needs is stored."""
        pieces, mean = self.timeline.pieces, self.tally
        if self.data.panel.grids.people is None:
            return mean
        exposure = _of_1_january(self.data, pieces)
        own = self._counts(mean.deaths, mean.expected, mean.shock, exposure)
        if self.learns:
            with self.data.remarks.quietly():
                own = self._tally(
                    forecast(self.baseline, replace(self.evidence, at_risk=_of_1_january), pieces), exposure
                )
        have = known(exposure) & known(own.shock)
        self.data.remarks.add(_NO_JANUARY, ~have & known(mean.shock), pieces)
        return Tally(**{name: np.where(have, values, mean.arrays[name]) for name, values in own.arrays.items()})

    def _table_without(self, expectation: Expectation, periods: Periods) -> LifeTable:
        """The baseline's table. One built from wide groups takes after the period's published table, if any."""
        if expectation.table:
            return expectation.table()
        tables, exposure = self.data.tables, self.data.people.exposure(periods)
        table = tables.built(self.data.panel.keys.totalled(expectation.deaths), exposure, periods)
        if (
            tables.smoothed
            or self.baseline.item.projects
            or np.isnan((published := tables.published(periods)).ex[0]).all()
        ):
            return table
        with self.data.remarks.quietly():
            observed = tables.built(self.data.deaths.of_all_causes(periods), exposure)
        return calibrated(table, observed, published).otherwise(table)

    @cached_property
    def counterfactual(self) -> LifeTable:
        """For each piece, a whole year's table without the shock: winter rates do not last a lifetime."""
        pieces = self.timeline.pieces
        if not (short := pieces.days < WHOLE_YEAR).any():
            return self._table_without(self.expectation, pieces)
        years = Periods.years(pieces.year)
        spans, index = Periods(
            np.where(short, years.start, pieces.start), np.where(short, years.end, pieces.end)
        ).unique()
        table = self._table_without(forecast(self.baseline, replace(self.evidence), spans), spans)
        return table.apply(lambda column: column[..., index])

    def pooled_tables(self, tally: Tally, build: Build) -> tuple[Lazy, Lazy]:
        """The observed and the expected table of counts that were added up, over periods or over places."""
        observed = cache(partial(build, tally.deaths))
        return observed, partial(self._deleted, observed, tally)

    def _deleted(self, observed: Lazy, tally: Tally) -> LifeTable:
        """With every death as the shock, the table without it is the observed one."""
        return observed() if self.cause == ALL else scale(observed(), ratio(tally.expected, tally.deaths, empty=1))

    def _own_tables(self, tally: Tally, periods: Periods, counterfactual: Lazy) -> tuple[Lazy, Lazy]:
        """Likewise for periods that stand by themselves, and so may have a published table.

        A counterfactual from which the cause could not be deleted still gives remaining life, but no expected table.
        """
        observed = partial(self.data.tables.own, periods)
        if (whole := (periods.days >= WHOLE_YEAR) & (known(tally.expected) | (self.cause == ALL))).all():
            return observed, counterfactual
        deleted = partial(self._deleted, observed, tally)
        return observed, (
            lambda: counterfactual().apply(partial(np.where, whole), deleted())
        ) if whole.any() else deleted

    def tables(self, tally: Tally, grouping: Grouping) -> LazyTables:
        """The tables of periods that are each the sum of some pieces, with these counts."""
        counterfactual = cache(lambda: self.counterfactual.apply(grouping.mean))
        if grouping.sums.singles and not self.baseline.item.projects:  # a baseline's table is not the observed one too
            observed, expected = self._own_tables(tally, grouping.periods, counterfactual)
        else:
            build = partial(self.data.tables.built, exposure=tally.exposure, periods=grouping.periods)
            observed, expected = self.pooled_tables(tally, build)
        return LazyTables(counterfactual, expected, observed)

    def by_cause(self) -> ByCause:
        """The observed and expected deaths of each stored cause, where the shock can be broken down."""
        return {}


class Excess(Shock):
    """D is observed, and the baseline gives D0."""

    goes_with, learns, words = "excess", True, "excess deaths from all causes"

    def _expected(self, deaths: Floats, expectation: Expectation, exposure: Floats) -> Floats:
        nobody = (exposure == 0) & known(expectation.deaths)
        orphans = np.where(nobody, deaths, 0).sum(axis=0)
        self.data.remarks.add(_NOBODY, orphans > 1e-3 * deaths.sum(axis=0), self.timeline.pieces)
        rounding = np.abs(deaths - expectation.deaths) < 1e-12 * deaths
        return self.data.panel.keys.totalled(np.where(nobody | rounding, deaths, expectation.deaths))

    def _tally(self, expectation: Expectation, exposure: Floats) -> Tally:
        deaths = self.data.deaths.of_all_causes(self.timeline.pieces)
        expected = self._expected(deaths, expectation, exposure)
        return self._counts(deaths, expected, deaths - expected, exposure)

    def drawn(self, tally: Tally, factors: Floats | float, poisson: Poisson) -> Tally:
        deaths = poisson(tally.deaths, tally.expected)
        expected = self._drawn_expected(tally.expected, factors, tally.shock, deaths)
        return replace(tally, deaths=deaths, expected=expected, shock=deaths - expected)

    def pooled_tables(self, tally: Tally, build: Build) -> tuple[Lazy, Lazy]:
        return partial(build, tally.deaths), partial(build, tally.expected)

    def _own_tables(self, tally: Tally, periods: Periods, counterfactual: Lazy) -> tuple[Lazy, Lazy]:
        own = counterfactual if self.expectation.table else None
        return partial(self.data.tables.own, periods), partial(expected_table, self.data.tables, tally, periods, own)

    def by_cause(self) -> ByCause:
        pieces, found = self.timeline.pieces, {}
        if self.baseline.item.projects:
            self.data.remarks.add(_NO_CAUSES, bool(self.data.panel.breakdown))
            return {}
        with self.data.remarks.quietly():
            for cause in self.data.panel.breakdown:
                evidence = replace(self.evidence, counted=partial(_in_breakdown, cause))
                deaths = evidence.deaths(pieces)
                if known(deaths).any():
                    found[cause] = (
                        deaths,
                        self.data.panel.keys.totalled(forecast(self.baseline, evidence, pieces).deaths),
                    )
        return found


def _in_breakdown(cause: str, data: Aligned, periods: Periods) -> Floats:
    return data.deaths.in_breakdown(cause, periods)


def _among_all(cause: str, data: Aligned, periods: Periods) -> Floats:
    return data.deaths.among_all(cause, periods)


class CauseAmongDeaths(Shock):
    """D0 = D - Dc. Where deaths from all causes are not stored, only the cause's are known."""

    goes_with, words = "observed", "deaths from {}"

    def _tally(self, expectation: Expectation, exposure: Floats) -> Tally:
        pieces = self.timeline.pieces
        deaths, expected = self.data.deaths.of_all_causes(pieces), self.data.panel.keys.totalled(expectation.deaths)
        shock = deaths - expected
        if not known(deaths).all():
            shock = np.where(known(deaths), shock, self.data.deaths.among_all(self.cause, pieces))
        return self._counts(deaths, expected, shock, exposure)

    def drawn(self, tally: Tally, factors: Floats | float, poisson: Poisson) -> Tally:
        shock = poisson(tally.shock, np.where(known(tally.deaths), tally.deaths, 1))
        expected = poisson(tally.expected, np.zeros(tally.deaths.shape))
        return replace(tally, deaths=expected + shock, expected=expected, shock=shock)


class CauseBeyondExpected(Shock):
    """The baseline gives the deaths Dc0 expected of one cause, and D0 = D - (Dc - Dc0)."""

    goes_with, learns, words = "excess", True, "deaths from {} beyond those expected of that cause"

    @cached_property
    def evidence(self) -> PanelEvidence:
        return PanelEvidence(self.data, self.cause, self.reference, counted=partial(_among_all, self.cause))

    def _tally(self, expectation: Expectation, exposure: Floats) -> Tally:
        pieces, usual = self.timeline.pieces, self.data.panel.keys.totalled(expectation.deaths)
        deaths, shock = self.data.deaths.of_all_causes(pieces), self.data.deaths.among_all(self.cause, pieces) - usual
        return replace(self._counts(deaths, np.maximum(deaths - shock, 0), shock, exposure), cause_expected=usual)

    def drawn(self, tally: Tally, factors: Floats | float, poisson: Poisson) -> Tally:
        assert tally.cause_expected is not None
        counted = tally.shock + tally.cause_expected
        cause = poisson(counted, tally.cause_expected)
        usual = self._drawn_expected(tally.cause_expected, factors, tally.shock, cause)
        others = poisson(tally.deaths - counted, np.zeros(counted.shape))
        return replace(tally, deaths=others + cause, expected=others + usual, shock=cause - usual, cause_expected=usual)

    def _table_without(self, expectation: Expectation, periods: Periods) -> LifeTable:
        """The table of all causes, with the cause's excess taken out where that is known."""
        deaths = self.data.deaths.of_all_causes(periods)
        expected = np.maximum(deaths - self.data.deaths.among_all(self.cause, periods) + expectation.deaths, 0)
        return scale(self.data.tables.own(periods), np.where(known(expected), ratio(expected, deaths, empty=1), 1))


class CauseOnProjection(Shock):
    """Heuveline (2021): D = m* (E - Dc t/2) + Dc, on a population that earlier periods have depleted."""

    goes_with, counts_all_deaths, words = "reported", False, "reported deaths from {}, added to those of the baseline"

    def _survivors(self) -> Floats:
        """The share of the population that the excess of all earlier periods has left, at the start of each piece."""
        panel, pieces = self.data.panel, self.timeline.pieces
        first = min(panel.opened, pieces.start[0])
        steps = Periods.covering(first, pieces.end[-1], self.timeline.unit, panel.calendar.week_start)
        exposure, years = self.data.people.exposure(steps), panel.calendar.years(steps)
        survive = 1 - ratio(forecast(self.baseline, self.evidence, steps).deaths, exposure, empty=0) * years / 2
        alive = np.ones(exposure.shape)
        for _ in range(4 if panel.grids.pattern else 1):  # the spread over the ages depends on who is left
            reported = self.data.deaths.reported(self.cause, steps, alive, by_report_date=True)
            excess = np.nan_to_num(panel.keys.totalled(reported * survive))
            lost = np.cumsum(excess, axis=-1) - excess
            alive = np.maximum(1 - np.nan_to_num(ratio(lost, exposure / years, empty=0)), 0)
        return alive[..., np.searchsorted(steps.start, pieces.start, side="right") - 1]

    def _tally(self, expectation: Expectation, exposure: Floats) -> Tally:
        pieces, keys = self.timeline.pieces, self.data.panel.keys
        with self.data.remarks.quietly():
            alive = self._survivors()
        reported = self.data.deaths.reported(self.cause, pieces, alive)
        exposure, expected = keys.totalled(exposure * alive), keys.totalled(expectation.deaths * alive)
        survive = np.maximum(1 - ratio(expected, exposure, empty=0) * self.data.panel.calendar.years(pieces) / 2, 0)
        return self._counts(keys.totalled(expected + reported * survive), expected, reported, exposure)

    def drawn(self, tally: Tally, factors: Floats | float, poisson: Poisson) -> Tally:
        shock, survive = poisson(tally.shock, tally.deaths), ratio(tally.deaths - tally.expected, tally.shock, empty=1)
        return replace(tally, deaths=tally.expected + shock * survive, shock=shock)

    @cached_property
    def counterfactual(self) -> LifeTable:
        return self._table_without(self.expectation, self.timeline.pieces)

    def _with_shock(self, tally: Tally, expected: Lazy) -> tuple[Lazy, Lazy]:
        return lambda: scale(expected(), hazard_ratio(tally.deaths, tally.expected)), expected

    def pooled_tables(self, tally: Tally, build: Build) -> tuple[Lazy, Lazy]:
        return self._with_shock(tally, cache(partial(build, tally.expected)))

    def tables(self, tally: Tally, grouping: Grouping) -> LazyTables:
        observed, expected = self._with_shock(tally, cache(lambda: self.counterfactual.apply(grouping.mean)))
        return LazyTables(expected, expected, observed)


def kinds_for(causes: tuple[str, ...]) -> tuple[type[Shock], ...]:
    """The shocks that `--cause` can mean, of which the first that suits the baseline is taken."""
    if causes == (EXCESS,):
        return (Excess,)
    return (CauseAmongDeaths,) if ALL in causes else (CauseAmongDeaths, CauseOnProjection, CauseBeyondExpected)
