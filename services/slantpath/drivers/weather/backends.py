"""Opens the kind of weather station that the settings name, and imports only what that needs."""

from slantpath.config import devices, modbus
from slantpath.config.plant import Plant
from slantpath.drivers.weather.device import Station
from slantpath.runtime.clock import Clock


def open_station(plant: Plant, name: str, clock: Clock) -> Station:
    match backend := plant.device(name, devices.WeatherStation).backend:
        case devices.SimulatedStation():
            from slantpath.simulation.weather import SimulatedStation

            return SimulatedStation(plant, name, clock)
        case modbus.TcpStation() | modbus.RtuStation():
            from slantpath.drivers.weather.modbus import ModbusStation

            return ModbusStation(backend)
