import pytest

from tests.support.plants import ONLY_TELESCOPES


@pytest.fixture
def telescopes(local_plant):
    return lambda changes=None: local_plant(
        ONLY_TELESCOPES | {"simulation.telescopes.far.background_pct": 10} | (changes or {})
    ).start()
