"""Counts in wide age groups, spread over narrower ones."""

import numpy as np

from mortframe.model.ages import Ages
from mortframe.model.arrays import Floats, ratio

_PSEUDO_COUNT = 0.5


def ungroup(counts: Floats, groups: Ages, shape: Floats, ages: Ages) -> Floats:
    """Spread counts (group, ...) over a finer grid as `shape` (age, ...) times a ratio that is smooth in age.

    The log of the ratio runs in straight lines between the groups' mean ages, and is level beyond the first and the
    last. Each group keeps its total, and no count changes sign.
    """
    if groups == ages:
        return counts
    of = groups.index(ages.starts)
    shape = np.broadcast_to(np.maximum(shape, 0) + 1e-12, (len(ages), *counts.shape[1:]))
    x = ages.start(counts.ndim) + np.minimum(ages.width(counts.ndim), np.diff(ages.starts).max()) / 2
    implied = ages.add_up(shape, groups)
    centre = ages.add_up(shape * x, groups) / implied
    implied = implied * ratio(np.abs(counts).sum(axis=0), implied.sum(axis=0), empty=0)
    target = np.log((np.abs(counts) + _PSEUDO_COUNT) / (implied + _PSEUDO_COUNT))
    offset, weight = x - centre[of], shape / ages.add_up(shape, groups)[of]

    level, flat = target, np.zeros((1, *counts.shape[1:]))
    for _ in range(5):  # each pass corrects the levels for the bend inside their groups
        slope = np.concatenate([flat, np.diff(level, axis=0) / np.diff(centre, axis=0), flat])
        tilted = weight * np.exp(np.clip(offset * np.where(offset < 0, slope[of], slope[of + 1]), -5, 5))
        total = ages.add_up(tilted, groups)
        level = target - np.log(total)
    return np.asarray(counts[of] * tilted / total[of])


def capped(parts: Floats, whole: Floats, groups: Ages, ages: Ages) -> Floats:
    """Move what `parts` has beyond `whole` at an age to the ages of the same group that have room for it."""
    of = groups.index(ages.starts)
    over, room = np.maximum(parts - whole, 0), np.maximum(whole - parts, 0)
    spilt, free = ages.add_up(over, groups), ages.add_up(room, groups)
    moved = np.minimum(spilt, free)
    return parts - over * ratio(moved, spilt, empty=0)[of] + room * ratio(moved, free, empty=0)[of]
