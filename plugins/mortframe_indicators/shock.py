"""What the indicators that count years lost have in common."""

import numpy as np

from mortframe import Comparison, Option


def remaining_life(default: str) -> Option:
    """The option for `Comparison.remaining_life`."""
    rules = ("lower-bound", "interpolated", "completed-age")
    return Option("remaining-life", str, default, "The years that a death in an age group takes", choices=rules)


def note_weak_denominator(c: Comparison, measure: str) -> None:
    """Say where years lost per death of the shock are absent, or rest on a number that chance could have given."""
    shock = c.shock_deaths.sum(axis=0)
    variance = (c.deaths + c.expected_deaths).sum(axis=0) if c.cause == "excess" else shock
    c.note(f"{measure} is absent where the shock's deaths are not positive", shock <= 0)
    c.note(
        f"{measure} is unstable where the shock's deaths are within chance of zero",
        (shock > 0) & (shock < 1.96 * np.sqrt(variance)),
    )
