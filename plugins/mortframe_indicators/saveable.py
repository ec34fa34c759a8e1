"""The lives and years that saving each of the shock's deaths would win."""

from collections.abc import Collection
from pathlib import PurePath

import numpy as np

from mortframe import Comparison, Floats, Indicator, Measure, Option, hookimpl
from mortframe.engine import Survivors
from mortframe_indicators.age_schedule import Schedule, read_schedule
from mortframe_indicators.shock import SHOCK_AND_TABLES, warn_of_seasons

CITATION = "Riffe T, Solé-Auró A (2015). Life lost, lifesaving, and causes of death. Working paper"
MATRIX_STEPS = 131
_MEANS = {
    "mean_age_at_death": "mean age at death of those saved",
    "mean_years_left": "mean remaining life of those saved",
    "mean_age_at_saving": "mean age when saved, weighted by the years won",
    "mean_age_lived_through": "mean age at which the years won are lived",
}


def _means(saved: Floats, age: Floats, left: Floats, won: Floats, through: Floats) -> list[tuple[Floats, Floats]]:
    """The numerator and denominator of each mean of the paper's table 2. All but `saved` are for one person."""
    lives, years = saved.sum(axis=0), (saved * won).sum(axis=0)
    parts = ((age, lives), (left, lives), (won * age, years), (through, years))
    return [((saved * each).sum(axis=0), whole) for each, whole in parts]


def saveable(c: Comparison, keep_cause: bool, schedule: Schedule | None) -> list[Measure]:
    """Riffe and Solé-Auró (2015), appendix: save each death once, at its age, and let it live by the table.

    The stationary means (footnote 8) save that table's own deaths, d*(x), in the place of the observed ones.
    """
    saved, age = c.shock_deaths, c.age_at_death
    people = Survivors(c.tables.observed if keep_cause else c.tables.period, age, c.frailty, c.improvement)
    weight = schedule(c, people.single_ages) if schedule else np.ones((people.single_ages, 1))
    middle = np.arange(len(weight))[:, None] + 0.5
    each, unit = people.years(weight) if schedule else people.left, "weighted years" if schedule else "years"
    won, lives, one_person = saved * each, saved.sum(axis=0), (age, people.left, each, people.years(weight * middle))
    if keep_cause:
        warn_of_seasons(c, "saveable with keep-cause", won)
    c.note("The means of saveable are absent where the number of deaths to avert is not positive", lives <= 0)
    measures = [
        Measure("years_won", unit, won.sum(axis=0), meaning="years of life won by averting each death once"),
        Measure("lives", "lives", lives, meaning="lives saved"),
        *(
            Measure(name, "years", *parts, meaning=words)
            for (name, words), parts in zip(_MEANS.items(), _means(saved, *one_person), strict=True)
        ),
        *(
            Measure(
                f"stationary_{name}", "years", *parts, pooled=True, meaning=f"{words}, in the stationary population"
            )
            for (name, words), parts in zip(_MEANS.items(), _means(people.table.dx, *one_person), strict=True)
        ),
        Measure("years_won", unit, won, meaning="years won by averting the deaths at each age"),
        Measure("lives", "lives", saved, meaning="lives saved at each age"),
    ]
    if c.drawn:
        return measures
    return [
        *measures,
        Measure(
            "lives",
            "lives",
            saved[:, None] * people.by_years_left(),
            view="lives",
            axis="years_left",
            meaning="lives saved, by age at saving and years left",
        ),
        Measure(
            "years_won",
            unit,
            saved[:, None] * people.by_age_lived_through() * weight,
            view="years",
            axis="age_lived_through",
            meaning="years won, by age at saving and age lived through",
        ),
    ]


def _method(measures: Collection[str], keep_cause: bool, schedule: str | None) -> str:
    table = "the observed life table" if keep_cause else "the baseline life table"
    weights = f" The years won were weighted by the values by age in {PurePath(schedule).name}." if schedule else ""
    return (
        "Saveable life (Riffe and Solé-Auró 2015) supposes that each death due to the shock is averted once, and that "
        f"those saved then live according to {table}.{weights}"
    )


@hookimpl
def register_indicators() -> list[Indicator]:
    options = [
        Option("keep-cause", bool, False, "Those saved remain at risk of the same cause"),
        Option(
            "schedule", str, None, "A file of values by age that weight the years lived through", resolve=read_schedule
        ),
    ]
    about = "Saveable life, the lives and years of life won if each death due to the shock were averted once"
    return [
        Indicator(
            "saveable",
            about,
            saveable,
            options,
            reads=SHOCK_AND_TABLES,
            matrix_steps=MATRIX_STEPS,
            citation=CITATION,
            method=_method,
            sentences={
                "years_won": ("averting each {death}{where} once would have won {amount} of life", ""),
                "mean_years_left": ("those saved would have lived another {amount} on average", ""),
            },
            leads=("years_won", "mean_years_left"),
            charts="mortframe_indicators.saveable_charts:figures",
        )
    ]
