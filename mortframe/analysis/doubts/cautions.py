"""Warnings that hold for every indicator, judged by the comparison itself."""

import numpy as np

from mortframe.analysis.combine import TOTAL
from mortframe.analysis.evaluation import Evaluation
from mortframe.analysis.forecast import lookback_of, warn_of_shocks, years_learnt
from mortframe.analysis.outcome import Outcome
from mortframe.analysis.remarks import Remarks
from mortframe.analysis.shocks import Shock
from mortframe.engine.grids import model_table
from mortframe.model.arrays import Bools, any_along, known, ratio
from mortframe.model.notes import Note, warning
from mortframe.model.periods import DAYS_A_YEAR, WHOLE_YEAR, Periods

_CHECK_UNITS = "Check the file for thousands, swapped columns or a code for suppressed counts; `load` takes --scale."
_TOO_HIGH = warning("implausible-rates", "Death rates are higher than any population has had", _CHECK_UNITS)
_TOO_LOW = warning(
    "implausible-rates",
    "Death rates are implausibly low, at under a quarter of those of a low-mortality country",
    "Check that the deaths are complete and of all causes, and that the population is not summed over years.",
)
_NO_SEASONS = warning(
    "no-seasons",
    "The baseline has no seasons, so the usual winter rise of 10 to 20% counts as excess in periods under a year",
    "Ask for whole years, or use --baseline trend on several years of weeks or months.",
)
_OWN_REFERENCE = warning(
    "reference-overlaps",
    "The reference includes some of the period itself, which biases the excess towards zero",
    "End --reference before --period.",
)
_UNCODED = warning(
    "cause-new-in-reference",
    "A cause has no deaths in some years of the reference and many in others, as with a new code or disease, so its "
    "baseline is unreliable",
    "Name years in which it was coded alike with --reference.",
)
_MANY_DEATHS = 20  # a year: chance does not then give a year with none
_HIGHEST_RATE, _BELOW_AGE, _LEAST_DEATHS, _LOWEST_SHARE = 0.6, 75, 10, 0.25


def _of_rates(outcome: Outcome, remarks: Remarks) -> None:
    deaths, exposure, ages = outcome.tally.deaths, outcome.tally.exposure, outcome.ages
    young = (ages.start(4) + np.minimum(ages.width(4), _BELOW_AGE) <= _BELOW_AGE) & (ages.start(4) + ages.width(4) > 1)
    high = young & (deaths > _LEAST_DEATHS) & (deaths > _HIGHEST_RATE * exposure)
    overall = ratio(deaths.sum(axis=0), exposure.sum(axis=0), empty=0) > _HIGHEST_RATE
    remarks.add(_TOO_HIGH, high | (overall & (ages.starts[0] < _BELOW_AGE)), outcome.periods, ages)
    if len(ages) > 3 and ages.starts[-1] >= 65:
        usual = (model_table(ages).mx[..., None, None] * exposure).sum(axis=0)
        low = (deaths.sum(axis=0) < _LOWEST_SHARE * usual) & (usual > 10 * _LEAST_DEATHS)
        remarks.add(_TOO_LOW, low[TOTAL], outcome.periods)


def _of_new_causes(shock: Shock, computed: Bools) -> None:
    """Look at the cause's deaths in the whole years from which the results (key, piece) were learnt."""
    panel, pieces, remarks = shock.data.panel, shock.timeline.pieces, shock.data.remarks
    keys, served = panel.keys, dict[tuple[int, ...], set[int]]()
    for place in keys.splits:
        for year in np.unique(pieces.year[computed[keys.of(place)].any(axis=0)]).tolist():
            served.setdefault(years_learnt(shock.baseline, shock.evidence, place, year), set()).update(keys.of(place))
    for years, own in served.items():
        with remarks.quietly():
            deaths = shock.evidence.deaths(Periods.years(np.array(years, dtype=int)))[:, TOTAL].sum(axis=0)
        many = np.nansum(deaths, axis=-1) > _MANY_DEATHS * (deaths > 0).sum(axis=-1)
        for key in sorted(own.intersection(np.flatnonzero(many & (deaths == 0).any(axis=-1)).tolist())):
            remarks.add_to(keys.places[key], _UNCODED, (panel.layer_names or [shock.cause])[key // len(keys.index)])


def caution(evaluation: Evaluation) -> None:
    """Warn of impossible rates, and of a baseline that does not suit the period."""
    shock, outcome, remarks = evaluation.shock, evaluation.outcome(), evaluation.remarks
    timeline, targets, computed = shock.timeline, outcome.periods, known(outcome.tally.shock).any(axis=0)
    _of_rates(outcome, remarks)
    if first := outcome.ages.starts[0]:
        remarks.add(Note(f"The data start at age {first}, so younger people are left out", code="ages-left-out"), True)
    if last := outcome.stops_at:
        remarks.add(Note(f"The data stop at age {last}, so older people are left out", code="ages-left-out"), True)
    if not shock.learns:
        return
    warn_of_shocks(shock.baseline, shock.evidence, timeline.pieces, any_along(known(shock.tally.shock)))
    if outcome.tally.cause_expected is not None and (shock.reference or lookback_of(shock.baseline)):
        _of_new_causes(shock, any_along(known(shock.tally.shock)))
    if shock.reference:
        remarks.add(_OWN_REFERENCE, computed & (targets.days_in(shock.reference) > 6), targets)
    days = timeline.by_target.sums.of(timeline.pieces.days.astype(float))
    part_of_year = (days < WHOLE_YEAR) | (np.abs(days - DAYS_A_YEAR * np.round(days / DAYS_A_YEAR)) > 0.1 * days)
    seasonless = np.broadcast_to(shock.expectation.seasonless, (len(outcome.keys), len(timeline.pieces)))
    remarks.add(
        _NO_SEASONS, computed & part_of_year & (timeline.by_target.sums.of(seasonless.astype(float)) > 0), targets
    )
