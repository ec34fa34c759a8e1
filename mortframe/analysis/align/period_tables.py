"""Life tables on the grid of the comparison: published, built from counts, or projected."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mortframe.analysis.align.deaths import Deaths
from mortframe.analysis.align.stored_tables import FoundTables
from mortframe.analysis.combine import TOTAL
from mortframe.analysis.panel import Panel
from mortframe.analysis.remarks import Remarks, remembered
from mortframe.analysis.roles import TABLES
from mortframe.engine.grids import regrid
from mortframe.engine.identities import from_rates
from mortframe.engine.old_age import Rebuilt, can_smooth, from_counts
from mortframe.engine.rules import MALE_SHARE
from mortframe.model.ages import Ages
from mortframe.model.arrays import Bools, Dates, Floats, known, ratio
from mortframe.model.comparison import SEXES
from mortframe.model.notes import Note, warning
from mortframe.model.periods import DAY, WHOLE_YEAR, Periods
from mortframe.model.table_columns import LifeTable

_MALE = np.array([MALE_SHARE[sex] for sex in SEXES]).reshape(3, 1, 1)
_OLD_ENOUGH = 80
_MERGED = Note("An empty open age group was merged with the one below for the life table", code="open-group-merged")
_TOO_FEW = Note("There are too few deaths at old ages to build a life table", code="too-few-deaths")
_BUILT = Note("No life table is published for the period and sex, so one was built from its counts", code="table-built")
_BORROWED = Note("No life table is stored for this time, so the nearest is used", code="table-borrowed")
_CONTRADICTS = Note(
    "The rates of a stored life table contradict its probabilities of dying, so these results may be wrong",
    code="table-contradicts",
)
_FAR, _WIDEST_GROUP = 0.07, 10
_DISAGREES = warning(
    "table-disagrees",
    f"A stored life table is used whose rates imply over {_FAR:.0%} more or fewer deaths than were counted, so it may "
    "be a projection or describe another population",
    "To build the tables from the counts, add --life-table none.",
)


def rebuilt(ages: Ages, deaths: Floats, exposure: Floats, smooth: bool) -> Rebuilt:
    """The tables that counts (age, sex, key, period) give."""
    return from_counts(ages, deaths, exposure, _MALE, fewest=np.fmin.reduce(deaths, 1, keepdims=True), smooth=smooth)


def unfinished(ages: Ages, deaths: Floats, exposure: Floats) -> LifeTable:
    """Likewise where the open group holds no data: m, q and a of the closed groups, and no life expectancy."""
    table = from_rates(ages, np.where(known(deaths) & known(exposure), ratio(deaths, exposure, empty=0), np.nan), _MALE)
    table.mx[-1], table.ax[-1], table.ex[:] = np.nan, np.nan, np.nan
    return table


def _in_whole_weeks(periods: Periods, week_start: int) -> Periods:
    """Years moved to the nearest start of a week, as a year of weeks lacks a few days of its calendar year."""

    def moved(days: Dates) -> Dates:
        nearest = days + (3 - (days.astype(np.int64) + 6 - week_start) % 7) * DAY
        return np.where(periods.days >= WHOLE_YEAR, nearest, days)

    return Periods(moved(periods.start), moved(periods.end))


@dataclass(frozen=True, eq=False)
class PeriodTables:
    """Their columns are (age, sex, key, period)."""

    panel: Panel
    remarks: Remarks
    deaths: Deaths
    memory: dict[object, Any] = field(default_factory=dict)

    @property
    def smoothed(self) -> bool:
        """Whether tables built from counts have their old ages smoothed, and so come close to published ones."""
        return self.panel.smooth and can_smooth(self.panel.grids.ages)

    def _taken(self, found: FoundTables, periods: Periods) -> LifeTable:
        self.remarks.use(TABLES, found.used)
        self.remarks.add(_BORROWED, found.borrowed, periods)
        self.remarks.add(_CONTRADICTS, found.doubtful, periods)
        return found.table

    def built(
        self, deaths: Floats, exposure: Floats, periods: Periods | None = None, wanted: Bools | bool = True
    ) -> LifeTable:
        """The tables that these counts give. Notes are made where they are `wanted`."""
        grids = self.panel.grids
        if grids.people is None or len(grids.ages) == 1:
            return LifeTable.unknown(grids.ages, deaths.shape[1:])
        if grids.stops_at:
            return unfinished(grids.ages, deaths, exposure)
        found = rebuilt(grids.ages, deaths, exposure, self.panel.smooth)
        self.remarks.add(_MERGED, found.merged & wanted, periods)
        self.remarks.add(_TOO_FEW, found.too_few & wanted, periods)
        if (top := grids.ages.starts[-1]) < _OLD_ENOUGH:
            message = f"The open age group starts at {top}, so life expectancy built from counts is rough"
            self.remarks.add(Note(message, code="low-open-group"), np.isfinite(found.table.ex[0]) & wanted)
        return found.table

    @remembered
    def published(self, periods: Periods) -> LifeTable:
        """The tables stored for exactly these periods."""
        return self._taken(self.panel.tables.published(self.panel.grids.ages, periods), periods)

    def _check_against_counts(self, published: LifeTable, periods: Periods) -> None:
        """In wide groups a table's rates and a population's differ by their age structure alone."""
        panel, ages = self.panel, self.panel.grids.ages
        narrow = ages.starts[-1] >= _OLD_ENOUGH and len(ages) > 1 and ages.width()[:-1].max() <= _WIDEST_GROUP
        if not (narrow and panel.grids.people and len(panel.deaths.periods) and known(published.ex).any()):
            return
        with self.remarks.quietly():
            counted = self.deaths.of_all_causes(periods).sum(axis=0)
            implied = (published.mx * self.deaths.people.exposure(periods)).sum(axis=0)
        far = np.abs(counted - implied) > np.maximum(_FAR * implied, 4 * np.sqrt(implied))
        self.remarks.add(_DISAGREES, far, periods)

    @remembered
    def own(self, periods: Periods) -> LifeTable:
        """The table published for each period, or else one built from its counts."""
        published = self.published(periods)
        self._check_against_counts(published, periods)
        wanted = np.isnan(published.ex[0])
        if not wanted.any():
            return published
        calendar, people = self.panel.calendar, self.deaths.people
        deaths, exposure = self.deaths.of_all_causes(periods), people.exposure(periods)
        if calendar.unit == "week" and not known(deaths)[TOTAL].all():
            weeks = _in_whole_weeks(periods, calendar.week_start)
            exposure = np.where(known(deaths), exposure, people.exposure(weeks))
            deaths = np.where(known(deaths), deaths, self.deaths.of_all_causes(weeks))
        built = self.built(deaths, exposure, periods, wanted)
        shown = wanted & np.isfinite(built.ex[0])
        shown[TOTAL] &= ~known(deaths[:, :TOTAL]).any(axis=0)  # a table for both sexes is seldom published
        self.remarks.add(_BUILT, shown, periods)
        return published.otherwise(built)

    def projection(self, periods: Periods) -> tuple[Floats, LifeTable]:
        """The deaths that the stored tables imply, and those tables, interpolated in time."""
        panel, fine = self.panel, self.deaths.finest
        table = self._taken(panel.tables.interpolated(fine, periods), periods)
        deaths = self.deaths.implied(
            lambda ages: table if ages == fine else panel.tables.interpolated(ages, periods).table, periods
        )
        if len(fine) > 1 and np.isnan(table.ex[0, TOTAL]).any() and not panel.grids.stops_at:
            years, exposure = panel.calendar.years(periods), self.deaths.people.exposure_on(fine, periods)
            table = table.otherwise(from_counts(fine, deaths / years, exposure / years, _MALE).table)
        return fine.add_up(deaths, panel.grids.ages), regrid(table, panel.grids.ages)
