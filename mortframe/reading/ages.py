"""Labels to age groups. A column's labels are each other's context."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from mortframe.model.notes import Notes
from mortframe.reading.numbers import as_whole
from mortframe.reading.vocabulary import TOTAL, UNKNOWN, LabelError, Vocabulary, fold

OLDEST = 130
IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365.25 / 7, "days": 365.25, "hours": 365.25 * 24}
_LEAST_OPEN = 80  # a table that ends below this age may well be meant to
_SDMX = {"_T": TOTAL, "_U": UNKNOWN}
_UNIT = f"(?: ({'|'.join(IN_A_YEAR)}))?"
_AGE = rf"(\d{{1,6}}){_UNIT}"
_FORMS = {
    "single": _AGE,
    "range": rf"{_AGE} (?:to|most) {_AGE}",
    "exclusive": rf"{_AGE} (?:to )*under {_AGE}",
    "under": rf"(?:to )?under {_AGE}",
    "most": rf"(?:most|to) {_AGE}|{_AGE} most",
    "over": rf"over {_AGE}",
    "onwards": rf"onwards {_AGE}|{_AGE} (?:years )?(?:to )?(?:onwards|over|to)(?: years)?",
}


class Age(NamedTuple):
    """Half-open whole years. `part` tells apart the groups in months or days that lie within one year of age."""

    start: int | None
    end: int | None
    part: str | None = None


class _Written(NamedTuple):
    form: str
    numbers: tuple[int, ...] = ()
    units: tuple[str, ...] = ()


def _written(label: str, vocabulary: Vocabulary) -> _Written | None:
    if (whole := _SDMX.get(label.upper()) or vocabulary.meaning("anywhere", label)) in (TOTAL, UNKNOWN):
        return _Written(whole)
    numbered = re.fullmatch(r"\d\d?[_.:)] ?(.+ .+)", label)  # for sorting: "17_80 and over"
    if numbered and (rest := _written(numbered[1], vocabulary)) and rest.form not in ("single", "most"):
        return rest
    text = re.sub(r"^\[(\d+) ?[,;-] ?(\d+)[)\[]$", r"\1 to under \2", as_whole(fold(label)))
    text = re.sub(r"(?<=\d)t(?=\d)", "-", text)  # SDMX writes Y5T9
    if re.match(r"-\d|\(\d+ ?[,;]", text):
        return None
    words = " ".join(vocabulary.words("ages", text))
    words = re.sub(r"^years (?=\S)| to(?= years$)", "", words)  # Y15-19, 5-Jährige
    if words in (TOTAL, f"{TOTAL} {TOTAL}", f"{TOTAL} years", UNKNOWN):
        return _Written(words.split()[0])
    for form, pattern in _FORMS.items():
        if found := re.fullmatch(pattern, words):
            ages = [(int(n), unit) for n, unit in zip(found.groups()[::2], found.groups()[1::2], strict=True) if n]
            return _Written(form, tuple(n for n, _ in ages), tuple(unit or ages[-1][1] or "years" for _, unit in ages))
    return None


def is_age(label: str, vocabulary: Vocabulary) -> bool:
    """Whether a label is an age or an age group, and not just a total or unknown."""
    written = _written(label, vocabulary)
    return bool(written and written.numbers and written.numbers[0] / IN_A_YEAR[written.units[0]] <= OLDEST)


def _group(written: _Written, exclusive: bool, ends: Collection[int]) -> Age:
    if not written.numbers:
        return Age(0 if written.form == TOTAL else None, None)
    form, first, last = written.form, written.numbers[0], written.numbers[-1]
    low = 0 if form in ("under", "most") else int(first / IN_A_YEAR[written.units[0]])
    if form in ("over", "onwards"):
        return Age(low + (form == "over" and low + 1 in ends and low not in ends), None)
    beyond = last + (form in ("single", "most") or (form == "range" and not exclusive))
    if written.units[-1] == "years":
        return Age(low, beyond if beyond < 2 * OLDEST else None)
    high = int((beyond - 1 if form == "range" and last in (12, 365) else beyond) / IN_A_YEAR[written.units[-1]] - 1e-9)
    return Age(low, high + 1, f"{0 if form in ('under', 'most') else first} {written.units[0]} to {beyond}")


def parse_ages(labels: Collection[str], vocabulary: Vocabulary) -> dict[str, Age]:
    """The group of each label of one column. 30-35 beside 35-40 leaves 35 out; over 80 beside 71-80 is 81+."""
    written = {}
    for label in labels:
        if (found := _written(label, vocabulary)) is None:
            raise LabelError(label, f"is not an age. Say what it means, as in --recode 'age:{label}=1-4' (or unknown)")
        written[label] = found
    in_years = [each for each in written.values() if set(each.units) == {"years"}]
    starts = {each.numbers[0] for each in in_years if each.form not in ("under", "most", "over")}
    lasts = [each.numbers[1] for each in in_years if each.form == "range" and each.numbers[0] < each.numbers[1]]
    exclusive = sum(last in starts for last in lasts) > sum(last + 1 in starts for last in lasts)
    ends = {end for each in in_years if (end := _group(each, exclusive, ()).end)}
    ages = {label: _group(each, exclusive, ends) for label, each in written.items()}
    for label, (start, end, _) in ages.items():
        if start is not None and (start > OLDEST or (end is not None and end <= start)):
            raise LabelError(label, f"is an impossible age. If it is a code, add --recode 'age:{label}=unknown'")
    return ages


def as_grid(ages: Mapping[str, Age], notes: Notes) -> dict[str, Age]:
    """The groups of a table, where their labels leave something unsaid.

    Bare ages 0, 1, 5, 10 are the first of their groups, and an oldest group with no mark is open.
    """
    groups = sorted({(start, end or OLDEST + 1) for start, end, _ in ages.values() if start is not None})
    groups = [group for group in groups if group != (0, OLDEST + 1)]
    if len(groups) < 2:
        return dict(ages)
    ends: dict[tuple[int | None, int | None], int | None] = {}
    top, top_end = groups[-1]
    singles = [start for start, end in groups[:-1] if end == start + 1]
    gapped = len(singles) == len(groups) - 1 > 1 and top - singles[0] > 3 * len(singles) / 2
    in_fives = set(singles) <= {1, *range(0, OLDEST, 5)} and singles[:1] == [0] and (top == 5 or singles[-1] > 1)
    if bare := gapped and in_fives:
        ends = {group: following for group, (following, _) in pairwise(groups)}
        notes.add("Ages such as 0, 5, 10 were taken as the first of groups that reach to the next")
    elif gapped:
        notes.add("Ages with gaps between them were taken as single years. If they start groups, give --recode")
    unmarked = top_end >= 100 or (top_end == top + 1 and top >= (60 if bare else _LEAST_OPEN))
    if unmarked and all(end <= OLDEST for _, end in groups):
        ends[top, top_end] = None
        notes.add("The oldest age group is not marked as open, and was taken to be", detail=f"{top}+")
    return {label: age._replace(end=ends.get((age.start, age.end), age.end)) for label, age in ages.items()}
