"""Stored rows as `Counts`. While they are gathered, arrays are ([age,] sex, cause, series, period).

A series is a place with one of its stored subgroups.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from mortframe.analysis.align.time import UNKNOWN_SEX, Counts
from mortframe.analysis.combine import FEMALE, MALE, TOTAL
from mortframe.analysis.keys import Keys, is_unknown
from mortframe.analysis.stored.folding import Folding
from mortframe.model.ages import OPEN, Ages
from mortframe.model.arrays import Bools, Floats, any_along, ratio
from mortframe.model.periods import Periods
from mortframe.transforms.cells import TIME, distinct_periods


@dataclass(frozen=True, eq=False)
class _Blocks:
    values: Floats
    """With one more age, for the unknown; 0 where there is no row."""
    whole: Bools
    """Whether rows cover the age group."""
    present: Bools
    sparse: Bools
    """Whether it was counted from records, so that no row means no deaths: (cause, series, period)."""


def _share_within(inside: Floats, younger: Floats) -> Floats:
    """The share of the counts of unknown age that belongs to a grid which leaves out the young: (sex, ...)."""
    own, of_any_sex = ratio(inside, inside + younger), ratio(inside.sum(0), (inside + younger).sum(0), empty=1)
    return np.where(np.isnan(own), of_any_sex, own)


def _blocks(rows: pl.DataFrame, ages: Ages, shape: tuple[int, int], periods: Periods) -> _Blocks:
    own, index = distinct_periods(rows)
    period = (periods + own).unique()[1][len(periods) :][index]
    start, end = rows["age_start"].fill_null(-1).to_numpy(), rows["age_end"].fill_null(OPEN).to_numpy()
    age = (np.searchsorted(ages.starts, np.arange(-1, OPEN), side="right") - 1)[start + 1]
    edges = np.array([*ages.starts, OPEN])
    fits = (age >= 0) & (end <= edges[age + 1])
    full = (4, *shape, len(periods))
    block = np.ravel_multi_index((*(rows[name].to_numpy() for name in ("sex", "layer", "series")), period), full)
    size, value = int(np.prod(full)), rows["value"].to_numpy()

    cell = np.where(fits, age, len(ages)) * size + block
    ageless = (start < 0) | (rows["remainder"].to_numpy() & (end > edges[0]))
    counted = np.where(fits, value, np.where(ageless, np.nan_to_num(value), 0))
    values = np.bincount(cell, counted, (len(ages) + 1) * size).astype(float).reshape(len(ages) + 1, *full)
    if edges[0] and values[-1].any():
        younger = np.bincount(block, np.where(~ageless & (end <= edges[0]), np.nan_to_num(value), 0), size)
        values[-1] *= _share_within(np.nansum(values[:-1], axis=0), younger.astype(float).reshape(full))
    covered = np.bincount(cell, end - start, values.size).reshape(values.shape)[:-1]
    whole = (covered >= np.diff(edges).reshape(-1, 1, 1, 1, 1)) | ((covered == 0) & (ages.starts == (0,)))
    present = np.bincount(block, minlength=size).reshape(full) > 0
    return _Blocks(
        values, whole, present, any_along(np.bincount(block, rows["sparse"].to_numpy(), size).reshape(full) > 0)
    )


def _list_as_none(own: _Blocks, layers: Sequence[int], cells: _Blocks, periods: Periods) -> Bools:
    """Tables of causes leave out their empty rows, so a cell that only other causes have holds no deaths of these.

    Returns where that was so: (layer, series, period).
    """
    present = own.present[:, layers]
    listed = np.broadcast_to(cells.present, present.shape).copy()
    listed[:TOTAL] &= ~present[TOTAL]
    listed[TOTAL] &= ~(present[FEMALE] | present[MALE] | (listed[FEMALE] & listed[MALE]))
    mine, theirs, _ = periods.overlaps(periods)
    for one, other in zip(mine[mine != theirs], theirs[mine != theirs], strict=True):
        listed[..., one] &= ~present[..., other].any(axis=0)
    filled = cells.whole & listed & ~own.whole[:, :, layers]
    own.whole[:, :, layers] |= filled
    own.present[:, layers] |= listed
    own.sparse[layers] |= cells.sparse
    return np.asarray((filled.any(axis=0) | (listed & ~present)).any(axis=0) & ~own.sparse[layers])


def _share_over_time(placed: Floats, periods: Periods, rest: Floats, spans: Periods) -> Bools:
    """Share deaths of unknown time over their span, as their own age and sex lie in it, or else as all deaths do."""
    imputed = np.zeros(placed.shape[2:], dtype=bool)
    for span in range(len(spans)):
        inside = 2 * periods.days_in(spans[span]) > periods.days
        own = np.maximum(np.nan_to_num(placed[..., inside]), 0)
        overall = own.sum(axis=(0, 1))
        shares = ratio(own, own.sum(axis=-1, keepdims=True))
        shares = np.where(np.isnan(shares), ratio(overall, overall.sum(axis=-1, keepdims=True), empty=0), shares)
        extra = np.nan_to_num(rest[..., span, None]) * shares
        placed[..., inside] += extra
        imputed[..., inside] |= extra.any(axis=(0, 1))
    return imputed


@dataclass(frozen=True, eq=False)
class Gathered:
    """The counts of each layer, which is a cause."""

    counts: list[Counts]
    unlisted: Bools
    """Where a cell with no row was taken as no deaths: (layer, key, period)."""
    unknown_share: Floats
    """The share of the counts whose subgroup is unknown, and was imputed: (key,)."""


def _numbered(rows: pl.DataFrame, series: pl.DataFrame, by_sex: bool) -> pl.DataFrame:
    """What a total has beyond its subgroups may be coarser than they are, and then counts as of unknown sex or age."""
    if series["subgroup"].n_unique() == 1 and not series["remainder"].any():
        return rows.with_columns(series="slot", remainder=False)
    rows = rows.join(series, on=["slot", "subgroup"], maintain_order="left")
    sexless = pl.col("remainder") & (pl.col("sex") == TOTAL) & by_sex
    return rows.with_columns(sex=pl.when(sexless).then(UNKNOWN_SEX).otherwise("sex"))


def _series(keys: Keys, *frames: pl.DataFrame) -> pl.DataFrame:
    labels = sorted(set().union(*(frame["subgroup"].unique() for frame in frames))) or ["all"]
    slots = pl.DataFrame({"slot": range(len(keys.splits))}, {"slot": pl.UInt32})
    kinds = pl.DataFrame({"subgroup": labels, "remainder": [is_unknown(label) for label in labels]})
    if len(labels) == 1:
        return slots.join(kinds, how="cross").sort("slot").with_row_index("series")
    pairs = pl.concat(frame.select("slot", "subgroup").unique() for frame in frames).unique()
    return pairs.join(kinds, on="subgroup").sort("slot", "subgroup").with_row_index("series")


def gather(
    rows: pl.DataFrame,
    keys: Keys,
    ages: Ages,
    stops_at: int | None = None,
    layers: int = 1,
    listed: Mapping[tuple[int, ...], pl.DataFrame] | None = None,
) -> Gathered:
    """`listed` has, for some layers, the cells that their files have for any cause."""
    listed = listed or {}
    rows = rows if "layer" in rows.columns else rows.with_columns(layer=0)
    series = _series(keys, rows, *listed.values())
    by_sex = any((frame["sex"] < TOTAL).any() for frame in (rows, *listed.values()))
    rows = _numbered(rows, series, by_sex)
    placed = rows.filter(~pl.col("unplaced")) if rows["unplaced"].any() else rows
    periods = distinct_periods(pl.concat(frame.select(TIME) for frame in (placed, *listed.values())))[0]
    own = _blocks(placed, ages, (layers, len(series)), periods)
    unlisted = np.zeros(own.sparse.shape, dtype=bool)
    for some, cells in listed.items():
        cells = _numbered(cells.with_columns(layer=0, value=0.0), series, by_sex)
        unlisted[list(some)] = _list_as_none(own, list(some), _blocks(cells, ages, (1, len(series)), periods), periods)

    gaps = own.present & ~(own.whole | own.sparse | series["remainder"].to_numpy()[:, None])
    gaps[:, UNKNOWN_SEX] = False
    own.values[:-1][gaps] = np.nan
    own.values[:, UNKNOWN_SEX] = np.nan_to_num(own.values[:, UNKNOWN_SEX])
    if stops_at and len(ages) > 1:
        own.values[-2] = 0
    imputed = np.zeros(unlisted.shape, dtype=bool)
    if len(placed) < len(rows):
        rest = rows.filter("unplaced")
        spans = distinct_periods(rest)[0]
        imputed = _share_over_time(own.values, periods, _blocks(rest, ages, (layers, len(series)), spans).values, spans)

    places = list(keys.splits)
    folding = Folding(keys, [(places[slot], label) for slot, label in series.select("slot", "subgroup").iter_rows()])
    values, shared, unknown_share = folding.values(own.values)
    present, imputed = folding.present(own.present, own.sparse), folding.anywhere(imputed) | shared
    counts = Counts(ages, periods, values, present, imputed)
    return Gathered(
        [replace(counts, values=values[:, :, i], present=present[:, i], imputed=imputed[i]) for i in range(layers)],
        folding.anywhere(unlisted),
        unknown_share,
    )
