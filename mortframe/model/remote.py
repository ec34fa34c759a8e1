"""What a source tells the shared downloader."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Download:
    """One file to fetch."""

    path: str
    """Its address after the base."""
    name: str | None = None
    """What to call it, if not the end of its path. Readers may go by a file's name."""


@dataclass(frozen=True)
class Login:
    """A web form that must be posted first. It succeeds by redirecting, and fails by showing the form again."""

    path: str
    fields: Mapping[str, str]
    """For each field of the form, the environment variable that fills it. Hidden fields are sent back as they came."""


@dataclass(frozen=True)
class Queue:
    """A reply that promises the data for later. The patterns are regular expressions."""

    ticket: str
    """Finds the request's id in the reply, as its first group. `{}` in the two paths stands for it."""
    status_path: str
    data_path: str
    ready: str
    failed: str


@dataclass(frozen=True)
class Remote:
    """Where a publisher keeps its files."""

    base_url: str
    downloads: Callable[..., Iterable[Download]]
    """Takes each of `keys` as a keyword, with `_` for `-`, whose value is a list of texts."""
    keys: Mapping[str, tuple[str, ...] | None] = field(default_factory=dict)
    """The keys that it reads from a dataset's table in `mortframe.toml`, with their defaults. None is required."""
    login: Login | None = None
    queue: Queue | None = None
