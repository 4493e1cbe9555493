import pytest

from slantpath.calibration.store import MIGRATIONS
from slantpath.storage.database import Database
from tests.support.levels import TABLE


@pytest.fixture
def database(tmp_path):
    with Database(tmp_path / "state.sqlite", MIGRATIONS) as database:
        with database.transaction() as connection:
            connection.execute(TABLE)
        yield database


@pytest.fixture
def eager(monkeypatch):
    """The outbox checks its copy at every turn, and retries refused points as often."""
    monkeypatch.setattr("slantpath.storage.healing.healer.CHECK_GAP_S", 0)
    monkeypatch.setattr("slantpath.storage.healing.receipts.EVERY_S", 0)
