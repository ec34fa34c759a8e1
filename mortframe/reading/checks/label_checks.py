"""Places and causes whose labels are of another field."""

import re
from collections.abc import Iterator

import polars as pl

from mortframe.model.causes import ALL, is_icd9
from mortframe.model.errors import listing
from mortframe.reading.doubts import Doubt
from mortframe.reading.fields import TABLE_OF
from mortframe.reading.labels.age_labels import is_age
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.vocabulary import Vocabulary
from mortframe.reading.layout.apply import Part

ODD = "odd-label"
_ROWS = 50_000
_OF_HEADERS = {"place", "region", "sex", "age", "year", "month", "cause"}


def about(part: Part, column: str, rows: pl.Series, problem: str, **more: object) -> Doubt:
    """A doubt about a column's label in the first of some rows."""
    assert part.cells is not None
    return part.cells.error(column, rows.fill_null(False).arg_max() or 0, problem, **more).doubt


def _stranger(labels: list[str], dated: list[str], field: str, vocabulary: Vocabulary) -> tuple[str, str] | None:
    """A label that is plainly of another kind, and that kind. Those that are `dated` have only years beside them."""
    sexes = {sex_meaning(label, vocabulary): label for label in labels if len(label) > 3}
    ages = [label for label in labels if re.match(r"\d\d?\D", label) and is_age(label, vocabulary)]
    if {"male", "female"} <= sexes.keys():
        return sexes["male"], "a sex"
    if len(ages) > 2 and field == "place":
        return ages[0], "an age"
    names = (label for label in dated if vocabulary.meaning("headers", label) in _OF_HEADERS)
    return next(((label, "the header of another table") for label in names), None)


def strangers(part: Part) -> Iterator[Doubt]:
    """Any text can be a place or a cause, but one that is plainly a sex, an age or a header is of another table."""
    for field in ("place", "cause"):
        if part.cells is not None and field in part.pages[0].keys and part.measures:
            texts = part.cells.text(field)
            labels = [label for label in texts.drop_nulls().unique(maintain_order=True).head(2000) if len(label) < 25]
            years = part.cells.frame[part.measures[0]].head(_ROWS).cast(pl.String).str.contains(r"^(19|20)\d\d$")
            rows = (
                pl.DataFrame({"label": texts.head(_ROWS), "years": years})
                .drop_nulls()
                .group_by("label")
                .agg(pl.col("years").all(), pl.len())
            )
            dated = rows.filter("years", pl.col("len") > 1)["label"].sort().to_list()
            if odd := _stranger(labels, dated, field, part.cells.vocabulary):
                problem = (
                    f"was read as a {field}, but seems to be {odd[1]}. Leave rows out with --skip or the key `until`"
                )
                yield about(part, field, texts == odd[0], problem, key="skip", check=ODD)


def sexes_of_other_measure(part: Part) -> Iterator[Doubt]:
    """A row of "Male deaths" is no population, whatever the title says."""
    if part.cells is None or "sex" not in part.pages[0].keys or len(part.counts) != 1 or part.block.options.records:
        return
    other, texts = "population" if TABLE_OF[part.counts[0]] == "deaths" else "deaths", part.cells.text("sex")
    for label in texts.head(_ROWS).drop_nulls().unique(maintain_order=True).head(10):
        if other in part.cells.vocabulary.words("headers", label) and not part.block.options.table:
            problem = f"names {other}, but was read as {part.counts[0].replace('_', ' ')}. Say which with --table"
            yield about(part, "sex", texts == label, problem, key="values", check="narrowing-words")
            return


def numbered_causes(part: Part) -> Iterator[Doubt]:
    """Causes that count up from W01 or T01 are weeks. Those that are bare numbers are no codes of ICD-10."""
    if part.cells is None or part.typed is None or "cause" not in part.cells.frame.columns:
        return
    causes = sorted(set(part.typed["cause"].unique()) - {ALL})
    if (
        len(causes) > 3
        and causes == [f"{causes[0][0]}{number:02}" for number in range(1, len(causes) + 1)]
        and causes[0][0] in "KMSTUVW"
    ):
        problem = "was read as a cause, but the labels count up as weeks do. Say what they are with --across or --map"
        yield about(part, "cause", part.typed["cause"] == causes[0], problem, key="values", check=ODD)
    if numbers := [cause for cause in causes if is_icd9(cause) or re.fullmatch(r"\d+", cause)]:
        message = (
            "Causes that are ICD-9 codes or other numbers are stored under those numbers, and match no ICD-10 range"
        )
        part.cells.notes.add(message, detail=listing(numbers, 4), code="numbered-causes")
