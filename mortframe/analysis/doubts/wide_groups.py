"""How much wide age groups move the results, measured on the place and period with the largest shock."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortframe.analysis.align.age_grids import Grids
from mortframe.analysis.align.aligned import Aligned
from mortframe.analysis.call import Call
from mortframe.analysis.combine import TOTAL
from mortframe.analysis.draws import Drawing, moved
from mortframe.analysis.evaluation import Evaluation
from mortframe.analysis.measures import VALUE, Quantity, totals
from mortframe.analysis.remarks import Log
from mortframe.model.arrays import Floats, known
from mortframe.model.errors import MortframeError
from mortframe.model.indicator import Indicator, leading
from mortframe.model.notes import warning
from mortframe.model.numbers import decimals_for, rounded

_WIDE = warning(
    "wide-age-groups",
    "The age groups are wide enough to bias the results for every place that has them, for example",
    "Add --ungroup to work on single ages, or load finer groups.",
)
_MATERIAL, _TYPICAL_SHOCK, _OPEN_ENOUGH = 0.05, 0.1, 95


def is_wide(grids: Grids) -> bool:
    """Whether there are groups of more than five years, or an open one that holds many of the deaths."""
    ages = grids.ages
    return len(ages) > 1 and bool(
        ages.width()[:-1].max() > 5 or (ages.starts[-1] < _OPEN_ENOUGH and not grids.stops_at)
    )


def size_of_shock(evaluation: Evaluation) -> Floats:
    """(key, target)."""
    outcome = evaluation.outcome()
    sizes = np.fmax(np.abs(outcome.tally.shock.sum(axis=0)), 1e-9 * outcome.tally.deaths.sum(axis=0))
    return np.asarray(np.nan_to_num(sizes).max(axis=0) * outcome.keys.shown[:, None])


def _values(found: Sequence[Quantity]) -> dict[str, Floats]:
    """The first key's measures over all ages, by sex."""
    return {each.measure.name: each.value[:, 0, 0] for each in found if each.shape == VALUE and not each.measure.cause}


def _biases(
    grouped: Evaluation, single: Evaluation, call: Call[Indicator]
) -> Iterator[tuple[bool, float, str, float, float]]:
    """Whether each measure leads, its relative bias, its name and its two values.

    Near zero, the bias is taken relative to the effect of a typical shock.
    """
    outcome = grouped.outcome(call.item.population)
    shocked = outcome.tally.plus(_TYPICAL_SHOCK * np.nan_to_num(outcome.tally.deaths))
    plain, typical = (
        _values(totals(call, each, ())) for each in (outcome, moved(outcome, shocked, Drawing(draws=1), ["typical"]))
    )
    coarse, fine = _values(grouped.measures(call)), _values(single.measures(call))
    sex = TOTAL - int((known(outcome.tally.deaths) | known(outcome.tally.shock))[::-1, 0, 0].argmax())
    for name in coarse.keys() & fine.keys() & typical.keys():
        scale = np.fmax(abs(fine[name][sex]), abs(typical[name][sex] - plain[name][sex]))
        if scale > 0 and np.isfinite(gap := abs(coarse[name][sex] - fine[name][sex])):
            yield name in leading(call.item, list(coarse)), gap / scale, name, coarse[name][sex], fine[name][sex]


def warn_of_wide_groups(evaluation: Evaluation, calls: Sequence[Call[Indicator]]) -> None:
    """Work one place and target out again on single ages, and say what changes by more than 5%."""
    sizes, shock = size_of_shock(evaluation), evaluation.shock
    key, target = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    place, timeline = shock.data.panel.keys.places[key], shock.timeline.only([target])
    panel = shock.data.panel.only([place])
    grouped, single = (
        replace(evaluation, shock=replace(shock, data=Aligned.of(each, Log()), timeline=timeline))
        for each in (panel, panel.ungrouped())
    )
    material: list[tuple[bool, float, str, float, float]] = []
    for call in calls:
        with suppress(MortframeError):  # a plugin need not work on single ages
            material += [each for each in _biases(grouped, single, call) if each[1] > _MATERIAL]
    examples = [
        f"{name} is {rounded(coarse, decimals_for(abs(fine)))} against about {rounded(fine, decimals_for(abs(fine)))}"
        for _, _, name, coarse, fine in sorted(material, reverse=True)[:2]
    ]
    if examples:
        detail = f"{place} in {timeline.labels[0]}, where {' and '.join(examples)} on single ages"
        evaluation.remarks.log.notes.record(_WIDE, detail=detail)
