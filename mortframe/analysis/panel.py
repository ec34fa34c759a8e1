"""All that is stored about a batch of places, as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mortframe.analysis.align.age_grids import Grids
from mortframe.analysis.align.pattern import Pattern
from mortframe.analysis.align.stored_tables import StoredTables
from mortframe.analysis.align.time import Counts
from mortframe.analysis.chain_ladder import Nowcast
from mortframe.analysis.keys import Keys
from mortframe.analysis.shock_years import Years
from mortframe.analysis.timeline import Calendar
from mortframe.model.causes import EACH
from mortframe.model.periods import ALL_TIME


@dataclass(frozen=True, eq=False)
class Against:
    """The population with which each key is compared."""

    panel: "Panel"
    members: Mapping[str, Sequence[tuple[str, str]]]
    """For each place, the places and subgroups of that panel that make it up."""
    sex: int | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """It holds no connection and can be pickled, so the rest of an analysis can run in any process."""

    keys: Keys
    grids: Grids
    calendar: Calendar
    deaths: Counts
    population: Counts
    exposures: Counts
    tables: StoredTables
    causes: Mapping[str, Counts] = field(default_factory=dict)
    """The causes that are shocks: views along the cause axis of one array."""
    breakdown: Mapping[str, Counts] = field(default_factory=dict)
    """Likewise, the causes by which an excess is broken down."""
    patterns: Mapping[str, Pattern] = field(default_factory=dict)
    """By place, as is `years`."""
    years: Mapping[str, Years] = field(default_factory=dict)
    nowcasts: Mapping[str, Nowcast] = field(default_factory=dict)
    """By place, how the deaths were corrected for late registration, if they were."""
    estimated: frozenset[str] = frozenset()
    """The places whose deaths are a life table's rates times the population. They then have no counted ones."""
    opened: np.datetime64 = ALL_TIME[0]
    """The first day of the stored deaths."""
    smooth: bool = True
    """Whether tables built from counts are smoothed at old ages."""
    carry: bool = True
    """Whether a population is carried forward by cohort beyond its last date, and not held level."""
    against: Against | None = None
    layer_names: Sequence[str] = ()
    """The cause of each layer, if it has layers."""

    def only(self, places: Sequence[str]) -> "Panel":
        """Some of the places."""
        index = self.keys.of(*places)
        return replace(
            self,
            keys=self.keys.only(places),
            deaths=self.deaths.only(index),
            population=self.population.only(index),
            exposures=self.exposures.only(index),
            tables=self.tables.only(index),
            causes={name: counts.only(index) for name, counts in self.causes.items()},
            breakdown={name: counts.only(index) for name, counts in self.breakdown.items()},
        )

    @property
    def cells(self) -> int:
        """Its size, with one cause."""
        counts = self.deaths, self.population, self.exposures, *list(self.causes.values())[:1]
        return sum(each.values.size for each in counts) + sum(table.mx.size for table, _ in self.tables.tables)

    def layered(self, causes: Sequence[str]) -> "Panel":
        """A layer of keys for each of some causes, which so become the one cause `each`."""
        return replace(
            self,
            keys=replace(self.keys, layers=len(causes)),
            deaths=Counts.stacked([self.deaths] * len(causes)),
            population=Counts.stacked([self.population] * len(causes)),
            exposures=Counts.stacked([self.exposures] * len(causes)),
            tables=self.tables.repeated(len(causes)),
            causes={EACH: Counts.stacked([self.causes[cause] for cause in causes])},
            breakdown={},
            layer_names=causes,
        )

    def ungrouped(self) -> "Panel":
        """The same data, to be compared on single ages."""
        against = self.against and replace(self.against, panel=self.against.panel.ungrouped())
        return replace(self, grids=self.grids.ungrouped(), against=against)
