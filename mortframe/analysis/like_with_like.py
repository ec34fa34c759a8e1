"""An expected life table made in the way that the observed one was, so that they differ by the shock alone."""

from functools import partial

import numpy as np

from mortframe.analysis.align.period_tables import PeriodTables
from mortframe.analysis.outcome import Lazy, Tally
from mortframe.engine.chiang import calibrated
from mortframe.model.notes import Note
from mortframe.model.periods import WHOLE_YEAR, Periods
from mortframe.model.table_columns import LifeTable

_SAME_TABLE, _SAME_POPULATION = 1e-6, 0.25  # years of life expectancy
_UNLIKE = Note(
    "The baseline's life table disagrees with the deaths that it expects, so expected and observed life expectancy "
    "are both computed from counts",
    code="like-with-like",
)


def expected_table(tables: PeriodTables, tally: Tally, periods: Periods, baselines: Lazy | None) -> LifeTable:
    """The table of the expected deaths, corrected by the method's error where the observed table is a published one.

    A baseline's own table for a whole year stands instead if it is of the observed one's kind: published beside
    published, or all but equal to a smoothed table from counts.
    """
    published = tables.published(periods)
    is_published, whole = np.isfinite(published.ex[0]), periods.days >= WHOLE_YEAR
    if baselines and tables.smoothed and whole.all() and is_published.all():
        return baselines()
    table = built = tables.built(tally.expected, tally.exposure, periods, ~is_published)
    if is_published.any():
        table = calibrated(built, tables.built(tally.deaths, tally.exposure, wanted=False), published).otherwise(built)
    if not (baselines and whole.any()):
        return table
    own = baselines()
    gap = np.abs(own.ex[0] - built.ex[0])
    alike = np.where(is_published, tables.smoothed | (gap > _SAME_TABLE), tables.smoothed & (gap < _SAME_POPULATION))
    tables.remarks.add(_UNLIKE, whole & ~is_published & (gap >= _SAME_POPULATION), periods)
    return own.apply(partial(np.where, whole & (alike | np.isnan(gap))), table)
