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
WRITER_CACHE_KIB = 4096
JOURNAL = "processor"
PAGE_BYTES = 4096

Parameters = Sequence[Any] | Mapping[str, Any]


class DamagedError(StateError):
    """A part of a service's file cannot be read."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path}: is damaged ({cause}); see `slantpath salvage --help`")
        self.path, self.cause = path, cause
        if path.stem != JOURNAL:
            # Its service restarts and salvages it, so a caller should try again.
            self.status = UnavailableError.status


def is_damage(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", 0)
    return code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class Database:
    """A SQLite file that threads can share. Readers never wait for the writer."""

    def __init__(self, path: Path, migrations: Path) -> None:
        """Open the file, and apply each `NNNN_name.sql` in `migrations` that it lacks."""
        self.path = path
        self._write_lock = threading.Lock()
        self._readers: queue.Queue[sqlite3.Connection] = queue.Queue()
        self._write_failure: str | None = None
        self.damage: str | None = None
        """What is wrong with the file, once any use of it has found that out."""
        refuse_newer(path, migrations)
        with ExitStack() as stack:
            stack.enter_context(sole_use(path))
            if is_cut_short(path):
                raise DamagedError(path, "it ends within a page")
            try:
                self._writer = stack.enter_context(closing(self._connect()))
                self._writer.execute(f"PRAGMA cache_size = -{WRITER_CACHE_KIB}")
                self._migrate(sorted(migrations.glob("*.sql")))
                for _ in range(READERS):
                    self._readers.put(stack.enter_context(closing(self._connect())))
            except sqlite3.Error as error:
                self._raise_if_damage(error)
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
            except sqlite3.DatabaseError as error:
                self._raise_if_damage(error)
                if not isinstance(error, sqlite3.OperationalError):
                    raise
                self._write_failure = f"{self.path}: cannot be written: {error}"
                raise UnavailableError(self._write_failure) from error
            self._write_failure = None

    def query(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        reader = self._readers.get()
        try:
            return self._fetch(reader, sql, parameters)
        finally:
            self._readers.put(reader)

    def query_for_writing(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        """Read rows that the next write will refer to, which then finds them in its cache."""
        with self._write_lock:
            return self._fetch(self._writer, sql, parameters)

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
            except (UnavailableError, DamagedError) as error:
                return str(error)
        return None

    def note(self, error: DamagedError) -> DamagedError:
        self.damage = self.damage or str(error)
        return error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._write_lock:
            for _reader in range(READERS):
                self._readers.get()
            self._resources.close()

    def _fetch(
        self, connection: sqlite3.Connection, sql: str, parameters: Parameters
    ) -> list[sqlite3.Row]:
        try:
            return connection.execute(sql, parameters).fetchall()
        except sqlite3.DatabaseError as error:
            self._raise_if_damage(error)
            raise

    def _raise_if_damage(self, error: sqlite3.Error) -> None:
        if is_damage(error):
            raise self.note(DamagedError(self.path, error)) from error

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
        migrate(self._writer, migrations)


def migrate(connection: sqlite3.Connection, migrations: Sequence[Path]) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for number, migration in enumerate(migrations[version:], start=version + 1):
        script = migration.read_text(encoding="utf-8")
        connection.executescript(f"BEGIN;\n{script}\nPRAGMA user_version = {number}; COMMIT;")


def damage_in(connection: sqlite3.Connection) -> str | None:
    """Read every page, and say what is wrong first."""
    try:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return str(error)
    return None if verdict == "ok" else str(verdict.splitlines()[-1])


def is_cut_short(path: Path) -> bool:
    """SQLite takes the rest of a part page for zeros, unless its log has that page."""
    return path.exists() and path.stat().st_size % PAGE_BYTES > 0 and not _log_of(path).exists()


def _log_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def reading(path: Path) -> sqlite3.Connection:
    """A connection that changes nothing. An ordinary one would fold a crash's log into the file."""
    mode = "mode=ro" if _log_of(path).exists() else "immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)


def peek(path: Path, sql: str) -> tuple[Any, ...] | None:
    """Query a file without changing it: the first row, or None if absent or unreadable."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises where the folder is closed to us)
        return None
    try:
        with closing(reading(path)) as connection:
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
