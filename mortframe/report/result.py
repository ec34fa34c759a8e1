"""A stored analysis, as Python sees it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from mortframe.model.errors import MortframeError, suggestion
from mortframe.model.indicator import Indicator
from mortframe.model.notes import Note
from mortframe.warehouse import analyses, catalogue, connection
from mortframe.warehouse.store import Store, name_sql

if TYPE_CHECKING:
    import altair as alt

_HELD_ROWS = 200_000


@dataclass(frozen=True, eq=False)
class Result:
    """The results of one analysis, and what they rest on."""

    name: str
    computed_at: datetime
    heading: str
    """Its data, baseline and conventions, in plain words."""
    baseline: str
    options: Mapping[str, Any] = field(repr=False)
    """The request, with every plugin's option values under `option`."""
    notes: list[Note]
    measures: pl.DataFrame = field(repr=False)
    """Its indicators' rows of `measures`, in order."""
    files: pl.DataFrame = field(repr=False)
    """Its rows of `analysis_files`."""
    place_names: Mapping[str, str] = field(repr=False)
    indicators: Mapping[str, Indicator] = field(repr=False)
    """Those of its indicators whose plugins are at hand."""
    _path: Path = field(repr=False)
    _held: Mapping[str, pl.DataFrame] = field(repr=False)

    def _check(self, store: Store) -> None:
        if analyses.rows_of(store, "analyses", self.name)["computed_at"].to_list() != [self.computed_at]:
            raise MortframeError(f"The analysis '{self.name}' has been replaced or dropped since this result was read.")

    def _rows(self, table: str, places: int | None = None) -> pl.DataFrame:
        if table in self._held:
            return self._held[table]
        with connection.reading(self._path) as store:
            self._check(store)
            return analyses.ordered_results(store, table, self.name, places)

    @cached_property
    def frame(self) -> pl.DataFrame:
        """Its rows of `results`. Those of a very large analysis are read on first use."""
        return self._rows("results")

    @cached_property
    def by_age(self) -> pl.DataFrame:
        """Its rows of `results_by_age`, likewise."""
        return self._rows("results_by_age")

    def view(self, name: str) -> pl.DataFrame:
        """Its rows of an indicator's view, such as `pll` or `saveable_lives`."""
        with connection.reading(self._path) as store:
            self._check(store)
            if name not in (names := store.texts("select view_name from duckdb_views() where not internal")):
                raise MortframeError(f"There is no view '{name}'. {suggestion(name, names)}")
            return analyses.rows_of(store, name_sql(name), self.name)

    def chart(self, name: str | None = None, **choice: object) -> "alt.VConcatChart":
        """All its charts, or the one of that name, to show in a notebook or to `.save()` as SVG, PNG or PDF.

        `place`, `cause`, `period` and `sex` choose what is shown. The default is both sexes, where the shock was
        worst.
        """
        from mortframe.report.standalone import chart_of

        return chart_of(self, name, choice)

    def charts(self, **choice: object) -> "Mapping[str, alt.VConcatChart]":
        """Each of its charts by itself, under its name. The choice is that of `chart`."""
        from mortframe.report.standalone import charts_of

        return charts_of(self, choice)


def read_result(store: Store, path: Path, indicators: Mapping[str, Indicator], name: str) -> Result:
    """The stored analysis of that name."""
    if name not in (names := analyses.analysis_names(store)):
        raise MortframeError(f"There is no analysis '{name}'. {suggestion(name, names)}")
    row = analyses.rows_of(store, "analyses", name).row(0, named=True)
    small = [table for table, rows in analyses.sizes(store, name).items() if rows <= _HELD_ROWS]
    return Result(
        name,
        row["computed_at"],
        row["heading"],
        row["baseline"],
        json.loads(row["options"]),
        list(analyses.notes_of(store, name)),
        analyses.measures_of(store, name),
        analyses.rows_of(store, "analysis_files", name),
        catalogue.place_names(store),
        {each: indicators[each] for each in row["indicators"] if each in indicators},
        path,
        {table: analyses.ordered_results(store, table, name) for table in small},
    )
