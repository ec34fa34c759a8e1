"""Labels to the parts of a time: a year, a month, a week, a day. `calendars` puts the parts together."""

import calendar
import dataclasses
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta

from mortframe.reading.labels.number_text import as_whole
from mortframe.reading.labels.vocabulary import TOTAL, UNKNOWN, LabelError, Vocabulary, fold

DATE_ORDERS = ("dmy", "mdy", "ymd")
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
YEARS = range(1500, 2300)
CLOCK = r"(?i)[ t]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.? ?m\.?)? ?(z|utc|[-+]\d\d:?\d\d)?$"

_ISO_DAY = re.compile(r"(1[5-9]\d\d|2[0-2]\d\d)-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_LETTERS = {"week": "w", "week_or_longer": "w", "quarter": "q", "month": "m", "to": "t", "days": "d"}
_SHAPES = {
    # Y is a year, n a small number and M a month's name; w, q and m are words for week, quarter and month.
    # What each stands for: y year, q quarter, m month, w week, d day, and _ nothing.
    "Y": "y", "M": "m", "YM": "ym", "MY": "my", "Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "MnY": "mdy", "nMn": "dmy",
    "Mnn": "mdy", "nM": "dm", "Mn": "md", "mn": "_m", "Ymn": "y_m", "Ymndn": "y_m_d", "mnY": "_my", "wn": "_w",
    "nw": "w_", "Ywn": "y_w", "Ynw": "yw_", "wnY": "_wy", "nwY": "w_y", "qn": "_q", "nq": "q_", "Yqn": "y_q",
    "Ynq": "yq_", "qnY": "_qy", "nqY": "q_y", "nm": "m_", "Ynm": "ym_", "nd": "d_", "nmnd": "m_d_", "Ynmnd": "ym_d_",
    "YnM": "ydm",
}  # fmt: skip
_PARTS = {"y": "year", "q": "quarter", "m": "month", "w": "week", "d": "day"}
_MOST = {"quarter": 4, "month": 12, "week": 53, "day": 31}


@dataclass(frozen=True)
class Time:
    """What one label says of a time. `last` is the other end of a range."""

    year: int | None = None
    quarter: int | None = None
    month: int | None = None
    week: int | None = None
    day: int | None = None
    last: "Time | None" = None
    total: bool = False
    unknown: bool = False
    cut: bool = False
    """The label says that its week has fewer than seven days."""
    iso: bool = dataclasses.field(default=False, compare=False)
    """It is written as an ISO week: 2020-W15."""


def _letter(word: str) -> str:
    if word.isdecimal():
        return "Y" if len(word) == 4 else "n" if len(word) < 3 else "?"
    return "M" if word in MONTHS else _LETTERS.get(word, "?")


def _unpacked(digits: str, field: str, order: str) -> list[str]:
    """A run of digits as the numbers that it holds: 202015, 20200413, 13042020, or a spreadsheet's count of days."""
    if len(digits) == 5 and field in ("date", "period") and "10000" < digits < "60000":
        return (_SPREADSHEET_EPOCH + timedelta(int(digits))).isoformat().split("-")
    if len(digits) == 6 and field != "date":
        return [digits[:4], digits[4:]]
    if len(digits) == 8 and order == "ymd":
        return [digits[:4], digits[4:6], digits[6:]]
    if len(digits) in (7, 8) and order != "ymd":
        return [digits.zfill(8)[:2], digits[-6:-4], digits[-4:]]
    return [digits]


def _from_words(words: list[str], field: str, order: str) -> Time | None:
    shape = "".join(map(_letter, words))
    unit = {"week": "w", "quarter": "q"}.get(field, "m")
    open_shapes = {"Yn": f"y{unit}", "nY": f"{unit}y", "nnn": order, "n": field[0] if field in _MOST else None}
    if order != "ymd":
        open_shapes |= {"nnY": order, "nn": order[:2] if field in ("date", "day", "period") else None}
    if not (roles := _SHAPES.get(shape) or open_shapes.get(shape)):
        return None
    parts = {
        _PARTS[role]: MONTHS.index(word) + 1 if word in MONTHS else int(word)
        for role, word in zip(roles, words, strict=True)
        if role != "_"
    }
    if "year" in parts and "Y" not in shape:
        parts["year"] += 2000 if parts["year"] < 70 else 1900
    vague = {name for name in _MOST if parts.get(name) == 99 or (parts.get(name) == 0 and name != "week")}
    parts = {name: value for name, value in parts.items() if name not in vague}
    limits = _MOST | ({"day": 99} if shape == "Mn" else {})  # Jan-98 may yet prove to be a month
    if parts.get("year") == 9999:
        return Time(unknown=True)
    if parts.get("year", 2000) not in YEARS or any(parts.get(name, 0) > most for name, most in limits.items()):
        return None
    year, quarter, month, week, day = map(parts.get, _PARTS.values())
    return Time(year, quarter, month, week, day, unknown=bool(vague))


def _one(text: str, field: str, order: str, vocabulary: Vocabulary) -> Time | None:
    words = vocabulary.words("periods", text)
    if len(words) == 1 and words[0].isdecimal():
        words = _unpacked(words[0], field, order)
    elif len(words) == 2 and words[0] in ("week", "month") and re.fullmatch(r"\d{6}", words[1]):
        words = [words[1][:4], words[0], words[1][4:]]
    if marks := {TOTAL, UNKNOWN} & set(words):
        rest = [word for word in words if word not in marks and word not in _LETTERS]
        known = _from_words(rest, "year", order) if rest else Time()
        return known and replace(known, total=TOTAL in marks, unknown=UNKNOWN in marks)
    if "to" not in words:
        return _from_words(words, field, order)
    cut = words.index("to")
    return _range(_from_words(words[:cut], field, order), _from_words(words[cut + 1 :], field, order))


def _range(first: Time | None, last: Time | None) -> Time | None:
    if first is None or last is None or first.last or last.last:
        return None
    return replace(first, year=first.year or last.year, last=replace(last, year=last.year or first.year))


def read_time(label: str, field: str, order: str, vocabulary: Vocabulary) -> Time | None:
    """What a label says, in a column of the given field whose dates have the given order."""
    if plain := _ISO_DAY.fullmatch(label):
        return Time(int(plain[1]), month=int(plain[2]), day=int(plain[3]))
    text = as_whole(re.sub(CLOCK, "", fold(label)))
    text = re.sub(r"^([12])[., ](\d{3})$", r"\1\2", text) if field == "year" else text
    if not text or vocabulary.meaning("marks", text) in ("missing", UNKNOWN):
        return Time(unknown=True)
    if len(text) > 80 or re.match(r"-\d", text):
        return None
    if span := _years(text, seasons=False):
        return span
    if quarter := re.fullmatch(r"(\d{4})[. ] ?([1-4])/4", text):
        return Time(int(quarter[1]), quarter=int(quarter[2]))
    if re.fullmatch(r"\d{4} \d\d? ?- ?\d\d?", text):  # a year and an age group
        return None
    text, _, aside = text.replace(" [", " (").partition(" (")
    if re.fullmatch(r"\d{4}", text) and set(MONTHS) & set(vocabulary.words("periods", aside)):  # 2021 (Jan-Jun)
        return _one(f"{text} {aside.replace('-', ' to ')}", field, order, vocabulary)
    if (years := re.fullmatch(r"(\d{4})/(\d{4})", text)) and int(years[2]) > int(years[1]) + 1:  # else a season
        text = text.replace("/", "..")
    ends = re.split(r"\.\.| - ", text)
    if len(ends) == 1 and (dashed := re.fullmatch(r"(\d{4})-(\d{4})|([a-z]{3,})-([a-z]{3,}( .*)?)", text)):
        ends = [end for end in dashed.groups()[:4] if end]
    found = _one(text, field, order, vocabulary) if ".." not in text else None
    if found is None and len(ends) == 2:
        found = _range(*(_one(end, field, order, vocabulary) for end in ends))
    short = re.fullmatch("[1-6] days", " ".join(vocabulary.words("periods", aside))) if aside else None
    found = replace(found, iso=True) if found and re.fullmatch(r"\d{4}-?w\d\d", text) else found
    return replace(found, cut=True) if found and short else found


def _possible(time: Time | None) -> bool:
    if time and time.month and time.day and time.year:
        return time.day <= calendar.monthrange(time.year, time.month)[1]
    return time is not None


def _orders(labels: Collection[str]) -> list[str]:
    """The orders in which people write dates that look like these."""
    if all(re.match(r"\d\d?\.\d\d?\.", label) for label in labels if re.match(r"\d\d?\D\d", label)):
        return ["dmy", "ymd", "mdy"] if any(re.fullmatch(r"\d{7,8}", label) for label in labels) else ["dmy"]
    return ["dmy", "mdy", "ymd"] if any(re.match(r"\d\d-\d\d-\d\d\b", label) for label in labels) else ["dmy", "mdy"]


def date_order(labels: Collection[str], field: str, vocabulary: Vocabulary) -> str:
    """The one order of day, month and year that reads the most labels. A tie that matters is refused."""
    orders = _orders(labels)
    if len(orders) == 1:
        return orders[0]
    readings = {order: [read_time(label, field, order, vocabulary) for label in labels] for order in orders}
    votes = {order: sum(map(_possible, times)) for order, times in readings.items()}
    best, *rivals = (order for order in orders if votes[order] == max(votes.values()))
    for rival in rivals:
        for label, mine, theirs in zip(labels, readings[best], readings[rival], strict=True):
            if mine and theirs and mine != theirs:
                problem = f"is a date that can be read two ways. Add --date-order {best} or --date-order {rival}"
                raise LabelError(label, problem, key="date-order")
    return best


def _months_not_days(times: dict[str, Time], has_year: bool) -> dict[str, Time]:
    """Jan-20 is a month, unless the year is given elsewhere and the number runs through the days."""
    named = {label: t for label, t in times.items() if re.fullmatch(r"[^\W\d]\D*\d+\D*", label)}
    short = {label: t for label, t in named.items() if t.month and t.day and not t.year}
    numbers = {time.day for time in short.values()}
    two_digits = all(re.search(r"\D\d\d$", label) for label in short)
    if not two_digits or (has_year and len(numbers) > 1):
        return times
    years = {
        label: Time(day + (2000 if day < 70 else 1900), month=t.month) for label, t in short.items() if (day := t.day)
    }
    return times | years


def _years(label: str, seasons: bool) -> Time | None:
    """A span of years such as 1991/93, or with `seasons` such as 2019/20 and 2019/2020."""
    if not (found := re.fullmatch(r"(\d{4}) ?[-/] ?(\d\d|\d{4})", fold(label))):
        return None
    first = int(found[1])
    length = (int(found[2]) - first) % 100
    no_month = len(found[2]) == 2 and not 1 <= int(found[2]) <= 12
    is_span = 1 <= length <= 10 if seasons else 2 <= length <= 10 and no_month
    return Time(first, last=Time(first + length)) if is_span else None


def _as_spans(times: dict[str, Time]) -> dict[str, Time]:
    """2001/03 is no month in a column in which every label spans as many years as 1991/93."""
    spans = {label: _years(label, seasons=True) for label, time in times.items() if time.year}
    lengths = {span and span.last and (span.last.year or 0) - (span.year or 0) for span in spans.values()}
    alike = len(spans) > 1 and len(lengths) == 1 and (lengths.pop() or 0) > 1
    return times | {label: span for label, span in spans.items() if span} if alike else times


def _with_october(times: dict[str, Time]) -> dict[str, Time]:
    """2020.1 beside 2020.09 is October, from which a spreadsheet has taken the last zero."""
    if not any(re.fullmatch(r"\d{4}\.0\d", label) for label in times):
        return times
    short = {label: t for label, t in times.items() if re.fullmatch(r"\d{4}\.1", label)}
    return times | {label: replace(t, month=t.month and 10, week=t.week and 10) for label, t in short.items()}


def _check_quarters(times: dict[str, Time], field: str) -> None:
    """2019-1 to 2019-4 and no further are more likely quarters than months."""
    months = [label for label, time in times.items() if time.month]
    numbered = all(re.fullmatch(r"\d{4}[-./ ]+([1-4]|i{1,3}|iv)", fold(label)) for label in months)
    if field != "month" and len(months) > 2 and numbered:
        problem = "can be a month or a quarter. Say which, with --map quarter=COLUMN or --across quarter, or with month"
        raise LabelError(months[0], problem, key="map")


def parse_times(
    labels: Collection[str],
    field: str,
    vocabulary: Vocabulary,
    order: str | None = None,
    has_year: bool = False,
    seasons: bool = False,
) -> dict[str, Time]:
    """What each label of one column says. `has_year` tells that another column gives the year.

    With `seasons`, 2019/20 is a span of two years.
    """
    order = order or date_order(labels, field, vocabulary)
    times = {}
    for label in labels:
        time = (seasons and _years(label, seasons)) or read_time(label, field, order, vocabulary)
        if time is None and order != "ymd" and label.isdecimal():
            time = read_time(label, field, "ymd", vocabulary)
        if time is None and (vocabulary.is_total(label) or vocabulary.is_unknown(label)):
            time = Time(total=vocabulary.is_total(label), unknown=vocabulary.is_unknown(label))
        if time is None and _years(label, seasons=True):
            raise LabelError(label, "seems to be a season. Add --year-ends MONTH", key="year-ends")
        if time is None:
            raise LabelError(label, f"is not a {field}. Say what it means with --recode '{field}:{label}=...'")
        times[label] = time
    times = _with_october(_as_spans(times))
    _check_quarters(times, field)
    turns = [time.year and time.month == (time.year + 1) % 100 and not time.day for time in times.values()]
    if turns and all(turns) and (len(turns) > 1 or field == "year") and re.fullmatch(r"\d{4}[-/]\d\d", min(labels)):
        raise LabelError(min(labels), "can be a month or a season. For seasons, add --year-ends MONTH", key="year-ends")
    if field != "week" and 0 < max((time.week or 0 for time in times.values()), default=0) <= 4:
        for label in (label for label in labels if "week_or_longer" in vocabulary.words("periods", label)):
            raise LabelError(label, "can be a week, a quarter or a half year. Say which with --recode or --vocabulary")
    return _months_not_days(times, has_year)
