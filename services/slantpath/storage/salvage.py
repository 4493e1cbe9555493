"""Makes a valid file of what can still be read from a damaged one, which is kept."""

import os
import shutil
import sqlite3
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, pairwise, repeat
from pathlib import Path
from typing import Any

from slantpath.errors import LimitError, StateError
from slantpath.storage.database import (
    JOURNAL,
    PAGE_BYTES,
    DamagedError,
    damage_in,
    is_cut_short,
    is_damage,
    migrate,
    reading,
    refuse_newer,
    sole_use,
)
from slantpath.storage.files import flush, set_aside, with_log
from slantpath.storage.snapshots import require_room

KEPT_PREFIX = "damaged"
EVERY_TABLE = "every table"
# These say how far other tables were copied, which a loss from those makes untrue.
FORGOTTEN = {"outbox", "copies", "refused_points", "measured_through"}
READ_ROWS = 50
PROBED_ROWS = 10_000


@dataclass
class Salvage:
    kept_folder: Path
    """Where the damaged file now is."""
    saved_rows: dict[str, int] = field(default_factory=dict)
    """By table."""
    incomplete_tables: list[str] = field(default_factory=list)


def salvage_if_damaged(path: Path, migrations: Path) -> Salvage | None:
    """Replace the file if it is damaged. It stays as it is if that fails."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises where the folder is closed to us)
        return None
    refuse_newer(path, migrations)
    with sole_use(path):
        try:
            with closing(reading(path)) as connection:
                is_damaged = damage_in(connection) is not None or is_cut_short(path)
        except sqlite3.Error:
            # Its service says what else is wrong, as it opens the file.
            return None
        return _salvage(path, migrations) if is_damaged else None


def _salvage(path: Path, migrations: Path) -> Salvage:
    staging = path.with_name(f".salvaging-{path.stem}")
    done, new = Salvage(path), staging / path.name
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        require_room(staging, path.stat().st_size, path.name)
        source = _whole_pages(path, staging)
        with closing(reading(source)) as old, closing(sqlite3.connect(new)) as target:
            target.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF")
            scripts = sorted(migrations.glob("*.sql"))
            if version := _format_of(old):
                migrate(target, scripts[:version])
                _copy_tables(old, target, done)
            elif path.stem == JOURNAL:
                raise StateError(f"{path}: has lost its list of tables; restore a backup")
            else:
                done.incomplete_tables.append(EVERY_TABLE)
            migrate(target, scripts)
        flush(new)
        done.kept_folder = set_aside(with_log(path), f"{KEPT_PREFIX}-{path.stem}")
        new.rename(path)
        flush(path.parent)
    except (OSError, sqlite3.Error, LimitError) as error:
        raise DamagedError(path, f"salvaging it failed: {error}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return done


def kept_folders(path: Path) -> list[Path]:
    """Where this file's damaged forerunners are."""
    return sorted(path.parent.glob(f"{KEPT_PREFIX}-{path.stem}-*"))


def _whole_pages(path: Path, staging: Path) -> Path:
    """The file or, if it ends within a page, a copy without that, whose rows would be wrong."""
    if not (spare_bytes := path.stat().st_size % PAGE_BYTES):
        return path
    require_room(staging, 2 * path.stat().st_size, path.name)
    (folder := staging / "whole-pages").mkdir()
    for file in with_log(path):
        shutil.copyfile(file, folder / file.name)
    os.truncate(folder / path.name, path.stat().st_size - spare_bytes)
    return folder / path.name


def _format_of(old: sqlite3.Connection) -> int:
    """The file's format version, or 0 if its tables cannot be found."""
    try:
        # Without this, SQLite reads nothing of a file that is shorter than its header says.
        old.execute("PRAGMA writable_schema = ON")
        (version,) = old.execute("PRAGMA user_version").fetchone()
        tables = old.execute("SELECT name FROM sqlite_schema LIMIT 1").fetchall()
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return 0
    return max(version, 0) if tables else 0


def _copy_tables(old: sqlite3.Connection, target: sqlite3.Connection, done: Salvage) -> None:
    names = target.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall()
    tables = sorted({name for (name,) in names} - FORGOTTEN - {"sqlite_sequence"})
    for table in tables:
        width = len(target.execute(f"PRAGMA table_info({table})").fetchall())
        sql = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * width)})"
        for row in _rows(old, table):
            if row is None or not target.execute(sql, row).rowcount:
                _note_loss(done, table)
    # No sequence may be issued twice, not even that of a row that is lost.
    for row in filter(None, _rows(old, "sqlite_sequence")):
        target.execute("DELETE FROM sqlite_sequence WHERE name = ? AND seq < ?", row)
        sql = "SELECT 1 FROM sqlite_sequence WHERE name = ?"
        if not target.execute(sql, row[:1]).fetchall():
            target.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", row)
    while orphans := target.execute("PRAGMA foreign_key_check").fetchall():
        for table, rowid, _, _ in orphans:
            target.execute(f"DELETE FROM {table} WHERE rowid = ?", [rowid])
            _note_loss(done, table)
    target.commit()
    for table in tables:
        (done.saved_rows[table],) = target.execute(f"SELECT count(*) FROM {table}").fetchone()


def _note_loss(done: Salvage, table: str) -> None:
    if table not in done.incomplete_tables:
        done.incomplete_tables.append(table)


def _rows(old: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...] | None]:
    """Each row that can be read, and None wherever some cannot."""
    sql = f"SELECT rowid, * FROM {table} NOT INDEXED WHERE rowid >= ? ORDER BY rowid LIMIT ?"
    is_torn = _has_torn_page(old, table)

    def read(first: int, count: int) -> list[Any] | None:
        try:
            rows = old.execute(sql, [first, count]).fetchall()
        except sqlite3.DatabaseError as error:
            if is_damage(error) or str(error).startswith(("no such table", "Could not decode")):
                return None
            raise
        rowids = [first - 1, *(row[0] for row in rows)]
        return rows if all(earlier < later for earlier, later in pairwise(rowids)) else None

    following: int | None = 1
    last = 0
    while following is not None:
        if (rows := read(following, READ_ROWS) or read(following, 1)) is None:
            yield None
            following = _first_after(following, lambda rowid: read(rowid, 1) is not None)
            continue
        for rowid, *row in rows:
            # Where a part of a page is lost, the next row has lost its end, and looks whole.
            yield None if is_torn and rowid > last + 1 else tuple(row)
            last = rowid
        following = last + 1 if rows else None


def _has_torn_page(old: sqlite3.Connection, table: str) -> bool:
    """Whether a page of the table can be read, but has rows that make no sense."""
    try:
        (verdict,) = old.execute(f"PRAGMA quick_check({table})").fetchone()
    except sqlite3.DatabaseError:
        return False
    return " cell " in verdict and ("out of order" in verdict or "out of range" in verdict)


def _first_after(lost: int, is_readable: Callable[[int], bool]) -> int | None:
    """Try each row, so as to miss no page between two lost ones, then take ever longer steps."""
    steps = chain(repeat(1, PROBED_ROWS), (2**power for power in range(60)))
    for step in steps:
        if is_readable(lost + step):
            return lost + 1 + bisect_left(range(lost + 1, lost + step), True, key=is_readable)
        lost += step
    return None
