"""A batch's stored data, aligned on one age grid: what baselines learn from."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mortframe.engine.grids import model_table, regrid
from mortframe.engine.old_age import from_counts
from mortframe.engine.rules import MALE_SHARE
from mortframe.engine.ungroup import capped, ungroup
from mortframe.model.ages import Ages
from mortframe.model.arrays import Bools, Dates, Floats, known
from mortframe.model.causes import ALL
from mortframe.model.comparison import SEXES
from mortframe.model.life_table import LifeTable
from mortframe.model.notes import Notes
from mortframe.model.periods import DAY, Periods
from mortframe.model.timeline import units_in
from mortframe.transforms.counts import TOTAL, Counts, Fetch, Summed, with_total
from mortframe.transforms.pattern import Pattern, pattern_rates, spread
from mortframe.transforms.people import People, years_in
from mortframe.transforms.remarks import Remarks
from mortframe.transforms.stored_tables import StoredTables

ESTIMATED = "No deaths are stored, so they are estimated as the life table's rates times the population"
_MALE = np.array([MALE_SHARE[sex] for sex in SEXES]).reshape(3, 1, 1)
_OLD_ENOUGH = 80


@dataclass(frozen=True)
class Layout:
    """What the places of a batch have in common."""

    ages: Ages
    """The grid of the comparison."""
    deaths: Ages
    cause: Ages
    people: Ages | None
    """The grids on which each input is read. None if there is no population."""
    pattern: Ages | None
    unit: str
    week_start: int


@dataclass(frozen=True)
class Inputs:
    """Where a batch's rows come from."""

    deaths: Fetch
    cause: Callable[[str], Fetch]
    population: Fetch
    exposures: Fetch
    life_tables: Fetch
    patterns: Sequence[Pattern]
    """Each place's, if there are any."""
    opened: np.datetime64
    """The first day of the stored deaths."""


def _in_whole_weeks(periods: Periods, week_start: int) -> Periods:
    """Years moved to the nearest start of a week, as a year of weeks lacks a few days of its calendar year."""

    def moved(days: Dates) -> Dates:
        nearest = days + (3 - (days.astype(np.int64) + 6 - week_start) % 7) * DAY
        return np.where(periods.days > 363, nearest, days)

    return Periods(moved(periods.start), moved(periods.end))


