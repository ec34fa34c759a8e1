"""Exposure and population for any periods."""

from collections.abc import Callable

import numpy as np

from mortframe.model.arrays import Bools, Floats, known
from mortframe.model.periods import DAY, DAYS_A_YEAR, Periods
from mortframe.transforms.counts import TOTAL, Counts
from mortframe.transforms.interpolation import Between

Remark = Callable[[str, Bools, Periods], None]
HOLD_YEARS = 3
_ANY_TIME = 400


def years_in(periods: Periods, annual: bool) -> Floats:
    """Lengths in years of 365.25 days. For annual data, as is the custom, each calendar year counts as one."""
    years = periods.days / DAYS_A_YEAR
    calendar = (periods.start.astype("datetime64[Y]") == periods.start) & (
        periods.end.astype("datetime64[Y]") == periods.end
    )
    return np.where(calendar & annual, years.round(), years)


class People:
    """A batch's stored population and exposures, of which either may be empty."""

    def __init__(self, population: Counts, exposures: Counts, annual: bool, remark: Remark) -> None:
        self.ages = population.ages
        self._population, self._exposures, self._annual, self._remark = population, exposures, annual, remark

    def _points(self, near: Periods, reach: int) -> tuple[Floats, Floats]:
        """Every known size of the population, and its time. An exposure gives one for the middle of its period."""
        times, sizes = [np.zeros(0)], [self._population.over(near[:1]).values[..., :0]]
        if len(days := self._population.stored_periods(near, reach)):
            times.append(days.start.astype(np.int64).astype(float))
            sizes.append(self._population.over(days).values)
        if len(spans := self._exposures.stored_periods(near, reach)):
            times.append(spans.middle)
            sizes.append(self._exposures.over(spans).values / years_in(spans, annual=True))
        order = np.argsort(np.concatenate(times), kind="stable")
        return np.concatenate(times)[order], np.concatenate(sizes, axis=-1)[..., order]

    def exposure(self, periods: Periods) -> Floats:
        """The source's own person-years, or else the population at the period's midpoint times its length."""
        own = self._exposures.over(periods)
        wanted = ~known(own.values)[TOTAL]
        if not wanted.any():
            return own.values
        for reach in (0, _ANY_TIME):  # the points nearby mostly do
            times, sizes = self._points(periods, reach)
            between = Between.of(times, known(sizes), periods.middle)
            if not between.beyond[TOTAL].any():
                break
        reached = between.beyond <= HOLD_YEARS * 366
        message = "The population is not stored for this time, so the nearest is held level"
        self._remark(message, wanted & reached & (between.beyond > 0), periods)
        estimate = np.where(reached, between.linear(sizes), np.nan) * years_in(periods, self._annual)
        return np.where(known(own.values), own.values, estimate)

    def on_1_january(self, periods: Periods) -> Floats:
        """The stored population at the start of each period's year; 31 December serves as well."""
        day = Periods.years(periods.year).start
        people = self._population.over(Periods(day, day + DAY)).values
        if known(people)[TOTAL].all():
            return people
        return np.where(known(people), people, self._population.over(Periods(day - DAY, day)).values)
