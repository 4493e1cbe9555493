"""Runs tasks with Dask: on this machine's cores, or on a cluster that is running already."""

import logging
import multiprocessing
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

from slantpath.errors import LimitError, StateError, UnavailableError
from slantpath.runtime.process_pool import Failure, Result, Task, outcome_of, prepare_worker

CONNECT_TIMEOUT_S = 10
WORKERS_TIMEOUT_S = 30
# So many tasks for each core are handed out at a time, which bounds the results in memory.
_TASKS_PER_CORE = 8


def require_dask(job: str) -> None:
    if not all(map(find_spec, ("dask", "distributed", "xarray"))):
        raise StateError(f"{job} needs xarray and Dask; run `pip install 'slantpath[map]'`")


@dataclass(frozen=True)
class Cluster:
    _compute: Callable[[list[Any]], Iterable[Any]]
    _cores: Callable[[], int]

    def run(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        """Yield each task's index and outcome, in order."""
        from dask.delayed import delayed

        waiting = enumerate(tasks)
        while batch := dict(islice(waiting, _TASKS_PER_CORE * max(self._cores(), 1))):
            # Wrapped whole, since Dask would take a task's fields apart.
            calls = [delayed(partial(outcome_of, work, each))() for each in batch.values()]
            yield from zip(batch, self._compute(calls), strict=True)


@contextmanager
def local_cluster(jobs: int) -> Iterator[Cluster]:
    """Processes of this machine, which open no port. A lone task is run in this one."""
    import dask.base

    compute: Any = dask.base.compute

    def results(calls: list[Any]) -> Any:
        if min(jobs, len(calls)) == 1:
            return compute(*calls, scheduler="synchronous")
        return compute(*calls, scheduler="processes", pool=pool, chunksize=1)

    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), prepare_worker)
    try:
        yield Cluster(results, lambda: jobs)
    except BrokenExecutor as error:
        raise LimitError("a process was ended; if memory ran out, try fewer --jobs") from error
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def existing_cluster(address: str) -> Iterator[Cluster]:
    """Dask's scheduler gives a lost worker's tasks to the others."""
    from concurrent.futures import CancelledError

    import distributed

    dask: Any = distributed
    place = f"the Dask scheduler at {address}"
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise UnavailableError(
            f"{place} cannot be reached; start `dask scheduler`, and give its address"
        ) from error

    def results(calls: list[Any]) -> Iterator[Any]:
        futures = client.compute(calls)
        for future in futures:
            while True:
                try:
                    yield future.result(timeout=WORKERS_TIMEOUT_S)
                except dask.KilledWorker:
                    yield Failure("every worker that took it was ended; give them more memory")
                except TimeoutError:
                    await_a_worker()
                    continue
                break

    def await_a_worker() -> None:
        try:
            client.wait_for_workers(1, timeout=WORKERS_TIMEOUT_S)
        except TimeoutError as error:
            raise UnavailableError(
                f"{place} has no worker; start `dask worker {address}`"
            ) from error

    # What Dask would log at length is told in one message below.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        await_a_worker()
        _require_slantpath(client, place)
        yield Cluster(results, lambda: sum(client.nthreads().values()))
    except (OSError, CancelledError) as error:
        raise UnavailableError(f"{place} was lost; start it and run this again") from error
    finally:
        client.close(timeout=CONNECT_TIMEOUT_S)
        log.setLevel(level)


def _require_slantpath(client: Any, place: str) -> None:
    from importlib.metadata import version

    found = client.run(version, "slantpath", on_error="return")
    # A worker that is lost just now does no harm.
    if any(
        each != version("slantpath") for each in found.values() if not isinstance(each, OSError)
    ):
        raise StateError(
            f"a worker of {place} lacks Slantpath {version('slantpath')}; "
            "install it with the extra `map` on the scheduler and on each worker"
        )
