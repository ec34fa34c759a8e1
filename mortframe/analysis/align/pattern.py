"""Spreading all-age totals over age and sex by another population's death rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortframe.analysis.combine import TOTAL
from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, known, ratio


@dataclass(frozen=True, eq=False)
class Pattern:
    """One place's deaths and exposure: (age, sex)."""

    place: str
    ages: Ages
    deaths: Floats
    population: Floats
    period: str
    all_deaths: Floats | None = None
    """From all causes, if they are stored and needed."""

    def rates(self, ages: Ages, all_causes: bool) -> Floats:
        """Those of its cause, or of all causes if they are wanted and known."""
        deaths = self.all_deaths if all_causes and self.all_deaths is not None else self.deaths
        return ratio(self.ages.add_up(deaths, ages), self.ages.add_up(self.population, ages), empty=0)


def pattern_rates(patterns: Sequence[Pattern], ages: Ages, all_causes: bool) -> Floats:
    """The rates that each key borrows: (age, sex, key, 1)."""
    rates = {each: each.rates(ages, all_causes) for each in set(patterns)}
    return np.stack([rates[each] for each in patterns], axis=-1)[..., None]


def spread(totals: Floats, weights: Floats) -> Floats:
    """Totals (1, sex, ...) in proportion to weights (age, sex, ...): within each sex if they are by sex."""
    within = totals * ratio(weights, weights.sum(axis=0))
    across = totals[:, TOTAL:] * ratio(weights[:, :TOTAL], weights[:, :TOTAL].sum(axis=(0, 1)))
    within[:, :TOTAL] = np.where(known(within[:, :TOTAL]), within[:, :TOTAL], across)
    return within
