"""A chart, apart from the rows that it shows."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import polars as pl

KEYS = ("place", "period", "sex", "cause")
"""What a reader can choose."""


@dataclass(frozen=True, eq=False)
class Figure:
    """An Altair chart with no data of its own, and the rows of every place, cause, period and sex that it can show.

    The chart is given the rows of one choice at a time, so its fields need their types (`"value:Q"`). Without `rows`,
    it brings its own data and is shown as it is.
    """

    name: str
    """Tells it from the indicator's other figures, in file names and in `Result.chart`."""
    title: str
    chart: Any
    rows: pl.DataFrame | None = None
    _: KW_ONLY
    by: Sequence[str] = ()
    """The columns of `rows` that the reader chooses: any of place, cause, period and sex."""
    caption: str = ""


def keys_but(*shown: str) -> list[str]:
    """What is left to choose once a chart shows these keys."""
    return [key for key in KEYS if key not in shown]
