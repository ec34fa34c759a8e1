"""`LoadOptions` from values as the command line, `mortframe.toml` and Python give them."""

import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from mortframe.model.errors import UsageError, suggestion
from mortframe.model.load_options import LoadOptions
from mortframe.model.rows import TABLES


def several(value: Any) -> list[str]:
    """One value or a list of them, as texts."""
    if value is None:
        return []
    return [str(each) for each in value] if isinstance(value, list | tuple | set | range) else [str(value)]


def assignments(option: str, value: Any) -> list[tuple[str, Any]]:
    """The pairs of a mapping, or of texts written NAME=VALUE."""
    if isinstance(value, Mapping):
        return [(str(name), each) for name, each in value.items()]
    pairs = [text.partition("=") for text in several(value)]
    if bad := [name for name, equals, _ in pairs if not (name.strip() and equals)]:
        raise UsageError(f"--{option} takes NAME=VALUE, not '{bad[0]}'.")
    return [(name.strip(), each.strip()) for name, _, each in pairs]


def _lists(option: str, value: Any) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, each in assignments(option, value):
        found.setdefault(name, []).extend(several(each))
    return found


def _texts(option: str, value: Any) -> dict[str, str]:
    found = _lists(option, value)
    if twice := [name for name, values in found.items() if len(set(values)) != 1]:
        raise UsageError(f"--{option} needs exactly one value for '{twice[0]}'.")
    return {name: values[0] for name, values in found.items()}


def _recodes(option: str, value: Any) -> dict[str, dict[str, str]]:
    if isinstance(value, Mapping):
        return {str(name): _texts(option, codes) for name, codes in value.items()}
    found: dict[str, dict[str, str]] = {}
    for text in several(value):
        name, colon, codes = text.partition(":")
        if not colon:
            raise UsageError(f"--recode takes FIELD:FROM=TO,..., not '{text}'.")
        pairs = (pair.rpartition("=") for pair in re.findall(r"([^=]*=[^,]*)(?:,|$)", codes) or [codes])
        for old, equals, new in pairs:
            if not equals:
                raise UsageError(f"--recode takes FIELD:FROM=TO,..., not '{text}'.")
            found.setdefault(name.strip(), {})[old.strip()] = new.strip()
    return found


def _day(option: str, value: Any) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise UsageError(f"--{option} takes a day such as 2020-05-07, not '{value}'.") from None


def _day_of_year(option: str, value: Any) -> str:
    try:
        return date.fromisoformat(f"2001-{value}").isoformat()[5:]
    except ValueError:
        raise UsageError(f"--{option} takes MM-DD, such as 01-01, not '{value}'.") from None


def _table(option: str, value: Any) -> str:
    if (name := str(value).replace("-", "_")) not in TABLES:
        raise UsageError(f"There is no table '{value}'. {suggestion(name, TABLES)}")
    return name


_PARSERS = {
    "table": _table,
    "map": _texts,
    "set": _texts,
    "where": _lists,
    "recode": _recodes,
    "through": _day,
    "population_date": _day_of_year,
}


def load_options(given: Mapping[str, Any]) -> LoadOptions:
    """Check and convert options, given by the names of `LoadOptions`."""
    defaults = {each.name: each.default for each in fields(LoadOptions)}
    parsed: dict[str, Any] = {}
    for name, value in given.items():
        if name not in defaults:
            raise UsageError(f"`load` has no option '{name}'. {suggestion(name, defaults)}")
        if value is None:
            continue
        if name in _PARSERS:
            parsed[name] = _PARSERS[name](name.replace("_", "-"), value)
        else:
            parsed[name] = tuple(several(value)) if defaults[name] == () else value
    return LoadOptions(**parsed)