class StoredEvidence:
    """Implements `Evidence`, where its methods are described."""

    def __init__(self, inputs: Inputs, layout: Layout, cause: str, reference: Periods | None, note: Remarks) -> None:
        self.ages, self.unit, self.layout = layout.ages, layout.unit, layout
        self.places, self.cause, self.reference, self.note = note.places, cause, reference, note
        self.opened, self.january = inputs.opened, False
        self._inputs, self._size = inputs, len(note.places)
        self._deaths, self._deaths_of = Counts(inputs.deaths, layout.deaths, self._size), ALL
        self._fine = (
            layout.people if layout.people and set(self.ages.starts) <= set(layout.people.starts) else self.ages
        )
        grids = (self.ages, self._fine, layout.people or self.ages)
        self._tables = {ages: StoredTables(inputs.life_tables, ages, note) for ages in grids}
        self._people = None
        if layout.people:
            population, exposures = (
                Counts(f, layout.people, self._size) for f in (inputs.population, inputs.exposures)
            )
            self._people = People(population, exposures, self.unit == "year", self._note_once_opened)

    def _note_once_opened(self, message: str, where: Bools, periods: Periods) -> None:
        """What is assumed of the time before any deaths are stored goes into no result."""
        self.note(message, where & (periods.end > self.opened), periods)

    def of_cause(self, cause: str) -> Self:
        """The same, with another shock."""
        other = copy(self)
        other.cause = cause
        other.__dict__.pop("_cause_deaths", None)
        return other

    def counting_only(self, cause: str, ages: Ages) -> Self:
        """The same, as if one cause, stored on the grid `ages`, were all the deaths."""
        other = copy(self)
        other._deaths, other._deaths_of = Counts(self._inputs.cause(cause), ages, self._size), cause
        return other

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Record no notes, for work whose periods the user did not ask about."""
        notes, self.note.notes = self.note.notes, Notes()
        try:
            yield
        finally:
            self.note.notes = notes

    def on_1_january(self) -> Self:
        """The same, with the population on 1 January in the place of exposure."""
        other = copy(self)
        other.january = True
        return other

    def units(self, spans: Periods, unit: str | None = None) -> Periods:
        return units_in(spans, unit or self.unit, self.layout.week_start)

    def years(self, periods: Periods) -> Floats:
        """Each period's length."""
        return years_in(periods, self.unit == "year")

    def _shape(self, periods: Periods) -> LifeTable:
        """The nearest stored table, or else a model one, to shape what is ungrouped."""
        model = model_table(self.ages).apply(lambda column: column[..., None, None])
        nearest = self._tables[self.ages].nearest(periods)
        both = nearest.apply(lambda column: np.where(known(column), column, np.fmax.reduce(column, 1, keepdims=True)))
        return both.otherwise(model)

    def _on_grid(self, people: Floats, periods: Periods, ages: Ages) -> Floats:
        own = self.layout.people or ages
        if set(ages.starts) <= set(own.starts):
            return own.add_up(people, ages)
        return with_total(ungroup(people, own, self._shape(periods).Lx, ages))

    def person_years(self, periods: Periods, ages: Ages | None = None) -> Floats:
        """Real exposure, NaN where there is no population."""
        ages = ages or self.ages
        if self._people is None:
            return np.full((len(ages), 3, self._size, len(periods)), np.nan)
        return self._on_grid(self._people.exposure(periods), periods, ages)

    def exposure(self, periods: Periods) -> Floats:
        if self._people is None:
            self.note("No population is stored, so the baseline works on counts", True)
            return np.ones((len(self.ages), 3, self._size, 1)) * self.years(periods)
        if self.january:
            return self._on_grid(self._people.on_1_january(periods), periods, self.ages) * self.years(periods)
        return self.person_years(periods)

    def _aligned(self, summed: Summed, ages: Ages, periods: Periods, alive: Floats | float = 1.0) -> Floats:
        """Deaths as read, spread by the pattern if they have no ages, and ungrouped if they are coarser."""
        values, have = summed.values, known(summed.values)
        self.note(
            "Deaths of unknown age, sex, week or month were shared out in proportion", summed.shared & have, periods
        )
        self.note("Weeks that straddle the start or end of a period were split by days", summed.split & have, periods)
        self.note("A count of deaths is negative, where the publisher revised a total down", values < 0, periods)
        if len(ages) == 1 and self.layout.pattern:
            ages = self.layout.pattern
            exposure = self.ages.add_up(self.person_years(periods) * alive, ages)
            values = spread(values, exposure * pattern_rates(self._inputs.patterns, ages))
        if ages == self.ages:
            return values
        table, people = self._shape(periods), self.person_years(periods)
        shape = table.mx * np.where(known(people), people, table.Lx)
        return with_total(ungroup(values, ages, shape, self.ages))

    def _implied(self, tables: Callable[[StoredTables], LifeTable], periods: Periods) -> Floats:
        """m E on the population's own ages, which are then ungrouped if the comparison's are finer."""
        own = self.layout.people or self.ages
        deaths = tables(self._tables[own]).mx * self.person_years(periods, own)
        if own != self._fine:
            deaths = ungroup(deaths, own, tables(self._tables[self._fine]).mx * self.person_years(periods), self._fine)
        return with_total(deaths)

    def deaths(self, periods: Periods) -> Floats:
        summed = self._deaths.over(periods)
        values = self._aligned(summed, self._deaths.ages, periods)
        if summed.stored.all() or self._people is None or self._deaths_of != ALL:
            return values
        rates = self._tables[self._fine].published(periods).mx
        if not np.isfinite(rates[0] + np.where(summed.stored, np.nan, 0)).any():
            return values
        estimate = self._fine.add_up(self._implied(lambda tables: tables.published(periods), periods), self.ages)
        self.note(ESTIMATED, ~summed.stored & known(estimate), periods)
        return np.where(summed.stored, values, estimate)

    @cached_property
    def _cause_deaths(self) -> Counts:
        return Counts(self._inputs.cause(self.cause), self.layout.cause, self._size)

    def reported(self, periods: Periods, alive: Floats | float = 1.0, booked: bool = False) -> Floats:
        """The cause's deaths, where a share `alive` of the population is left to spread them over."""
        return self._aligned(self._cause_deaths.over(periods, booked), self.layout.cause, periods, alive)

    def cause_deaths(self, periods: Periods) -> Floats:
        if self.cause == ALL:
            return self.deaths(periods)
        groups, parts, every = self.layout.cause, self.reported(periods), self.deaths(periods)
        if groups != self.ages and len(groups) > 1:
            parts = capped(ungroup(self.ages.add_up(parts, groups), groups, every, self.ages), every, groups, self.ages)
        if (crowded := (parts > every).any(axis=0)).any():  # sharing out unknown ages may overfill an age
            crowded &= self._cause_deaths.over(periods).shared | self._deaths.over(periods).shared
            self.note(
                "Where a cause's share of the unknown ages exceeded all deaths, it went to other ages", crowded, periods
            )
            parts = np.where(crowded, capped(parts, every, Ages(self.ages.starts[:1]), self.ages), parts)
        return with_total(parts)

    def table_of(
        self, deaths: Floats, exposure: Floats, periods: Periods | None = None, wanted: Bools | bool = True
    ) -> LifeTable:
        if self._people is None or len(self.ages) == 1:
            return LifeTable.unknown(self.ages, deaths.shape[1:])
        rebuilt = from_counts(self.ages, deaths, exposure, _MALE, fewest=np.fmin.reduce(deaths, 1, keepdims=True))
        self.note(
            "An empty open age group was merged with the one below for the life table", rebuilt.merged & wanted, periods
        )
        self.note("There are too few deaths at old ages to build a life table", rebuilt.too_few & wanted, periods)
        if self.ages.starts[-1] < _OLD_ENOUGH:
            message = (
                f"The open age group starts at {self.ages.starts[-1]}, so life expectancy built from counts is rough"
            )
            self.note(message, np.isfinite(rebuilt.table.ex[0]) & wanted)
        return rebuilt.table

    def published(self, periods: Periods) -> LifeTable:
        """The tables stored for exactly these periods."""
        return self._tables[self.ages].published(periods)

    def table(self, periods: Periods) -> LifeTable:
        published = self.published(periods)
        wanted = np.isnan(published.ex[0])
        if not wanted.any():
            return published
        deaths, exposure = self.deaths(periods), self.person_years(periods)
        if self.unit == "week" and not known(deaths)[TOTAL].all():
            weeks = _in_whole_weeks(periods, self.layout.week_start)
            exposure = np.where(known(deaths), exposure, self.person_years(weeks))
            deaths = np.where(known(deaths), deaths, self.deaths(weeks))
        rebuilt = self.table_of(deaths, exposure, periods, wanted)
        by_sex = known(deaths[:, :TOTAL]).any(axis=0)
        shown = wanted & np.isfinite(rebuilt.ex[0])
        shown[TOTAL] &= ~by_sex  # a table for both sexes is seldom published, and is pooled as a matter of course
        self.note("No life table is published for the period and sex, so one was built from its counts", shown, periods)
        return published.otherwise(rebuilt)

    def projection(self, periods: Periods) -> tuple[Floats, LifeTable]:
        table, exposure = self._tables[self._fine].interpolated(periods), self.person_years(periods, self._fine)
        deaths = self._implied(
            lambda tables: table if tables.ages == self._fine else tables.interpolated(periods), periods
        )
        if len(self._fine) > 1 and np.isnan(table.ex[0, TOTAL]).any():
            years = self.years(periods)
            table = table.otherwise(from_counts(self._fine, deaths / years, exposure / years, _MALE).table)
        return self._fine.add_up(deaths, self.ages), regrid(table, self.ages)
