"""Errors whose message is written for the user."""

import difflib
from collections.abc import Iterable


class MortframeError(Exception):
    """The data do not allow the request. The message says what is wrong, where, and what to do."""


class UsageError(MortframeError):
    """The request itself is wrong, whatever the data."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, counting those beyond the first `most`."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known name, if one is near, and one that lists them all."""
    names = sorted(known)
    by_fold = {each.casefold(): each for each in names}
    close = difflib.get_close_matches(name.casefold(), by_fold, n=1)
    nearest = f"Did you mean '{by_fold[close[0]]}'? " if close else ""
    return nearest + (f"Choose from: {listing(names, 30)}." if names else "There are none.")
