"""The rates of another population in the same period."""

import numpy as np

from mortframe import Baseline, Evidence, Expectation, Periods, hookimpl
from mortframe_baselines.history import at_rates
from mortframe_baselines.variation import chance_in


def expect(evidence: Evidence, periods: Periods) -> Expectation:
    """D0 = E D'/E' by age and sex, where ' marks the population that `--against` names."""
    other = evidence.benchmark(periods)
    evidence.warn(
        "crude-rates",
        "The comparison is of crude death rates, so it includes the effect of any difference in age structure",
        len(evidence.ages) == 1,
        remedy="Load deaths and population by age for both, or impute the ages of the deaths with --pattern.",
    )
    chance = chance_in(np.maximum(other.deaths, 0))
    return Expectation(at_rates(evidence, periods, other.deaths, other.exposure), other.table, chance, chance=chance)


@hookimpl
def register_baselines() -> list[Baseline]:
    return [
        Baseline(
            "against",
            "the rates of another population in the same period, by age and sex",
            expect,
            compares=True,
            reach=0,
            covers="Poisson variation in both populations' counts; they leave out errors in the data, such as a "
            "subgroup that is recorded differently for the dead and the living",
        )
    ]
