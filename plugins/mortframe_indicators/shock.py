"""What the indicators that count years lost have in common."""

import numpy as np

from mortframe import Comparison, Floats, Option
from mortframe.engine import positive, ratio

SHOCK_AND_TABLES = ("shock", "tables")
_LONGEST_LIFE = 100
_RULES = {
    "lower-bound": "life expectancy at the start of the age group, less the mean time lived in it",
    "interpolated": "life expectancy interpolated at the mean age at death in the age group",
    "completed-age": "life expectancy at the mean completed age at death in the age group",
    "group-start": "life expectancy at the start of the age group",
}


def remaining_life(default: str) -> Option:
    """The option for `Comparison.remaining_life`."""
    about = "How remaining life expectancy is assigned to a death within an age group"
    return Option("remaining-life", str, default, about, choices=tuple(_RULES))


def remaining_life_method(indicator: str, rule: str) -> str:
    """That option, in a sentence for a paper."""
    return f"For {indicator}, remaining life was taken from the baseline life table, as {_RULES[rule]}."


def warn_of_seasons(c: Comparison, what: str, years: Floats) -> None:
    """Where the observed table of part of a year gives remaining life."""
    c.warn(
        "rates-of-a-season",
        f"{what} assumes that the death rates of part of a year apply throughout life",
        np.isfinite(years.sum(axis=0)) & (c.period.days < 364),
        "Ask for whole years, with --by year.",
    )


def check_denominator(c: Comparison, measure: str, years: Floats) -> None:
    """Say where years lost per death of the shock are absent, or rest on a number that is too near zero."""
    shock = positive(c.shock_deaths.sum(axis=0))
    usual = c.expected_deaths if c.cause == "excess" else c.cause_expected
    c.note(f"{measure} is absent where the number of excess or cause-specific deaths is not positive", shock <= 0)
    if usual is not None:
        each = ratio(years, shock)
        weak = (shock < 1.96 * np.sqrt(np.abs(shock + 2 * usual.sum(axis=0)))) | (each < 0) | (each > _LONGEST_LIFE)
        c.warn(
            "weak-denominator",
            f"{measure} can take almost any value, as the excess deaths are near zero or cancel out across ages",
            (shock > 0) & np.isfinite(years) & weak,
            "Quote the total years lost, or add up more periods with --by total.",
        )
