"""Where the batches of an analysis are computed: here, in processes of this machine, or on a cluster."""

import multiprocessing
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from mortframe.model.errors import UsageError

_MOST_BY_DEFAULT, _MOST = 8, 1024
_WORKER_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}


@dataclass(frozen=True)
class Crew:
    """An executor that is ready for work."""

    executor: Executor
    size: int
    """How many batches it computes at once."""
    is_gone: Callable[[], bool] = lambda: False
    """Whether it has no worker left, where it would otherwise wait for one for ever."""


def _cores() -> int:
    """Those that this process may use, also in a container."""
    from loky import cpu_count

    return int(cpu_count())


def _end_with(parent: int) -> None:
    """On a worker. If the command is killed, its workers would otherwise wait for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _processes(size: int) -> Iterator[Crew]:
    """loky starts them afresh, and does not run the user's script in them as `multiprocessing` would."""
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(size, initializer=_end_with, initargs=[os.getpid()], env=_WORKER_ENVIRONMENT)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A worker stopped")  # loky replaces one that has grown, and loses no work
        try:
            yield Crew(executor, size)
        except BaseException:
            executor.shutdown(kill_workers=True)
            raise
        executor.shutdown()


@dataclass(frozen=True)
class Workers:
    """What the user chose. None of it changes a result, so none of it is stored."""

    jobs: int | None = None
    scheduler: str | None = None
    executor: Any = None
    """A `concurrent.futures.Executor`, or a Dask client."""

    @classmethod
    def of(cls, jobs: object = None, scheduler: object = None, executor: Any = None) -> "Workers":
        """Check the options as the command line, `mortframe.toml` and Python give them."""
        if jobs is not None and not (str(jobs).strip().isdecimal() and 1 <= int(str(jobs)) <= _MOST):
            raise UsageError(f"--jobs takes whole numbers from 1 to {_MOST:,}, not '{jobs}'.")
        if scheduler is not None and not str(scheduler).strip():
            raise UsageError("--scheduler takes the address of a Dask scheduler, such as tcp://10.0.0.5:8786.")
        if executor is not None and scheduler is not None:
            raise UsageError("Give either a scheduler or an executor, and not both.")
        if executor is not None and not hasattr(executor, "submit"):
            raise UsageError("`executor` takes a concurrent.futures.Executor or a Dask client.")
        return cls(None if jobs is None else int(str(jobs)), None if scheduler is None else str(scheduler), executor)

    @property
    def chosen(self) -> bool:
        """Whether the user said anything."""
        return bool(self.jobs or self.scheduler) or self.executor is not None

    def _local(self, batches: int, worthwhile: bool) -> int:
        """The number of processes. One that is itself a daemon, as in a `multiprocessing.Pool`, can start none."""
        if multiprocessing.current_process().daemon:
            return 1
        return min(self.jobs or (min(_cores(), _MOST_BY_DEFAULT) if worthwhile else 1), batches)

    @contextmanager
    def crew(self, batches: int, worthwhile: bool) -> Iterator[Crew | None]:
        """None if the work stays in this process. By default, processes are started only if that is `worthwhile`."""
        if self.scheduler or hasattr(self.executor, "get_executor"):
            from mortframe.analysis.cluster import cluster

            with cluster(self.scheduler, self.executor) as (executor, threads, is_gone):
                yield Crew(executor, self.jobs or threads, is_gone)
        elif self.executor is not None:
            yield Crew(self.executor, self.jobs or os.cpu_count() or 1)
        elif (size := self._local(batches, worthwhile)) > 1:
            with _processes(size) as crew:
                yield crew
        else:
            yield None


DEFAULT_WORKERS = Workers()
