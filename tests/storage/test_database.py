import sqlite3
from contextlib import closing

import pytest

from slantpath.errors import StateError, UnavailableError
from slantpath.storage.database import Database


@pytest.fixture
def migrations(tmp_path):
    folder = tmp_path / "migrations"
    folder.mkdir()
    (folder / "0001_notes.sql").write_text("CREATE TABLE notes (text TEXT);")
    return folder


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "notes.sqlite"


def write(database, text):
    with database.transaction() as connection:
        connection.execute("INSERT INTO notes (text) VALUES (?)", [text])


def test_a_later_migration_keeps_the_rows(path, migrations):
    with Database(path, migrations) as database:
        write(database, "kept")
    (migrations / "0002_tags.sql").write_text("ALTER TABLE notes ADD tag TEXT DEFAULT 'none';")

    with Database(path, migrations) as database:
        assert [tuple(row) for row in database.query("SELECT * FROM notes")] == [("kept", "none")]
        assert database.value("PRAGMA journal_mode") == "wal"


def test_a_commit_is_flushed_to_the_disk(path, migrations):
    """No test can cut the power. By SQLite's manual, only FULL (2) and above outlast that."""
    with Database(path, migrations) as database, database.transaction() as connection:
        assert connection.execute("PRAGMA synchronous").fetchone()[0] >= 2


def test_a_migration_that_fails_leaves_nothing_of_itself(path, migrations):
    broken = migrations / "0002_broken.sql"
    broken.write_text("DROP TABLE notes; NOT SQL;")
    with pytest.raises(StateError, match="cannot be opened"):
        Database(path, migrations)
    broken.unlink()

    with Database(path, migrations) as database:
        assert database.value("SELECT count(*) FROM notes") == 0


def test_a_newer_format_is_refused_untouched(path, migrations):
    path.parent.mkdir()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 7")
    before = path.read_bytes()

    with pytest.raises(StateError, match="newer Slantpath"):
        Database(path, migrations)

    assert path.read_bytes() == before


def test_a_file_has_one_owner(path, migrations):
    with Database(path, migrations), pytest.raises(StateError, match="in use by another"):
        Database(path, migrations)


def test_a_full_disk_loses_the_transaction_alone(path, migrations):
    with Database(path, migrations) as database:
        write(database, "kept")
        with database.transaction() as connection:
            connection.execute("PRAGMA max_page_count = 4")

        with pytest.raises(UnavailableError, match="disk is full"):
            write(database, "x" * 100_000)

        assert [row["text"] for row in database.query("SELECT * FROM notes")] == ["kept"]
