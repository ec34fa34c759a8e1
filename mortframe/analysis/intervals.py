"""Intervals for any indicator: run it again on draws, a place and a few targets at a time, and keep the ends."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Protocol

import numpy as np

from mortframe.analysis.call import Call
from mortframe.analysis.draws import Drawing
from mortframe.analysis.measures import BY_AGE, MATRIX, VALUE, Identity, Quantity, measured
from mortframe.analysis.outcome import Outcome
from mortframe.analysis.remarks import Remarks
from mortframe.engine.percentiles import Tails
from mortframe.model.arrays import Floats, known, ratio
from mortframe.model.background import map_in_background
from mortframe.model.causes import EXCESS
from mortframe.model.indicator import Indicator
from mortframe.model.notes import Note

_CELLS_A_PASS = 300_000
_FEW_DEATHS = 30

Measurer = Callable[[Call[Indicator]], list[Quantity]]


class Subject(Protocol):
    """What gets results: a panel's places, or a pool."""

    @property
    def remarks(self) -> Remarks:
        """Where its notes go."""

    @property
    def labels(self) -> Sequence[str]:
        """The name of each target."""

    @property
    def pools_years(self) -> bool:
        """Whether a target is the sum of several years."""

    def outcome(self, population: str = "mean") -> Outcome:
        """The counts and tables of each target."""

    def measures(self, call: Call[Indicator]) -> list[Quantity]:
        """An indicator's results."""

    def on_pooled_years(self, call: Call[Indicator]) -> list[Quantity]:
        """The same from each target's pooled counts, and not year by year. Draws fall around these."""

    def draws(self, place: str, targets: Sequence[int], drawing: Drawing) -> Measurer:
        """Draws one place in some targets, and gives the means to run indicators on them."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measure, and the ends of its intervals."""

    quantity: Quantity
    lower: Floats | None = None
    upper: Floats | None = None


def _room_above(deaths: Floats, level: float) -> Floats:
    """How far the exact upper limit of a small Poisson count lies above it, by Wilson and Hilferty's approximation."""
    k, z = np.maximum(deaths, 0) + 1, NormalDist().inv_cdf(0.5 + level / 200)
    return np.where(k <= _FEW_DEATHS, k * (1 - 1 / (9 * k) + z / (3 * np.sqrt(k))) ** 3 - (k - 1), 0)


def _at_upper_limits(call: Call[Indicator], outcome: Outcome, level: float) -> dict[Identity, Floats]:
    """How much each measure would change if few deaths were as many as chance allows.

    Draws around a small count fall short of its upper limit, and those around zero do not move at all.
    """
    tally = outcome.tally
    counted = tally.deaths if outcome.cause == EXCESS else tally.shock + tally.arrays.get("cause_expected", 0)
    like = np.where(known(tally.expected) & (tally.expected.sum(axis=0) > 0), tally.expected, np.abs(counted) + 1e-9)
    by_age = _room_above(counted, level) * (tally.exposure != 0)
    extra = {VALUE: _room_above(counted.sum(axis=0), level) * ratio(like, like.sum(axis=0)), BY_AGE: by_age}
    if not by_age.any():
        return {}
    comparison = outcome.comparison()
    base, found = {each.identity: each for each in measured(call, comparison, outcome.shape)}, {}
    for shape, deaths in extra.items():
        if deaths.any():
            more = replace(replace(outcome, tally=tally.plus(deaths)).comparison(), tables=comparison.tables)
            for each in measured(call, more, outcome.shape):
                if each.shape == shape and each.adds_up and each.identity in base:
                    found[each.identity] = np.nan_to_num(each.value - base[each.identity].value)
    return found


