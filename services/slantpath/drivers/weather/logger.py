"""A weather station whose data logger writes a growing file.

The caller says after which time it wants records, and the place is found by bisection. So there is
no position to keep, and nothing is lost or doubled when a file is rotated or a service restarts.
"""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slantpath.api.times import MICROSECOND, iso, to_microseconds, to_timestamp
from slantpath.config.logger import MAX_AHEAD, LoggerFile
from slantpath.drivers.keeper import MissedError
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.station import AMBIGUOUS_ADVICE, read_station, station_table
from slantpath.formats.weather.station_columns import SHORT_NAMES
from slantpath.physics.station.records import Records
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log

BLOCK_BYTES = 2**16
BLOCKS_AT_ONCE = 8
SEARCH_S = 1.0
# More bad lines than this in one block are no accident, but a wrong setting.
MAX_BAD_LINES = 20
COMPRESSED = (".gz", ".zip", ".bz2", ".xz", ".zst")
_NONE = Records.joined([])


class _File(NamedTuple):
    """A file as it stands. It is another as soon as it has grown."""

    modified_ns: int
    size_bytes: int
    path: Path


class LoggerStation:
    def __init__(self, settings: LoggerFile, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._last_us: dict[_File, int | None] = {}
        self._block = lru_cache(maxsize=4)(self._read_block)
        self._report = lru_cache(maxsize=256)(self._log_skipped)

    def check(self) -> None:
        self.newest()

    def close(self) -> None:
        """No file stays open, so that the logger's software can rename it."""

    def newest(self) -> Records:
        """The last record, if it is recent."""
        with _as_missed():
            found = next(filter(len, map(self._tail, self._files())), _NONE)[-1:]
        if not len(found):
            raise MissedError(f"{self._settings.path}: has no record yet")
        if (
            age_s := self._clock.now().timestamp() - found.time_us[0] / 1e6
        ) > self._settings.max_age_s:
            raise MissedError(
                f"{self._settings.path}: its last record is of {_iso(found)}, {age_s / 60:,.0f} "
                "minutes ago; check the logger, the program that collects from it, and time_zone"
            )
        return found

    def records_after(self, after_us: int) -> tuple[Records, bool]:
        """The next records of a later time, and whether there may be more already."""
        with _as_missed():
            files, deadline_s = self._files(), time.monotonic() + SEARCH_S
            self._last_us = {file: self._last_us[file] for file in files if file in self._last_us}
            for file in (each for each in files if each not in self._last_us):
                if time.monotonic() > deadline_s:
                    return _NONE, True
                self._last_us[file] = self._last_time_us(file, is_current=file == files[0])
            ahead = sorted((us, f) for f, us in self._last_us.items() if us and us > after_us)
            if not ahead:
                return _NONE, False
            last_us, file = ahead[0]
            found = self._after(file, after_us)
            return found, bool(len(found) and (len(ahead) > 1 or found.time_us[-1] < last_us))

    def _files(self) -> list[_File]:
        """Those that the path names, and what rotation has made of them. The newest is first."""
        path = self._settings.path
        files = []
        for each in {*path.parent.glob(path.name), *path.parent.glob(f"{path.name}[.-]*")}:
            if each.is_file() and each.suffix not in COMPRESSED:
                status = each.stat()
                files.append(_File(status.st_mtime_ns, status.st_size, each))
        if not files:
            raise MissedError(
                f"{path}: there is no such file; check `path`, and that it is mounted"
            )
        return sorted(files, key=lambda f: (f.path.match(path.name), f.modified_ns), reverse=True)

    def _last_time_us(self, file: _File, is_current: bool) -> int | None:
        try:
            return max(self._tail(file).time_us.tolist(), default=None)
        except InputError as error:
            # An older file may be of an earlier program, with other columns.
            if is_current:
                raise
            self._report(str(error))
            return None

    def _tail(self, file: _File) -> Records:
        found = self._block(file, file.size_bytes - BLOCK_BYTES, BLOCK_BYTES)
        past = self._past(found)
        # One such record is a slip of the logger's clock, and several are a wrong zone.
        if len(found) - len(past) > 1:
            raise InputError(
                f"{file.path}: has records of the future, up to {_iso(found)}; "
                "check time_zone, and the logger's clock"
            )
        return past

    def _after(self, file: _File, after_us: int) -> Records:
        tail = self._tail(file)
        if file.size_bytes <= BLOCK_BYTES or np.median(tail.time_us) <= after_us:
            return tail[tail.time_us > after_us]
        low, high = 0, file.size_bytes
        while high - low > BLOCK_BYTES:
            probe = self._block(file, middle := (low + high) // 2, BLOCK_BYTES)
            is_before = len(probe) and np.median(probe.time_us) <= after_us
            low, high = (middle, high) if is_before else (low, middle)
        for start in range(low, file.size_bytes, (BLOCKS_AT_ONCE - 1) * BLOCK_BYTES):
            found = self._past(self._block(file, start, BLOCKS_AT_ONCE * BLOCK_BYTES))
            if len(found := found[found.time_us > after_us]):
                return found
        return _NONE

    def _past(self, records: Records) -> Records:
        return records[
            records.time_us <= to_microseconds(self._clock.now()) + MAX_AHEAD // MICROSECOND
        ]

    def _read_block(self, file: _File, start: int, size_bytes: int) -> Records:
        """The records of the whole lines within these bytes."""
        with file.path.open("rb") as opened:
            head = opened.read(BLOCK_BYTES)
            if not (head := head[: head.rfind(b"\n") + 1]).strip():
                return _NONE
            lines = head.splitlines(keepends=True)
            if len(lines) <= 4 and b"TOA5" in lines[0]:
                return _NONE
            # A power cut can leave binary junk among the first records.
            head = re.sub(rb"[\0-\x08\x0e-\x19]", b"", head)
            table = station_table(Upload(str(file.path), head), self._settings).table
            header = b"".join(lines[: table.text.count(b"\n", 0, table.body_offset)])
            stop = start + size_bytes
            opened.seek(start := max(start, len(header) - 1))
            body = opened.read(max(stop - start, 0)).split(b"\n")[1:-1]
        bad: list[InputError] = []
        found = self._parsed(str(file.path), header, [each for each in body if each.strip()], bad)
        if bad and not len(found):
            raise bad[0]
        return found

    def _parsed(
        self, name: str, header: bytes, lines: list[bytes], bad: list[InputError]
    ) -> Records:
        """Halves what is refused, to pass over only the lines at fault."""
        if not lines:
            return _NONE
        try:
            return read_station(Upload(name, header + b"\n".join(lines)), self._settings).records
        except InputError as error:
            if AMBIGUOUS_ADVICE in str(error):
                raise InputError(
                    f"{name}: its dates can be read two ways; set day_first"
                ) from error
            if len(lines) > 1:
                halves = lines[: len(lines) // 2], lines[len(lines) // 2 :]
                return Records.joined([self._parsed(name, header, each, bad) for each in halves])
            # The line's number is that within the block, and would mislead.
            bad.append(InputError(re.sub(r", line \d+", "", str(error))))
            if len(bad) > MAX_BAD_LINES:
                raise bad[0] from error
            self._report(str(bad[-1]))
            return _NONE

    def _log_skipped(self, problem: str) -> None:
        log.warning("passed over", problem=problem)


@contextmanager
def _as_missed() -> Iterator[None]:
    """An unreadable file is the station's failure, and is explained in plant.yaml's terms."""
    try:
        yield
    except OSError as error:
        raise MissedError(f"{error.filename}: cannot be read ({error.strerror})") from error
    except InputError as error:
        flag = r"--column (\w+)=NAME(:UNIT)?"
        message = re.sub(flag, lambda found: f"columns.{SHORT_NAMES[found[1]]}", str(error))
        raise MissedError(message) from error


def _iso(records: Records) -> str:
    return iso(to_timestamp(int(records.time_us[-1])))
