"""The mount driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import mount_pb2 as messages
from slantpath.api.v1 import mount_pb2_grpc as rpc
from slantpath.config.mounts import Mount
from slantpath.drivers.keeper import attach_device
from slantpath.drivers.mount.backends import open_mount
from slantpath.drivers.mount.pointing import MountControl
from slantpath.errors import InputError
from slantpath.runtime.host import Host


class Servicer(rpc.MountServiceServicer):
    def __init__(self, control: MountControl) -> None:
        self._control = control

    def Point(
        self, request: messages.PointRequest, context: ServicerContext
    ) -> messages.PointResponse:
        if not request.HasField("pointing"):
            raise InputError("pointing is required")
        pointing, simulated = self._control.point(request.pointing)
        return messages.PointResponse(pointing=pointing, simulated=simulated)

    def GetPointing(
        self, request: messages.GetPointingRequest, context: ServicerContext
    ) -> messages.GetPointingResponse:
        pointing, simulated = self._control.pointing()
        return messages.GetPointingResponse(pointing=pointing, simulated=simulated)


def attach(host: Host) -> None:
    keeper = attach_device(host, lambda: open_mount(host.plant, host.name, host.clock))
    control = MountControl(keeper, host.plant.device(host.name, Mount))
    host.offer(messages.DESCRIPTOR, rpc.add_MountServiceServicer_to_server, Servicer(control))
