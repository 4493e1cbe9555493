"""The weather driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.v1 import weather_pb2 as messages
from slantpath.api.v1 import weather_pb2_grpc as rpc
from slantpath.drivers.keeper import attach_device
from slantpath.drivers.weather.backends import open_station
from slantpath.drivers.weather.reading import Reader
from slantpath.runtime.host import Host


class Servicer(rpc.WeatherServiceServicer):
    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def ReadWeather(
        self, request: messages.ReadWeatherRequest, context: ServicerContext
    ) -> messages.ReadWeatherResponse:
        return messages.ReadWeatherResponse(weather=self._reader.read())


def attach(host: Host) -> None:
    keeper = attach_device(
        host, lambda: open_station(host.plant, host.name, host.clock), repeatable=True
    )
    reader = Reader(keeper, host.plant.devices[host.name].backend.simulated, host.clock)
    host.health.add("sensors", reader.problem, vital=False)
    host.offer(messages.DESCRIPTOR, rpc.add_WeatherServiceServicer_to_server, Servicer(reader))
