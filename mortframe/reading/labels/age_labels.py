"""Labels to age groups. A column's labels are each other's context."""

import re
from collections.abc import Collection
from typing import NamedTuple

from mortframe.reading.doubts import recoding
from mortframe.reading.labels.number_text import as_whole
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN, LabelError, Vocabulary, fold

OLDEST = 130
IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365.25 / 7, "days": 365.25, "hours": 365.25 * 24}
_SDMX = {"_T": TOTAL, "_U": UNKNOWN}
_UNIT = f"(?: ({'|'.join(IN_A_YEAR)}))?"
_AGE = rf"(\d{{1,6}}){_UNIT}"
_FORMS = {
    "single": _AGE,
    "range": rf"{_AGE} (?:to|most) {_AGE}",
    "exclusive": rf"{_AGE} (?:to )*under {_AGE}|{_AGE} (?:onwards |to )+{_AGE} under",
    "under": rf"(?:to )?under {_AGE}|{_AGE} under",
    "most": rf"(?:most|to) {_AGE}|{_AGE} most",
    "over": rf"over {_AGE}",
    "onwards": rf"onwards {_AGE}|{_AGE} (?:years )?(?:to )?(?:onwards|over|to)(?: years)?",
}
_SOME_AGES = re.compile(
    r"\b(infant|some_ages)\b|\b(under|over) (to )?\d\d?\b(?! (?:weeks|months|days))"
    r"|\b\d\d? (years )?onwards|\b\d\d? to \d\d? years"
)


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
    text = re.sub(r"(?<=\d)[.,]9+$", "", text)  # 0-64.99
    text = re.sub(r"(?<=\d)[t_](?=\d)", "-", text)  # SDMX writes Y5T9
    if re.match(r"-\d|\(\d+ ?[,;]", text):
        return None
    words = " ".join(vocabulary.words("ages", text))
    words = re.sub(r"^years (?=\S)| to(?= years$)", "", words)  # Y15-19, 5-Jährige
    if said := re.fullmatch(rf"(?:to )?(?:({TOTAL})(?: {TOTAL}| years| to)?|({UNKNOWN}))", words):  # "Age - total"
        return _Written(said[1] or said[2])
    for form, pattern in _FORMS.items():
        if found := re.fullmatch(pattern, words):
            ages = [(int(n), unit) for n, unit in zip(found.groups()[::2], found.groups()[1::2], strict=True) if n]
            return _Written(form, tuple(n for n, _ in ages), tuple(unit or ages[-1][1] or "years" for _, unit in ages))
    return None


def is_age(label: str, vocabulary: Vocabulary) -> bool:
    """Whether a label is an age or an age group, and not just a total or unknown."""
    written = _written(label, vocabulary)
    return bool(written and written.numbers and written.numbers[0] / IN_A_YEAR[written.units[0]] <= OLDEST)


def names_some_ages(text: str, vocabulary: Vocabulary) -> bool:
    """Whether a title or a header speaks of some ages only: "Infant deaths", "Age: 50-69"."""
    text = re.sub(r"\b0 ?[-–] ?\d+\+", "", text)  # 0-85+ is all ages
    spelt = re.sub(r"(?i)\b(?:aged?|ages)\W+(\d\d? ?- ?\d\d?)\b", r"\1 years", text)
    return bool(_SOME_AGES.search(" ".join(vocabulary.words("ages", spelt))))


def is_bare(label: str, vocabulary: Vocabulary) -> bool:
    """Whether a label leaves unsaid where its group ends, or has no end to say."""
    written = _written(label, vocabulary)
    return bool(written and written.form in ("single", "onwards", "over", TOTAL, UNKNOWN))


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


def _up_to(label: str, labels: Collection[str], vocabulary: Vocabulary) -> _Written | None:
    """-14 beside 15-19 is the ages up to 14, and -1 beside 1-4 those under 1."""
    written = _written(fold(label)[1:], vocabulary) if fold(label).startswith("-") else None
    others = (each for other in labels if (each := _written(other, vocabulary)) and each.form == "range")
    if not (written and written.numbers):
        return None
    gap = min({each.numbers[0] - written.numbers[0] for each in others} & {0, 1}, default=None)
    return None if gap is None else written._replace(form="most" if gap else "under")


def _joined_parts(ages: dict[str, Age]) -> dict[str, Age]:
    """0-28 days beside 1-59 months are two parts of the ages 0-4."""
    ends = [age.end for age in ages.values() if age.part and age.start == 0 and not age.part.startswith("0 ")]
    end = max(filter(None, ends), default=1)
    return (
        {label: age._replace(end=end) if age.part and age.start == 0 else age for label, age in ages.items()}
        if end > 1
        else ages
    )


def parse_ages(labels: Collection[str], vocabulary: Vocabulary) -> dict[str, Age]:
    """The group of each label of one column. 30-35 beside 35-40 leaves 35 out; over 80 beside 71-80 is 81+."""
    written = {}
    for label in labels:
        if (found := _written(label, vocabulary) or _up_to(label, labels, vocabulary)) is None:
            advice = f"Say what it means, as in --recode 'age:{label}=1-4' (or total, unknown), or give --skip"
            raise LabelError(label, f"is not an age. {advice}")
        written[label] = found
    in_years = [each for each in written.values() if set(each.units) == {"years"}]
    starts = {each.numbers[0] for each in in_years if each.form not in ("under", "most", "over")}
    lasts = [each.numbers[1] for each in in_years if each.form == "range" and each.numbers[0] < each.numbers[1]]
    exclusive = sum(last in starts for last in lasts) > sum(last + 1 in starts for last in lasts)
    wider = {each.numbers[0] for each in in_years if each.form in ("range", "onwards")}
    shared = {last for last in lasts if last in wider and last + 1 not in starts}  # 0-1 beside 1-4 and 5-9

    def group(each: _Written, ends: Collection[int] = ()) -> Age:
        return _group(each, exclusive or (len(set(each.numbers)) > 1 and each.numbers[1] in shared), ends)

    ends = {end for each in in_years if (end := group(each).end)}
    ages = {label: group(each, ends) for label, each in written.items()}
    for label, (start, end, _) in ages.items():
        if start is not None and (start > OLDEST or (end is not None and end <= start)):
            tried = [recoding("age", label, meaning) for meaning in (TOTAL, UNKNOWN)]
            raise LabelError(label, "is an impossible age, and may be a code", advice=tried)
    return _joined_parts(ages)
