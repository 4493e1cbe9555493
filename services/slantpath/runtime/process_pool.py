"""Runs tasks in processes of their own, so that one which crashes takes no other with it.

The standard library's pools fail every pending task when a worker dies, or wait for it for ever.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, NamedTuple, TypeVar

from slantpath.errors import SlantpathError

Task = TypeVar("Task")
Result = TypeVar("Result")


class Failure(NamedTuple):
    cause: str


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_in_processes(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int
) -> Generator[tuple[int, Result | Failure], None, None]:
    """Run tasks in `jobs` processes, and yield each one's index and outcome as it ends.

    Closing the generator ends the workers.
    """
    waiting = deque(enumerate(tasks))
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                worker = idle.pop() if idle else _Worker()
                index, task = waiting.popleft()
                busy[worker.pipe] = worker, index
                # A worker that has died is found out when its answer is read.
                with suppress(OSError):
                    worker.pipe.send((work, task))
            for pipe in wait(list(busy)):
                worker, index = busy[pipe]
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    outcome = worker.crash()
                del busy[pipe]
                yield index, outcome
    finally:
        for worker in (*idle, *(worker for worker, _ in busy.values())):
            worker.end()


class _Worker:
    def __init__(self) -> None:
        # A fork would copy the locks that other threads hold.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def end(self) -> None:
        if sys.platform != "win32" and self._process.pid and not self.pipe.closed:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def crash(self) -> Failure:
        wait([self._process.sentinel], timeout=5)
        self.end()
        code = self._process.exitcode or 0
        how = f"by signal {-code}" if code < 0 else f"with status {code}"
        return Failure(f"its process was ended {how}; if memory ran out, try fewer --jobs")


def prepare_worker() -> None:
    """To be called first in a new process, which then leaves Ctrl-C to its parent."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        # Out of Ctrl-C's reach, and in one group with the programs that the work starts.
        os.setsid()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The workers fill the cores already. The work is imported later, with the first task.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def _serve(pipe: Any) -> None:
    prepare_worker()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(outcome_of(*pipe.recv()))


def outcome_of(work: Callable[[Task], Result], task: Task) -> Result | Failure:
    try:
        return work(task)
    except SlantpathError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("memory ran out; try fewer --jobs")
    except Exception as error:
        return Failure(f"failed unexpectedly ({type(error).__name__}: {error}); please report it")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)
