"""Opens the kind of cooler that the settings name, and imports only what that needs."""

from slantpath.config import devices, modbus, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.drivers.cooler.device import Cooler
from slantpath.runtime.clock import Clock


def open_cooler(plant: Plant, name: str, clock: Clock) -> Cooler:
    settings = plant.device(name, devices.Cooler)
    match backend := settings.backend:
        case simulated_telescopes.SimulatedCooler():
            from slantpath.simulation.cooler import SimulatedCooler

            return SimulatedCooler(plant, name, clock)
        case modbus.TcpCooler() | modbus.RtuCooler():
            from slantpath.drivers.cooler.modbus import ModbusCooler

            return ModbusCooler(backend, settings.set_point_c, clock)
