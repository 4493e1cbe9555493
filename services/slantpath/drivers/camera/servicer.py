"""The camera driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import camera_pb2 as messages
from slantpath.api.v1 import camera_pb2_grpc as rpc
from slantpath.config.camera_backends import Camera
from slantpath.drivers.camera.backends import open_camera, require_library
from slantpath.drivers.camera.capture import Capturer
from slantpath.drivers.keeper import attach_device
from slantpath.runtime.host import Host


class Servicer(rpc.CameraServiceServicer):
    def __init__(self, capturer: Capturer) -> None:
        self._capturer = capturer

    def Capture(
        self, request: messages.CaptureRequest, context: ServicerContext
    ) -> messages.CaptureResponse:
        return messages.CaptureResponse(burst=self._capturer.capture(request))


def attach(host: Host) -> None:
    settings = host.plant.device(host.name, Camera)
    require_library(settings)
    keeper = attach_device(
        host, lambda: open_camera(host.plant, host.name, host.clock), repeatable=True
    )
    capturer = Capturer(keeper, settings, host.clock)
    host.offer(messages.DESCRIPTOR, rpc.add_CameraServiceServicer_to_server, Servicer(capturer))
