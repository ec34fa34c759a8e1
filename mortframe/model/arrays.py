"""Array types. NaN always means "not known"."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

_ROUNDING = 1e-7  # a world's deaths less as many leave a tenth of this


def ratio(numerator: ArrayLike, denominator: ArrayLike, empty: float = np.nan) -> Floats:
    """The quotient, with `empty` where the denominator is zero. What is not known stays so."""
    top, bottom = np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient: Floats = np.asarray(top / bottom)
    if (zero := bottom == 0).any():
        np.copyto(quotient, empty, where=zero if np.isnan(empty) else zero & ~np.isnan(top))
    return quotient


def positive(counts: Floats) -> Floats:
    """Counts with zero in the place of those that are negative, or are what rounding left of a sum that cancels."""
    return np.where(counts < _ROUNDING, 0, counts)


def known(values: Floats) -> Bools:
    """Whether a schedule is known at every age: (age, ...) to (...)."""
    return np.asarray(np.isfinite(values.sum(axis=0)))


def any_along(mask: Bools, axis: int | tuple[int, ...] = 0) -> Bools:
    """`mask.any(axis)`, typed as the array that it is."""
    return np.asarray(mask.any(axis=axis))
