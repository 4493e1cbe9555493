"""The weather driver as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.times import to_microseconds
from slantpath.api.v1 import weather_pb2 as messages
from slantpath.api.v1 import weather_pb2_grpc as rpc
from slantpath.config.logger import LoggerFile
from slantpath.drivers.keeper import attach_device
from slantpath.drivers.weather.backends import open_logger, open_station
from slantpath.drivers.weather.reading import LogReader, Reader
from slantpath.errors import InputError
from slantpath.formats.weather.messages import as_message
from slantpath.runtime.host import Host


class Servicer(rpc.WeatherServiceServicer):
    def __init__(self, reader: Reader | LogReader) -> None:
        self._reader = reader

    def ReadWeather(
        self, request: messages.ReadWeatherRequest, context: ServicerContext
    ) -> messages.ReadWeatherResponse:
        return messages.ReadWeatherResponse(weather=self._reader.read())

    def ReadLog(
        self, request: messages.ReadLogRequest, context: ServicerContext
    ) -> messages.ReadLogResponse:
        if not isinstance(self._reader, LogReader):
            raise InputError("this station keeps no records; only the back end `logger` does")
        records, more = self._reader.records_after(to_microseconds(request.after_time))
        return messages.ReadLogResponse(records=as_message(records), more=more)


def attach(host: Host) -> None:
    plant, name, clock = host.plant, host.name, host.clock
    reader: Reader | LogReader
    if isinstance(backend := plant.devices[name].backend, LoggerFile):
        reader = LogReader(
            attach_device(host, lambda: open_logger(backend, clock), repeatable=True)
        )
    else:
        keeper = attach_device(host, lambda: open_station(plant, name, clock), repeatable=True)
        reader = Reader(keeper, backend.simulated, clock)
    host.health.add("sensors", reader.problem, vital=False)
    host.offer(messages.DESCRIPTOR, rpc.add_WeatherServiceServicer_to_server, Servicer(reader))