def _passes(
    subject: Subject, found: Mapping[Call[Indicator], list[Quantity]], draws: int
) -> Iterator[tuple[str, list[int]]]:
    """The places and targets that have any result, in pieces small enough to draw at once."""
    outcome = subject.outcome()
    wanted = np.any([quantities[0].has_rows for quantities in found.values()], axis=(0, 1))
    for place in outcome.keys.splits:
        keys = outcome.keys.of(place)
        targets = np.flatnonzero(wanted[keys].any(axis=0)).tolist()
        step = max(_CELLS_A_PASS // (3 * len(outcome.ages) * len(keys) * draws), 1)
        yield from ((place, targets[start : start + step]) for start in range(0, len(targets), step))


def _bounded(
    subject: Subject, call: Call[Indicator], found: list[Quantity], ends: Mapping[Identity, Floats], level: float
) -> Iterator[Estimate]:
    """Each interval holds the value itself, and reaches as far as the upper limit of few deaths."""
    outcome = subject.outcome(call.item.population)
    centres = {each.identity: each.value for each in subject.on_pooled_years(call)} if subject.pools_years else {}
    reach = _at_upper_limits(call, outcome, level)
    for each in found:
        if each.shape == MATRIX:
            yield Estimate(each)
            continue
        lower, upper = ends[each.identity] + (each.value - centres.get(each.identity, each.value))
        if each.shape == VALUE:
            message = f"{each.measure.name} has no interval where it is undefined in too many draws"
            unbounded = np.isfinite(each.value) & np.isnan(lower) & np.isfinite(found[0].value)
            subject.remarks.add(Note(message, code="no-interval"), unbounded, outcome.periods)
        change = reach.get(each.identity, 0.0) if each.adds_up else 0.0
        least, most = each.value + np.minimum(change, 0), each.value + np.maximum(change, 0)
        yield Estimate(each, np.minimum(lower, least), np.maximum(upper, most))


def _keep_freed_memory() -> None:
    """glibc would hand each array of draws back to the system, and fault its pages in anew.

    Once it has freed a block, it keeps those of up to that size for reuse. It learns from none above 32 MB.
    """
    np.empty(31 * 2**20, np.uint8)


def _tails(
    measure: Measurer, wanted: Mapping[Call[Indicator], Collection[Identity]], targets: int, drawing: Drawing
) -> Iterator[tuple[tuple[Call[Indicator], Identity], Tails]]:
    """Of one round of the draws of some measures."""
    for call, identities in wanted.items():
        for each in measure(call):
            if each.identity in identities:
                draws = each.value.reshape(*each.value.shape[:-1], targets, -1)
                yield (call, each.identity), Tails.of(draws, drawing.level, drawing.draws)


def with_intervals(
    subject: Subject,
    found: Mapping[Call[Indicator], list[Quantity]],
    drawing: Drawing,
    tell: Callable[[float], None],
    second_thread: bool = False,
) -> dict[Call[Indicator], list[Estimate]]:
    """The measures with their intervals. Matrices get none. `tell` is told what share is done.

    A `second_thread` makes the next draws while this one runs the indicators on the last.
    """
    ends = {
        call: {each.identity: np.full((2, *each.value.shape), np.nan) for each in quantities if each.shape != MATRIX}
        for call, quantities in found.items()
    }
    passes, keys = list(_passes(subject, found, drawing.draws)), subject.outcome().keys
    _keep_freed_memory()
    rounds = drawing.rounds()
    steps = ((place, targets, each) for place, targets in passes for each in rounds)
    if second_thread and len(rounds) == 1:  # a second round of very many draws would take too much memory
        drawn = map_in_background(lambda step: subject.draws(*step), steps)
    else:
        drawn = (subject.draws(*step) for step in steps)
    with subject.remarks.quietly(), closing(drawn):
        for index, (place, targets) in enumerate(passes):
            joined: dict[tuple[Call[Indicator], Identity], Tails] = {}
            for _ in rounds:
                for key, tails in _tails(next(drawn), ends, len(targets), drawing):
                    joined[key] = joined[key].joined(tails) if key in joined else tails
            for (call, identity), tails in joined.items():
                ends[call][identity][..., np.array(keys.of(place))[:, None], targets] = tails.limits()
            tell((index + 1) / len(passes))
    return {call: list(_bounded(subject, call, found[call], ends[call], drawing.level)) for call in found}
