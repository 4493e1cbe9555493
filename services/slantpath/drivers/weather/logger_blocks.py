"""Reads the records in any stretch of a logger's file, and passes over damaged lines."""

import itertools
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slantpath.config.logger import LoggerFile
from slantpath.errors import InputError
from slantpath.formats.tables.intake import NOT_TEXT, Upload
from slantpath.formats.weather.station import AMBIGUOUS_ADVICE, read_station, station_table
from slantpath.formats.weather.station_columns import SHORT_NAMES
from slantpath.physics.station.records import Records
from slantpath.runtime.logs import log

HEAD_BYTES = 2**16
# More whole lines than this that one block has refused are no accident, but a wrong setting.
MAX_BAD_LINES = 200
_LINE = re.compile(r", line (\d+)")
NO_RECORDS = Records.joined([])


class FileState(NamedTuple):
    """A file as it stands. It is another as soon as it has grown."""

    modified_ns: int
    size_bytes: int
    path: Path


class BlockReader:
    def __init__(self, settings: LoggerFile) -> None:
        self._settings = settings
        self.read = lru_cache(maxsize=4)(self._read_block)
        # Each problem is logged once, though its block is read again as the file grows.
        self.report = lru_cache(maxsize=256)(self._log_skipped)

    def _read_block(self, file: FileState, start: int, size_bytes: int) -> Records:
        """The records of the whole lines within these bytes."""
        with file.path.open("rb") as opened:
            head = opened.read(HEAD_BYTES)
            if not (head := head[: head.rfind(b"\n") + 1]).strip():
                return NO_RECORDS
            lines = head.splitlines(keepends=True)
            if len(lines) <= 4 and b"TOA5" in lines[0]:
                return NO_RECORDS
            # A power cut can leave such bytes.
            head = NOT_TEXT.sub(b"", head)
            table = station_table(Upload(str(file.path), head), self._settings).table
            header = b"".join(lines[: table.text.count(b"\n", 0, table.body_offset)])
            stop = min(start + size_bytes, file.size_bytes)
            opened.seek(start := max(start, len(header) - 1))
            body = opened.read(max(stop - start, 0)).split(b"\n")[1:-1]
        whole = []
        for line in filter(bytes.strip, body):
            is_cut = line.count(table.delimiter.encode()) < len(table.names) - 1
            if NOT_TEXT.search(line) or (is_cut and table.delimiter.encode() in header):
                self.report(f"{file.path}: the line {line[:40]!r} is damaged")
            else:
                whole.append(line)
        return _without_slips(self._parsed(str(file.path), header, whole))

    def _parsed(self, name: str, header: bytes, lines: list[bytes]) -> Records:
        """The records of these lines, less each one that the reader refuses."""
        for bad_count in itertools.count(1) if lines else ():
            try:
                found = read_station(Upload(name, header + b"\n".join(lines)), self._settings)
            except InputError as error:
                if AMBIGUOUS_ADVICE in str(error):
                    raise InputError(
                        f"{name}: its dates can be read two ways; set day_first"
                    ) from error
                # The line's number is that within the block, and would mislead.
                number, problem = _LINE.search(str(error)), _LINE.sub("", str(error), 1)
                at = int(number[1]) - header.count(b"\n") - 1 if number else -1
                if not 0 <= at < len(lines) or len(lines) == 1 or bad_count > MAX_BAD_LINES:
                    raise InputError(problem) from error
                self.report(problem)
                del lines[at]
            else:
                for warning in found.warnings:
                    self.report(in_plants_terms(warning))
                return found.records
        return NO_RECORDS

    def _log_skipped(self, problem: str) -> None:
        log.warning("passed over", problem=problem)


def in_plants_terms(message: str) -> str:
    flag = r"--column (\w+)=NAME(:UNIT)?"
    return re.sub(flag, lambda found: f"columns.{SHORT_NAMES[found[1]]}", message)


def _without_slips(records: Records) -> Records:
    """In the order of time, less any that is later than the next while its neighbours agree."""
    before, own, after = (records.time_us[n : len(records) - 2 + n] for n in range(3))
    kept = np.ones(len(records), bool)
    if len(records) > 2:
        kept[1:-1] = ~((own > after) & (after > before))
    return Records.joined([records[kept]])
