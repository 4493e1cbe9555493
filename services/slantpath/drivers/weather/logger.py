"""A weather station whose data logger writes a growing file.

The caller says after which time it wants records, and the place is found by bisection. So there is
no position to keep, and nothing is lost or doubled when a file is rotated or a service restarts.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from slantpath.api.times import iso, to_microseconds, to_timestamp
from slantpath.config.logger import MAX_AHEAD, LoggerFile
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.weather.logger_blocks import (
    NO_RECORDS,
    BlockReader,
    FileState,
    in_plants_terms,
)
from slantpath.errors import InputError
from slantpath.physics.station.records import Records
from slantpath.runtime.clock import Clock

BLOCK_BYTES = 2**16
BLOCKS_AT_ONCE = 4
SEARCH_S = 1.0
COMPRESSED = (".gz", ".zip", ".bz2", ".xz", ".zst")


class LoggerStation:
    def __init__(self, settings: LoggerFile, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._spans: dict[FileState, tuple[int, int]] = {}
        self._blocks = BlockReader(settings)

    def check(self) -> None:
        self.newest()

    def close(self) -> None:
        """No file stays open, so that the logger's software can rename it."""

    def newest(self) -> Records:
        """The last record, if it is recent."""
        with _as_missed():
            found = next(filter(len, map(self._tail, self._files())), NO_RECORDS)[-1:]
        if not len(found):
            raise MissedError(f"{self._settings.path}: has no record yet")
        age_s = self._clock.now().timestamp() - found.time_us[0] / 1e6
        if age_s > self._settings.max_age_s:
            raise MissedError(
                f"{self._settings.path}: its last record is of {_iso(found)}, {age_s / 60:,.0f} "
                "minutes ago; check the logger, the program that collects from it, and time_zone"
            )
        return found

    def records_after(self, after_us: int) -> tuple[Records, bool]:
        """The next records of a later time, and whether there may be more already."""
        with _as_missed():
            files, deadline_s = self._files(), time.monotonic() + SEARCH_S
            # Under a wrong zone nothing is taken. Any other fault is for `check` to tell of.
            self._refuse_future(files[0])
            self._spans = {file: self._spans[file] for file in files if file in self._spans}
            for file in (each for each in files if each not in self._spans):
                if time.monotonic() > deadline_s:
                    return NO_RECORDS, True
                self._spans[file] = self._span_us(file)
            ahead = sorted((span, f) for f, span in self._spans.items() if span[1] > after_us)
            for (_, last_us), file in ahead:
                if len(found := self._after(file, after_us)):
                    return found, bool(len(ahead) > 1 or found.time_us[-1] < last_us)
            return NO_RECORDS, False

    def _files(self) -> list[FileState]:
        """Those that the path names, and what rotation has made of them. The newest is first."""
        path = self._settings.path
        files = []
        for each in {*path.parent.glob(path.name), *path.parent.glob(f"{path.name}[.-]*")}:
            if each.is_file() and each.suffix not in COMPRESSED:
                status = each.stat()
                files.append(FileState(status.st_mtime_ns, status.st_size, each))
        if not files:
            raise MissedError(
                f"{path}: there is no such file; check `path`, and that it is mounted"
            )
        return sorted(files, key=lambda f: (f.path.match(path.name), f.modified_ns), reverse=True)

    def _span_us(self, file: FileState) -> tuple[int, int]:
        """About the first time in a file, and its last."""
        first, last = (
            self._readable(file, at).time_us for at in (0, file.size_bytes - BLOCK_BYTES)
        )
        # The very first may be from before the logger's clock was set.
        return int(max(first[:2], default=0)), int(max(last, default=0))

    def _tail(self, file: FileState) -> Records:
        self._refuse_future(file)
        return self._past(self._last_block(file))

    def _last_block(self, file: FileState) -> Records:
        return self._blocks.read(file, max(file.size_bytes - BLOCK_BYTES, 0), BLOCK_BYTES)

    def _refuse_future(self, file: FileState) -> None:
        found = NO_RECORDS
        with suppress(InputError):
            found = self._last_block(file)
        # One such record is a slip of the logger's clock, and several are a wrong zone.
        if len(found) - len(self._past(found)) > 1:
            raise InputError(
                f"{file.path}: has records of the future, up to {_iso(found)}; "
                "check time_zone, and the logger's clock"
            )

    def _readable(self, file: FileState, start: int, block_count: int = 1) -> Records:
        """No records where a part cannot be read, as in a file of the logger's earlier program."""
        try:
            return self._past(self._blocks.read(file, max(start, 0), block_count * BLOCK_BYTES))
        except InputError as error:
            self._blocks.report(str(error))
            return NO_RECORDS

    def _after(self, file: FileState, after_us: int) -> Records:
        def is_before(start: int) -> bool:
            # Times from before the file's first are of a clock that was reset, and show no place.
            probe_us, (first_us, _) = self._readable(file, start).time_us, self._spans[file]
            return bool(len(probe_us) and first_us <= np.median(probe_us) <= after_us)

        low, high = 0, max(file.size_bytes - BLOCK_BYTES, 0)
        if is_before(high):
            low = high
        while high - low > BLOCK_BYTES:
            low, high = (middle, high) if is_before(middle := (low + high) // 2) else (low, middle)
        for start in range(low, file.size_bytes, (BLOCKS_AT_ONCE - 1) * BLOCK_BYTES):
            found = self._readable(file, start, BLOCKS_AT_ONCE)
            if len(found := found[found.time_us > after_us]):
                return found
        return NO_RECORDS

    def _past(self, records: Records) -> Records:
        return records[records.time_us <= to_microseconds(self._clock.now() + MAX_AHEAD)]


@contextmanager
def _as_missed() -> Iterator[None]:
    """An unreadable file is the station's failure, and is explained in plant.yaml's terms."""
    try:
        yield
    except OSError as error:
        raise MissedError(f"{error.filename}: cannot be read ({error.strerror})") from error
    except InputError as error:
        raise MissedError(in_plants_terms(str(error))) from error


def _iso(records: Records) -> str:
    return iso(to_timestamp(int(records.time_us[-1])))
