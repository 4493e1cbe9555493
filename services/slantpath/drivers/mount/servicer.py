"""The mount driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import mount_pb2 as messages
from slantpath.api.v1 import mount_pb2_grpc as rpc
from slantpath.config.mounts import Mount
from slantpath.drivers.keeper import attach_device
from slantpath.drivers.mount.backends import open_mount
from slantpath.drivers.mount.pointing import MountControl
from slantpath.drivers.mount.routes import GIVE_BASE
from slantpath.drivers.mount.sun import Sun
from slantpath.errors import InputError
from slantpath.runtime.host import Host
from slantpath.runtime.logs import log


class Servicer(rpc.MountServiceServicer):
    def __init__(self, control: MountControl) -> None:
        self._control = control

    def Point(
        self, request: messages.PointRequest, context: ServicerContext
    ) -> messages.PointResponse:
        if not request.HasField("pointing"):
            raise InputError("pointing is required")
        state = self._control.point(request.pointing)
        return messages.PointResponse(pointing=state.pointing, simulated=state.simulated)

    def GetPointing(
        self, request: messages.GetPointingRequest, context: ServicerContext
    ) -> messages.GetPointingResponse:
        return self._control.state()


def attach(host: Host) -> None:
    keeper = attach_device(host, lambda: open_mount(host.plant, host.name, host.clock))
    settings = host.plant.device(host.name, Mount)
    if settings.sun_margin_deg and not settings.frame_is_known:
        log.warning(
            "the mount may be kept from the sun in the wrong place, and is never turned away "
            f"from it; {GIVE_BASE}"
        )
    control = MountControl(keeper, settings, Sun(host.plant, settings, host.clock), host.stopping)
    host.repeat("sun", control.keep_out_of_the_sun, vital=True, stuck_s=3600)
    host.offer(messages.DESCRIPTOR, rpc.add_MountServiceServicer_to_server, Servicer(control))
