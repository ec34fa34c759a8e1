"""A file's sheets, with its format told from its first bytes and never from its name."""

from collections.abc import Iterator
from functools import lru_cache

from mortframe.model.errors import suggestion
from mortframe.model.files import File
from mortframe.model.load_options import LoadOptions
from mortframe.reading.delimited import text_sheet
from mortframe.reading.parquet import parquet_sheet
from mortframe.reading.sheets import Sheet
from mortframe.reading.workbooks import Workbook

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@lru_cache(maxsize=1)
def _opened(file: File, encoding: str | None, version: tuple[int, int]) -> Sheet | Workbook:
    """The last file stays open, because every source looks at it in turn. `version` tells when it has changed."""
    with file.path.open("rb") as stream:
        magic = stream.read(4)
    if magic in _WORKBOOKS:
        return Workbook(file)
    return parquet_sheet(file) if magic == b"PAR1" else text_sheet(file, encoding)


def sheets(file: File, options: LoadOptions) -> Iterator[Sheet]:
    """The sheets that --sheet names, or else all. A file that is no workbook is one sheet."""
    status = file.path.stat()
    opened = _opened(file, options.encoding, (status.st_mtime_ns, status.st_size))
    if isinstance(opened, Sheet):
        yield opened
        return
    loosely = {name.strip().casefold(): name for name in opened.names}
    for wanted in dict.fromkeys(options.sheet or opened.names):
        if (name := loosely.get(wanted.strip().casefold())) is None:
            raise file.error(f"it has no sheet '{wanted}'. {suggestion(wanted, opened.names)}")
        yield opened.sheet(name)
