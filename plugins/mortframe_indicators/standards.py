"""Standard populations, and rates standardised to them."""

import tomllib
from importlib import resources

import numpy as np

from mortframe import Ages, Comparison, Floats, Measure, Option
from mortframe.engine import ratio

STANDARDS = tomllib.loads(resources.files(__package__).joinpath("standards.toml").read_text(encoding="utf-8"))
PER = 100_000
STANDARD_POPULATION = Option(
    "standard-population",
    str,
    "who",
    "The age structure of standardised rates",
    choices=tuple(STANDARDS["populations"]),
)


def standardised(name: str, unit: str, meaning: str, counts: Floats, c: Comparison, population: str) -> Measure:
    """Direct standardisation: the mean of the rates by age, weighted by a standard population.

    Ages are first pooled into the standard's five-year groups. Where a group is wider, or cuts across those, the
    standard is taken as even within each of its own. The open group takes in the top ages that have nobody in them.
    """
    shares = np.array(STANDARDS["populations"][population], dtype=float)
    edges = 5 * np.arange(len(shares))
    fives = {*edges.tolist(), c.ages.starts[0]}
    starts = [age for age in c.ages.starts if age <= edges[-1]] or [c.ages.starts[0]]
    firsts = {age // 5: age for age in reversed(starts)}
    groups = Ages(tuple(age for age in starts if age in fives or (firsts[age // 5] == age and age - 1 not in starts)))
    below = np.interp(groups.starts, edges, np.cumsum(shares) - shares)
    weights = np.diff(below, append=shares.sum())[:, None] / (shares.sum() - below[0])

    def formula(events: Floats, exposure: Floats) -> Floats:
        above = [np.cumsum(each[::-1], axis=0)[::-1] for each in (events, exposure)]
        last = np.maximum((above[1] > 0).sum(axis=0, keepdims=True) - 1, 0)
        top = np.take_along_axis(ratio(above[0], above[1]), last, axis=0)
        rates = np.where(np.arange(len(groups))[:, None] >= last, top, ratio(events, exposure, empty=0))
        return np.asarray(PER * (weights * rates).sum(axis=0) * (1 if len(groups) > 1 else np.nan))

    return Measure(
        name, unit, c.ages.add_up(counts, groups), c.ages.add_up(c.exposure, groups), formula=formula, meaning=meaning
    )
