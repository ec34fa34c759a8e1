"""Running an indicator, and turning its measures into rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from mortframe.model.ages import Ages
from mortframe.model.arrays import Bools, Floats, known
from mortframe.model.indicator import Measure
from mortframe.model.timeline import Timeline
from mortframe.transforms.counts import FEMALE, MALE, TOTAL

KEYS = ("analysis", "indicator", "place", "sex", "cause", "period", "period_start", "period_end")
_NAME = re.compile(r"[a-z][a-z0-9_]*")


def _for_both_sexes(measure: Measure) -> Measure:
    """Put the sums of the sexes into the total's columns. The columns are sex by sex, in three equal runs."""
    given = (measure.numerator, measure.denominator)
    parts = [np.asarray(part, dtype=float).reshape(*np.shape(part)[:-1], 3, -1) for part in given if part is not None]
    sums = [part[..., FEMALE, :] + part[..., MALE, :] for part in parts]
    have = np.logical_and.reduce([known(both.reshape(-1, both.shape[-1])) for both in sums])
    totals = (
        sums
        if have.all()
        else [np.where(have, both, part[..., TOTAL, :]) for both, part in zip(sums, parts, strict=True)]
    )
    numerator, *denominator = (
        np.concatenate([part[..., FEMALE, :], part[..., MALE, :], total], axis=-1)
        for part, total in zip(parts, totals, strict=True)
    )
    return replace(measure, numerator=numerator, denominator=denominator[0] if denominator else None)


@dataclass(frozen=True, eq=False)
class Values:
    """A measure's values, NaN where absent, and the ends of their intervals."""

    measure: Measure
    value: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    shift: Floats | float = 0.0
    """How far a sum over years lies from the value on their pooled counts, around which the draws fall."""

    @property
    def key(self) -> tuple[str, str | None, str]:
        """What tells it from the indicator's other measures."""
        return self.measure.name, self.measure.cause, self.shape

    @property
    def shape(self) -> str:
        """As in the table `measures`."""
        return ("value", "by_age", "matrix")[self.value.ndim - 1]


def evaluated(measures: Iterable[Measure], ages: Ages, columns: int) -> list[Values]:
    """Check what an indicator returned, and work out its values. A breach of the contract is a ValueError."""
    found = []
    for measure in measures:
        if not isinstance(measure, Measure):
            raise ValueError(f"it returned a {type(measure).__name__}, not a Measure")
        names = filter(None, (measure.name, measure.axis, measure.view))
        if not measure.name or any(not _NAME.fullmatch(name) or name in KEYS for name in names):
            raise ValueError(f"'{measure.name}' cannot name a measure: use a-z, 0-9 and _, and no name of a key")
        wanted = f"({columns},) or ({len(ages)}, {columns})"
        for part in (measure.numerator, measure.denominator):
            if part is not None and np.shape(part)[-1:] != (columns,):
                raise ValueError(f"the measure '{measure.name}' has the shape {np.shape(part)}, not {wanted}")
        value = np.asarray((measure if measure.pooled else _for_both_sexes(measure)).value(), dtype=float)
        steps = value.shape[1:2] if measure.axis and measure.view else ()
        if value.shape != (len(ages), *steps, columns) and (measure.axis or value.shape != (columns,)):
            raise ValueError(f"the measure '{measure.name}' has the shape {value.shape}, not {wanted}")
        found.append(Values(measure, value))
    if not found or found[0].shape != "value" or len({each.key for each in found}) < len(found):
        raise ValueError("it must return measures with distinct names, of which the first has one value a column")
    return found


def summed_over_years(measure: Measure, years: Timeline) -> Measure:
    """From columns for the pieces of a timeline to columns for its targets."""

    def add(part: Floats) -> Floats:
        return years.add_up(part.reshape(*part.shape[:-1], -1, len(years.pieces))).reshape(*part.shape[:-1], -1)

    denominator = None if measure.denominator is None else add(measure.denominator)
    return replace(measure, numerator=add(measure.numerator), denominator=denominator)


def _numbers(values: Floats | None, keep: Bools) -> pl.Series | pl.Expr:
    """One number, or one list over the ages, for each kept column; null where it is not finite."""
    if values is None:  # DuckDB 1.0 cannot read a column whose lists are all null, so a list holds one null
        return pl.lit(None, pl.Float64) if keep.ndim == 1 else pl.lit([None], pl.List(pl.Float64))
    kept = values.T[keep.ravel()]
    finite = np.isfinite(kept)
    flat = (
        pl.Series(kept.ravel()) if finite.all() else pl.Series(np.where(finite, kept, np.nan).ravel(), nan_to_null=True)
    )
    return flat if keep.ndim == 1 else flat.reshape((len(kept), len(values))).arr.to_list()


def as_rows(found: Sequence[Values], keys: pl.DataFrame, ages: Ages) -> dict[str, list[pl.DataFrame]]:
    """Rows for each shape of measure. `keys` has a row for each column; one without a headline gets no rows."""
    rows: dict[str, list[pl.DataFrame]] = {"value": [], "by_age": [], "matrix": []}
    headline = np.isfinite(found[0].value)
    for each in found:
        measure, value = each.measure, each.value
        keep = headline & np.isfinite(value).any(axis=tuple(range(value.ndim - 1)))
        if not keep.any():
            continue
        part = keys.filter(keep).with_columns(measure=pl.lit(measure.name), unit=pl.lit(measure.unit))
        part = part.with_columns(cause=pl.lit(measure.cause)) if measure.cause else part
        if each.shape == "matrix":
            cells = value[..., keep].transpose(2, 0, 1).reshape(-1, value.shape[1])
            cells = np.where(np.isfinite(cells), cells, 0)
            groups = pl.DataFrame({"age_start": ages.starts, "age_end": [*ages.starts[1:], None]}).cast(pl.Int32)
            part = part.join(groups, how="cross", maintain_order="left_right").with_columns(
                value=pl.Series(cells).arr.to_list()
            )
        else:
            mask = keep if each.shape == "value" else keep[None]
            part = part.with_columns(
                value=_numbers(value, mask), lower=_numbers(each.lower, mask), upper=_numbers(each.upper, mask)
            )
            if each.shape == "by_age":
                part = part.with_columns(age_starts=pl.lit(list(ages.starts), pl.List(pl.Int32)))
        rows[each.shape].append(part)
    return rows
