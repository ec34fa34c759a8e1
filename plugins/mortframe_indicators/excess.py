"""Excess deaths."""

from mortframe import Comparison, Indicator, Measure, hookimpl
from mortframe_indicators.standards import PER, STANDARD_POPULATION, standardised

_RATE = "per 100,000"


def excess(c: Comparison, standard_population: str) -> list[Measure]:
    """D - D0 as a count, as a share of D0 (the P-score), and per 100,000 person-years."""
    deaths, expected, extra = (each.sum(axis=0) for each in (c.deaths, c.expected_deaths, c.excess_deaths))
    exposure = c.exposure.sum(axis=0)
    measures = [
        Measure("excess_deaths", "deaths", extra, meaning="deaths beyond those expected"),
        Measure("deaths", "deaths", deaths, meaning="deaths from all causes"),
        Measure("expected_deaths", "deaths", expected, meaning="deaths expected without the shock"),
        Measure("p_score", "%", 100 * extra, expected, meaning="excess deaths as a share of those expected"),
    ]
    for name, words, counts in (
        ("excess", "excess deaths", c.excess_deaths),
        ("death", "deaths", c.deaths),
        ("expected", "expected deaths", c.expected_deaths),
    ):
        meaning = f"{words} per 100,000 person-years"
        measures += [
            Measure(f"{name}_rate", _RATE, PER * counts.sum(axis=0), exposure, meaning=meaning),
            standardised(
                f"{name}_rate_standardised", _RATE, f"{meaning}, age-standardised", counts, c, standard_population
            ),
        ]
    if len(c.ages) == 1:
        return measures
    return [
        *measures,
        Measure("excess_deaths", "deaths", c.excess_deaths, meaning="deaths beyond those expected at each age"),
        Measure("deaths", "deaths", c.deaths, meaning="deaths at each age"),
        Measure("expected_deaths", "deaths", c.expected_deaths, meaning="deaths expected at each age"),
        Measure(
            "p_score",
            "%",
            100 * c.excess_deaths,
            c.expected_deaths,
            meaning="excess as a share of expected at each age",
        ),
    ]


@hookimpl
def register_indicators() -> list[Indicator]:
    about = "Excess deaths, those beyond the number that the baseline expects"
    return [
        Indicator(
            "excess",
            about,
            excess,
            [STANDARD_POPULATION],
            needs_ages=False,
            leads=("excess_deaths", "p_score"),
            below_zero="fewer than expected",
            charts="mortframe_indicators.charts:excess",
        )
    ]
