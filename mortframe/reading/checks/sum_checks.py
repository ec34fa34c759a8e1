"""Counts that add up in a way which the reading does not expect."""

from collections.abc import Iterator

import polars as pl

from mortframe.model.errors import listing
from mortframe.reading.doubts import Advice, Doubt, recoding
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.labels.age_labels import is_age
from mortframe.reading.labels.headings import PARTIAL, read_heading
from mortframe.reading.labels.number_text import looks_numeric
from mortframe.reading.labels.vocabulary import TOTAL
from mortframe.reading.layout.apply import Part
from mortframe.reading.layout.long_form import key_columns
from mortframe.reading.layout.totals import axes_of

_LEAST_EVIDENCE = 30  # smaller counts add up to each other by chance
_ROWS = 100_000
_RADIX = 100_000
_VALUE = pl.col("value")


def _by_axis(part: Part) -> pl.DataFrame | None:
    """The `value` of the first measure, `row`, and a column for each axis that is null in its totals.

    Of a large table it has the first rows.
    """
    if part.cells is None or part.typed is None or not part.counts or part.block.options.records:
        return None
    cells, typed = part.cells.holding(part.cells.frame.head(_ROWS)), part.typed.head(_ROWS)
    return (
        axes_of(cells, typed, None).with_columns(value=typed[part.counts[0]]).with_row_index("row").drop_nulls("value")
    )


def _may_be_total(part: Part, axis: str, row: int) -> bool:
    """Places nest, and of sexes, ages and times only a code can be a total."""
    assert part.typed is not None
    typed = part.typed.row(row, named=True)
    if axis == "age":
        return typed["age_start"] is None or (
            typed["age_end"] == typed["age_start"] + 1 and part.typed["age_start"].n_unique() > 4
        )
    if field_of(axis) in TIME_FIELDS:
        return bool(typed["unplaced"])
    return typed["sex"] == "unknown" if axis == "sex" else axis != "place"


def _hidden_total(part: Part, rows: pl.DataFrame) -> Iterator[Doubt]:
    assert part.cells is not None
    axes = rows.drop("row", "value").columns
    for axis in (axis for axis in axes if axis != "place"):
        parts = rows.drop_nulls(axis)
        sums = parts.group_by(axis).agg(_VALUE.sum(), pl.col("row").min())
        halves = sums.filter(
            (2 * _VALUE / _VALUE.sum()).is_between(0.97, 1.03), _VALUE >= _LEAST_EVIDENCE, pl.len() > 2
        )
        for label, _, row in halves.iter_rows():
            others = [each for each in axes if each != axis] or pl.lit(0)
            cells = parts.group_by(others).agg(
                own=_VALUE.filter(pl.col(axis) == label).sum(), whole=_VALUE.sum(), n=pl.len()
            )
            cells = cells.filter(pl.col("n") > 2, pl.col("whole") > 0)
            close = (2 * pl.col("own") - pl.col("whole")).abs() <= 0.002 * pl.col("whole")
            enough = len(cells) > 2 or axis not in ("cause", "subgroup")
            if len(cells) and enough and cells.select(close.mean()).item() > 0.8 and _may_be_total(part, axis, row):
                column = next(iter(part.block.options.subgroup), axis) if axis == "subgroup" else axis
                text, name = part.cells.frame[column][row] or "", part.cells.names.get(column, column)
                keep = Advice(f"--where '{name}={text}'", {"where": {name: [text]}})
                advice = [keep if field_of(axis) == "sum" else recoding(field_of(column), text, TOTAL)]
                advice = [] if axis == "age" and text in ("0", "1") else advice  # the numbers are positions
                problem = "is the sum of the other values, and so would be counted twice"
                yield part.cells.error(
                    column,
                    row,
                    problem,
                    key="where" if advice == [keep] else "recode",
                    check="hidden-total",
                    advice=advice,
                ).doubt


