"""The pooled rates of a reference."""

import numpy as np
from numpy.typing import NDArray

from mortframe import Baseline, Evidence, Expectation, Floats, LifeTable, Periods, hookimpl
from mortframe.engine import known, ratio
from mortframe_baselines.history import IMPROVEMENT, PARTLY_STORED, YEAR, at_rates, lookback
from mortframe_baselines.variation import all_ages, chance_in, counting_noise, shared_error, typical_variance

_LOPSIDED = 0.15  # a winter rise of 15% then moves the reference's mean by over 2%


def _same_season(evidence: Evidence, periods: Periods, years: int) -> tuple[Periods, NDArray[np.bool_], Floats]:
    """Each period in other years, as (period, year) flattened; which of those the reference holds; how long ago."""
    reference = evidence.reference
    if reference is None:
        back = np.broadcast_to(np.arange(1, years + 1), (len(periods), years))
    else:
        first, last = (
            int(day.astype("datetime64[Y]").astype(int)) + 1970 for day in (reference.start[0], reference.end[-1])
        )
        back = periods.year[:, None] - np.arange(first, last + 1)
    others = periods[np.repeat(np.arange(len(periods)), back.shape[1])].years_earlier(back.ravel())
    inside = others.days if reference is None else others.days_in(reference)
    slack = np.where(others.days > 27, 6, 3) if evidence.unit == "week" else 0  # a week goes by its label
    wanted = (inside >= others.days - slack) & (2 * inside > others.days)
    partly = ((inside > 6) & ~wanted).reshape(back.shape).any(axis=-1) & wanted.reshape(back.shape).any(axis=-1)
    evidence.note("Reference years that cover only a part of this season are left out", np.atleast_2d(partly), periods)
    return others, wanted.reshape(back.shape), back.astype(float)


def _daily_mean(evidence: Evidence, spans: Periods, periods: Periods, improvement: float) -> tuple[Floats, Floats]:
    """The deaths and exposure of those spans that are stored, for each period."""
    died, exposed = evidence.deaths(spans), evidence.exposure(spans)
    there = known(died) & known(exposed)
    fall = (1 - improvement) ** ((periods.middle - spans.middle[:, None]) / YEAR)
    blank = np.where(there.any(-1, keepdims=True), 0, np.nan)
    return np.where(there, died, 0) @ fall + blank, np.where(there, exposed, 0) @ np.ones(fall.shape) + blank


def _is_seasonal(reference: Periods) -> bool:
    """Whether its days lie mostly on one side of the year: on the year's circle, their mean is off centre."""
    start, end = (np.exp(2j * np.pi * days.astype(float) / YEAR) for days in (reference.start, reference.end))
    return bool(abs((end - start).sum()) > _LOPSIDED * 2 * np.pi * reference.days.sum() / YEAR)


def expect(evidence: Evidence, periods: Periods, lookback: int, improvement: float) -> Expectation:
    """Deaths over exposure, summed over the same season of the reference's years, or else over all its days."""
    others, wanted, back = _same_season(evidence, periods, lookback)
    shape = (len(evidence.ages), 3, len(evidence.places), *wanted.shape)
    deaths, exposure = np.full(shape, np.nan), np.full(shape, np.nan)
    if wanted.any():
        spans, index = others[wanted.ravel()].unique()
        deaths[..., wanted], exposure[..., wanted] = (
            evidence.deaths(spans)[..., index],
            evidence.exposure(spans)[..., index],
        )
    deaths *= (1 - improvement) ** back
    have = known(deaths) & known(exposure)
    evidence.note(PARTLY_STORED, have.any(-1) & (have != wanted).any(-1), periods)
    pooled, lived = (np.where(have.any(-1), np.where(have, counts, 0).sum(-1), np.nan) for counts in (deaths, exposure))

    seasonless = np.zeros(shape[2:4], dtype=bool)
    if (reference := evidence.reference) and (lacking := ~have.any(axis=-1)).any():
        whole = known(evidence.deaths(reference)).all(axis=-1, keepdims=True)
        for spans, usable in ((reference, whole), (evidence.units(reference), ~whole)):
            if len(spans) and (use := lacking & usable).any():
                died, exposed = _daily_mean(evidence, spans, periods, improvement)
                pooled, lived = np.where(use, died, pooled), np.where(use, exposed, lived)
        lacking &= known(pooled)
        seasonless = np.asarray(lacking.any(axis=0))
        evidence.note("The reference lacks this time of year, so its daily mean is used", lacking, periods)
        evidence.note(PARTLY_STORED, lacking & ~whole, periods)
        evidence.warn(
            "reference-of-a-season",
            "The rates of a reference that covers only some seasons stand for a whole year, in expected deaths or in "
            "remaining life",
            lacking & (periods.days >= 364) & _is_seasonal(reference),
            periods,
            "Give whole years as --reference.",
        )
    expected = at_rates(evidence, periods, pooled, lived)

    one_year = not improvement and (wanted.sum(axis=-1) == 1).all()

    def table() -> LifeTable:
        """A reference of one year has that year's own table."""
        return evidence.table(others[wanted.ravel()])

    def draw(place: int, which: NDArray[np.int64], rng: np.random.Generator, n: int) -> Floats:
        rates = ratio(pooled[:, :, place, which], lived[:, :, place, which], empty=0)[..., None]
        observed = all_ages(deaths[:, :, place, which]).sum(axis=0)
        errors = np.log((observed + 0.5) / (all_ages(rates * exposure[:, :, place, which]).sum(axis=0) + 0.5))
        errors = errors[np.isfinite(errors)]
        years, counted = max(len(errors), 1), pooled[:, :, place, which].sum(axis=-1)
        variance = (errors**2).sum() / (years - 1) * (1 + 1 / years) if years > 1 else np.nan
        chance = 1 / (all_ages(expected[:, :, place, which]).sum() + 0.5) + 1 / (all_ages(counted) + 0.5)
        typical = typical_variance(periods.days[which].sum() / YEAR) * (1 + 1 / years)
        return counting_noise(counted, rng, n) * shared_error(variance, years - 1, float(chance), typical, rng, n)

    return Expectation(expected, table if one_year else None, draw, chance=chance_in(pooled), seasonless=seasonless)


@hookimpl
def register_baselines() -> list[Baseline]:
    return [
        Baseline(
            "mean",
            "the pooled rates of the reference, for the same season where it has it",
            expect,
            [lookback(5), IMPROVEMENT],
            reference="optional",
            reach=0,
            any_cause=True,
            covers="Poisson variation in the counts, and the variation between the reference's years that all ages "
            "share; they leave out any trend in mortality, and errors in the data",
        )
    ]
