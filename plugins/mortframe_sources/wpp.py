"""The UN's World Population Prospects: its CSV files, and the files of the R packages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mortframe import File, LoadOptions, Notes, Rows, Source, hookimpl
from mortframe.reading import READING_OPTIONS
from mortframe_sources import remotes, wpp_official, wpp_package

_EDITION = re.compile(r"wpp[-_ ]?(20\d\d)", re.IGNORECASE)


def _dataset(file: File) -> str | None:
    """The edition is in the name of the file, or of the nearest folder or archive that has one."""
    editions = _EDITION.findall(file.name)
    return f"wpp-{editions[-1]}" if editions else None


def read(files: Sequence[File], options: LoadOptions, notes: Notes) -> Iterator[Rows]:
    """Each file's life tables, population, exposures or deaths, in persons."""
    for file in files:
        layout = wpp_package if wpp_package.has_header(file) else wpp_official
        for rows in layout.read(file, options, notes):
            yield replace(rows, dataset=_dataset(file))


@hookimpl
def register_sources() -> list[Source]:
    return [
        Source(
            "wpp",
            "UN World Population Prospects: life tables, population, exposures and deaths",
            recognise=lambda file: wpp_official.recognise(file) or wpp_package.recognise(file),
            read=read,
            credit="United Nations, Department of Economic and Social Affairs, Population Division, "
            "World Population Prospects, CC BY 3.0 IGO",
            accepts=(*READING_OPTIONS, "table", "population_date", "set", "where"),
            remote=remotes.WPP,
        )
    ]
