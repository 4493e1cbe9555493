"""Opens the kind of weather station that the settings name, and imports only what that needs."""

from slantpath.config import devices, modbus
from slantpath.config.logger import LoggerFile
from slantpath.config.plant import Plant
from slantpath.drivers.weather.device import Logger, Station
from slantpath.runtime.clock import Clock


def open_station(plant: Plant, name: str, clock: Clock) -> Station:
    match backend := plant.device(name, devices.WeatherStation).backend:
        case devices.SimulatedStation():
            from slantpath.simulation.weather import SimulatedStation

            return SimulatedStation(plant, name, clock)
        case modbus.TcpStation() | modbus.RtuStation():
            from slantpath.drivers.weather.modbus import ModbusStation

            return ModbusStation(backend)
        case LoggerFile():
            raise TypeError("a logger is opened by `open_logger`")


def open_logger(backend: LoggerFile, clock: Clock) -> Logger:
    from slantpath.drivers.weather.logger import LoggerStation

    return LoggerStation(backend, clock)
