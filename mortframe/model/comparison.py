"""What happened beside what would have happened: the one input of every indicator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats
from mortframe.model.life_table import LifeTable
from mortframe.model.periods import Periods

SEXES = ("female", "male", "total")
REMAINING_LIFE = ("lower-bound", "interpolated", "completed-age")


class Tables(Protocol):
    """The life tables of a comparison. Each is built when it is first read."""

    @property
    def counterfactual(self) -> LifeTable:
        """A whole year's table without the shock: the source of remaining life."""

    @property
    def observed(self) -> LifeTable:
        """The table of the period's own rates, with the shock."""

    @property
    def expected(self) -> LifeTable:
        """The table of the period's own rates without the shock. For a whole year it is `counterfactual`."""

    @property
    def ax(self) -> Floats:
        """Years lived in their age group by those who died, with the shock; a model's where there is no table."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays of shape (age, column), where a column is one place, sex, period and draw. NaN is "not known"."""

    ages: Ages
    deaths: Floats
    """D, from all causes."""
    expected_deaths: Floats
    """D0, without the shock."""
    shock_deaths: Floats
    """D - D0, or the reported deaths where a cause is put on top of a projection."""
    exposure: Floats
    """Person-years."""
    population: Floats
    """People: on 1 January if the indicator asks for that, else the period's mean."""
    tables: Tables
    place: NDArray[np.str_]
    """Shape (column,), as are `sex` and `period`."""
    sex: NDArray[np.str_]
    period: Periods
    cause: str
    """`excess`, `all`, or the cause."""
    note: Callable[[str, ArrayLike], None]
    """Records a sentence for the columns where a mask is true."""
    drawn: bool = False
    """Whether the columns are draws for intervals. Matrices get no intervals, so they may then be left out."""
    causes: Callable[[], Mapping[str, tuple[Floats, Floats]]] = field(default=dict)
    """Observed and expected deaths of each stored cause that no other holds. Empty where there are none."""

    @cached_property
    def excess_deaths(self) -> Floats:
        """D - D0, of either sign."""
        return self.deaths - self.expected_deaths

    @cached_property
    def age_at_death(self) -> Floats:
        """x + a: the mean age of each group's deaths."""
        return self.ages.start() + self.tables.ax

    def remaining_life(self, rule: str = "interpolated") -> Floats:
        """The years that a death in each group takes away. In the open group every rule gives e*(x).

        `lower-bound` is e*(x) - a. `interpolated` is e* at x + a. `completed-age` is e* at x + a - 1/2, and e*(x)
        for single ages.
        """
        if rule not in REMAINING_LIFE:
            raise ValueError(f"no such rule: {rule}")
        ex, n = self.tables.counterfactual.ex, self.ages.width()[:-1]
        if rule == "completed-age" and (n == 1).all():
            return ex
        ax = self.tables.ax[:-1]
        if rule == "completed-age":
            ax = np.where(n == 1, 0, np.maximum(ax - 0.5, 0))
        closed = ex[:-1] - ax if rule == "lower-bound" else ex[:-1] + (ex[1:] - ex[:-1]) * (ax / n)
        return np.concatenate([closed, ex[-1:]])
