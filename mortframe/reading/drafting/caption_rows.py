"""The captions of a table laid out for the eye: titles that give a field, and rows that head the rows below them."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import polars as pl

from mortframe.reading.body import is_remark
from mortframe.reading.drafting.column_kinds import Column, rows_of
from mortframe.reading.drafting.frame import shaped
from mortframe.reading.drafting.titles import read_context, says
from mortframe.reading.fields import TABLE_OF, TIME_FIELDS
from mortframe.reading.formats.sheets import position
from mortframe.reading.labels.headings import COUNT, read_heading
from mortframe.reading.labels.number_text import looks_numeric
from mortframe.reading.labels.place_labels import known_places
from mortframe.reading.labels.sexes import sex_meaning
from mortframe.reading.labels.vocabulary import TOTAL, Vocabulary
from mortframe.reading.layout.captions import title_rows
from mortframe.reading.layout.model import Caption
from mortframe.reading.layout.wildcards import escaped, match
from mortframe.reading.table import Table

_MOST_CAPTIONS = 5000


def title_saying(table: Table, field: str, label: str) -> str | None:
    """The sheet's name, else the title, else the file's name from which a field or the measure was taken."""
    stem, *rows = title_rows(table)
    texts = (
        text
        for row in (*([table.header.corner] if field == "sex" else ()), *rows, stem)
        for text in (*row, " ".join(row))
    )
    return next((text for text in texts if says(text, field, label, table.vocabulary)), None)


def _from_title(table: Table, field: str, label: str) -> Caption:
    """A caption that will give another year's title its own year, or else not find it."""
    text = title_saying(table, field, label) or label
    if field == "sex":
        return Caption((shaped(text),), set={field: label})
    written = (
        re.search(r" ?(?:[-–/]|to) ?".join(label.split(" to ")), text)
        if re.fullmatch(r"\d{4}( to \d+)?", label)
        else None
    )
    if written and " " not in written[0]:
        shape = re.sub(r"\D", "?", re.sub(r"\d", "#", written[0]))
        marked = shaped(f"{text[: written.start()]}\1{text[written.end() :]}")
        pattern = marked.replace("\1", f"{{{field}:{shape}}}")
        if match(pattern, text) == {field: written[0]}:
            return Caption((pattern,))
    return Caption((escaped(text),), set={field: label})


def _own_titles(pages: Sequence[Table]) -> list[list[str]]:
    """For each page, the titles that not every page has."""
    shared = set.intersection(*(set(page.titles) for page in pages))
    return [[title for title in page.titles if title not in shared] for page in pages]


def title_captions(pages: Sequence[Table], given: Collection[str], dated: bool) -> list[Caption]:
    """What the titles give of the fields that nothing else does. `dated` tells that the rows have their years."""
    captions, vocabulary = list[Caption](), pages[0].vocabulary
    contexts = list(map(read_context, pages))
    for page, context, own in zip(pages, contexts, _own_titles(pages), strict=True):
        said = {"sex": context.sex} if context.sex and "sex" not in given else {}
        if not set(given) & set(TIME_FIELDS) and context.period:
            said["period"] = context.period
        elif "year" not in given and context.year and set(given) & set(TIME_FIELDS) and not dated:
            said["year"] = context.year
        for field, label in said.items():
            message = "Some fields were taken from a title or a name. If that is wrong, give --set"
            detail = f"{field} {label} in {page.sheet.name or page.sheet.file.name}"
            page.notes.add(message, detail=detail, code="field-from-title")
            captions.append(_from_title(page, field, label))
        if "sex" not in {*given, *said} and any(each.sex for each in contexts):
            both = (
                title for title in own if TOTAL in vocabulary.words("sexes", title) and not is_remark(title, vocabulary)
            )
            captions += [Caption((shaped(title),), set={"sex": TOTAL}) for title in both]
    if "place" not in given and len(pages) > 1 and all(unshared := _own_titles(pages)):
        names = list(dict.fromkeys(titles[-1] for titles in unshared))
        if 2 * len(known_places(names, pages[0].options.within, vocabulary)) > len(names):
            captions.append(Caption(tuple(map(escaped, names)), "place"))
    return [caption for index, caption in enumerate(captions) if caption not in captions[:index]]


def _section_field(label: str, vocabulary: Vocabulary, measures: Collection[str | None]) -> tuple[str, str] | None:
    """The field and the label that a section's heading gives."""
    heading = read_heading(label, vocabulary)
    if vocabulary.meaning("anywhere", label) == TOTAL or "number" in heading.labels:
        return None
    if heading.field in TABLE_OF and heading.field not in measures:
        return None
    if sex_meaning(label, vocabulary):
        return "sex", label
    if len(heading.labels) == 1:
        return next(iter(heading.labels.items()))
    return None if heading.field in TABLE_OF or looks_numeric(label) else ("place", label)


def _grouped(found: dict[str, tuple[str, str]], column: str | None = None) -> Iterator[Caption]:
    """One caption for the labels of each field, and one for each label that says more than its field."""
    for field in dict.fromkeys(field for field, _ in found.values()):
        whole = [label for label, said in found.items() if said == (field, label)]
        if patterns := tuple(dict.fromkeys(map(shaped if field in TIME_FIELDS else escaped, whole))):
            yield Caption(patterns, field, column=column)
    for label, (field, text) in found.items():
        if text != label:
            yield Caption((escaped(label),), set={field: text}, column=column)


