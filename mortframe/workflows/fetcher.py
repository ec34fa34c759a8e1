"""One batch's rows, from each place's chosen datasets."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from mortframe.model.notes import Notes
from mortframe.model.periods import Periods
from mortframe.transforms.cells import note_rows, periods_of
from mortframe.transforms.counts import Fetch
from mortframe.warehouse import inputs
from mortframe.warehouse.store import Store
from mortframe.workflows.batches import chosen
from mortframe.workflows.causes import Causes
from mortframe.workflows.choice import CAUSE, Choice

Span = tuple[np.datetime64, np.datetime64]
Read = dict[tuple[str, str, str, str], Span]
"""The span of time that was fetched with rows in it, by role, table, dataset and place."""


@dataclass
class Fetcher:
    """Records in `read` what it has fetched."""

    store: Store
    choices: Mapping[str, Choice]
    causes: Causes
    period: str | None
    notes: Notes
    read: Read
    _by_cause: dict[Span, dict[str | None, pl.DataFrame]] = field(default_factory=dict)

    def _record(self, role: str, table: str, rows: pl.DataFrame, span: Span) -> None:
        slots = set(rows["slot"].unique())
        for slot, place, dataset in chosen(self.choices, role).iter_rows():
            if slot in slots:
                first, last = self.read.get((role, table, dataset, place), span)
                self.read[role, table, dataset, place] = min(first, span[0]), max(last, span[1])

    def table(self, role: str, table: str) -> Fetch:
        """All-cause deaths, population, exposures or life tables."""
        pairs = chosen(self.choices, role)

        def fetch(start: np.datetime64, end: np.datetime64) -> pl.DataFrame:
            if table == "life_tables":
                rows = inputs.life_tables(self.store, pairs, start, end)
            else:
                rows = inputs.counts(self.store, table, pairs, start, end)
            self._record(role, table, rows, (start, end))
            return rows

        return fetch

    def _note(self, rows: pl.DataFrame) -> None:
        counted = rows.filter(~pl.col("sparse"), ~pl.col("lead_in"), pl.col("age_start").is_not_null())
        for place in counted.filter(pl.col("parts").n_unique().over("asked", "place") > 1)["place"].unique().sort():
            self.notes.add(
                "Some of the causes added up have no row in some cells, and count as none there", place=place
            )
        early = rows.filter("lead_in")
        if self.period:
            early = early.filter(periods_of(early).days_in(Periods.parse(self.period)) > 0)
        note_rows(
            self.notes, "A running total opens near zero, so the earlier part of its year counts as no deaths", early
        )

    def cause(self, name: str) -> Fetch:
        """One cause's deaths. All the causes are read at once, as there may be thousands."""

        def fetch(start: np.datetime64, end: np.datetime64) -> pl.DataFrame:
            if (start, end) not in self._by_cause:
                pairs = chosen(self.choices, CAUSE)
                rows = inputs.cause_counts(self.store, self.causes.parts, pairs, start, end)
                self._record(CAUSE, "deaths", rows, (start, end))
                self._note(rows.join(pairs, on="slot"))
                self._by_cause[start, end] = {None: rows.clear()} | {
                    key: part for (key,), part in rows.group_by("asked")
                }
            parts = self._by_cause[start, end]
            return pl.concat([parts[None], parts.get(name, parts[None].clear())])

        return fetch
