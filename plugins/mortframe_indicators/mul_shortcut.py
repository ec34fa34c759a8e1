"""The MUL from all-age totals and a given PAYLL."""

import math
from collections.abc import Callable, Collection

import numpy as np
import polars as pl

from mortframe import Comparison, Floats, Indicator, Lookup, Measure, MortframeError, Option, UsageError, hookimpl
from mortframe.engine import ratio
from mortframe_indicators.mul import CITATION, SENTENCES

Payll = Callable[[Comparison], Floats]


def _from_analysis(text: str, lookup: Lookup) -> Payll:
    """Each column takes the PAYLL of its own place and period if the analysis has it, or else the only one there is.

    A place that the analysis lacks takes that of the place which holds it.
    """
    analysis, place, period = [*text.split(":", 2), "", ""][:3]
    stored = lookup.results(analysis).filter(measure="payll")
    if len(causes := stored["cause"].unique().sort()) > 1:
        raise MortframeError(
            f"'{analysis}' has a PAYLL for each of {len(causes)} causes, such as {causes[0]} and {causes[1]}. "
            "Compute mul for one cause alone, and name that analysis."
        )
    stored = stored.unique(["place", "sex", "period"], keep="first")
    rows = stored.filter(place=lookup.place(place)) if place else stored
    rows = rows.filter(period=period) if period else rows
    if rows.is_empty():
        there = [
            f"{analysis}:{p}:{t}"
            for p, t in stored.select("place", "period").unique().sort(pl.all()).head(6).iter_rows()
        ]
        raise MortframeError(
            f"'{text}' has no PAYLL. " + (f"These have: {', '.join(there)}." if there else "Compute mul first.")
        )
    known = set(rows["place"])

    def source(place: str | None) -> str | None:
        while place and place not in known:
            place = lookup.parent(place)
        return place or (min(known) if len(known) == 1 else None)

    def payll(c: Comparison) -> Floats:
        columns = pl.DataFrame({"place": c.place, "sex": c.sex, "day": c.period.middle_day}).with_row_index()
        columns = columns.with_columns(
            pl.col("place").replace_strict({p: source(p) for p in set(c.place)}, return_dtype=pl.String)
        )
        fits = pl.col("day").is_between("period_start", "period_end", closed="left") | (pl.len().over("index") == 1)
        found = columns.join(rows, on=["place", "sex"]).filter(fits).filter(pl.len().over("index") == 1)
        values = np.full(len(columns), np.nan)
        values[found["index"].to_numpy()] = found["value"].to_numpy()
        c.note(
            f"'{text}' has no single PAYLL for this place and time; name one as ANALYSIS:PLACE:PERIOD",
            np.isnan(values) & (c.sex == "total"),
        )
        return values

    return payll


def _resolve(text: str | None, lookup: Lookup) -> Payll:
    if text is None:
        raise UsageError(
            "mul-shortcut needs --option payll=YEARS, or payll=ANALYSIS[:PLACE[:PERIOD]] to take it from an analysis."
        )
    try:
        years = float(text)
    except ValueError:
        return _from_analysis(text, lookup)
    if not (math.isfinite(years) and 0 < years <= 125):
        raise UsageError(f"The option payll must lie between 0 and 125 years, not {text}.")
    return lambda c: np.full(len(c.place), years)


def mul_shortcut(c: Comparison, payll: Payll, undercount: float) -> list[Measure]:
    """Heuveline (2021), equation 6: MUL = PAYLL k, with k = Dc / (Dc + D0) the shock's share of all deaths.

    If the shock's true deaths are α times those counted, k becomes α k / (1 + (α - 1) k).
    """
    shock, expected = undercount * c.shock_deaths.sum(axis=0), c.expected_deaths.sum(axis=0)
    years, share = payll(c), ratio(shock, np.maximum(shock + expected, 0))
    return [
        Measure(
            "mul",
            "years",
            years * share,
            pooled=True,
            meaning="average life lost by everyone who died",
        ),
        Measure("payll", "years", years, pooled=True, meaning="assumed life lost per death due to the shock"),
        Measure(
            "share_of_deaths", "%", 100 * share, pooled=True, meaning="share of all deaths that is due to the shock"
        ),
        Measure("shock_deaths", "deaths", shock, meaning="deaths due to the shock, corrected for any undercount"),
        Measure("expected_deaths", "deaths", expected, meaning="deaths expected without the shock"),
    ]


def _method(measures: Collection[str], payll: str, undercount: float) -> str:
    typed = payll.replace(".", "", 1).isdecimal()
    return (
        "The Mean Unfulfilled Lifespan (MUL) was approximated as the average years of life lost per death due to the "
        "shock (PAYLL) times the share of those deaths in all deaths (Heuveline 2021, equation 6). "
        + (f"PAYLL was set to {payll} years" if typed else f"PAYLL was taken from the analysis “{payll}”")
        + ("." if undercount == 1 else f", and deaths due to the shock were multiplied by {undercount:g}.")
    )


@hookimpl
def register_indicators() -> list[Indicator]:
    options = [
        Option("payll", str, None, "Years lost per death: a number, or ANALYSIS[:PLACE[:PERIOD]]", resolve=_resolve),
        Option("undercount", float, 1.0, "The ratio of true to reported deaths due to the shock", within=(0.01, 1000)),
    ]
    return [
        Indicator(
            "mul-shortcut",
            "Approximate Mean Unfulfilled Lifespan, a given PAYLL times the share of deaths that is due to the shock",
            mul_shortcut,
            options,
            needs_ages=False,
            reads=("shock",),
            citation=CITATION,
            method=_method,
            sentences=SENTENCES,
        )
    ]
