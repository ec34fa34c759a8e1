"""Reading the age patterns that `--pattern` names."""

import numpy as np
import polars as pl

from mortframe.analysis.align.age_grids import Grids
from mortframe.analysis.align.aligned import Aligned
from mortframe.analysis.align.pattern import Pattern
from mortframe.analysis.combine import TOTAL
from mortframe.analysis.keys import Keys
from mortframe.analysis.panel import Panel
from mortframe.analysis.planning.asked_causes import Causes
from mortframe.analysis.planning.cause_lists import Code
from mortframe.analysis.planning.choice import check_dataset
from mortframe.analysis.planning.selection import Selection
from mortframe.analysis.remarks import Log, Remarks
from mortframe.analysis.roles import CAUSE, DEATHS, PEOPLE, ROLES
from mortframe.analysis.stored.stored_counts import CauseFiles, StoredCounts
from mortframe.analysis.timeline import Calendar
from mortframe.model.ages import OPEN, Ages, Group
from mortframe.model.arrays import Floats, known
from mortframe.model.causes import ALL, EACH, EXCESS, outermost, stored_parts
from mortframe.model.errors import MortframeError, UsageError, listing
from mortframe.model.notes import Notes
from mortframe.model.periods import ALL_TIME, DAY, Periods
from mortframe.model.places import find_stored
from mortframe.model.request import Request
from mortframe.transforms.cells import periods_of
from mortframe.warehouse import inputs, inventory
from mortframe.warehouse.store import Store

_RECENT = 5 * 365 * DAY


def _groups(rows: pl.DataFrame) -> list[Group]:
    return list(rows.drop_nulls("age_start").select("age_start", pl.col("age_end").fill_null(OPEN)).iter_rows())


class PatternReader:
    """One dataset's death rates from one cause, place by place."""

    def __init__(self, store: Store, request: Request, selection: Selection, notes: Notes) -> None:
        self._store, self._request, self._choices, self._notes = store, request, selection.choices, notes
        self._people = selection.groups[PEOPLE]
        self.dataset, self._donor, self._period = [*str(request.pattern).split(":", 2), "", ""][:3]
        check_dataset(store, self.dataset)
        if len(request.cause) != 1 or request.cause_list or EACH in request.cause:
            raise UsageError("--pattern goes with one cause at a time: every cause has an age pattern of its own.")
        cause, _, codes = (ALL if request.cause == (EXCESS,) else request.cause[0]).partition("=")
        stored = inputs.stored_causes(store, self.dataset)["cause"].unique().sort().to_list()
        own = outermost(
            {part for code in (codes.split(",") if codes else [cause]) for part in stored_parts(code, stored)}
        )
        has_all = self.dataset in inputs.age_groups(store, "deaths")["dataset"]
        parts = own or ([ALL] if has_all else stored)
        if len(parts) != 1 and not own:
            raise MortframeError(
                f"The pattern '{self.dataset}' has no deaths from {cause}. It has: {listing(stored) or 'none'}."
            )
        if parts != [cause] and not own:
            notes.add(
                f"The pattern has no deaths from {cause}, so those from {parts[0]} give the age distribution",
                code="pattern-cause",
            )
        self.causes = Causes.of([(cause, self.dataset, Code(part)) for part in parts])
        self._files = CauseFiles.of(store, self.causes)
        self._groups = inputs.age_groups(store, "deaths", self.causes.parts)
        self.reads_all_causes = has_all and any(choice[DEATHS] for choice in selection.choices.values())
        self.used: dict[str, str] = {}
        """The dataset that gave each donor's population."""

    def _counts(self, place: str, population: str, ages: Ages) -> tuple[Periods, Floats, Floats, Floats]:
        """A place's deaths from the cause and from all, and its exposure: (age, sex).

        They are of the period named, or else of its last five years.
        """
        chosen = pl.DataFrame({"place": place, "dataset": self.dataset})
        spans = periods_of(inputs.periods(self._store, "deaths", chosen, self.causes.parts))
        spans = (Periods.parse(self._period) if self._period else spans[spans.end > spans.end.max() - _RECENT]).merged()
        keys, choice = Keys.whole(place), dict.fromkeys(ROLES, self.dataset) | {PEOPLE: population}
        read = StoredCounts(self._store, {place: choice}, Remarks(keys))
        (deaths,) = read.causes(CAUSE, self.causes, self._files, ages, ALL_TIME).values()
        people = (read.counts(PEOPLE, table, ages, ALL_TIME) for table in ("population", "exposures"))
        panel = Panel(
            keys,
            Grids(ages, ages, ages, ages),
            Calendar(),
            deaths,
            next(people),
            next(people),
            read.tables(None),
            carry=False,
        )
        exposure = Aligned.of(panel, Log()).people.exposure(spans)
        every = read.counts(DEATHS, "deaths", ages, ALL_TIME if self.reads_all_causes else None)
        own, of_all, lived = (
            each[:, :, 0].sum(axis=-1) for each in (deaths.over(spans).values, every.over(spans).values, exposure)
        )
        return spans, own, of_all, lived

    def _read(self, place: str, preferred: list[str | None]) -> Pattern | str:
        """A place's pattern, or why it has none."""
        people = self._people.filter(place=place)
        able = people["dataset"].unique().sort().to_list()
        dataset = next(
            (name for name in (*preferred, self.dataset) if name in able), able[0] if len(able) == 1 else None
        )
        if dataset is None:
            return (
                f"its population is in several datasets ({listing(able)})" if able else "no population is stored for it"
            )
        ages = Ages.shared(_groups(self._groups.filter(place=place)), _groups(people.filter(dataset=dataset)))
        if len(ages) == 1 or ages.starts[0] > 0:
            return "its deaths and population share no age groups from birth on"
        spans, deaths, every, exposure = self._counts(place, dataset, ages)
        if not known(exposure)[TOTAL]:
            return f"no population is stored near {spans.summary()}"
        if not (known(deaths)[TOTAL] and deaths[:, TOTAL].sum() > 0 and np.nanmin(deaths) >= 0):
            return "its counts are missing, suppressed, negative or all zero"
        self.used[place] = dataset
        usable = (known(every) >= known(deaths)).all() and every[:, TOTAL].sum() > 0
        return Pattern(place, ages, deaths, exposure, spans.summary(), every if usable else None)

    def _largest(self) -> str:
        totals = inputs.totals_by_place(self._store, self.causes.parts)
        if totals.is_empty():
            raise MortframeError(f"The pattern '{self.dataset}' has no deaths.")
        return str(totals["place"][0])

    def for_places(self) -> dict[str, Pattern]:
        """Each place's own pattern if it has one and no donor is named, else the donor's."""
        there, choices = set(self._groups["place"]), self._choices
        found: dict[str, Pattern] = {}
        for place in [] if self._donor else sorted(there & choices.keys()):
            own = self._read(place, [choices[place][PEOPLE]])
            if isinstance(own, str):
                self._notes.add(
                    f"A place's own age pattern cannot be used, as {own}", place=place, code="pattern-borrowed"
                )
            else:
                found[place] = own
        if choices.keys() - found.keys():
            names = {code: name for code, name in inventory.place_names(self._store).items() if code in there}
            donor = find_stored(self._donor, names) if self._donor else self._largest()
            borrowed = self._read(donor, [self._request.population, *(choice[PEOPLE] for choice in choices.values())])
            if isinstance(borrowed, str):
                raise MortframeError(f"The age pattern of {donor} in '{self.dataset}' cannot be used: {borrowed}.")
            found = dict.fromkeys(choices, borrowed) | found
        return found
