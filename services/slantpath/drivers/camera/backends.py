"""Opens the kind of camera that the settings name, and imports only what that needs."""

from importlib.util import find_spec

from slantpath.config import camera_backends, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.drivers.camera.device import Camera
from slantpath.errors import StateError
from slantpath.runtime.clock import Clock


def require_library(settings: camera_backends.Camera) -> None:
    """Refuse to start if the camera's library is missing, which no retry would cure."""
    match settings.backend:
        case camera_backends.MicroManagerCamera():
            _require_extra("micro-manager", "pymmcore")
        case camera_backends.GenICamCamera():
            _require_extra("genicam", "cffi")
            from slantpath.drivers.camera.genicam.aravis import LIBRARY, library

            try:
                library()
            except OSError as error:
                raise StateError(
                    f"a genicam camera needs Aravis ({LIBRARY}); "
                    "on Debian or Ubuntu, run: sudo apt install libaravis-0.8-0"
                ) from error


def _require_extra(extra: str, module: str) -> None:
    if not find_spec(module):
        raise StateError(
            f"a {extra} camera needs {module}; "
            f'in the folder of Slantpath, run: pip install ".[{extra}]"'
        )


def open_camera(plant: Plant, name: str, clock: Clock) -> Camera:
    settings = plant.device(name, camera_backends.Camera)

    def simulated(truth: camera_backends.SimulatedCamera) -> Camera:
        from slantpath.simulation.camera import SimulatedCamera

        return SimulatedCamera(plant, name, truth, settings.exposure_ms, clock)

    match backend := settings.backend:
        case camera_backends.SimulatedCamera():
            return simulated(backend)
        case simulated_telescopes.SimulatedAlignmentCamera():
            from slantpath.simulation.alignment_camera import SimulatedAlignmentCamera

            return SimulatedAlignmentCamera(plant, name, clock)
        case camera_backends.GenICamCamera(emulated=camera_backends.EmulatedScene() as truth):
            from slantpath.drivers.camera.genicam.emulator import EmulatedCamera

            return EmulatedCamera(simulated(truth), backend, settings.timeout_s, clock)
        case camera_backends.GenICamCamera():
            from slantpath.drivers.camera.genicam.camera import GenICamCamera
            from slantpath.drivers.camera.genicam.finding import find_device

            return GenICamCamera(find_device(backend), backend, settings.timeout_s, clock)
        case camera_backends.OpenCvCamera():
            from slantpath.drivers.camera.opencv import OpenCvCamera

            return OpenCvCamera(backend, settings.exposure_ms)
        case camera_backends.MicroManagerCamera():
            from slantpath.drivers.camera.micro_manager import MicroManagerCamera

            return MicroManagerCamera(backend, settings.exposure_ms)
        case camera_backends.ReplayCamera():
            from slantpath.drivers.camera.replay import ReplayCamera

            return ReplayCamera(backend, settings.exposure_ms)
