"""Paths to files: folders are searched, and zip, gzip, bzip2 and xz are unpacked into a temporary folder."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, cast

from isal.igzip import IGzipFile
from isal.igzip_lib import IsalError

from mortframe.model.errors import MortframeError, suggestion
from mortframe.model.files import File

MAX_UNPACKED_BYTES = 32 * 2**30
MAX_PACKING_RATIO = 500
MAX_MEMBERS = 100_000
MAX_NESTING = 4
_FREE_BYTES = 64 * 2**20  # this much is unpacked whatever the ratio
_STREAMS: dict[bytes, tuple[Callable[[Path], BufferedIOBase], str]] = {
    rb"\x1f\x8b": (IGzipFile, ".gz"),  # much faster than the standard library
    rb"BZh[1-9]1AY": (bz2.BZ2File, ".bz2"),
    rb"\xfd7zXZ\x00": (lzma.LZMAFile, ".xz"),
}
_DAMAGE: tuple[type[Exception], ...] = (
    *(zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError, ValueError),
    cast("type[Exception]", IsalError),
)
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}


def _hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part not in (".", "..") for part in parts)


class _Unpacker:
    """Unpacks one file from disk. Members are written under names of its own, so none can leave the folder."""

    def __init__(self, folder: Path, file: File) -> None:
        self.folder = folder
        self.limit = min(MAX_UNPACKED_BYTES, max(_FREE_BYTES, file.path.stat().st_size * MAX_PACKING_RATIO))
        self.written = self.members = 0

    def _check(self, file: File, more: int = 0) -> None:
        if self.written + more > self.limit:
            raise file.error(f"it unpacks to more than its limit of {self.limit // 2**20:,} MB. Unpack it yourself.")
        if self.members > MAX_MEMBERS:
            raise file.error(f"it has more than the limit of {MAX_MEMBERS:,} members.")

    def _copy(self, stream: IO[bytes] | BufferedIOBase, file: File) -> Path:
        with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as target:
            while chunk := stream.read(2**20):
                self.written += target.write(chunk)
                self._check(file)
        return Path(target.name)

    def _members(self, file: File) -> Iterator[File]:
        with zipfile.ZipFile(file.path) as archive:
            self.members += len(archive.infolist())
            self._check(file, sum(member.file_size for member in archive.infolist()))
            if _WORKBOOK_MEMBERS & set(archive.namelist()):
                yield file
                return
            members = [m for m in archive.infolist() if not m.is_dir() and not _hidden(PurePosixPath(m.filename).parts)]
            for member in sorted(members, key=lambda member: member.filename):
                with archive.open(member) as stream:
                    path = self._copy(stream, file)
                yield File(path, f"{file.name}/{member.filename}", file.modified, file.named and len(members) == 1)

    def unpack(self, file: File, depth: int = 0) -> Iterator[File]:
        with file.path.open("rb") as stream:
            magic = stream.read(8)
        packing = next((each for start, each in _STREAMS.items() if re.match(start, magic)), None)
        if not packing and not magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield file
            return
        if depth == MAX_NESTING:
            raise file.error(f"archives are nested more than the limit of {MAX_NESTING} deep.")
        try:
            if packing is None:
                inner = list(self._members(file))
            else:
                opener, ending = packing
                with opener(file.path) as packed:
                    inner = [replace(file, path=self._copy(packed, file), name=file.name.removesuffix(ending))]
        except _DAMAGE as problem:
            raise file.error(f"the archive is damaged, cut short or encrypted ({problem}).") from None
        for member in inner:
            yield from [file] if member is file else self.unpack(member, depth + 1)


def on_disk(path: Path) -> list[File]:
    """A file, or those in a folder, with nothing unpacked."""
    if not path.exists():
        beside = [each.name for each in path.parent.glob("*")]
        raise MortframeError(f"{path} does not exist. {suggestion(path.name, beside).partition('Choose')[0]}".strip())
    inside = (each for each in path.rglob("*") if each.is_file() and not _hidden(each.relative_to(path).parts))
    found = sorted(inside) if path.is_dir() else [path]
    if path.is_dir() == path.is_file():
        raise MortframeError(f"{path} is neither a file nor a folder.")
    times = (datetime.fromtimestamp(int(each.stat().st_mtime), UTC).replace(tzinfo=None) for each in found)
    return [File(each, each.as_posix(), time, each == path) for each, time in zip(found, times, strict=True)]


@contextmanager
def unpacked(paths: Iterable[str | Path | File]) -> Iterator[list[File]]:
    """Every file in the given files, folders and archives. Hidden files are left out. Workbooks stay whole."""
    with tempfile.TemporaryDirectory(prefix="mortframe-") as folder:
        files: list[File] = []
        for path in paths:
            try:
                found = [path] if isinstance(path, File) else on_disk(Path(path))
                members = [member for file in found for member in _Unpacker(Path(folder), file).unpack(file)]
            except OSError as problem:
                name = path.name if isinstance(path, File) else path
                raise MortframeError(f"{name} cannot be read or unpacked: {problem.strerror or problem}.") from None
            if not members:
                raise MortframeError(f"{path.name if isinstance(path, File) else path} holds no files.")
            files += members
        yield files
