"""Reads uploads in turn, and within the validator's memory.

What a file takes to read cannot be told from its size, so that is watched and not predicted.
"""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

from grpc import ServicerContext
from pydantic import ByteSize, TypeAdapter

from slantpath.errors import InputError, LimitError, UnavailableError
from slantpath.formats.weather.netcdf import is_netcdf
from slantpath.validator.reading_process import Job, ReadingProcess, Result, resident_bytes
from slantpath.validator.uploads import Piece, files_of

MEMORY_VARIABLE = "SLANTPATH_VALIDATOR_MEMORY"
"""The memory within which the validator reads uploads, on Linux: by default 1Gi. Helm sets it to
the pod's limit."""
# Helm's limit, unless the values raise it.
DEFAULT_MEMORY = "1Gi"
# What a process can take between two looks at it.
HEADROOM_BYTES = 48 * 2**20
LOOK_EVERY_S = 0.004
# Plain text of this size takes some tens of MB at worst, and is not worth a process.
SMALL_BYTES = 2**20
# Each holds a few MB of its stream.
MAX_WAITING = 32
MAX_SILENCE_S = 60.0
# A caller that waits is told why, this long before its deadline.
NOTICE_S = 2.0


class Reader:
    def __init__(self, stopping: threading.Event) -> None:
        self._stopping, self._limit_bytes = stopping, _memory_limit_bytes()
        self._places = threading.Semaphore(1 + MAX_WAITING)
        self._turn, self._turn_of_small = threading.Lock(), threading.Lock()

    def read(self, job: Job[Result], pieces: Iterator[Piece], call: ServicerContext) -> Result:
        """Run a job whose memory goes by the size of its files, once they are unpacked."""
        head: list[Piece] = []
        size_bytes = 0
        for piece in pieces:
            head += [piece] if piece.file_name or piece.content else []
            size_bytes += len(piece.content)
            if size_bytes > SMALL_BYTES:
                return self.read_apart(job, chain(head, pieces), call)
        files = list(files_of(head))
        if any(file.is_zipped or is_netcdf(file) for file in files):
            return self.read_apart(job, head, call)
        with self._turn_of_small:
            return job(files)

    def read_apart(
        self, job: Job[Result], pieces: Iterable[Piece], call: ServicerContext
    ) -> Result:
        """Run any job, in a process of its own."""
        with self._in_turn(call):
            process = ReadingProcess(job)
            watch = _Watch(process, call, self._limit_bytes, self._stopping)
            watch.start()
            try:
                for piece in chain(watch.timing(pieces), [None]):
                    if not process.give(piece):
                        break
                outcome = process.outcome()
            finally:
                watch.end()
                process.close()
        if outcome is None or isinstance(outcome, MemoryError):
            raise watch.cause or LimitError(
                "reading these files ended abruptly; if they are not damaged, memory ran out:"
                f" send smaller ones, or set {MEMORY_VARIABLE} to what the validator really has"
            )
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    @contextmanager
    def _in_turn(self, call: ServicerContext) -> Iterator[None]:
        busy = "the validator reads one large upload at a time"
        if not self._places.acquire(blocking=False):
            raise UnavailableError(f"{busy}, and {MAX_WAITING} wait already; try again later")
        try:
            while not self._turn.acquire(timeout=0.1):
                left_s = call.time_remaining()
                if not call.is_active() or (left_s is not None and left_s < NOTICE_S):
                    raise UnavailableError(f"{busy}, and another has not ended; try again later")
            try:
                yield
            finally:
                self._turn.release()
        finally:
            self._places.release()


class _Watch(threading.Thread):
    """Ends a reading that outgrows the memory, whose caller has gone, or whose upload stalls."""

    def __init__(
        self,
        process: ReadingProcess[Result],
        call: ServicerContext,
        limit_bytes: int,
        stopping: threading.Event,
    ) -> None:
        super().__init__(name="reading", daemon=True)
        self._process, self._call, self._limit_bytes = process, call, limit_bytes
        self._stopping, self._ended = stopping, threading.Event()
        self._asked_at: float | None = None
        self.cause: Exception | None = None

    def timing(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        self._asked_at = time.monotonic()
        for piece in pieces:
            self._asked_at = None
            yield piece
            self._asked_at = time.monotonic()
        self._asked_at = None

    def end(self) -> None:
        self._ended.set()
        self.join()

    def run(self) -> None:
        while not self._ended.wait(LOOK_EVERY_S):
            if (since := self._asked_at) and time.monotonic() - since > MAX_SILENCE_S:
                self._call.cancel()
            if self._stopping.is_set() or not self._call.is_active():
                self.cause = UnavailableError("the request was cut off")
            elif self._process.unshared_bytes > self._room_bytes():
                self.cause = LimitError(
                    f"these files take more than the validator's {self._limit_bytes >> 20} MiB of"
                    " memory to unpack and read; split them, or raise its memory limit in Helm,"
                    f" or else {MEMORY_VARIABLE}"
                )
            if self.cause:
                self._process.kill()
                return

    def _room_bytes(self) -> int:
        # A program that has the validator inside it may be of any size.
        own_bytes = min(resident_bytes(os.getpid())[0], self._limit_bytes // 2)
        return self._limit_bytes - own_bytes - HEADROOM_BYTES


def _memory_limit_bytes() -> int:
    given = os.environ.get(MEMORY_VARIABLE) or DEFAULT_MEMORY
    try:
        return TypeAdapter(ByteSize).validate_python(f"{given.removesuffix('B')}B")
    except ValueError as error:
        raise InputError(f"{MEMORY_VARIABLE}: {given!r} is not a size, such as 2Gi") from error
