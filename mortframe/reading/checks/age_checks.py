"""Bare ages that may be something other than single years."""

from collections.abc import Iterator

import polars as pl

from mortframe.reading.checks.label_checks import ODD, about
from mortframe.reading.doubts import Doubt
from mortframe.reading.fields import AGE_FIELDS, BIRTH_FIELDS
from mortframe.reading.layout.apply import Part


def age_gaps(part: Part) -> Iterator[Doubt]:
    """Single ages that mostly lie apart may be the first ages of groups."""
    options = part.block.options
    if (
        part.typed is None
        or options.ages
        or options.records
        or options.absent_is_zero
        or part.fields & {"age_end", "age_width"}
    ):
        return
    groups = part.typed.filter(pl.col("age_part").is_null(), pl.col("age_end").is_not_null())
    starts = groups.filter(pl.col("age_end") == pl.col("age_start") + 1)["age_start"].unique().sort()
    if len(starts) > 2 and len(starts) == groups["age_start"].n_unique() and (starts.diff() > 1).mean() > 0.5:  # type: ignore[operator]
        problem = (
            "is one of several ages with gaps between them. Add --ages starts if each starts a group, or --ages single"
        )
        yield about(part, "age", part.typed["age_start"] == starts[1], problem, key="ages", check="age-gaps")


def numbered_groups(part: Part) -> Iterator[Doubt]:
    """Ages that count up to some twenty and stop are more likely the numbers of age groups."""
    if (
        part.typed is None
        or part.cells is None
        or part.block.options.ages
        or part.fields & {*AGE_FIELDS, *BIRTH_FIELDS} != {"age"}
    ):
        return
    ages = part.typed.select("age_start", "age_end").unique().drop_nulls("age_start")
    groups = ages.filter((pl.col("age_start") > 0) | pl.col("age_end").is_not_null()).rows()
    if len(groups) > 6 and all(end == start + 1 and start <= len(groups) <= 30 for start, end in groups):
        rows = part.typed["age_start"] == max(groups)[0]
        if part.cells.text("age").filter(rows)[0].isdecimal():
            problem = "is the highest age, so these may be codes for age groups. Give --recode, or --ages single"
            yield about(
                part, "age", rows, problem, key="ages", check=ODD, firm=min(groups)[0] > 0 or not part.pages[0].tidy
            )


def nested_groups(part: Part) -> Iterator[Doubt]:
    """ "Under 5" cannot have more than "under 10". If it has, each label gives only where its group ends."""
    if part.typed is None or not part.counts or "age" not in part.fields or part.block.options.records:
        return
    young = part.typed.filter(pl.col("age_start") == 0, pl.col("age_end").is_not_null(), pl.col("age_part").is_null())
    sums = young.group_by("age_end").agg(value=pl.col(part.counts[0]).sum(), rows=pl.col(part.counts[0]).count())
    falls = sums.sort("age_end").filter(pl.col("value").diff() < 0, pl.col("rows").diff() == 0)
    if len(falls):
        rows = (part.typed["age_start"] == 0) & (part.typed["age_end"] == falls["age_end"][0])
        problem = "was read as all the ages from birth, but has fewer than a part of them. Give its ages with --recode"
        yield about(part, "age", rows, problem, key="recode", check="exceeds-total")
