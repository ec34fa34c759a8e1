"""Years of life lost between the ages of 20 and 65."""

import numpy as np

from mortframe import Comparison, Indicator, Measure, hookimpl


def working_years(c: Comparison) -> list[Measure]:
    """Each death of the shock takes the years from its age, or from 20, up to 65. Arrays are (age, column)."""
    lost = c.shock_deaths * np.clip(65 - c.age_at_death, 0, 65 - 20)
    total, people = lost.sum(axis=0), c.population.sum(axis=0)
    return [
        Measure("working_years", "years", total, meaning="years of life lost between 20 and 65"),
        Measure("per_100k", "years per 100,000", 100_000 * total, people, meaning="those years per 100,000 people"),
        Measure("working_years", "years", lost, meaning="working years lost to the deaths at each age"),
    ]


@hookimpl
def register_indicators() -> list[Indicator]:
    return [Indicator("working-years", "Working years lost, those between the ages of 20 and 65", working_years)]
