"""Deaths on the grid of the comparison, for any periods."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mortframe.analysis.align.pattern import pattern_rates, spread
from mortframe.analysis.align.population import People
from mortframe.analysis.align.time import Counts, Summed
from mortframe.analysis.panel import Panel
from mortframe.analysis.remarks import Remarks, remembered
from mortframe.analysis.roles import BREAKDOWN, CAUSE, DEATHS, TABLES
from mortframe.engine.ungroup import capped
from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, known
from mortframe.model.causes import ALL, stored_parts
from mortframe.model.notes import Note
from mortframe.model.periods import Periods
from mortframe.model.table_columns import LifeTable

_ESTIMATED = Note(
    "No deaths are stored, so they are estimated as the life table's rates times the population",
    code="deaths-estimated",
)
_SHARED = Note("Deaths of unknown age, sex, time or subgroup were redistributed in proportion", code="unknown-shared")
_SPLIT = Note("Weeks that straddle the start or end of a period were split by days", code="week-split")
_NEGATIVE = Note("A count of deaths is negative, where the publisher revised a total down", code="negative-count")
_CROWDED = Note(
    "Where redistribution put a cause above all deaths at an age, the surplus was moved to other ages",
    code="cause-capped",
)
_COVID_CODES, _COVID_BEGAN = "U07-U10", np.datetime64("2020-01-01")


def began_in_2020(cause: str) -> bool:
    """Whether it is COVID-19, of which no earlier period had deaths."""
    return bool(stored_parts(_COVID_CODES, [cause]))


@dataclass(frozen=True, eq=False)
class Deaths:
    """Arrays are (age, sex, key, period)."""

    panel: Panel
    remarks: Remarks
    people: People
    memory: dict[object, Any] = field(default_factory=dict)

    @property
    def finest(self) -> Ages:
        """The grid on which rates meet the population: its own, unless the comparison's is finer."""
        grids = self.panel.grids
        return grids.people if grids.people and set(grids.ages.starts) <= set(grids.people.starts) else grids.ages

    def implied(self, table_on: Callable[[Ages], LifeTable], periods: Periods) -> Floats:
        """m E, formed on the population's own ages and then brought to the `finest`."""
        own = self.panel.grids.people or self.finest
        deaths = table_on(own).mx * self.people.exposure_on(own, periods)
        if own != self.finest:
            shape = table_on(self.finest).mx * self.people.exposure(periods)
            deaths = self.panel.grids.spread(deaths, own, shape, self.finest)
        return self.panel.keys.totalled(deaths)

    def _aligned(self, cause: str, summed: Summed, ages: Ages, periods: Periods, alive: Floats | float = 1.0) -> Floats:
        """Counts as read, spread by the pattern if they have no ages, and ungrouped if they are coarser."""
        panel, values, have = self.panel, summed.values, known(summed.values)
        self.remarks.add(_SHARED, summed.shared & have, periods)
        self.remarks.add(_SPLIT, summed.split & have, periods)
        self.remarks.add(_NEGATIVE, values < 0, periods)
        if len(ages) == 1 and panel.grids.pattern:
            ages, patterns = panel.grids.pattern, [panel.patterns[place] for place in panel.keys.places]
            exposure = panel.grids.ages.add_up(self.people.exposure(periods) * alive, ages)
            values = panel.keys.totalled(spread(values, exposure * pattern_rates(patterns, ages, cause == ALL)))
        if ages == panel.grids.ages:
            return values
        table, people = self.people.shape(periods), self.people.exposure(periods)
        shape = table.mx * np.where(known(people), people, table.Lx)
        return panel.keys.totalled(panel.grids.spread(values, ages, shape, panel.grids.ages))

    @remembered
    def of_all_causes(self, periods: Periods) -> Floats:
        """Counted, or else estimated: a place is one or the other in every period."""
        panel = self.panel
        self.remarks.use(DEATHS, periods)
        counted = self._aligned(ALL, panel.deaths.over(periods), panel.deaths.ages, periods)
        if not panel.estimated:
            return counted
        self.remarks.use(TABLES, periods)
        implied = self.implied(lambda ages: panel.tables.published(ages, periods).table, periods)
        estimated = np.isin(panel.keys.places, list(panel.estimated))[:, None]
        self.remarks.add(_ESTIMATED, estimated & known(implied), periods)
        return np.where(estimated, self.finest.add_up(implied, panel.grids.ages), counted)

    def _of(self, cause: str, counts: Counts, periods: Periods, alive: Floats | float, by_report_date: bool) -> Floats:
        deaths = self._aligned(cause, counts.over(periods, by_report_date), counts.ages, periods, alive)
        if (before := periods.end <= _COVID_BEGAN).any() and began_in_2020(cause):
            return np.where(before & ~known(deaths) & known(self.of_all_causes(periods)), 0, deaths)
        return deaths

    def reported(
        self, cause: str, periods: Periods, alive: Floats | float = 1.0, by_report_date: bool = False
    ) -> Floats:
        """A cause's deaths, where a share `alive` of the population is left to spread them over."""
        self.remarks.use(CAUSE, periods)
        return self._of(cause, self.panel.causes[cause], periods, alive, by_report_date)

    def in_breakdown(self, cause: str, periods: Periods) -> Floats:
        """The deaths of one of the causes by which an excess is broken down."""
        self.remarks.use(BREAKDOWN, periods)
        return self._of(cause, self.panel.breakdown[cause], periods, 1.0, False)

    def among_all(self, cause: str, periods: Periods) -> Floats:
        """A cause's deaths, which ungrouping and sharing out never put above all deaths at an age."""
        every = self.of_all_causes(periods)
        if cause == ALL:
            return every
        grids, parts = self.panel.grids, self.reported(cause, periods)
        if grids.cause != grids.ages and len(grids.cause) > 1:
            within = grids.spread(grids.ages.add_up(parts, grids.cause), grids.cause, every, grids.ages)
            parts = np.where(known(every), capped(within, every, grids.cause, grids.ages), parts)
        if (crowded := (parts > every).any(axis=0)).any():
            shared = self.panel.causes[cause].over(periods).shared | self.panel.deaths.over(periods).shared
            crowded &= shared | (bool(grids.pattern) & (parts.sum(axis=0) <= every.sum(axis=0)))
            self.remarks.add(_CROWDED, crowded, periods)
            parts = np.where(crowded, capped(parts, every, Ages(grids.ages.starts[:1]), grids.ages), parts)
        return self.panel.keys.totalled(parts)
