import pytest

from slantpath.api.field import FieldClient
from tests.support.gateway import MODBUS, OPCUA, WEB
from tests.support.plants import NOON
from tests.support.waiting import eventually

OFFSETS = {"web": WEB, "modbus": MODBUS, "opcua": OPCUA}


class Served:
    """A plant on a manual clock that has measured once, with its gateway."""

    def __init__(self, local):
        self.local = local
        self.gateway = local.plant.gateway
        self.feed = local.services["gateway"]
        credentials = local.plant.security.credentials(local.plant.security.role_at_hand())
        self.grpc = FieldClient(local.plant.address_of("processor"), credentials=credentials)

    def measure(self, instant):
        """Measure, and return the estimate once the gateway has it."""
        self.local.measure(instant)

        def arrived():
            values = self.feed.snapshot().values
            is_new = values and values.time == instant and values.estimate.level == "instruments"
            return is_new and values.estimate == self.grpc.estimate()

        eventually(arrived)
        return self.grpc.estimate()


@pytest.fixture
def served(local_plant, port, patient):
    """Takes the gateway's parts as keywords, each with its settings."""
    made = []

    def start(changes=None, also=(), **parts):
        gateway = {
            f"gateway.{key}": own | {"port": port + OFFSETS[key]} for key, own in parts.items()
        }
        local = local_plant(gateway | (changes or {})).start()
        made.append(Served(local.start(*also, "gateway")))
        made[-1].estimate = made[-1].measure(NOON)
        return made[-1]

    yield start
    for each in made:
        each.grpc.close()
