"""Percentile intervals from draws that may be too many to hold. Only their tails are kept, which is exact."""

from dataclasses import dataclass, replace

import numpy as np

from mortframe.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Tails:
    """Draws lie along the last axis. Those that are not finite are left out, and NaN fills the room they leave."""

    lowest: Floats
    negated_highest: Floats
    """Both in rising order."""
    count: Ints
    """The number of finite draws so far: (..., 1)."""
    share: float
    """Of the draws, in each tail."""
    total: int
    """The number of draws that are made in all."""

    @classmethod
    def of(cls, draws: Floats, level: float, total: int) -> "Tails":
        """Of some of the draws, for an interval whose level is given in per cent."""
        share = (1 - level / 100) / 2
        ordered = _with_sorted_ends(draws, kept := _kept(share, total))
        lowest, highest = ordered[..., :kept].copy(), -ordered[..., : -kept - 1 : -1]
        count = np.full((*draws.shape[:-1], 1), draws.shape[-1])
        if (ragged := ~np.isfinite(ordered[..., [0, -1]]).all(axis=-1)).any():
            rows = np.where(np.isfinite(ordered[ragged]), ordered[ragged], np.nan)
            count[ragged] = np.isfinite(rows).sum(axis=-1, keepdims=True)
            lowest[ragged], highest[ragged] = (np.sort(each, axis=-1)[..., :kept] for each in (rows, -rows))
        return cls(lowest, highest, count, share, total)

    def joined(self, other: "Tails") -> "Tails":
        """Those of the draws of both."""
        lowest, highest = (
            np.sort(np.concatenate(pair, axis=-1), axis=-1)[..., : _kept(self.share, self.total)].copy()
            for pair in ((self.lowest, other.lowest), (self.negated_highest, other.negated_highest))
        )
        return replace(self, lowest=lowest, negated_highest=highest, count=self.count + other.count)

    def limits(self) -> tuple[Floats, Floats]:
        """The order statistics at p (n + 1), interpolated; NaN if more draws are undefined than one tail holds."""
        last, enough = np.maximum(self.count - 1, 0), self.count >= (1 - self.share) * self.total

        def between(position: Floats, below: Floats, above: Floats) -> Floats:
            return np.where(enough, below + (above - below) * (position % 1), np.nan)[..., 0]

        low, high = (np.clip(share * (self.count + 1) - 1, 0, last) for share in (self.share, 1 - self.share))
        lows = (np.take_along_axis(self.lowest, near(low).astype(int), -1) for near in (np.floor, np.ceil))
        highs = (
            -np.take_along_axis(self.negated_highest, last - near(high).astype(int), -1) for near in (np.floor, np.ceil)
        )
        return between(low, *lows), between(high, *highs)


def _with_sorted_ends(draws: Floats, kept: int) -> Floats:
    """A copy in which so many of the first and of the last draws stand as if all were sorted."""
    if (middle := draws.shape[-1] - 2 * kept) < 2 * kept:
        return np.sort(draws, axis=-1)
    ordered = np.partition(draws, kept, axis=-1)
    ordered[..., kept:].partition(middle, axis=-1)
    ordered[..., :kept].sort(axis=-1)
    ordered[..., -kept:].sort(axis=-1)
    return ordered


def _kept(share: float, total: int) -> int:
    return int(share * (total + 1)) + 3


def limits(draws: Floats, level: float) -> tuple[Floats, Floats]:
    """The two percentiles of draws that are all at hand."""
    return Tails.of(draws, level, draws.shape[-1]).limits()
