"""Some places' counts and life tables, each from the dataset that was chosen for it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from mortframe.analysis.align.stored_tables import StoredTables
from mortframe.analysis.align.time import UNKNOWN_SEX, Counts
from mortframe.analysis.planning.asked_causes import ICD_10, Causes
from mortframe.analysis.planning.holdings import NO_PERIODS, chosen
from mortframe.analysis.planning.nowcasts import Nowcasts
from mortframe.analysis.remarks import Remarks, Span
from mortframe.analysis.roles import TABLES, Choice
from mortframe.analysis.stored.cause_rows import cause_rows
from mortframe.analysis.stored.gathering import Gathered, gather
from mortframe.model.ages import Ages
from mortframe.model.arrays import any_along
from mortframe.model.causes import is_icd9, stored_parts
from mortframe.model.errors import listing
from mortframe.model.notes import Note, warning
from mortframe.model.periods import Periods
from mortframe.model.table_columns import LifeTable
from mortframe.transforms.cells import TIME, distinct_periods, periods_of
from mortframe.transforms.schedules import schedules
from mortframe.warehouse import inputs
from mortframe.warehouse.store import Store

_LEAD_IN = Note("A cumulative count starts near zero, so deaths earlier that year are set to zero", code="lead-in")
_UNLISTED = Note(
    "Where a table has other causes but no row for this one, it counts as zero, though it may be suppressed",
    code="cause-unlisted",
)
_OTHER_REVISION = Note(
    "Results are missing because the causes are coded in another revision of the ICD than the one asked for",
    code="missing-revision",
    remedy="Ask for the codes of both, as a union: --cause 'NAME=I21,410'.",
)
_MUCH_UNKNOWN = warning(
    "unknown-subgroup",
    "Over 5% of a subgroup's deaths were redistributed from the unknown subgroup, and may belong to other groups",
    "If they do, load the population with its total too, so that they are not redistributed.",
)


@dataclass(frozen=True, eq=False)
class CauseFiles:
    """For each cause that is asked for, the files whose cells count as no deaths where it has no row."""

    files: Mapping[str, tuple[int, ...]]
    icd9: pl.DataFrame
    """The stored (dataset, cause) that are ICD-9 codes."""

    @classmethod
    def of(cls, store: Store, causes: Causes, siblings: bool = False) -> "CauseFiles":
        """Read once for an analysis."""
        rows = inputs.cause_files(store, causes.parts, siblings).sort("file_id").group_by("asked").agg("file_id")
        stored = inputs.stored_causes(store)
        icd9 = stored.filter(pl.Series([is_icd9(cause) for cause in stored["cause"]], dtype=pl.Boolean))
        return cls({asked: tuple(files) for asked, files in rows.iter_rows()}, icd9)


@dataclass(frozen=True, eq=False)
class StoredCounts:
    """Where no span of time is given, nothing is read."""

    store: Store
    choices: Mapping[str, Choice]
    remarks: Remarks
    nowcasts: Nowcasts | None = None

    def _told(self, role: str, gathered: Gathered) -> list[Counts]:
        self.remarks.add(_MUCH_UNKNOWN, gathered.unknown_share[:, None] > 0.05)
        return self.nowcasts.corrected(role, self.remarks.keys, gathered.counts) if self.nowcasts else gathered.counts

    def counts(self, role: str, table: str, ages: Ages, span: Span | None, stops_at: int | None = None) -> Counts:
        """Deaths from all causes, population or exposures."""
        keys, pairs = self.remarks.keys, chosen(self.choices, role)
        if span is None or pairs.is_empty():
            absent = np.zeros((4, len(keys), 0), dtype=bool)
            return Counts(ages, NO_PERIODS, np.zeros((len(ages) + 1, *absent.shape)), absent, absent[0])
        return self._told(role, gather(inputs.counts(self.store, table, pairs, *span), keys, ages, stops_at))[0]

    def causes(
        self,
        role: str,
        causes: Causes,
        files: CauseFiles,
        ages: Ages,
        span: Span,
        stops_at: int | None = None,
        noted: Periods = NO_PERIODS,
    ) -> dict[str, Counts]:
        """All at once, as there may be thousands. What was assumed of the `noted` periods is noted."""
        pairs, names = chosen(self.choices, role), causes.parts["asked"].unique().sort().to_list()
        rows = cause_rows(inputs.cause_parts(self.store, causes.parts, pairs, *span))
        rows = rows.with_columns(layer=pl.col("asked").cast(pl.Enum(names)).to_physical().cast(pl.Int64))
        layers: dict[tuple[int, ...], list[int]] = {}
        for layer, name in enumerate(names):
            layers.setdefault(files.files.get(name, ()), []).append(layer)
        layers.pop((), None)
        every = pl.DataFrame({"file_id": sorted(set().union(*layers))}, {"file_id": pl.Int64})
        cells = inputs.cells_of_files(self.store, every, pairs, *span) if layers else every
        listed = {tuple(own): cells.filter(pl.col("file_id").is_in(list(ids))) for ids, own in layers.items()}
        gathered = gather(rows, self.remarks.keys, ages, stops_at, len(names), listed)
        if len(files.icd9):
            self._keep_revisions_apart(
                causes,
                dict(zip(names, gathered.counts, strict=True)),
                inputs.periods_with(self.store, files.icd9, pairs),
                noted,
            )
        if len(noted):
            self._note(rows, gathered, names, noted)
        return dict(zip(names, self._told(role, gathered), strict=True))

    def _keep_revisions_apart(
        self, causes: Causes, counts: Mapping[str, Counts], icd9: pl.DataFrame, noted: Periods
    ) -> None:
        """A code of ICD-10 is missing, and not zero, where deaths are coded in ICD-9; and the other way round."""
        keys, periods = self.remarks.keys, next(iter(counts.values())).periods
        older = np.zeros((len(keys), len(periods)), dtype=bool)
        for (slot,), rows in icd9.group_by("slot"):
            older[keys.of(list(keys.splits)[slot])] = periods.days_in(periods_of(rows)) > 0
        for name, parts in causes.parts.group_by("asked").agg("cause").iter_rows():
            ninth, tenth = any(map(is_icd9, parts)), bool(stored_parts(ICD_10, parts))
            if ninth != tenth:
                other = (older if tenth else ~older) & counts[name].present.any(axis=0)
                counts[name].present[:, other] = False
                self.remarks.add(_OTHER_REVISION, other & (periods.days_in(noted) > 0), periods)

    def _note(self, rows: pl.DataFrame, gathered: Gathered, names: list[str], noted: Periods) -> None:
        keys, opening = self.remarks.keys, rows.filter("lead_in")
        opening = opening.filter(periods_of(opening).days_in(noted) > 0)
        for (slot,), own in opening.sort("slot").group_by("slot", maintain_order=True):
            self.remarks.add_to(list(keys.splits)[slot], _LEAD_IN, periods_of(own).summary())
        unlisted = any_along(gathered.unlisted[..., gathered.counts[0].periods.days_in(noted) > 0], -1)
        for place in keys.splits:
            if len(own_causes := np.flatnonzero(unlisted[:, keys.of(place)].any(axis=1))):
                self.remarks.add_to(place, _UNLISTED, listing((names[layer] for layer in own_causes), 6))

    def tables(self, span: Span | None) -> StoredTables:
        """Published life tables. Those of subgroups are never added up."""
        keys, pairs = self.remarks.keys, chosen(self.choices, TABLES)
        if span is None or pairs.is_empty():
            return StoredTables(NO_PERIODS, len(keys), [])
        rows = inputs.life_tables(self.store, pairs, *span).filter(pl.col("sex") != UNKNOWN_SEX)
        if len(keys) == len(keys.splits):
            rows = rows.filter(subgroup="all").with_columns(key="slot")
        else:
            slots = {place: slot for slot, place in enumerate(keys.splits)}
            own = pl.DataFrame({"slot": [slots[place] for place in keys.places], "subgroup": keys.subgroups})
            rows = rows.join(own.cast({"slot": pl.UInt32}).with_row_index("key"), on=["slot", "subgroup"])
        periods, period = distinct_periods(rows)
        order = np.argsort(periods.middle, kind="stable")
        shape = (3, len(keys), max(len(periods), 1))
        cell = np.ravel_multi_index((rows["sex"].to_numpy(), rows["key"].to_numpy(), order.argsort()[period]), shape)
        tables = []
        for grid in schedules(rows.drop("slot", "key", "subgroup", "sex", *TIME).with_columns(cell=cell), ["cell"]):
            mx, qx, ax, ex = map(grid.array, ("mx", "qx", "ax", "ex"))
            tables.append(
                (LifeTable(grid.ages, mx, qx, ax, ex), np.stack(np.unravel_index(grid.keys["cell"].to_numpy(), shape)))
            )
        return StoredTables(periods[order], len(keys), tables)