def section_captions(
    pages: Sequence[Table], read: Collection[Column], taken: Collection[str], measures: Collection[str | None]
) -> list[Caption]:
    """A row with one label and no numbers heads the rows below it, if nothing else gives the label's field."""
    table, rows = pages[0], rows_of(pages)
    names = sorted({position(column.index) for column in read} | set(rows.columns[1:3]))
    if len(read) < 2 or not any(rows.select(names).null_count().row(0)):
        return []
    lone = rows.filter(pl.sum_horizontal(pl.col(names).is_not_null()) == 1).select(pl.coalesce(names)).to_series()
    labels = lone.unique(maintain_order=True).head(_MOST_CAPTIONS).to_list()
    taken = {*taken, "period"} if "date" in taken else taken
    fields = {label: _section_field(label, table.vocabulary, measures) for label in labels}
    found = {label: each for label, each in fields.items() if each and each[0] not in taken}
    if len(given := {field for field, _ in found.values()}) == 1:  # a bare "Total" among them is that field's
        found |= {label: (min(given), label) for label in labels if table.vocabulary.is_total(label)}
    for field in sorted(given):
        message = f"Rows with only a label were taken to give the {field} of the rows below them"
        table.notes.add(message, code="field-from-caption")

    def says_nothing(label: str) -> bool:  # "Deaths by age group"
        heading = read_heading(label, table.vocabulary)
        return (
            bool(heading.words) and heading.words <= {*taken, *measures, COUNT} and not (heading.rest or heading.labels)
        )

    idle = tuple(escaped(label) for label in labels if label not in found and says_nothing(label))
    return [*_grouped(found), *([Caption(idle)] if idle else [])]


def rates_below(pages: Sequence[Table]) -> tuple[str, ...]:
    """The heading of a last section of rates or percentages that repeats the rows of the counts above it."""
    rows = rows_of(pages)
    if len(pages) > 1 or len(rows) > _MOST_CAPTIONS or not 2 < rows.width < 200:
        return ()
    rows = rows.select(
        filled=pl.sum_horizontal(pl.exclude("line").is_not_null()), label=pl.coalesce(pl.exclude("line"))
    )
    labels = rows["label"].to_list()
    for index in (rows["filled"] == 1).arg_true():
        if index > 1 and "rate" in pages[0].vocabulary.words("headers", labels[index]):
            return (escaped(labels[index]),) if set(labels[index + 1 :]) <= set(labels[:index]) else ()
    return ()


def _kind(label: str, vocabulary: Vocabulary) -> str:
    if vocabulary.meaning("anywhere", label) == TOTAL or vocabulary.is_unknown(label):
        return TOTAL
    if re.fullmatch(r"(19|20)\d\d", label):
        return "year"
    labels = read_heading(label, vocabulary).labels
    if sex_meaning(label, vocabulary):
        return "sex"
    return (
        "age"
        if {"age", "number"} & labels.keys() or vocabulary.is_total(label)
        else "period"
        if "period" in labels
        else "place"
    )


def nested_labels(table: Table, column: Column, taken: Collection[str]) -> tuple[str, list[Caption]] | None:
    """Where one column has labels of two fields, and the same run of one stands under each label of the other.

    It gives the field of the run, and the captions of the rows that head it and hold its totals.
    """
    if len(column.cells) > 20 * _MOST_CAPTIONS or len(column.labels) < 4:
        return None
    kinds = {label: _kind(label, table.vocabulary) for label in column.labels}
    years = [label for label in column.labels if re.search(r"\d{4}", label)]
    if (
        set(kinds.values()) == {"period"}
        and years[:1] == column.labels[:1]
        and 2 * len(years) <= column.cells.count()
        and not set(taken) & set(TIME_FIELDS)
    ):
        if all(re.fullmatch(r"\d{4} .+", label) for label in years):  # "2019 January", "February", "March"
            return "period", [Caption(("{year:####} {period}",), column=escaped(column.name))]
        return None
    if len(set(kinds.values()) - {TOTAL}) != 2:
        return None
    cells = column.cells.drop_nulls().to_list()
    kinds |= {label: _kind(label, table.vocabulary) for label in set(cells) - kinds.keys()}
    inner = next(kinds[label] for label in reversed(cells) if kinds[label] != TOTAL)
    outer, *others = set(kinds.values()) - {TOTAL, inner}
    heads = [label for label, kind in kinds.items() if kind == outer or (label == cells[0] and cells.count(label) == 1)]
    runs = [list(run) for is_head, run in groupby(cells, set(heads).__contains__) if not is_head]
    if (
        others
        or {inner, outer} & set(taken)
        or len(heads) < 2
        or len(runs) < 2
        or len(runs[0]) < 2
        or any(run != runs[0] for run in [*runs[:-1], runs[-1] + runs[0][len(runs[-1]) :]])
    ):
        return None
    message = f"Some labels of '{column.name}' were taken to give the {outer} of the rows below them"
    table.notes.add(message, code="field-from-caption")
    return inner, list(_grouped({label: (outer, label) for label in heads}, escaped(column.name)))
