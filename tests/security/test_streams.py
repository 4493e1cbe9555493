import pytest

from slantpath.api.credentials import Credentials
from slantpath.api.processor import ProcessorClient
from slantpath.errors import UnauthenticatedError
from tests.support.commands import run
from tests.support.plants import MINUTE, NOON


def test_an_open_stream_ends_when_its_token_is_withdrawn(local_plant, secured, keys, monkeypatch):
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    monkeypatch.setenv("SLANTPATH_TOKEN_FILE", str(keys / "read.token"))
    plant = local_plant(secured()).start()
    old = Credentials((keys / "read.token").read_text().strip(), ca_file=keys / "ca.crt")
    outages = []
    with ProcessorClient(plant.plant.address_of("processor"), credentials=old) as former:
        withdrawn, renewed = former.watch(0, on_outage=outages.append), plant.client().watch(0)
        plant.measure(NOON)
        assert next(withdrawn).sequence == next(renewed).sequence == 1

        run("credentials", "rotate", keys)
        run("credentials", "rotate", keys, "--finish")
        plant.hosts["processor"].access.refresh()
        plant.measure(NOON + MINUTE)

        with pytest.raises(UnauthenticatedError):
            next(withdrawn)
    assert "token was withdrawn" in str(*outages)
    assert next(renewed).sequence == 2
