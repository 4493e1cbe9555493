"""A service's SQLite file: one owner, durable commits and numbered migrations."""

import os
import queue
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

import filelock

from slantpath.errors import StateError, UnavailableError

READERS = 4

Parameters = Sequence[Any] | Mapping[str, Any]


class Database:
    """A SQLite file that threads can share. Readers never wait for the writer."""

    def __init__(self, path: Path, migrations: Path) -> None:
        """Open the file, and apply each `NNNN_name.sql` in `migrations` that it lacks."""
        self.path = path
        self._write_lock = threading.Lock()
        self._readers: queue.Queue[sqlite3.Connection] = queue.Queue()
        self._write_failure: str | None = None
        refuse_newer(path, migrations)
        with ExitStack() as stack:
            stack.enter_context(sole_use(path))
            try:
                self._writer = stack.enter_context(closing(self._connect()))
                self._migrate(sorted(migrations.glob("*.sql")))
                for _ in range(READERS):
                    self._readers.put(stack.enter_context(closing(self._connect())))
            except sqlite3.Error as error:
                raise StateError(f"{path}: cannot be opened: {error}") from error
            self._resources = stack.pop_all()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """A write transaction: all of the block's changes are on disk when it ends, or none is."""
        with self._write_lock:
            try:
                with self._writer:
                    self._writer.execute("BEGIN IMMEDIATE")
                    yield self._writer
            except sqlite3.OperationalError as error:
                self._write_failure = f"{self.path}: cannot be written: {error}"
                raise UnavailableError(self._write_failure) from error
            self._write_failure = None

    def query(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        reader = self._readers.get()
        try:
            return reader.execute(sql, parameters).fetchall()
        finally:
            self._readers.put(reader)

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first column of the first row, or None if there is no row."""
        rows = self.query(sql, parameters)
        return rows[0][0] if rows else None

    def problem(self) -> str | None:
        """Why the file cannot be written, if it cannot."""
        if self._write_failure:
            try:
                with self.transaction() as connection:
                    # A write that changes nothing, to learn whether the disk has recovered.
                    (version,) = connection.execute("PRAGMA user_version").fetchone()
                    connection.execute(f"PRAGMA user_version = {version}")
            except UnavailableError as error:
                return str(error)
        return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._write_lock:
            for _reader in range(READERS):
                self._readers.get()
            self._resources.close()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _migrate(self, migrations: Sequence[Path]) -> None:
        (version,) = self._writer.execute("PRAGMA user_version").fetchone()
        _require_known_format(self.path, version, len(migrations))
        self._writer.execute("PRAGMA journal_mode = WAL")
        for number, migration in enumerate(migrations[version:], start=version + 1):
            script = migration.read_text(encoding="utf-8")
            self._writer.executescript(f"BEGIN;\n{script}\nPRAGMA user_version = {number}; COMMIT;")


def peek(path: Path, sql: str) -> tuple[Any, ...] | None:
    """Query a file without changing it: the first row, or None if absent or unreadable.

    An ordinary connection would fold a log that a crash has left into the file.
    """
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises where the folder is closed to us)
        return None
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as connection:
            row: tuple[Any, ...] | None = connection.execute(sql).fetchone()
    except sqlite3.Error:
        # The service that opens it for use says what is wrong with it.
        return None
    return row


def refuse_newer(path: Path, migrations: Path) -> None:
    if row := peek(path, "PRAGMA user_version"):
        _require_known_format(path, row[0], len([*migrations.glob("*.sql")]))


def _require_known_format(path: Path, version: int, known: int) -> None:
    if version > known:
        raise StateError(
            f"{path}: was written by a newer Slantpath (format {version}; this one reads "
            f"up to {known}); upgrade Slantpath, or choose another --state"
        )


def insert(connection: sqlite3.Connection, table: str, columns: Mapping[str, object]) -> int:
    """Add one row, and return its id. The names must be the code's own, never a user's."""
    sql = f"INSERT INTO {table} ({', '.join(columns)}) VALUES (:{', :'.join(columns)})"
    return connection.execute(sql, columns).lastrowid or 0


@contextmanager
def sole_use(path: Path) -> Iterator[None]:
    """Keep other processes from `path`. The system frees the lock if this one is killed."""
    lock = filelock.FileLock(path.with_suffix(".lock"), blocking=False, thread_local=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout as error:
        raise StateError(
            f"{path.parent}: is in use by another Slantpath; stop it, or choose another --state"
        ) from error
    except OSError as error:
        raise StateError(f"{path.parent}: cannot hold the state: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()