def _exceeds_total(part: Part, rows: pl.DataFrame) -> Iterator[Doubt]:
    assert part.cells is not None and part.typed is not None
    groups = part.typed.select("age_start", pl.col("age_end").fill_null(999)).unique().drop_nulls()
    groups = groups.filter((pl.col("age_start") > 0) | (pl.col("age_end") < 999)).sort("age_start")
    apart = not part.typed["age_part"].count() and (groups["age_start"] >= groups["age_end"].shift()).all()
    flows = part.counts[0] == "deaths" and not part.block.options.cumulative and len(part.typed) <= _ROWS
    spans = (
        part.typed.filter(~pl.col("total"), ~pl.col("unplaced"))
        .select("period_start", "period_end")
        .unique()
        .sort("period_start")
    )
    flows = flows and bool((spans["period_start"] >= spans["period_end"].shift()).all())
    axes = rows.drop("row", "value").columns
    for axis in axes:
        summable = {"sex": True, "age": apart}.get(axis, flows and field_of(axis) in TIME_FIELDS)
        if summable and rows[axis].null_count():
            is_total = pl.col(axis).is_null()
            cells = rows.group_by([each for each in axes if each != axis] or pl.lit(0)).agg(
                row=pl.col("row").filter(is_total).min(),
                total=_VALUE.filter(is_total).max(),
                parts=_VALUE.filter(~is_total).sum(),
            )
            cells = cells.drop_nulls("total").filter(pl.col("parts") > 0)
            over = cells.filter(pl.col("parts") > 1.1 * pl.col("total") + _LEAST_EVIDENCE).sort("row")
            if len(over) > len(cells) / 5:
                row, total, parts = over.select("row", "total", "parts").row(0)
                problem = (
                    f"is a total of {total:,.10g}, but its parts add up to {parts:,.10g}. "
                    "They may overlap or be rates, or it may not be a total"
                )
                yield part.cells.error(axis, row, problem, key="recode", check="exceeds-total").doubt


def totals(part: Part) -> Iterator[Doubt]:
    """No part is the sum of the others nearly everywhere, and the sexes, ages or periods do not far exceed a total."""
    if (rows := _by_axis(part)) is not None:
        yield from _hidden_total(part, rows)
        yield from _exceeds_total(part, rows)


def _not_summable(part: Part, column: str) -> str | None:
    """What the labels of a column to be added up seem to be, if that is no split of a population."""
    assert part.cells is not None and part.typed is not None
    vocabulary, name = part.cells.vocabulary, part.cells.names[column]
    labels = part.typed[column].drop_nulls().unique().head(200).to_list()
    headings = [read_heading(label, vocabulary) for label in labels if not looks_numeric(label)]
    words = set(vocabulary.words("headers", name))
    aged = 2 * sum(is_age(label, vocabulary) and not looks_numeric(label) for label in labels) > len(labels)
    if len(labels) < 2 or name in part.fields:
        return None
    if aged or ("age" in words and "unit" not in words and "age" not in part.fields):
        return "ages"
    if any(each.field in TABLE_OF and each.rank < PARTIAL for each in headings) or any(
        "rate" in vocabulary.words("headers", each) for each in labels
    ):
        return "different measures"
    periods = part.typed.drop_nulls(column).group_by(column).agg(pl.col("period_start").n_unique())["period_start"]
    dated = periods.max() == 1 and part.typed["period_start"].n_unique() > 3
    said = {word for text in (name, *labels) for word in vocabulary.words("titles", text)}
    return "alternative series" if dated or said & {"series", "modelled"} else None


def _zero_code(part: Part, column: str) -> str | None:
    """A code such as 00, which offices give to the whole, if it has the most and a third of all."""
    assert part.typed is not None
    sums = part.typed.group_by(column).agg(value=pl.col(part.measures[0]).sum()).sort("value")
    large = len(sums) > 2 and 3 * sums["value"][-1] >= sums["value"].sum()
    return str(sums[column][-1]) if large and set(sums[column][-1]) == {"0"} else None


