"""The cooler driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import cooler_pb2 as messages
from slantpath.api.v1 import cooler_pb2_grpc as rpc
from slantpath.config import devices
from slantpath.drivers.cooler.backends import open_cooler
from slantpath.drivers.cooler.device import Cooler
from slantpath.drivers.keeper import Keeper, attach_device
from slantpath.runtime.host import Host


class Servicer(rpc.CoolerServiceServicer):
    def __init__(self, keeper: Keeper[Cooler], settings: devices.Cooler) -> None:
        self._keeper = keeper
        self._settings = settings

    def ReadCooler(
        self, request: messages.ReadCoolerRequest, context: ServicerContext
    ) -> messages.ReadCoolerResponse:
        return self._keeper.use(self._read)

    def _read(self, cooler: Cooler) -> messages.ReadCoolerResponse:
        cooler.hold(self._settings.set_point_c)
        return messages.ReadCoolerResponse(
            temperature_c=cooler.temperature_c(),
            set_point_c=self._settings.set_point_c,
            simulated=self._settings.backend.simulated,
        )


def attach(host: Host) -> None:
    keeper = attach_device(
        host, lambda: open_cooler(host.plant, host.name, host.clock), repeatable=True
    )
    servicer = Servicer(keeper, host.plant.device(host.name, devices.Cooler))
    host.offer(messages.DESCRIPTOR, rpc.add_CoolerServiceServicer_to_server, servicer)
