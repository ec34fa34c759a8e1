"""Bytes to typed columns. Source plugins may use the names listed here."""

from mortframe.model.causes import cause_name
from mortframe.model.periods import parse_period
from mortframe.model.places import find_country, resolve_places
from mortframe.reading.archives import unpacked
from mortframe.reading.encodings import decode

__all__ = ["cause_name", "decode", "find_country", "parse_period", "resolve_places", "unpacked"]
