"""The measures that an analysis has, and their values rounded for reading."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from mortframe.analysis.result import Result
from mortframe.model.indicator import leading
from mortframe.model.numbers import decimals_for, rounded


@dataclass(frozen=True)
class ShownMeasure:
    """One measure of one indicator."""

    indicator: str
    measure: str
    unit: str
    meaning: str
    lead: int | None
    """Its position among the indicator's headline measures, if it is one."""
    breakdown: bool
    """Whether its rows are filed under other causes than the analysis's."""

    @property
    def name(self) -> str:
        """As SQL tells it from a measure of the same name in another indicator."""
        return f"{self.indicator}.{self.measure}"


def quantities(results: Sequence[Result]) -> Iterator[ShownMeasure]:
    """Those that have rows, in the order of the indicators and their measures."""
    sql = "select distinct indicator, measure, cause from own"
    stored = pl.concat(each._select(sql) for each in results).group_by("indicator", "measure").agg("cause")
    described = results[-1].measures.filter(shape="value")
    described = described.join(stored, on=["indicator", "measure"], maintain_order="left")
    for (indicator,), rows in described.group_by("indicator", maintain_order=True):
        leads = leading(results[0].indicators.get(indicator), rows["measure"].to_list())
        causes = set(rows["cause"][0])
        for row in rows.iter_rows(named=True):
            yield ShownMeasure(
                indicator=indicator,
                measure=row["measure"],
                unit=row["unit"],
                meaning=row["meaning"],
                lead=leads.index(row["measure"]) if row["measure"] in leads else None,
                breakdown=causes.isdisjoint(row["cause"]),
            )


def value_texts(rows: pl.DataFrame, result: Result, intervals: bool = True) -> list[str]:
    """A measure's values, all rounded alike, each with its interval. Observed deaths have none, unless nowcast."""
    if not rows["value"].count():
        return [""] * len(rows)
    if "deaths" in rows["measure"] and not result.options.get("nowcast"):
        intervals = False
    decimals = decimals_for(float(rows["value"].abs().quantile(0.75) or 0), rows["unit"].drop_nulls()[0])

    def text(value: float, low: float | None, high: float | None) -> str:
        if not intervals or low is None or high is None or low == high:
            return rounded(value, decimals)
        return f"{rounded(value, decimals)} ({rounded(low, decimals)} to {rounded(high, decimals)})"

    return ["" if row[0] is None else text(*row) for row in rows.select("value", "lower", "upper").iter_rows()]
