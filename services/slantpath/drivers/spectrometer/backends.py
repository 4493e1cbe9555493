"""Opens the kind of spectrometer that the settings name, and imports only what that needs."""

from slantpath.config import devices, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.drivers.spectrometer.device import Spectrometer
from slantpath.runtime.clock import Clock


def open_spectrometer(plant: Plant, name: str, clock: Clock) -> Spectrometer:
    match backend := plant.device(name, devices.Spectrometer).backend:
        case simulated_telescopes.SimulatedSpectrometer():
            from slantpath.simulation.spectrometer import SimulatedSpectrometer

            return SimulatedSpectrometer(plant, name, clock)
        case devices.SeabreezeSpectrometer():
            from slantpath.drivers.spectrometer.ocean import OceanSpectrometer

            return OceanSpectrometer(backend)
