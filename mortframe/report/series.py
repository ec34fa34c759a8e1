"""One measure of a stored analysis, with its words."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from mortframe.analysis.result import Result
from mortframe.model.indicator import leading
from mortframe.model.numbers import decimals_for
from mortframe.report.words import BOTH, interval_words, labelled


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of one measure, with places and sexes by name. There are none if the analysis lacks the measure."""

    result: Result
    indicator: str
    measure: str
    meaning: str
    unit: str
    rows: pl.DataFrame
    """As in `results` or `results_by_age`."""

    @classmethod
    def of(cls, result: Result, indicator: str, measure: str, *, by_age: bool = False) -> Self:
        """A measure over all ages, or at each age."""
        rows = (result.by_age if by_age else result.frame).filter(indicator=indicator, measure=measure)
        described = result.measures.filter(indicator=indicator, measure=measure, shape="by_age" if by_age else "value")
        meaning = described["meaning"].first() or measure.replace("_", " ")
        if result.options.get("against"):  # a change from another population's rates is a gap
            meaning = str(meaning).replace("change in", "gap in")
        return cls(result, indicator, measure, str(meaning), str(rows["unit"].first() or ""), labelled(rows, result))

    def where(self, condition: pl.Expr) -> Self:
        """Only the rows that meet a condition."""
        return replace(self, rows=self.rows.filter(condition))

    @property
    def overall(self) -> pl.DataFrame:
        """The rows for both sexes together, or all the rows if there are none such."""
        return self.rows.filter(sex=BOTH) if BOTH in self.rows["sex"] else self.rows

    def count(self, key: str) -> int:
        """How many places, causes, periods or sexes it has."""
        return self.rows[key].n_unique()

    @property
    def has_intervals(self) -> bool:
        """Whether any row has an interval."""
        return self.rows["lower"].count() > 0

    @property
    def interval(self) -> str:
        """Such as `95% interval`."""
        return interval_words(self.result)

    @property
    def lower_is_worse(self) -> bool:
        """Whether a shock lowers it."""
        indicator = self.result.indicators.get(self.indicator)
        return bool(indicator and indicator.lower_is_worse)

    @property
    def severity(self) -> pl.Expr:
        """The value, turned so that more is worse."""
        return -pl.col("value") if self.lower_is_worse else pl.col("value")

    @property
    def decimals(self) -> int:
        """How many decimals suit most of its values."""
        return decimals_for(float(self.rows["value"].abs().quantile(0.75) or 0), self.unit)


def measure_names(result: Result, indicator: str, shape: str = "value") -> list[str]:
    """The measures of an indicator that this analysis has, in order."""
    rows = result.frame if shape == "value" else result.by_age
    present = set(rows.filter(indicator=indicator)["measure"].unique())
    return [name for name in result.measures.filter(indicator=indicator, shape=shape)["measure"] if name in present]


def leads(result: Result, indicator: str) -> list[Series]:
    """The measures with which to answer."""
    names = leading(result.indicators.get(indicator), measure_names(result, indicator))
    return [Series.of(result, indicator, name) for name in names]


def first_leads(result: Result) -> list[Series]:
    """One measure for each indicator that has results."""
    return [series for indicator in result.options["indicators"] for series in leads(result, indicator)[:1]]
