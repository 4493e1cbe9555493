import pytest

from tests.life.life import Life
from tests.support.plants import NOON, REAL_SUN

# As in a real plant, so that a value is stale after minutes.
REAL_PACE = {"instruments.cameras.interval_s": 60}


@pytest.fixture
def life(tmp_path, port, monkeypatch):
    """Makes a running `Life` from changes to the demo's settings."""
    made = []

    def make(changes=None, start=NOON):
        changes = changes or {}
        place = {"state_dir": tmp_path / f"state-{len(made)}", "network.port": port}
        pace = {} if "instruments.cameras" in changes else REAL_PACE
        for earlier in made:
            earlier.close()
        made.append(Life(REAL_SUN | place | pace | changes, monkeypatch))
        return made[-1].begin(start)

    yield make
    for each in made:
        each.close()
