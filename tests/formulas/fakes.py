"""What the core hands to a plugin, built from a few numbers and no warehouse."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl

from formulas import textbook
from formulas.tables import AFTER, BEFORE, X, columns, stacked
from mortframe import Ages, Comparison, File, MortframeError, Periods

DEATHS, EXPECTED, SHOCK = [25, 9, 150, 800, 2000], [30, 5, 100, 500, 1500], [1, 4, 55, 320, 560]
EXPOSURE, POPULATION = [1000, 4100, 36000, 30000, 19000], [900, 4000, 35000, 31000, 20000]


class Said(list):
    """Collects notes and warnings, each with the mask of where it holds."""

    def __call__(self, message, where=True, *details, **keywords):
        self.append((message, np.asarray(where)))

    def where(self, words):
        """The mask of the one remark that has these words."""
        (mask,) = (where for message, where in self if words in message)
        return mask

    def holds(self, words=""):
        return any(where.any() for message, where in self if words in message)


def comparison(x=X, *, sex=("female",), place="BEL", period="2020", cause="excess", causes=(), drawn=False, **given):
    """A comparison with a column for each `sex`. Counts are lists by age, or arrays (age, column).

    The tables are the textbook's: `counterfactual`, `observed` and `expected`, and `ax` is the observed one's. The
    defaults all differ from each other, so that an indicator that reads the wrong one gives a wrong number.
    """
    shape = len(x), len(sex)

    def array(values):
        return np.broadcast_to(columns(values) if isinstance(values, list) else values, shape).astype(float)

    counts = {
        "deaths": DEATHS,
        "expected_deaths": EXPECTED,
        "shock_deaths": SHOCK,
        "exposure": EXPOSURE,
        "population": POPULATION,
    }
    lives = {"counterfactual": BEFORE, "observed": AFTER, "expected": None}
    assert given.keys() <= {*counts, *lives, "ax"}
    tables = SimpleNamespace(ax=array(given.get("ax", given.get("observed", AFTER).ax if x == X else 0.5)))
    for name, default in lives.items():
        if life := given.get(name, default if x == X else None):
            setattr(tables, name, stacked(*[life] * len(sex)))
    tables.living = tables.period = getattr(tables, "counterfactual", None)
    return Comparison(
        ages=Ages(tuple(x)),
        **{name: array(given.get(name, default if x == X else 1)) for name, default in counts.items()},
        tables=tables,
        place=np.broadcast_to(place, len(sex)),
        sex=np.array(sex),
        period=Periods.parse(period)[np.arange(len(sex)) % (period.count(",") + 1)],
        cause=cause,
        note=(said := Said()),
        warn=lambda code, message, where, remedy="": said(message, where),
        drawn=drawn,
        causes=lambda: {name: (array(now), array(then)) for name, (now, then) in dict(causes).items()},
    )


def table_of_year(year):
    """The life table that `FakeEvidence` has for a year."""
    return textbook.table((60, 80), [0.4 + (2020 - year) / 100], [12, 8])


class FakeEvidence:
    """Counts for the ages 60-79 and 80+, stored by `unit` over `span`.

    `deaths` and `exposure` are functions of the stored units that give what broadcasts to (age, sex, place, unit) for
    women and men, whose sum is the total; or for the total too. A unit that a period cuts is split by days.
    """

    ages = Ages((60, 80))

    def __init__(self, deaths, exposure=None, *, span="1990..2021", unit="year", reference=None, cause=None, places=1):
        self.unit, self.places, self.note = unit, ["BEL", "NLD", "LUX"][:places], Said()
        self.warn = lambda code, *remark, **keywords: self.note(*remark, **keywords)
        self.reference = reference and Periods.parse(reference)
        self.cause, cause_deaths = cause or ("excess", deaths)
        self._stored = self.units(Periods.parse(span))
        self._deaths, self._cause_deaths = self._array(deaths), self._array(cause_deaths)
        self._exposure = self._array(exposure or (lambda units: 1000))

    def _array(self, counts):
        values = np.asarray(counts(self._stored), dtype=float)
        sexes = 3 if values.shape[-3:-2] == (3,) else 2
        values = np.broadcast_to(values, (2, sexes, len(self.places), len(self._stored)))
        return values if sexes == 3 else np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)

    def _over(self, values, periods):
        units = self._stored
        days = np.minimum(units.end[:, None], periods.end) - np.maximum(units.start[:, None], periods.start)
        days = np.maximum(days.astype(int), 0)
        missing = (np.isnan(values) @ (days > 0)) | (days.sum(axis=0) < periods.days)
        return np.where(missing, np.nan, np.nan_to_num(values) @ (days / units.days[:, None]))

    def units(self, spans, unit=None):
        units = Periods.covering(spans.start.min(), spans.end.max(), unit or self.unit)
        return units[2 * units.days_in(spans) > units.days]

    def deaths(self, periods):
        return self._over(self._deaths, periods)

    def cause_deaths(self, periods):
        return self._over(self._cause_deaths, periods)

    def exposure(self, periods):
        return self._over(self._exposure, periods)

    def table(self, periods):
        tables = stacked(*map(table_of_year, periods.year.tolist()))
        return tables.apply(lambda column: column[:, None, None] * np.ones((3, len(self.places), 1)))

    def projection(self, periods):
        return 0.01 * self.exposure(periods), self.table(periods.years_earlier(5))

    @contextmanager
    def quietly(self):
        yield


@dataclass
class FakeLookup:
    """Stored results and life tables by name, and the places that hold others."""

    frames: dict = field(default_factory=dict)
    parents: dict = field(default_factory=dict)

    def results(self, analysis):
        return self.frames[analysis]

    def life_tables(self, dataset):
        if dataset not in self.frames:
            raise MortframeError("There is no such dataset.")
        return pl.DataFrame(self.frames[dataset])

    def file(self, path):
        return File(Path(path), path)

    def place(self, label):
        return label.upper()

    def parent(self, place):
        return self.parents.get(place)


def _options(plugin, given, lookup):
    """Each option as its function gets it: parsed and resolved, with the registered default."""
    options = {option.name.replace("-", "_"): option for option in plugin.options}
    assert given.keys() <= options.keys()
    values = {name: option.parse(given[name]) if name in given else option.default for name, option in options.items()}
    return {name: o.resolve(values[name], lookup) if o.resolve else values[name] for name, o in options.items()}


def measures(indicator, c, lookup=None, **options):
    """What the registered indicator gives."""
    home = {"ayll": "yll", "life-table": "period_table"}.get(indicator, indicator.replace("-", "_"))
    module = import_module(f"mortframe_indicators.{home}")
    (plugin,) = (each for each in module.register_indicators() if each.name == indicator)
    return list(plugin.compute(c, **_options(plugin, options, lookup or FakeLookup())))


def compute(indicator, c, lookup=None, **options):
    """The values of its measures, by name. Those by age, cause or view have a tuple as their key."""
    values = {}
    for measure in measures(indicator, c, lookup, **options):
        value = measure.value()
        key = tuple(filter(None, (measure.name, measure.cause, measure.view, "by age" if value.ndim == 2 else None)))
        values[key if len(key) > 1 else measure.name] = value
    return values


def expect(baseline, evidence, periods="2020", **options):
    """The registered baseline's `Expectation`."""
    (plugin,) = import_module(f"mortframe_baselines.{baseline.replace('-', '_')}").register_baselines()
    return plugin.expect(evidence, Periods.parse(periods), **_options(plugin, options, None))
