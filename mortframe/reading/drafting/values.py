"""Which of the candidates are a table's numbers, and what they measure."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

import polars as pl

from mortframe.model.errors import listing
from mortframe.model.rows import COUNT_COLUMN
from mortframe.reading.doubts import Doubt, Doubts
from mortframe.reading.drafting.candidates import Candidate
from mortframe.reading.drafting.column_kinds import Column
from mortframe.reading.fields import KEY_FIELDS, TABLE_OF, TIME_FIELDS, field_of
from mortframe.reading.labels.headings import COUNT, EXACT
from mortframe.reading.labels.vocabulary import TOTAL, squeezed
from mortframe.reading.table import Table

_FRACTION = re.compile(r"\d*[.,](?!0+$)(\d\d?|\d{4,})")
_SERIAL = ("no", "nr")  # such a column more often numbers the rows


def _without_actuarial(values: Sequence[Candidate]) -> list[Candidate]:
    """Where D(x) stands beside d(x), the capitals are commutation functions or observed counts, and a(x) an annuity."""
    symbols = {each: re.sub(r"\W", "", each.column.parts[-1]) for each in values}
    if not {"Dx", "dx"} <= set(symbols.values()):
        return list(values)
    return [each for each in values if symbols[each] not in ("Dx", "Px", "Mx", "Ax", "ax")]


def _survivors(values: Sequence[Candidate]) -> list[Candidate]:
    """Where the letter case does not tell lx from Lx, the column that starts from a power of ten is lx."""
    both = [each for each in values if each.measure in ("lx", "Lx")]

    def from_radix(each: Candidate) -> bool:
        numbers = (
            each.column.cells.str.replace(r"^100[., ]000", "100000")
            .str.replace(",", ".")
            .cast(pl.Float64, strict=False)
        )
        top = max(numbers.drop_nans().drop_nulls().top_k(1), default=0)
        return bool(0 < top < math.inf and math.log10(top) % 1 == 0)

    if len({each.measure for each in both}) != 1 or not any(map(from_radix, both)):
        return list(values)
    return [replace(each, measure="lx" if from_radix(each) else "Lx") if each in both else each for each in values]


def _two_columns(table: Table, rivals: Sequence[Candidate]) -> Doubt:
    shown = listing((f"'{each.column.name}' ({listing(each.column.labels, 2)})" for each in rivals), 6)
    field, first = rivals[0].measure or "deaths", rivals[0].column
    name = next((p for p in first.parts if p and p not in rivals[-1].column.parts), first.name)
    return table.sheet.doubt(
        f"the {field} can be in any of {shown}. Choose, as in --map '{field}={name}', "
        "or say what the columns stand for, as in --across cause.",
        key="values",
        column=first.name,
    )


def _distinct(table: Table, values: Sequence[Candidate], doubts: Doubts) -> list[Candidate]:
    """One column for each measure and set of labels. Only a field's own name beats another."""
    cells: dict[object, list[Candidate]] = {}
    for each in values:
        measure = "deaths" if each.measure == "cumulative_deaths" else each.measure
        cells.setdefault((measure, *sorted(each.labels.items())), []).append(each)
    kept = []
    for rivals in cells.values():
        own = [each for each in rivals if each.column.named.rank == EXACT]
        own = [each for each in own if each.measure != "cumulative_deaths"] or own
        whole = [
            each for each in rivals if TOTAL in each.column.words and not any(h.rest for h in each.column.headings)
        ]
        if (
            not own
            and len(whole) == 1
            and all(any(h.rest for h in each.column.headings) for each in rivals if each not in whole)
        ):
            own = whole  # "Total males" beside "Widowed males"
        if len(own or rivals) > 1 and not any(doubt.key == "values" for doubt in doubts):
            doubts.append(_two_columns(table, own or rivals))
        kept += (own or rivals)[:1]
    return kept


def _unnamed(table: Table, values: Sequence[Candidate], measure: str | None, doubts: Doubts) -> list[Candidate]:
    """The columns of a table whose headers name no measure, with that which the options or titles give."""
    if measure is None:
        shown = listing((f"'{each.column.name}'" for each in values), 4)
        remedy = "Add --table deaths, population or exposures, or --map FIELD=COLUMN"
        doubts.append(table.sheet.doubt(f"nothing says what the numbers in {shown} are. {remedy}.", key="values"))
        measure = "deaths"  # so that the other doubts can be found
    running = "cumulative_deaths" if measure == "deaths" else measure
    return [replace(each, measure=running if "cumulative" in each.column.words else measure) for each in values]


