"""Copies of a service's file as it was at one instant, taken while the service writes to it."""

import hashlib
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from slantpath.api.backup import Snapshot
from slantpath.api.v1 import backup_pb2 as messages
from slantpath.errors import LimitError, StateError
from slantpath.storage.database import DamagedError, damage_in, is_damage

PIECE_BYTES = 2**20
# A copy must never take the room that measuring needs meanwhile.
SPARE_BYTES = 64 * 2**20


@contextmanager
def snapshot_of(path: Path, plant: str, scratch: Path) -> Iterator[Snapshot]:
    """Take a consistent copy of a service's file, kept in `scratch` until the block ends."""
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(TemporaryDirectory(prefix=_prefix(path), dir=scratch))
            copy = Path(folder, path.name)
            _copy(path, copy)
            format_version = checked_format(copy, path)
            file = stack.enter_context(copy.open("rb"))
            digest = hashlib.file_digest(file, "sha256")
        except OSError as error:
            raise StateError(
                f"{scratch}: cannot hold a copy of {path}: {error.strerror}"
            ) from error
        except sqlite3.Error as error:
            if is_damage(error):
                raise DamagedError(path, f"it cannot be copied: {error}") from error
            raise StateError(f"{path}: cannot be copied: {error}") from error
        description = messages.SnapshotDescription(
            plant=plant,
            service=path.stem,
            version=version("slantpath"),
            format_version=format_version,
            size_bytes=file.tell(),
            sha256=digest.hexdigest(),
        )
        file.seek(0)
        yield Snapshot(description, iter(partial(file.read, PIECE_BYTES), b""))


def checked_format(copy: Path, original: Path) -> int:
    """The format version of a copy that is not in use. Raises `DamagedError` if it is damaged."""
    with closing(sqlite3.connect(copy)) as connection:
        if cause := damage_in(connection):
            raise DamagedError(original, cause)
        return int(connection.execute("PRAGMA user_version").fetchone()[0])


def require_room(folder: Path, size_bytes: int, name: str) -> None:
    free, needed = shutil.disk_usage(folder).free, size_bytes + SPARE_BYTES
    if free < needed:
        raise LimitError(
            f"{folder}: has {free / 1e6:.0f} MB free, and a copy of {name} needs "
            f"{needed / 1e6:.0f} MB; make room, or enlarge the disk"
        )


def remove_leftovers(path: Path) -> None:
    """Delete the snapshots that a killed process left beside this file."""
    for folder in path.parent.glob(f"{_prefix(path)}*"):
        shutil.rmtree(folder, ignore_errors=True)


def _prefix(path: Path) -> str:
    return f".snapshot-{path.stem}-"


def _copy(path: Path, copy: Path) -> None:
    # SQLite cannot make its log in a read-only folder. Without a log, no service has the file.
    frozen = not (os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists())
    uri = f"{path.absolute().as_uri()}?{'immutable=1' if frozen else 'mode=rw'}"
    with (
        closing(sqlite3.connect(uri, uri=True)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        require_room(copy.parent.parent, source.execute(sql).fetchone()[0], path.name)
        # Flushing gigabytes would make the service's own commits wait for the disk.
        target.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF")
        # In one step, which is one read transaction. Several would start anew at each commit.
        source.backup(target)
