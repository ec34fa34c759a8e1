"""Outcomes as they might have fallen out, for intervals."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mortframe.engine.chiang import scale
from mortframe.engine.old_age import SMOOTH_FROM
from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, known, ratio
from mortframe.model.life_table import LifeTable
from mortframe.transforms.counts import TOTAL, with_total
from mortframe.transforms.outcome import Outcome

TAIL = 0.025


def generator(seed: int, *keys: str) -> np.random.Generator:
    """A stream of its own for each place and period, so that the others in the run do not move its interval."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(repr(keys).encode()).digest()[:16])])


def poisson(counts: Floats, like: Floats, rng: np.random.Generator, draws: int) -> Floats:
    """(age, sex) to (age, sex, draw), keeping the sign. Only what is not the sum of the sexes is drawn.

    No deaths at all are no proof of no risk. They are drawn as one death spread as `like`, which gives 0 to 3.
    """
    if not np.nan_to_num(counts).any():
        counts = counts + np.nan_to_num(ratio(like, like[:, TOTAL].sum(), empty=0))
    out = np.full((*counts.shape, draws), np.nan)
    have = known(counts)
    have[TOTAL] &= not have[:TOTAL].all()
    for sex in np.flatnonzero(have):
        mean = counts[:, sex, None]
        out[:, sex] = rng.poisson(np.abs(mean), (len(counts), draws)) * np.sign(mean)
    return with_total(out)


def drawn_counts(
    base: Outcome, way: str, factors: Floats | None, rng: np.random.Generator, draws: int
) -> tuple[Floats, Floats, Floats]:
    """D, D0 and the shock's deaths (age, sex, draw) around one outcome (age, sex). Each death is drawn once."""
    expected = np.broadcast_to(base.expected_deaths[..., None], (*base.deaths.shape, draws))
    if way == "excess":
        deaths = poisson(base.deaths, base.expected_deaths, rng, draws)
        expected = expected if factors is None else with_total(expected * factors)
        return deaths, expected, deaths - expected
    shock = poisson(base.shock_deaths, base.deaths, rng, draws)
    if way == "observed":
        expected = poisson(base.expected_deaths, np.zeros(base.deaths.shape), rng, draws)
        return expected + shock, expected, shock
    survive = ratio(base.deaths - base.expected_deaths, base.shock_deaths, empty=1)
    return with_total(expected + shock * survive[..., None]), expected, shock


def _moved(table: LifeTable, drawn: Floats, counts: Floats, ages: Ages) -> LifeTable:
    """A table whose hazards move with the counts. The highest ages move together, as their rates are smoothed."""
    usable = counts > 0
    factor = np.fmax(drawn * (usable / np.where(usable, counts, 1)), 1.0 - usable)
    top = min(int(np.searchsorted(ages.starts, SMOOTH_FROM)), len(ages) - 1)
    factor[top:] = np.nan_to_num(
        (np.maximum(drawn[top:].sum(axis=0), 0) + 1) / (np.maximum(counts[top:].sum(axis=0), 0) + 1), nan=1
    )
    return scale(table, factor)


def drawn_outcome(
    base: Outcome, counts: Sequence[tuple[Floats, Floats, Floats]], ages: Ages, whole_years: bool
) -> Outcome:
    """An outcome (age, sex, target, 1) and each target's draws, as one outcome (age, sex, target, draw)."""
    deaths, expected, shock = (np.stack(each, axis=2) for each in zip(*counts, strict=True))

    def spread(values: Floats) -> Floats:
        return np.broadcast_to(values, deaths.shape)

    # With every death as the shock, the table without it is the observed one.
    moves = (expected, base.expected_deaths) if np.nansum(base.expected_deaths) else (deaths, base.deaths)
    without = cache(lambda: _moved(base.expected, *moves, ages))

    def counterfactual() -> LifeTable:
        """A whole year's table does not move with the counts of a part of it."""
        if not whole_years:
            return base.counterfactual.apply(spread)
        if np.array_equal(base.counterfactual.ex, base.expected.ex, equal_nan=True):
            return without()
        return _moved(base.counterfactual, *moves, ages)

    return Outcome(
        deaths,
        expected,
        shock,
        spread(base.exposure),
        spread(base.population),
        counterfactual,
        without,
        lambda: _moved(base.observed, deaths, base.deaths, ages),
    )


def drawn_likewise(drawn: Outcome, base: Outcome, other: Outcome) -> Outcome:
    """The same draws around another outcome, which differs from `base` in its population and so in what it expects."""
    expected = with_total(drawn.expected_deaths * ratio(other.expected_deaths, base.expected_deaths, empty=1))
    exposure, population = (np.broadcast_to(each, expected.shape) for each in (other.exposure, other.population))
    shock = drawn.shock_deaths + drawn.expected_deaths - expected
    return drawn.with_counts(
        replace(drawn, expected_deaths=expected, shock_deaths=shock, exposure=exposure, population=population)
    )


def drawn_causes(
    causes: Mapping[str, tuple[Floats, Floats]], base: Outcome, drawn: Outcome, rng: np.random.Generator
) -> dict[str, tuple[Floats, Floats]]:
    """Deal the drawn deaths (age, column) out to the causes, each of which keeps its share of the expected ones."""
    left, rest, found = np.nan_to_num(np.maximum(drawn.deaths, 0)), base.deaths, {}
    factor = ratio(drawn.expected_deaths, base.expected_deaths, empty=1)
    for cause, (deaths, expected) in causes.items():
        taken = rng.binomial(left.astype(np.int64), np.clip(np.nan_to_num(ratio(deaths, rest, empty=0)), 0, 1))
        found[cause] = taken + 0 * deaths, expected * factor
        left, rest = left - taken, rest - np.nan_to_num(deaths)
    return found


def limits(draws: Floats) -> tuple[Floats, Floats]:
    """The 2.5% and 97.5% points over the last axis; NaN if the measure is undefined in more than 2.5% of draws."""
    ordered = np.sort(draws, axis=-1)
    count = np.full((*draws.shape[:-1], 1), draws.shape[-1])
    if not np.isfinite(ordered[..., [0, -1]]).all():
        ordered = np.sort(np.where(np.isinf(draws), np.nan, draws), axis=-1)
        count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    ends = []
    for share in (TAIL, 1 - TAIL):
        position = np.clip(share * (count + 1) - 1, 0, np.maximum(count - 1, 0))
        low, high = (np.take_along_axis(ordered, index(position).astype(int), -1) for index in (np.floor, np.ceil))
        ends.append(
            np.where(count >= (1 - TAIL) * draws.shape[-1], low + (high - low) * (position % 1), np.nan)[..., 0]
        )
    return ends[0], ends[1]
