"""Two steps of one piece of work at once. numpy, polars and DuckDB release Python's lock while they compute."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")


def map_in_background(step: Callable[[_Item], _Made], items: Iterable[_Item]) -> Generator[_Made, None, None]:
    """Like `map`, with `step` on a second thread while this one gets the next item and uses the last result.

    The steps run one at a time and in order, and the first error is the one that is raised. Close the generator to
    wait for a step that is under way.
    """
    pending: Future[_Made] | None = None
    with ThreadPoolExecutor(1) as thread:
        try:
            for item in items:
                done = [pending.result()] if pending else []
                pending = thread.submit(copy_context().run, step, item)
                while done:
                    yield done.pop()  # so that it is freed as soon as the caller is through with it
        except Exception:
            if pending:
                pending.result()
            raise
        if pending:
            yield pending.result()
