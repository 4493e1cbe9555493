"""Opens the kind of camera that the settings name, and imports only what that needs."""

from importlib.util import find_spec

from slantpath.config import camera_backends, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.drivers.camera.device import Camera
from slantpath.errors import StateError
from slantpath.runtime.clock import Clock


def require_library(settings: camera_backends.Camera) -> None:
    """Refuse to start if the camera's library is missing, which no retry would cure."""
    if isinstance(settings.backend, camera_backends.MicroManagerCamera) and not find_spec(
        "pymmcore"
    ):
        raise StateError(
            "a micro-manager camera needs pymmcore; "
            'in the folder of Slantpath, run: pip install ".[micro-manager]"'
        )


def open_camera(plant: Plant, name: str, clock: Clock) -> Camera:
    settings = plant.device(name, camera_backends.Camera)
    match backend := settings.backend:
        case camera_backends.SimulatedCamera():
            from slantpath.simulation.camera import SimulatedCamera

            class AdjustableCamera(SimulatedCamera):
                def set_exposure(self, exposure_ms: float) -> None:
                    self.exposure_ms = exposure_ms

            return AdjustableCamera(plant, name, backend, settings.exposure_ms, clock)
        case simulated_telescopes.SimulatedAlignmentCamera():
            from slantpath.simulation.alignment_camera import SimulatedAlignmentCamera

            return SimulatedAlignmentCamera(plant, name, clock)
        case camera_backends.OpenCvCamera():
            from slantpath.drivers.camera.opencv import OpenCvCamera

            return OpenCvCamera(backend, settings.exposure_ms)
        case camera_backends.MicroManagerCamera():
            from slantpath.drivers.camera.micro_manager import MicroManagerCamera

            return MicroManagerCamera(backend, settings.exposure_ms)
        case camera_backends.ReplayCamera():
            from slantpath.drivers.camera.replay import ReplayCamera

            return ReplayCamera(backend, settings.exposure_ms)