def summed_series(part: Part) -> Iterator[Doubt]:
    """Only the parts of a population can be added up. Overlaps are unseen without a total, so the parts are noted."""
    if part.cells is None or part.typed is None or part.block.options.records:
        return
    for column in key_columns(part.cells, ["sum"]):
        name, added = part.cells.names[column], part.typed[column].unique(maintain_order=True)
        if kind := _not_summable(part, column):
            problem = f"the column '{name}' ({listing(added.drop_nulls(), 4)}) seems to hold {kind}"
            yield part.sheet.doubt(
                f"{problem}, which cannot be added up. Use --map or --where.",
                column=name,
                key="sum",
                check="summed-series",
            )
        elif added.null_count():
            continue
        elif code := _zero_code(part, column):
            problem = f"'{code}' in the column '{name}' is larger than any other, and seems to be their total."
            advice = [Advice(f"--where '{name}={code}'", {"where": {name: [code]}})]
            yield part.sheet.doubt(problem, column=name, key="where", check="hidden-total", advice=advice)
        elif len(added) > 1:
            message = (
                "With no total to check against, --sum assumed that the groups do not overlap. If they do, give --where"
            )
            part.cells.notes.add(message, detail=f"'{name}' ({listing(added, 12)})", code="summed")


def people_in_thousands(part: Part) -> Iterator[Doubt]:
    """A small population that is mostly written with one to three decimals is in thousands.

    Under our own headers it may be a model's, unless many numbers all have just one decimal.
    """
    frame = part.frames.get("population")
    if frame is None or part.block.options.scale or any(each.scale for each in part.pages[0].values):
        return
    people = frame["population"].head(_ROWS).drop_nulls()
    short = ((people * 1000).round(5) % 1 == 0) & (people * 4 % 1 != 0)  # an average of two counts has halves
    ours = part.pages[0].tidy and not (len(people) >= _LEAST_EVIDENCE and ((people * 10).round(5) % 1 == 0).all())
    if 2 * short.sum() > len(people) and (people < (1e3 if ours else 2e6)).all():
        problem = f"a population of {people.filter(short)[0]:.10g} may be in thousands. Add --scale 1000, or --scale 1."
        yield part.sheet.doubt(problem, key="scale", check="impossible-rates", firm=not ours)


def deaths_of_a_radix(part: Part) -> Iterator[Doubt]:
    """Deaths that add up to 100,000 over the ages, but for rounding, in every place and period are a life table's."""
    frame = part.frames.get("deaths")
    if frame is None or "deaths" not in frame.columns or len(frame) > _ROWS or part.block.options.records:
        return
    groups = frame.filter((pl.col("age_start") > 0) | pl.col("age_end").is_not_null())
    sums = groups.group_by("place", "sex", "period_start").agg(pl.col("deaths").sum(), pl.len())
    if len(sums) and ((sums["len"] >= 15) & ((sums["deaths"] - _RADIX).abs() <= 10)).all():
        problem = "the deaths add up to 100,000, as a life table's own do. Add --map dx=COLUMN, or --table life_tables."
        yield part.sheet.doubt(problem, key="values", check="impossible-rates", firm=not part.pages[0].tidy)


def running_totals(part: Part) -> Iterator[Doubt]:
    """Deaths that grow over many periods and never fall, but perhaps at New Year, are running totals.

    Where they grow smoothly they may be a model's, or the start of an epidemic.
    """
    frame = part.frames.get("deaths")
    if frame is None or "deaths" not in frame.columns or part.block.options.records:
        return
    sums = frame.filter(~pl.col("unplaced")).group_by("place", "period_start").agg(pl.col("deaths").sum())
    deaths, start = pl.col("deaths"), pl.col("period_start")
    steps = deaths.diff().filter(start.dt.year() == start.dt.year().shift())
    series = (
        sums.sort("period_start")
        .group_by("place")
        .agg(
            long=pl.len() >= 8,
            uneven=((steps.diff() < -2).sum() >= 3) & ((steps.diff() > 2).sum() >= 3),
            rising=((steps < 0).mean() <= 0.03)
            & ((steps > 0).sum() >= 7)
            & ((deaths.max() > 3 * deaths.min()) | ((steps > 0).sum() >= 14)),
        )
        .filter("long")
    )
    if len(series) and series["rising"].sum() > len(series) / 2:
        advice = [Advice("--cumulative", {"cumulative": True})]
        problem = "the deaths hardly ever fall from one period to the next, and so seem to be cumulative counts."
        yield part.sheet.doubt(
            problem, key="cumulative", check="running-totals", advice=advice, firm=bool(series["uneven"].any())
        )
