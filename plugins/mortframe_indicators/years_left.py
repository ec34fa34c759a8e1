"""The living, by the years that they have left."""

import numpy as np

from mortframe import Ages, Comparison, Indicator, Measure, hookimpl
from mortframe.engine import Survivors, ratio, regrid
from mortframe_indicators.saveable import CITATION, MATRIX_STEPS
from mortframe_indicators.shock import warn_of_seasons

_OLDEST = 110
_BROUARD = (
    "Brouard N (1986). Structure et dynamique des populations. La pyramide des années à vivre, aspects nationaux et "
    "exemples régionaux. Espace, populations, sociétés 4(2): 157-168"
)
_METHOD = (
    "The population of each age was distributed over remaining years of life according to the period life table "
    "(Brouard 1986; Riffe and Solé-Auró 2015)."
)


def years_left(c: Comparison) -> list[Measure]:
    """Brouard (1986): P(a, y) = P(a) f(y|a), on the period's own table.

    The people of a group are spread over its single ages as the table's are, each in the middle of a year of age.
    """
    singles = Ages.single(c.ages.starts[0], max(c.ages.starts[-1], _OLDEST))
    table, group = regrid(c.tables.observed, singles), c.ages.index(singles.starts)
    stationary = np.maximum(table.Lx, 1e-300)
    people = c.population[group] * ratio(stationary, singles.add_up(stationary, c.ages)[group])
    living = Survivors(table, singles.start() + 0.5, improvement=c.improvement)
    years, everyone = singles.add_up(people * living.left, c.ages), c.population.sum(axis=0)
    warn_of_seasons(c, "years-left", years)
    lived = (people * living.age).sum(axis=0)
    measures = [
        Measure(
            "mean_years_left", "years", years.sum(axis=0), everyone, meaning="mean remaining life of the population"
        ),
        Measure("mean_years_lived", "years", lived, everyone, meaning="mean age of the population"),
        Measure("population", "persons", everyone, meaning="population"),
        Measure("mean_years_left", "years", years, c.population, meaning="remaining life at each age"),
    ]
    if c.drawn:
        return measures
    matrix = singles.add_up(people[:, None] * living.by_years_left(), c.ages)
    words = "population by age and years left"
    return [*measures, Measure("people", "persons", matrix, view="people", axis="years_left", meaning=words)]


@hookimpl
def register_indicators() -> list[Indicator]:
    return [
        Indicator(
            "years-left",
            "Years left, the living population by remaining years of life",
            years_left,
            reads=("tables",),
            matrix_steps=MATRIX_STEPS,
            citation=f"{_BROUARD}\n{CITATION}",
            method=lambda measures: _METHOD,
            sentences={"mean_years_left": ("people living{where} had {amount} left to live on average", "")},
            lower_is_worse=True,
            charts="mortframe_indicators.saveable_charts:years_left_figures",
        )
    ]
