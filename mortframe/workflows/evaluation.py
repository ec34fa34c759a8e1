"""One batch and one cause, from evidence to rows."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from mortframe.model.arrays import Bools, Floats, Ints, known
from mortframe.model.baseline import Expectation
from mortframe.model.comparison import SEXES, Comparison
from mortframe.model.indicator import Indicator
from mortframe.model.periods import Periods
from mortframe.model.request import Request
from mortframe.model.timeline import Timeline
from mortframe.transforms.counts import TOTAL, with_total
from mortframe.transforms.draws import drawn_causes, drawn_counts, drawn_outcome, generator, limits
from mortframe.transforms.evidence import StoredEvidence
from mortframe.transforms.measures import Values, evaluated
from mortframe.transforms.outcome import Compared, Outcome, compare, on_1_january
from mortframe.workflows.method import Method
from mortframe.workflows.plugins import Registered

_CELLS_A_PASS = 300_000


def _flat(values: Floats) -> Floats:
    flat = values.reshape(len(values), -1).view()
    flat.flags.writeable = False  # indicators share these arrays
    return flat


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Columns run sex by sex, then place by place, then target by target."""

    request: Request
    method: Method
    keywords: Mapping[str, Mapping[str, Any]]
    evidence: StoredEvidence
    timeline: Timeline
    opened: np.datetime64
    """The first day of the cause's series."""
    by_cause: Callable[[], Mapping[str, StoredEvidence]]

    @property
    def _shape(self) -> tuple[int, int, int]:
        return 3, len(self.evidence.places), len(self.timeline.targets)

    def _expect(self, evidence: StoredEvidence, periods: Periods) -> Expectation:
        baseline = self.method.baseline
        with baseline.blamed():
            found = baseline.item.expect(evidence, periods, **self.keywords[baseline.item.name])
            wanted = (len(evidence.ages), 3, len(evidence.places), len(periods))
            if not isinstance(found, Expectation) or np.shape(found.deaths) != wanted:
                raise ValueError(f"it must return an Expectation whose deaths have the shape {wanted}")
            if (found.deaths < 0).any():
                raise ValueError("it expects a negative number of deaths")
        return found

    @cached_property
    def _usual(self) -> Compared:
        return compare(self.evidence, self._expect, self.timeline, self.method.way, self.opened)

    @cached_property
    def _outcomes(self) -> dict[str, Outcome]:
        """For each kind of population that the indicators want: (age, sex, place, target)."""
        timeline, found = self.timeline, {}
        for kind in dict.fromkeys(entry.item.population for entry in self.method.indicators):
            if kind == "january":
                pieces = on_1_january(
                    self._usual.outcome, self.evidence, self._expect, timeline.pieces, self.method.way
                )
                first = pieces.population[..., timeline.members[:, 0]]
                found[str(kind)] = replace(pieces.apply(timeline.add_up, timeline.mean), population=first)
            else:
                found[kind] = self._usual.outcome.apply(timeline.add_up, timeline.mean)
        return found

    @cached_property
    def _causes(self) -> dict[str, tuple[Floats, Floats]]:
        found, pieces = {}, self.timeline.pieces
        with self.evidence.quietly():
            for cause, evidence in self.by_cause().items() if self.method.way == "excess" else ():
                deaths = self.timeline.add_up(evidence.deaths(pieces))
                expected = self.timeline.add_up(with_total(self._expect(evidence, pieces).deaths))
                if (known(deaths) & known(expected)).any():
                    found[cause] = deaths, expected
        return found

    def _comparison(self, outcome: Outcome, place: Ints, target: Ints, draws: int | None = None) -> Comparison:
        """`place` and `target` are those of each column of one sex, before any draws."""
        place, target = (np.tile(np.repeat(index, draws or 1), 3) for index in (place, target))

        def note(message: str, where: ArrayLike) -> None:
            if draws is None:
                self.evidence.note(
                    message, np.broadcast_to(where, place.shape).reshape(self._shape), self.timeline.targets
                )

        def causes() -> dict[str, tuple[Floats, Floats]]:
            sex = np.repeat(np.arange(3), len(place) // 3)
            pairs = {
                name: (both[0][:, sex, place, target], both[1][:, sex, place, target])
                for name, both in self._causes.items()
            }
            if draws is None or not pairs:
                return pairs
            base = self._usual.outcome.apply(lambda values: self.timeline.add_up(values)[:, sex, place, target])
            return drawn_causes(pairs, base, flat, generator(self.request.seed, self.evidence.places[place[0]]))

        flat = outcome.apply(_flat)
        return Comparison(
            self.evidence.ages,
            flat.deaths,
            flat.expected_deaths,
            flat.shock_deaths,
            flat.exposure,
            flat.population,
            flat,
            np.array(self.evidence.places)[place],
            np.repeat(SEXES, len(place) // 3),
            self.timeline.targets[target],
            self.evidence.cause,
            note,
            draws is not None,
            causes,
        )

    def _values(self, entry: Registered[Indicator], comparison: Comparison) -> list[Values]:
        with entry.blamed(), np.errstate(all="ignore"):
            measures = entry.item.compute(comparison, **self.keywords[entry.item.name])
            return evaluated(measures, comparison.ages, len(comparison.place))

    def keys(self) -> pl.DataFrame:
        """A row for each column."""
        sex, place, target = np.indices(self._shape).reshape(3, -1)
        targets = self.timeline.targets
        return pl.DataFrame(
            {
                "place": pl.Series(self.evidence.places).gather(place),
                "sex": pl.Series(SEXES).gather(sex),
                "cause": self.evidence.cause,
                "period": pl.Series(self.timeline.labels).gather(target),
                "period_start": targets.start[target],
                "period_end": targets.end[target],
            }
        )

    def _explain(self, indicator: Indicator, outcome: Outcome, headline: Floats | None) -> None:
        """Note why columns have no result."""
        counted = known(outcome.deaths if self.method.way == "excess" else outcome.shock_deaths)
        missing = np.ones(self._shape, dtype=bool) if headline is None else ~np.isfinite(headline).reshape(self._shape)
        missing[:TOTAL] &= counted[:TOTAL]  # a source need not have sexes, and a gap in one is a gap in the total
        has_people = self.evidence.layout.people is not None
        reasons: dict[str, Callable[[], Bools | bool]] = {
            "the deaths are missing or suppressed, or the stored periods do not fill the period": lambda: ~counted,
            "the deaths and the population share no age groups (--pattern lends some)": lambda: headline is None,
            "the population is not stored for that time, age or sex": lambda: has_people & ~known(outcome.exposure),
            "the periods that the baseline needs are not stored": lambda: ~known(outcome.expected_deaths),
            "no whole year's life table is stored, and none can be built from the counts": (
                lambda: indicator.needs_ages & ~known(outcome.counterfactual.ex)
            ),
            "no population is stored": lambda: not has_people,
            f"{indicator.name} is not defined for these counts": lambda: True,
        }
        for reason, applies in reasons.items():
            if missing.any():
                because = missing & applies()
                self.evidence.note(f"Results are missing because {reason}", because, self.timeline.targets)
                missing &= ~because

    def _drawn(self, kind: str, place: int, targets: Ints) -> Comparison:
        outcome, draws, draw = self._outcomes[kind], self.request.draws, self._usual.draw
        counts = []
        for target in targets:
            rng = generator(
                self.request.seed, self.evidence.places[place], self.timeline.labels[target], self.evidence.cause
            )
            base = outcome.apply(lambda values, target=target: values[:, :, place, target])  # type: ignore[misc]
            factors = None
            if draw and known(base.expected_deaths).any():
                with self.method.baseline.blamed(), np.errstate(all="ignore"):
                    factors = np.broadcast_to(
                        draw(place, self.timeline.members[target], rng, draws), (*base.deaths.shape, draws)
                    )
            counts.append(drawn_counts(base, self.method.way, factors, rng, draws))
        base = outcome.apply(lambda values: values[:, :, place, targets, None])
        whole_years = self.method.way == "reported" or bool((self.timeline.pieces.days > 363).all())
        drawn = drawn_outcome(base, counts, self.evidence.ages, whole_years)
        return self._comparison(drawn, np.full(len(targets), place), targets, draws)

    def _with_intervals(self, found: dict[str, list[Values]], tick: Callable[[float], None]) -> None:
        """Run the indicators again on draws, a place and a few targets at a time, and keep the ends."""
        entries = [entry for entry in self.method.indicators if entry.item.name in found]
        for values in found.values():
            values[:] = [
                each if each.shape == "matrix" else replace(each, lower=each.value * np.nan, upper=each.value * np.nan)
                for each in values
            ]
        wanted = np.any([np.isfinite(values[0].value).reshape(self._shape) for values in found.values()], axis=(0, 1))
        step = max(_CELLS_A_PASS // (3 * len(self.evidence.ages) * self.request.draws), 1)
        for place, row in enumerate(wanted):
            for targets in np.split(np.flatnonzero(row), range(step, int(row.sum()), step)) if row.any() else ():
                comparisons = {kind: self._drawn(kind, place, targets) for kind in self._outcomes}
                for entry in entries:
                    drawn = {each.key: each.value for each in self._values(entry, comparisons[entry.item.population])}
                    for each in found[entry.item.name]:
                        if each.lower is not None and each.upper is not None and each.key in drawn:
                            lead = each.value.shape[:-1]
                            ends = limits(drawn[each.key].reshape(*lead, 3, len(targets), -1))
                            for out, end in zip((each.lower, each.upper), ends, strict=True):
                                out.reshape(*lead, *self._shape)[..., place, targets] = end
                tick((place + (targets[-1] + 1) / len(row)) / len(wanted))
        for values in found.values():
            for each in values:
                if each.lower is not None and each.upper is not None:
                    np.minimum(each.lower, each.value, out=each.lower)
                    np.maximum(each.upper, each.value, out=each.upper)
                    unbounded = np.isfinite(each.value) & np.isnan(each.lower) & np.isfinite(values[0].value)
                    if each.shape == "value":
                        message = f"{each.measure.name} has no interval where chance alone could leave it undefined"
                        self.evidence.note(message, unbounded.reshape(self._shape), self.timeline.targets)

    def run(self, tick: Callable[[float], None]) -> Iterator[tuple[Indicator, list[Values]]]:
        """Each indicator's values. `tick` is told what share of the draws is done."""
        _, place, target = np.indices((1, *self._shape[1:])).reshape(3, -1)
        comparisons = {kind: self._comparison(outcome, place, target) for kind, outcome in self._outcomes.items()}
        found: dict[str, list[Values]] = {}
        for entry in self.method.indicators:
            indicator, headline = entry.item, None
            if len(self.evidence.ages) > 1 or not indicator.needs_ages:
                found[indicator.name] = self._values(entry, comparisons[indicator.population])
                headline = found[indicator.name][0].value
            self._explain(indicator, self._outcomes[indicator.population], headline)
        if self.request.intervals and found:
            self._with_intervals(found, tick)
        return ((entry.item, found[entry.item.name]) for entry in self.method.indicators if entry.item.name in found)
