"""The pooled rates of a reference."""

import numpy as np
from numpy.typing import NDArray

from mortframe import Baseline, Evidence, Expectation, Floats, LifeTable, Periods, hookimpl
from mortframe.engine import known, ratio
from mortframe_baselines.history import IMPROVEMENT, PARTLY_STORED, at_rates, lookback
from mortframe_baselines.variation import all_ages, counting_noise, shared_error, typical_variance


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
    slack = np.where(others.days % 7 == 0, 3, 0)  # a week belongs to the year of its label
    return others, (inside >= others.days - slack).reshape(back.shape), back.astype(float)


def _daily_mean(evidence: Evidence, reference: Periods) -> tuple[Periods, Floats, Floats]:
    """The reference's deaths and exposure, span by span or, if a span is not whole, in the stored units."""
    if not known(evidence.deaths(reference))[2].all() and len(units := evidence.units(reference)):
        reference = units
    return reference, evidence.deaths(reference), evidence.exposure(reference)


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

    if evidence.reference and (lacking := ~wanted.any(axis=-1)).any():
        spans, died, exposed = _daily_mean(evidence, evidence.reference)
        there = known(died) & known(exposed)
        fall = (1 - improvement) ** ((periods.middle[lacking] - spans.middle[:, None]) / 365.25)
        blank = np.where(there.any(-1, keepdims=True), 0, np.nan)
        pooled[..., lacking] = np.where(there, died, 0) @ fall + blank
        lived[..., lacking] = np.where(there, exposed, 0).sum(-1, keepdims=True) + blank
        evidence.note(
            "The reference lacks this time of year, so its daily mean is used", lacking & known(pooled), periods
        )
        evidence.note(PARTLY_STORED, lacking & there.any(-1, keepdims=True) & ~there.all(-1, keepdims=True), periods)
    expected = at_rates(evidence, periods, pooled, lived)

    def table() -> LifeTable:
        """A reference of one year has its published table."""
        own = evidence.table_of(pooled, lived)
        if improvement or (wanted.sum(axis=-1) != 1).any():
            return own
        return evidence.table(others[wanted.ravel()]).otherwise(own)

    def draw(place: int, which: NDArray[np.int64], rng: np.random.Generator, n: int) -> Floats:
        rates = ratio(pooled[:, :, place, which], lived[:, :, place, which], empty=0)[..., None]
        observed = all_ages(deaths[:, :, place, which]).sum(axis=0)
        errors = np.log((observed + 0.5) / (all_ages(rates * exposure[:, :, place, which]).sum(axis=0) + 0.5))
        errors = errors[np.isfinite(errors)]
        years, counted = max(len(errors), 1), pooled[:, :, place, which].sum(axis=-1)
        variance = (errors**2).sum() / (years - 1) * (1 + 1 / years) if years > 1 else np.nan
        chance = 1 / (all_ages(expected[:, :, place, which]).sum() + 0.5) + 1 / (all_ages(counted) + 0.5)
        typical = typical_variance(periods.days[which].sum() / 365.25) * (1 + 1 / years)
        return counting_noise(counted, rng, n) * np.exp(
            shared_error(variance, years - 1, float(chance), typical, rng, n)
        )

    return Expectation(expected, table, draw)


@hookimpl
def register_baselines() -> list[Baseline]:
    return [
        Baseline(
            "mean",
            "the pooled rates of the reference, for the same season where it has it",
            expect,
            [lookback(5), IMPROVEMENT],
            reference="optional",
            covers="chance in the counts, and the variation between the reference's years that all ages share; "
            "they leave out any trend in mortality, and errors in the data",
        )
    ]
