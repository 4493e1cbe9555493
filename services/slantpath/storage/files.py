"""Moves and flushes the files of a state folder."""

import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from tempfile import mkdtemp


def flush(path: Path) -> None:
    """Make a file, or a folder's names, outlast a power cut. Windows cannot open a folder."""
    if path.is_file() or os.name == "posix":
        descriptor = os.open(path, os.O_RDWR if path.is_file() else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def with_log(path: Path) -> list[Path]:
    """A SQLite file with its write-ahead log and index, as far as they exist.

    A log that stayed behind would be played into the next file of that name, and ruin it.
    """
    return [file for end in ("", "-wal", "-shm") if (file := Path(f"{path}{end}")).exists()]


def set_aside(files: Sequence[Path], prefix: str) -> Path:
    """Move files into a new folder beside them, `PREFIX-TIME-…`, and return that."""
    prefix = f"{prefix}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-"
    folder = Path(mkdtemp(prefix=prefix, dir=files[0].parent))
    for file in files:
        file.rename(folder / file.name)
    flush(folder)
    return folder
