"""The spectrometer driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import spectrometer_pb2 as messages
from slantpath.api.v1 import spectrometer_pb2_grpc as rpc
from slantpath.drivers.keeper import attach_device
from slantpath.drivers.spectrometer.acquisition import Acquirer
from slantpath.drivers.spectrometer.backends import open_spectrometer
from slantpath.runtime.host import Host


class Servicer(rpc.SpectrometerServiceServicer):
    def __init__(self, acquirer: Acquirer) -> None:
        self._acquirer = acquirer

    def DescribeSpectrometer(
        self, request: messages.DescribeSpectrometerRequest, context: ServicerContext
    ) -> messages.DescribeSpectrometerResponse:
        return self._acquirer.describe()

    def Acquire(
        self, request: messages.AcquireRequest, context: ServicerContext
    ) -> messages.AcquireResponse:
        return messages.AcquireResponse(scans=self._acquirer.acquire(request))


def attach(host: Host) -> None:
    keeper = attach_device(
        host, lambda: open_spectrometer(host.plant, host.name, host.clock), repeatable=True
    )
    servicer = Servicer(
        Acquirer(keeper, host.plant.devices[host.name].backend.simulated, host.clock)
    )
    host.offer(messages.DESCRIPTOR, rpc.add_SpectrometerServiceServicer_to_server, servicer)
