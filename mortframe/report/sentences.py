"""The answer in plain sentences, made from what the measures say of themselves."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from mortframe.model.causes import EXCESS
from mortframe.model.numbers import decimals_for
from mortframe.report.choices import Choice
from mortframe.report.result import Result
from mortframe.report.series import Series, first_leads, leads
from mortframe.report.words import (
    BOTH,
    PLURALS,
    capitalised,
    date_words,
    indicator_words,
    number,
    period_words,
    shock_words,
    window_words,
)

Row = Mapping[str, Any]
Parts = list[str]

_MOST_LISTED = 4


class Amount(str):
    """A figure with its unit, for the page to stress."""


@dataclass(frozen=True)
class Answer:
    """What one indicator found."""

    label: str
    parts: Parts


def _below_zero(series: Series) -> str:
    indicator = series.result.indicators.get(series.indicator)
    own = indicator.below_zero if indicator else ""
    return own or ("a gain" if re.search(r"\blos[st]\b", series.meaning) else "")


def _amount(series: Series, row: Row, brief: bool = False) -> Parts:
    """`8.27 days (95% interval 6.61 to 9.80)`. The unit is left out where the meaning opens with it."""
    decimals = decimals_for(abs(row["value"]), series.unit)
    unit = "%" if series.unit == "%" else "" if series.unit in series.meaning.split()[:2] else f" {series.unit}"
    asides = [_below_zero(series)] * (row["value"] < 0)
    if row["lower"] is not None:
        ends = f"{number(row['lower'], decimals)} to {number(row['upper'], decimals)}"
        asides.append(ends if brief else f"95% interval {ends}")
    aside = "; ".join(filter(None, asides))
    text = number(row["value"], decimals) + unit
    return [text if brief else Amount(text), f" ({aside})" * bool(aside)]


def _where(series: Series, row: Row, keys: list[str]) -> str:
    forms = {"baseline": "against {}", "cause": "for {}", "place": "in {}", "period": "in {}", "sex": "for {}"}
    words = {**row, "period": period_words(row["period"], series.result), "sex": row["sex"].lower()}
    return "".join(f" {form.format(words[key])}" for key, form in forms.items() if key in keys)


def _listed(series: Series, rows: pl.DataFrame, keys: list[str], brief: bool = False) -> Iterator[str]:
    for i, row in enumerate(rows.iter_rows(named=True)):
        yield "" if i == 0 else " and " if i == len(rows) - 1 else ", "
        yield from (*_amount(series, row, brief), _where(series, row, keys))


def varying(rows: pl.DataFrame) -> list[str]:
    """The keys that have several values."""
    return [key for key in PLURALS if key in rows.columns and rows[key].n_unique() > 1]


def _main_rows(series: Series) -> tuple[pl.DataFrame, list[str]]:
    """The rows to speak of, and the keys that must be named because the title does not settle them."""
    whole = first_leads(series.result)[0].rows
    rows = series.rows.filter(sex=BOTH) if BOTH in series.rows["sex"] else series.rows
    keys = {*varying(rows), *(key for key in ("place", "period") if whole[key].n_unique() > 1)}
    return rows, [*keys, *["sex"] * (BOTH not in rows["sex"])]


def sentences(series: Series) -> Parts:
    """Every value if there are few, or else the highest, the lowest and the latest."""
    (rows, keys), subject = _main_rows(series), capitalised(series.meaning)
    if len(rows) <= _MOST_LISTED:
        parts: Parts = [f"{subject} came to ", *_listed(series, rows, keys), ". "]
        if len(rows) == 1 and len(sexes := series.rows.filter(pl.col("sex") != rows["sex"][0])):
            parts += ["That is ", *_listed(series, sexes, [*{*varying(series.rows), "sex"}], brief=True), ". "]
        if len(rows) == 1 and series.result.options["cause"] == EXCESS and _holds_zero(rows.row(0, named=True)):
            parts.append("The interval includes zero, so this may be ordinary variation. ")
        return parts
    ranked = rows.sort("value")
    parts = [f"{subject} ranged from ", *_listed(series, ranked.head(1), keys)]
    parts += [" to ", *_listed(series, ranked.tail(1), keys), ". "]
    latest = rows.sort("period_end").tail(1)
    if varying(rows) == ["period"] and latest["period"][0] not in (ranked["period"][0], ranked["period"][-1]):
        parts += ["The latest figure is ", *_listed(series, latest, keys), ". "]
    return parts


def _holds_zero(row: Row) -> bool:
    return row["lower"] is not None and bool(row["lower"] < 0 < row["upper"])


def answers(result: Result) -> list[Answer]:
    """One for each indicator that has results."""
    return [
        Answer(indicator_words(result, name)[0], [part for series in found for part in sentences(series)])
        for name in result.options["indicators"]
        if (found := leads(result, name))
    ]


def compared(series: Series, choice: Choice) -> Answer:
    """What each baseline gives for one choice."""
    rows = series.rows.filter(**choice)
    named = [key for key in varying(series.rows) if key not in ("baseline", "sex")] + ["sex"] * (choice["sex"] != BOTH)
    opening = f"{capitalised(series.meaning)}{_where(series, choice, named)} "
    said = ["came to ", *_listed(series, rows, ["baseline"]), "."] if len(rows) else ["could not be computed."]
    return Answer(indicator_words(series.result, series.indicator)[0], [opening, *said])


def title_of(result: Result) -> str:
    """The place, the time and the shock."""
    places = first_leads(result)[0].rows["place"].unique().sort().to_list()
    where = " and ".join(places) if len(places) <= 2 else f"{len(places):,} places"
    periods = result.frame.unique("period").sort("period_end")["period"]
    first, last = periods[0].split("..")[0], periods[-1].split("..")[-1]
    when = " to ".join(dict.fromkeys(map(date_words, (first, last))))
    window = f", {words} at a time" if (words := window_words(result)) else ""
    return f"{where}, {when}: {shock_words(result.options['cause'])}{window}"
