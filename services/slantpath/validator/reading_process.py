"""A process that reads one upload, so that it can be ended when it takes too much memory."""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from slantpath.errors import SlantpathError
from slantpath.formats.tables.intake import Upload
from slantpath.runtime.memory import return_large_blocks_when_freed
from slantpath.runtime.process_pool import prepare_worker
from slantpath.validator.uploads import Piece, files_of

Result = TypeVar("Result")
# It must be possible to pickle it, and its result.
Job = Callable[[Iterable[Upload]], Result]


class ReadingProcess(Generic[Result]):
    def __init__(self, job: Job[Result]) -> None:
        # A fork would copy the locks that other threads hold.
        context = multiprocessing.get_context("spawn")
        pieces, self._pieces = context.Pipe(duplex=False)
        self._outcome, outcome = context.Pipe(duplex=False)
        self._process = context.Process(
            target=_read, name="reading", args=(job, pieces, outcome), daemon=True
        )
        self._process.start()
        pieces.close()
        outcome.close()

    def give(self, piece: Piece | None) -> bool:
        """Hand it a piece, or None after the last. False if it takes no more."""
        try:
            self._pieces.send(piece)
        except OSError:
            return False
        return True

    def outcome(self) -> Result | Exception | None:
        """Wait for the job's result or error. None if the process ended without either."""
        try:
            outcome: Result | Exception = self._outcome.recv()
        except (EOFError, OSError):
            return None
        return outcome

    @property
    def unshared_bytes(self) -> int:
        """Its resident memory, less the libraries that the service has in memory too."""
        resident, shared = resident_bytes(self._process.pid or 0)
        return resident - shared

    def kill(self) -> None:
        """With the programs that it has started."""
        if sys.platform != "win32" and self._process.pid:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.join()
        self._pieces.close()
        self._outcome.close()


def resident_bytes(pid: int) -> tuple[int, int]:
    """A process's resident memory, and the part of it that is files. Zeros, except on Linux."""
    if sys.platform == "linux":
        with suppress(OSError):
            _, resident, shared, *_ = Path(f"/proc/{pid}/statm").read_bytes().split()
            page_bytes = os.sysconf("SC_PAGE_SIZE")
            return int(resident) * page_bytes, int(shared) * page_bytes
    return 0, 0


def _read(job: Job[Any], pieces: Any, outcomes: Any) -> None:
    prepare_worker()
    return_large_blocks_when_freed()
    if sys.platform != "win32":
        # So that the thread which watches it is not kept waiting.
        os.nice(5)
    try:
        with pieces:
            outcome = job(files_of(iter(pieces.recv, None)))
    except (SlantpathError, MemoryError) as error:
        outcome = error
    except Exception:
        outcome = RuntimeError(traceback.format_exc())
    with suppress(OSError):
        outcomes.send(outcome)
