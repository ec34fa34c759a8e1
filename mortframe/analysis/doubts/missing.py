"""Why a result is missing: the one cause that applies, with its place, period and age."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mortframe.analysis.align.time import Counts
from mortframe.analysis.call import Call
from mortframe.analysis.combine import TOTAL, complete
from mortframe.analysis.evaluation import Evaluation
from mortframe.analysis.forecast import forecast
from mortframe.analysis.measures import measured
from mortframe.analysis.outcome import Outcome
from mortframe.analysis.panel import Panel
from mortframe.analysis.shocks import Excess
from mortframe.model.ages import Ages
from mortframe.model.arrays import Bools, Floats, any_along, known
from mortframe.model.indicator import Indicator
from mortframe.model.notes import Note
from mortframe.model.periods import Periods

MISSING = "missing-"
"""How the codes of these notes begin."""
REPORTED_HINT = "To add the cause's reported deaths to a projection, add --baseline life-table."


@dataclass(frozen=True, eq=False)
class _Reason:
    code: str
    because: str
    remedy: str
    where: Bools | bool
    """([age,] sex, key, piece), if it is known piece by piece."""
    periods: Periods | None = None
    """What to name in the place of each piece."""
    ages: Ages | None = None


def _of_counts(panel: Panel, counts: Counts, periods: Periods, what: str, code: str) -> Iterator[_Reason]:
    """What keeps stored counts from giving a sum over some periods. A pattern gives sexes to a total."""
    summed = counts.over(periods)
    if panel.grids.pattern and len(counts.ages) == 1:
        values = np.fmax(summed.values, summed.values[:, TOTAL:])
        summed = replace(summed, filled=summed.filled | summed.filled[TOTAL], values=values)
    unfilled, coarser = ~summed.filled, "Ask for whole stored periods, or use a coarser --by."
    yield _Reason(code, f"{what} are not stored", "Load them, or ask for other periods.", ~summed.stored, periods)
    yield _Reason(code, f"{what} are stored for longer periods only", coarser, unfilled & summed.too_long, periods)
    one_sex = unfilled & summed.filled.any(axis=0)
    yield _Reason(code, f"{what} are stored for one sex only, or not by sex", "Load the other.", one_sex, periods)
    partly = "Load the rest, or ask for the part that is stored, with --by total."
    yield _Reason(code, f"{what} are stored for only a part of the period", partly, unfilled, periods)
    gaps = np.isnan(summed.values)
    remedy = "If an age with no row had no deaths, load the file with --absent-is-zero or --blank-is-zero."
    yield _Reason(code, f"{what} are missing or suppressed", remedy, gaps, periods, counts.ages)


def _of_population(exposure: Floats, periods: Periods, ages: Ages, whose: str) -> Iterator[_Reason]:
    code, absent = "population", np.isnan(exposure)
    remedy = "Load a population for that time, or add --population none to work on counts."
    yield _Reason(code, f"{whose} is not stored for that time", remedy, ~any_along(~absent, (0, 1)), periods)
    remedy = "Load it, or add --population none to work on counts."
    yield _Reason(code, f"{whose} is not stored for that sex", remedy, ~any_along(~absent), periods)
    yield _Reason(code, f"{whose} is not stored for every age", remedy, absent, periods, ages)


def _of_baseline(evaluation: Evaluation) -> Iterator[_Reason]:
    shock, panel, pieces = evaluation.shock, evaluation.shock.data.panel, evaluation.shock.timeline.pieces
    if not shock.learns:
        return
    if shock.baseline.item.compares:
        because = "the --against benchmark lacks deaths or population counts for that period, age or sex"
        yield _Reason("baseline", because, "", ~known(shock.tally.shock))
    for needed in shock.evidence.asked:
        if len(needed) == len(pieces) and not panel.estimated:
            yield from _of_counts(panel, shock.sought_in, needed, "the baseline needs deaths that", "baseline")
            if panel.grids.people:
                exposure = shock.data.people.exposure(needed)
                yield from _of_population(exposure, needed, panel.grids.ages, "the baseline needs a population that")
    if shock.baseline.item.projects:
        because = "no life table is stored for that sex, subgroup or range of ages"
        yield _Reason("baseline", because, "", ~known(shock.tally.shock))
    remedy = "Load earlier years, or choose another --reference or --baseline."
    yield _Reason("baseline", "too few of the baseline's reference years are stored", remedy, ~known(shock.tally.shock))


def _of_tables(evaluation: Evaluation, indicator: Indicator) -> Iterator[_Reason]:
    shock, grids = evaluation.shock, evaluation.shock.data.panel.grids
    if not known(shock.tally.deaths).all():
        remedy = f"Load them, or give `yll` a table with --option standard=gbd-2019. {REPORTED_HINT}"
        yield _Reason("deaths", "deaths from all causes are not stored", remedy, ~known(shock.tally.deaths))
    if "tables" in indicator.reads and indicator.needs_ages:
        tableless = ~known(shock.counterfactual.ex)
        if grids.stops_at:
            because = f"the deaths stop at age {grids.stops_at}, and a life table needs all ages"
            yield _Reason(
                "table", because, f"Load a life table, or use `yll --option standard={grids.stops_at}`.", True
            )
        if grids.people is None:
            remedy = "Load either, or give `yll` a table with --option standard=gbd-2019."
            yield _Reason("table", "there is no life table, and no population to build one", remedy, tableless)
        if isinstance(shock, Excess) and not shock.expectation.table:
            years, index = Periods.years(shock.timeline.pieces.year).unique()
            unforeseen = ~known(forecast(shock.baseline, replace(shock.evidence), years).deaths)[..., index]
            because = "remaining life needs a whole year's expected deaths, and the reference is too short to give them"
            yield _Reason("baseline", because, "Give more whole years as --reference.", tableless & unforeseen)
        because = "no life table is stored for the whole year, and none can be built from that year's counts"
        yield _Reason(
            "table", because, "Load a life table or the rest of the year, or try wider --age-groups.", tableless
        )
    yield _Reason("population", "no population is stored or used", "Load one.", grids.people is None)


def _reasons(evaluation: Evaluation, call: Call[Indicator]) -> Iterator[_Reason]:
    """In the order in which they are tried."""
    shock, panel, pieces = evaluation.shock, evaluation.shock.data.panel, evaluation.shock.timeline.pieces
    if shock.cause in panel.causes:
        yield from _of_counts(panel, shock.sought_in, pieces, "the cause's deaths", "deaths")
    elif not panel.estimated:
        yield from _of_counts(panel, panel.deaths, pieces, "the deaths", "deaths")
    if not evaluation.can_measure(call):
        because = f"{call.item.name} needs ages, and the deaths and the population have no age groups in common"
        yield _Reason("ages", because, "Use --pattern to impute an age distribution.", True)
    if panel.grids.people:
        yield from _of_population(shock.data.people.exposure(pieces), pieces, panel.grids.ages, "the population")
    if panel.estimated and shock.counts_all_deaths:
        because = "no deaths from all causes are stored, nor that period's life table and a population to estimate them"
        yield _Reason("deaths", because, REPORTED_HINT if panel.causes else "", ~known(shock.tally.deaths))
    yield from _of_baseline(evaluation)
    yield from _of_tables(evaluation, call.item)
    yield _Reason("undefined", f"{call.item.name} is not defined for these counts", "", True)


def _self_explained(call: Call[Indicator], outcome: Outcome) -> Bools:
    """Where the headline lacks only a denominator and the indicator has a note of its own, as `ayll` has."""
    noted = np.zeros(np.prod(outcome.shape), dtype=bool)

    def note(message: str, where: ArrayLike) -> None:
        np.logical_or(noted, where, out=noted)

    headline = measured(call, replace(outcome.comparison(), note=note), outcome.shape)[0].totalled(outcome.keys)
    return noted.reshape(outcome.shape) & complete(headline.parts[0])


def explain_missing(evaluation: Evaluation, call: Call[Indicator], headline: Floats | None) -> None:
    """Note why the keys and targets whose `headline` is not known have no result."""
    outcome, timeline, remarks = evaluation.outcome(), evaluation.shock.timeline, evaluation.remarks
    missing = np.ones(outcome.shape, dtype=bool) if headline is None else ~np.isfinite(headline)
    counted = known(outcome.tally.deaths) | known(outcome.tally.shock)
    missing[:TOTAL] &= counted[:TOTAL]  # a source need not have sexes, and a gap in one is a gap in the total
    missing &= outcome.keys.shown[:, None]
    found = []
    with remarks.quietly():
        if headline is not None and (missing & known(outcome.tally.shock)).any():
            missing &= ~_self_explained(call, evaluation.outcome(call.item.population))
        for reason in _reasons(evaluation, call) if missing.any() else ():
            where = np.broadcast_to(reason.where, (len(reason.ages or "."), 3, len(outcome.keys), len(timeline.pieces)))
            explained = missing & (timeline.by_target.sums.of(where.any(axis=0).astype(float)) > 0)
            pieces = np.zeros(where.shape[1:], dtype=bool)
            for target in np.flatnonzero(explained.any(axis=(0, 1))).tolist():
                pieces[..., list(timeline.members[target])] |= explained[..., target, None]
            found.append((reason, where & pieces))
            if not (missing := missing & ~explained).any():
                break
    for reason, where in found:
        kind = Note(f"Results are missing because {reason.because}", code=MISSING + reason.code, remedy=reason.remedy)
        remarks.add(kind, where, reason.periods or timeline.pieces, reason.ages)
