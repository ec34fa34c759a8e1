"""A file on its way into the warehouse."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path, PurePosixPath

from mortframe.model.errors import MortframeError


@dataclass(frozen=True)
class File:
    """One unpacked file."""

    path: Path
    """Where its bytes are. For a member of an archive this is a temporary place."""
    name: str
    """What messages call it: the path as typed, then any member's name (`all.zip/BEL/Deaths_1x1.txt`), less `.gz`."""
    modified: datetime | None = None
    """When it last changed, in UTC."""
    named: bool = True
    """Whether the user named it, and it was not merely found in a folder or among other members of an archive."""

    @property
    def stem(self) -> str:
        """The name without folders and ending."""
        return PurePosixPath(self.name).stem

    @cached_property
    def sha256(self) -> str:
        """The hash of the unpacked bytes."""
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def error(self, problem: str, line: int | None = None) -> MortframeError:
        """An error that names this file and, if given, the line."""
        return MortframeError(f"{self.name}, line {line}: {problem}" if line else f"{self.name}: {problem}")