def choose_values(table: Table, values: Sequence[Candidate], titled: str | None, doubts: Doubts) -> list[Candidate]:
    """The columns to load, each with its measure. `titled` is the measure that the table's titles name."""
    kind = table.options.table
    named = [
        each
        for each in _survivors(_without_actuarial(values))
        if each.measure and kind in (None, TABLE_OF[each.measure])
    ]
    others = [each for each in values if not each.measure]
    others = [each for each in others if not kind or TABLE_OF.get(each.column.named.field or "", kind) == kind]
    counts = [each for each in others if each.column.named.field == COUNT or TOTAL in each.column.words]
    counts = [each for each in counts if not each.labels and not any(h.rest for h in each.column.headings)]
    counts = [each for each in counts if len(others) == 1 or squeezed(each.column.name) not in _SERIAL]
    wide = [each for each in others if each.labels]
    if any(TABLE_OF[str(each.measure)] == "life_tables" for each in named):  # any other is a function of unknown name
        wide = [each for each in wide if not any(heading.rest for heading in each.column.headings)]
    fractions = any(_FRACTION.fullmatch(label) for each in (*wide, *counts) for label in each.column.labels)
    measure = titled if not kind or TABLE_OF.get(titled or "") == kind else COUNT_COLUMN.get(kind)
    measure = None if fractions and measure == "deaths" and not kind else measure  # under "Deaths" may stand rates
    if len(wide) > 1 or (wide and not named):
        if not kind and len({each.measure for each in named}) == 1 and all(TOTAL in v.column.words for v in named):
            measure = measure or named[0].measure  # "Total deaths" beside "Males" and "Females"
        chosen = _unnamed(table, [*wide, *counts], measure, doubts)
        chosen += [each for each in named if each.measure == measure]
    elif named:
        chosen = named
    elif counts or (others and kind):
        chosen = _unnamed(table, counts or others, measure, doubts)
        if not counts:
            table.notes.add(
                f"The only column of numbers was read as {measure}",
                detail=others[0].column.name,
                code="guessed-measure",
            )
    else:
        likely = (f"'{v.column.named.field}={v.column.name}'" for v in others if v.column.named.field in TABLE_OF)
        wanted = next(likely, f"{COUNT_COLUMN.get(kind or 'deaths', 'qx')}=COLUMN")
        problem = (
            f"none of its columns ({listing(table.columns)}) is known to hold {kind or 'counts'}. "
            f"Add --map {wanted}, or --records if it has one row for each death."
        )
        doubts.append(table.sheet.doubt(problem, key="values"))
        return [replace(each, measure="deaths") for each in others[-1:]]
    return _distinct(table, chosen, doubts)


def check_years(table: Table, chosen: Sequence[Candidate]) -> None:
    """Refuse a month or week with no year above it, where other columns have one. It would pass for a total."""
    times = {
        each.column: [text for slot, text in each.labels.items() if field_of(slot) in TIME_FIELDS] for each in chosen
    }
    deepest = max(map(len, times.values()), default=0)
    for column, texts in times.items():
        if 0 < len(texts) < deepest and TOTAL not in column.words and not re.search(r"\d{4}", " ".join(texts)):
            raise table.error(
                f"the column '{column.name}' has no year above it.",
                table.header.rows[0].number,
                key="values",
                column=column.name,
            )


def _parts_of_totals(values: Sequence[Candidate], used: Collection[Column]) -> list[Candidate]:
    """The runs of unused columns that add up to the used one just after or before them."""

    def total(run: Sequence[Candidate]) -> float:
        digits = pl.concat([each.column.cells for each in run]).str.replace_all(r"\D", "")
        return float(digits.cast(pl.Float64, strict=False).sum())

    runs = [list(run) for _, run in groupby(values, lambda each: each.column in used)]
    found: list[Candidate] = []
    for index, run in enumerate(runs):
        beside = [*(runs[index - 1][-1:] if index else ()), *(each[0] for each in runs[index + 1 : index + 2])]
        if run[0].column not in used and len(run) > 1 and any(total([each]) == total(run) for each in beside):
            found += run
    return found


def check_complete(table: Table, chosen: Sequence[Candidate], values: Sequence[Candidate]) -> None:
    """Refuse a wide table in which a column of numbers among the labelled ones has a header that was not understood."""
    used = {each.column for each in chosen}
    labelled = [index for index, each in enumerate(values) if each.column in used and each.labels]
    fields = [field_of(slot) for each in chosen for slot in each.labels if field_of(slot) in KEY_FIELDS]
    if len(labelled) < (1 if "cause" in fields else 2) or all(each.column.named.field in TABLE_OF for each in chosen):
        return
    sexes = {each.labels.get("sex") for each in chosen}
    if set(fields) == {"sex"} and len(sexes) > 2 and None in sexes:  # what is missing shows in the total
        return
    parts = _parts_of_totals(values, used)
    for each in values[max(labelled[0] - bool({"age", "cause"} & set(fields)), 0) : labelled[-1] + 2]:
        if (
            each.column not in used
            and not each.measure
            and each.column.numeric
            and any(each.column.parts)
            and not (each is values[0] and len(each.column.labels) == 1 < len(each.column.cells))  # a code of all rows
            and each not in parts
        ):
            raise table.error(
                f"the column '{each.column.name}' stands among those by {fields[-1]}, but its name is not understood. "
                f"Add --ignore '{each.column.name}', or --across {fields[-1]} with --recode '{fields[-1]}:NAME=...'.",
                table.header.rows[-1].number,
                key="values",
                column=each.column.name,
            )
