"""Exposure and population for any periods."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mortframe.analysis.align.cohorts import CARRY_YEARS, can_carry, carried_forward
from mortframe.analysis.align.interpolation import Between
from mortframe.analysis.combine import TOTAL
from mortframe.analysis.panel import Panel
from mortframe.analysis.remarks import Remarks, remembered
from mortframe.analysis.roles import PEOPLE, TABLES
from mortframe.analysis.timeline import years_in
from mortframe.engine.grids import model_table
from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, known
from mortframe.model.notes import Note, warning
from mortframe.model.periods import DAY, Periods
from mortframe.model.table_columns import LifeTable

HOLD_YEARS = 3
_HELD = Note("The population is not stored for this time, so the nearest is held constant", code="population-held")
_OUTDATED_DAYS = 548
_OUTDATED = warning(
    "population-outdated",
    "The last population is held constant for over 18 months, so its growth and ageing count as higher death rates, "
    "often by 1% a year or more",
    "Load a later population, or add --population none to work on counts.",
)
_CARRIED = Note(
    "The population is not stored for this time, so the last one is carried forward by cohort, with no migration",
    code="population-carried",
)


@dataclass(frozen=True, eq=False)
class People:
    """A panel's stored population and exposures, of which either or both may be empty."""

    panel: Panel
    remarks: Remarks
    memory: dict[object, Any] = field(default_factory=dict)

    @cached_property
    def _points(self) -> tuple[Periods, Floats, Floats]:
        """Each known size of the population: its stored period, its time and itself. An exposure gives its middle's."""
        population, exposures = self.panel.population, self.panel.exposures
        times = np.concatenate([population.periods.start.astype(np.int64), exposures.periods.middle])
        sizes = (
            population.over(population.periods).values,
            exposures.over(exposures.periods).values / years_in(exposures.periods, annual=True),
        )
        order = np.argsort(times, kind="stable")
        return (population.periods + exposures.periods)[order], times[order], np.concatenate(sizes, -1)[..., order]

    @remembered
    def stored_exposure(self, periods: Periods) -> Floats:
        """On its own ages: the source's person-years, or else the population at the midpoint times the length."""
        own = self.panel.exposures.over(periods).values
        wanted = ~known(own)[TOTAL]
        self.remarks.use(PEOPLE, periods[~wanted.all(axis=0)])
        if not wanted.any():
            return own
        stored, times, sizes = self._points
        between = Between.of(times, known(sizes), periods.middle)
        self.remarks.use(PEOPLE, stored[between.points])
        people = np.where(between.beyond <= HOLD_YEARS * 366, between.linear(sizes), np.nan)
        last = np.append(times, 0)[between.after]
        later = wanted & (between.beyond > 0) & (between.beyond <= CARRY_YEARS * 366) & (periods.middle > last)
        carried = np.zeros(later.shape, dtype=bool)
        if later.any() and can_carry(self.panel):
            ahead = carried_forward(self.panel, between.linear(sizes), last, periods.middle, later)
            carried = later & known(ahead)
            people = self.panel.keys.totalled(np.where(carried, ahead, people))
        told = wanted & (periods.end > self.panel.opened)  # earlier periods have no deaths, and go into no result
        self.remarks.add(_CARRIED, told & carried, periods)
        held = told & ~carried & known(people) & (between.beyond > 0)
        series = known(sizes).sum(axis=-1, keepdims=True) > 1  # one population alone is as level in the reference
        outdated = held & later & series & (between.beyond > _OUTDATED_DAYS) & self.panel.carry
        self.remarks.add(_HELD, held & ~outdated, periods)
        self.remarks.add(_OUTDATED, outdated, periods)
        return np.where(known(own), own, people * self.panel.calendar.years(periods))

    @remembered
    def shape(self, periods: Periods) -> LifeTable:
        """The nearest stored table, or else a model one, to shape what is ungrouped."""
        ages = self.panel.grids.ages
        nearest = self.panel.tables.nearest(ages, periods)
        self.remarks.use(TABLES, nearest.used)
        either_sex = nearest.table.apply(lambda rows: np.where(known(rows), rows, np.fmax.reduce(rows, 1)[:, None]))
        return either_sex.otherwise(model_table(ages).apply(lambda column: column[..., None, None]))

    def _on_grid(self, people: Floats, periods: Periods, ages: Ages) -> Floats:
        grids = self.panel.grids
        if grids.people is None:
            return np.full((len(ages), *people.shape[1:]), np.nan)
        if set(ages.starts) <= set(grids.people.starts):
            return grids.people.add_up(people, ages)
        return self.panel.keys.totalled(grids.spread(people, grids.people, self.shape(periods).Lx, ages))

    def exposure_on(self, ages: Ages, periods: Periods) -> Floats:
        """Person-years on any grid; NaN where there is no population."""
        return self._on_grid(self.stored_exposure(periods), periods, ages)

    @remembered
    def exposure(self, periods: Periods) -> Floats:
        """Likewise, on the grid of the comparison."""
        return self.exposure_on(self.panel.grids.ages, periods)

    @remembered
    def exposure_of_1_january(self, periods: Periods) -> Floats:
        """Each period's length times the population stored for the start of its year; 31 December serves as well."""
        day = Periods.years(periods.year).start
        self.remarks.use(PEOPLE, Periods(day - DAY, day + DAY))
        people = self.panel.population.over(Periods(day, day + DAY)).values
        if not known(people)[TOTAL].all():
            people = np.where(known(people), people, self.panel.population.over(Periods(day - DAY, day)).values)
        return self._on_grid(people, periods, self.panel.grids.ages) * self.panel.calendar.years(periods)
