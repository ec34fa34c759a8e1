"""Running a baseline, so that one which chooses its own years never learns from a shock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortframe.analysis.call import Call
from mortframe.analysis.evidence import PanelEvidence
from mortframe.analysis.timeline import units_in
from mortframe.model.arrays import Bools, Floats, Ints
from mortframe.model.baseline import Baseline, Expectation
from mortframe.model.notes import Note, warning
from mortframe.model.periods import Periods
from mortframe.model.table_columns import LifeTable

_LEFT_OUT = Note(
    "Years of mortality shocks were left out of the baseline's reference period", code="shock-years-left-out"
)
_NEW_LEVEL = warning(
    "shock-or-new-level",
    "Deaths rose and have not come down, and the baseline leaves those years out as a shock",
    "If the rise comes from fuller registration or a new border, name the years since with --reference.",
)
_LEARNT = warning(
    "shock-in-baseline",
    "The baseline's reference includes a year of unusually high mortality, so it expects too many deaths",
    "Choose ordinary years with --reference, or use --baseline trend, which skips shocks.",
)


def lookback_of(baseline: Call[Baseline]) -> int | None:
    """The number of years that a baseline chooses for itself, if it does."""
    lookback = baseline.values.get("lookback")
    return lookback if baseline.item.reference == "optional" and isinstance(lookback, int) else None


def _run(baseline: Call[Baseline], evidence: PanelEvidence, periods: Periods) -> Expectation:
    with baseline.entry.running():
        found = baseline.item.expect(evidence, periods, **baseline.keywords)
        wanted = (len(evidence.ages), 3, len(evidence.places), len(periods))
        if not isinstance(found, Expectation) or np.shape(found.deaths) != wanted:
            raise ValueError(f"it must return an Expectation whose deaths have the shape {wanted}")
        if (found.deaths < 0).any():
            raise ValueError("it expects a negative number of deaths")
    return found


@dataclass(frozen=True, eq=False)
class _Block:
    """What the baseline expects of some keys in some periods."""

    keys: list[int]
    periods: Ints
    expectation: Expectation

    @property
    def at(self) -> tuple[Ints, Ints]:
        return np.array(self.keys)[:, None], self.periods


def _joined(blocks: Sequence[_Block], shape: tuple[int, ...]) -> Expectation:
    """One expectation from several, of which a later one overrules an earlier."""

    def laid(*parts: Floats) -> Floats:
        whole = np.full(shape, np.nan)
        for block, part in zip(blocks, parts, strict=True):
            whole[:, :, *block.at] = part
        return whole

    owner, seasonless = np.zeros(shape[2:], dtype=int), np.zeros(shape[2:], dtype=bool)
    for index, block in enumerate(blocks):
        owner[block.at], seasonless[block.at] = index, block.expectation.seasonless

    def table() -> LifeTable:
        first, *others = (block.expectation.table() for block in blocks if block.expectation.table)
        return first.apply(laid, *others)

    def draw(name: str, key: int, which: Ints, rng: np.random.Generator, n: int) -> Floats:
        """A sum over periods that have different references takes the error of the reference that serves most."""
        main = int(np.bincount(owner[key, which]).argmax())
        block, own = blocks[main], which[owner[key, which] == main]
        return np.asarray(
            getattr(block.expectation, name)(block.keys.index(key), block.periods.searchsorted(own), rng, n)
        )

    every = [block.expectation for block in blocks]
    return Expectation(
        laid(*(each.deaths for each in every)),
        table if all(each.table for each in every) else None,
        partial(draw, "draw") if all(each.draw for each in every) else None,
        chance=partial(draw, "chance") if all(each.chance for each in every) else None,
        seasonless=seasonless,
    )


def _tell_left_out(evidence: PanelEvidence, place: str, learnt: Sequence[int], year: int) -> None:
    """Name the stored years of shocks between the first year learnt from and the year asked about."""
    years, remarks = evidence.data.panel.years[place], evidence.data.remarks
    passed = set(range(learnt[0], years.origin or year)).difference(learnt)
    for each in sorted(passed & years.shocks & years.stored):
        remarks.add_to(place, _LEFT_OUT, str(each))
    for each in unended if len(unended := sorted(passed & years.unended)) > 1 else ():
        remarks.add_to(place, _NEW_LEVEL, str(each))


def forecast(baseline: Call[Baseline], evidence: PanelEvidence, periods: Periods) -> Expectation:
    """What the baseline expects. Where its lookback holds a shock, it is given the ordinary years as its reference."""
    panel, lookback = evidence.data.panel, lookback_of(baseline)
    if lookback is None or evidence.reference or not panel.years:
        return _run(baseline, evidence, periods)
    year, places = periods.year, list(panel.keys.splits)
    plain: set[int] = set()
    served: dict[tuple[tuple[int, ...], tuple[int, ...]], list[str]] = {}
    for place in places:
        references: dict[tuple[int, ...], list[int]] = {}
        for each in np.unique(year).tolist():
            references.setdefault(panel.years[place].before(each, lookback) or (), []).append(each)
        plain.update(references.pop((), []))
        for ordinary, years in references.items():
            served.setdefault((ordinary, tuple(years)), []).append(place)
            _tell_left_out(evidence, place, ordinary, years[-1])
    if not served:
        return _run(baseline, evidence, periods)

    def block(places: list[str], years: Sequence[int], reference: Periods | None) -> _Block:
        own, index = replace(evidence, data=evidence.data.only(places), reference=reference), np.isin(year, years)
        return _Block(panel.keys.of(*places), np.flatnonzero(index), _run(baseline, own, periods[index]))

    blocks = [block(places, list(plain), None)] if plain else []
    blocks += [block(some, years, Periods.years(np.array(own)).merged()) for (own, years), some in served.items()]
    return _joined(blocks, (len(evidence.ages), 3, len(panel.keys), len(periods)))


def years_learnt(baseline: Call[Baseline], evidence: PanelEvidence, place: str, year: int) -> tuple[int, ...]:
    """The whole years of the reference, or else those that a baseline with a lookback chooses for a year."""
    if evidence.reference:
        return tuple(units_in(evidence.reference, "year").year.tolist())
    lookback = lookback_of(baseline) or 0
    return evidence.data.panel.years[place].before(year, lookback) or tuple(range(year - lookback, year))


def _learnt_from(
    baseline: Call[Baseline], evidence: PanelEvidence, periods: Periods, place: str
) -> list[tuple[Periods, Bools]]:
    """Spans that the baseline learnt from, and the periods that each served: (span, period)."""
    if reference := evidence.reference:
        return [(reference, np.ones((len(reference), len(periods)), dtype=bool))]
    if lookback := lookback_of(baseline):
        years = np.unique(periods.year)
        years = years[[evidence.data.panel.years[place].before(year, lookback) is None for year in years.tolist()]]
        return [
            (Periods(Periods.years(years - lookback).start, Periods.years(years).start), years[:, None] == periods.year)
        ]
    found = []
    for spans in evidence.asked:
        earlier = spans.end[:, None] <= periods.start
        found.append((spans, earlier & np.eye(len(periods), dtype=bool) if len(spans) == len(periods) else earlier))
    return found


def warn_of_shocks(baseline: Call[Baseline], evidence: PanelEvidence, periods: Periods, computed: Bools) -> None:
    """Where a result (key, period) rests on a shock all the same: by a given reference, or for want of other years."""
    panel = evidence.data.panel
    for place in [place for place in panel.keys.splits if place in panel.years]:
        years, wanted = panel.years[place], computed[panel.keys.of(place)].any(axis=0)
        shocks = years.spans[[year in years.stored for year in sorted(years.shocks)]]
        held: set[int] = set()
        for spans, serves in _learnt_from(baseline, evidence, periods, place) if len(shocks) else ():
            used = spans[(serves & wanted).any(axis=1)]
            held.update(shocks[shocks.days_in(used) > 6].year.tolist() if len(used) else ())
        for year in sorted(held):
            evidence.data.remarks.add_to(place, _LEARNT, str(year))
