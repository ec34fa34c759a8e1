"""Period life expectancy, its change, and where the change comes from."""

from collections.abc import Iterator

import numpy as np

from mortframe import Comparison, Floats, Indicator, LifeTable, Measure, MortframeError, Option, hookimpl
from mortframe.engine import arriaga, e_dagger, ratio, sensitivity

_REST = "other causes"


def _by_cause(c: Comparison, contribution: Floats) -> Iterator[tuple[str, Floats]]:
    """Each cause's change in its rate, times what a change of rate is worth at that age.

    Nothing is divided by the net change, so causes whose changes cancel keep their parts. What smoothing and rounding
    leave over is shared by the causes' deaths, so that the parts sum to the whole.
    """
    causes = dict(c.causes())
    if not causes:
        return
    rest = [whole - sum(pair[i] for pair in causes.values()) for i, whole in enumerate((c.deaths, c.expected_deaths))]
    overlap = (rest[0] < -0.5 - 0.01 * c.deaths).any(axis=0)
    c.note("The stored causes add up to more than all deaths, so there is no breakdown by cause", overlap)
    if not overlap.all() and np.nanmax(np.abs(rest[0].sum(axis=0) / c.deaths.sum(axis=0)), initial=0) > 1e-4:
        causes[_REST] = rest[0], rest[1]
    worth = sensitivity(c.tables.expected, c.tables.observed)
    parts = {name: worth * ratio(now - then, c.exposure, empty=0) for name, (now, then) in causes.items()}
    left, weight = contribution - sum(parts.values()), sum(np.abs(now + then) for now, then in causes.values())
    for name, (now, then) in causes.items():
        yield (
            name,
            np.where(overlap, np.nan, parts[name] + left * ratio(np.abs(now + then), weight, empty=1 / len(causes))),
        )


def _at(age: int, observed: LifeTable, expected: LifeTable) -> list[Measure]:
    if age not in observed.ages.starts:
        starts = ", ".join(map(str, observed.ages.starts))
        raise MortframeError(f"No age group starts at {age}. Choose one of {starts}, or add --ungroup.")
    row = observed.ages.starts.index(age)
    words = f"life expectancy at {f'age {age}' if age else 'birth'}"
    return [
        Measure(f"e{age}", "years", observed.ex[row], pooled=True, meaning=words),
        Measure(f"e{age}_expected", "years", expected.ex[row], pooled=True, meaning=f"{words} without the shock"),
        Measure(
            f"e{age}_change",
            "years",
            observed.ex[row] - expected.ex[row],
            pooled=True,
            meaning=f"the change in {words}",
        ),
    ]


def life_expectancy(c: Comparison, age: int) -> list[Measure]:
    """e(x) with and without the shock, e-dagger, and Arriaga's (1984) contributions by age and by cause."""
    observed, expected = c.tables.observed, c.tables.expected
    have = np.isfinite(observed.ex[0])
    c.note("Life expectancy for less than a year cannot be read as a lifespan", have & (c.period.days < 364))
    c.note(
        "No baseline can be had, so life expectancy is given without its change",
        have & np.isnan(expected.ex[0]) & (c.sex == "total"),
    )
    measures = [
        each
        for start in dict.fromkeys((c.ages.starts[0], age or c.ages.starts[0]))
        for each in _at(start, observed, expected)
    ]
    contribution = arriaga(expected, observed)
    words = "part of the change in life expectancy"
    measures += [
        Measure(
            "e_dagger",
            "years",
            e_dagger(observed),
            pooled=True,
            meaning="the life expectancy that the average death cuts off",
        ),
        Measure("contribution", "years", contribution, pooled=True, meaning=f"each age's {words}"),
    ]
    if c.cause not in ("excess", "all"):
        gain = expected.ex[0] - observed.ex[0]
        measures.append(
            Measure("gain", "years", gain, pooled=True, meaning="the life expectancy gained by deleting the cause")
        )
    for cause, part in _by_cause(c, contribution):
        measures += [
            Measure("cause_contribution", "years", each, pooled=True, cause=cause, meaning=f"each cause's {words}")
            for each in (part.sum(axis=0), part)
        ]
    return measures


@hookimpl
def register_indicators() -> list[Indicator]:
    age = Option(
        "age", int, 0, "Another age at which to give it: 65 adds e65, e65_expected and e65_change", within=(0, 120)
    )
    about = "Period life expectancy, the mean lifespan if the period's rates lasted a lifetime"
    return [
        Indicator(
            "life-expectancy",
            about,
            life_expectancy,
            [age],
            leads=("e0_change", "e0"),
            lower_is_worse=True,
            below_zero="a loss",
            charts="mortframe_indicators.charts:life_expectancy",
        )
    ]
