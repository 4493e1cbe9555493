"""One telescope's mount, cooler and alignment camera, as the processor sees them."""

from slantpath.api.camera import CameraClient
from slantpath.api.channel import Peer
from slantpath.api.cooler import CoolerClient
from slantpath.api.mount import MountClient
from slantpath.api.v1.spectrum_pb2 import UnitReading
from slantpath.config.spectrometers import Spectrometers, Unit
from slantpath.processor.instruments.telescopes.aim import Aim
from slantpath.processor.instruments.telescopes.sight import SPARE_S, Sight
from slantpath.processor.records import RejectedError
from slantpath.runtime.host import Host
from slantpath.studies.results import Reason


class Telescope:
    def __init__(self, host: Host, side: str, unit: Unit, settings: Spectrometers) -> None:
        self.side = side
        self.unit = unit
        self._settings = settings
        self._plant = host.plant
        mount = host.connect(MountClient, unit.mount)
        self._cooler = host.connect(CoolerClient, unit.cooler) if unit.cooler else None
        camera = host.connect(CameraClient, unit.alignment.camera) if unit.alignment else None
        self.aim = Aim(side, settings, Sight(host.plant, settings, unit, mount, camera), host.clock)
        self.peers: list[Peer] = [peer for peer in (mount, self._cooler, camera) if peer]

    def check_temperature(self, record: UnitReading) -> None:
        if self._cooler is None:
            return
        cooler = self._cooler.read(self._plant.devices[self._cooler.name].timeout_s + SPARE_S)
        record.temperature_c = cooler.temperature_c
        error_c = abs(cooler.temperature_c - cooler.set_point_c)
        if not error_c <= self._settings.limits.max_temperature_error_c:
            detail = f"the {self.side} unit is at {cooler.temperature_c:.1f} °C"
            raise RejectedError(Reason.TEMPERATURE, f"{detail}, not {cooler.set_point_c:g}")
