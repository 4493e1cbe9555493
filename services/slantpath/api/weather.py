"""The Python client of a weather station's driver."""

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.times import to_timestamp
from slantpath.api.v1.weather_pb2 import (
    ReadLogRequest,
    ReadLogResponse,
    ReadWeatherRequest,
    Weather,
)
from slantpath.api.v1.weather_pb2_grpc import WeatherServiceStub


class WeatherClient(Peer):
    """A client of a weather station's driver.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "weather station", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = WeatherServiceStub(self.channel)

    def read(self, timeout_s: float | None = None) -> Weather:
        with self.calling():
            return self._stub.ReadWeather(ReadWeatherRequest(), timeout=timeout_s).weather

    def read_log(self, after_us: int | None = None) -> ReadLogResponse:
        """A data logger's next records after this time, in microseconds since 1970."""
        request = ReadLogRequest(after_time=None if after_us is None else to_timestamp(after_us))
        with self.calling():
            return self._stub.ReadLog(request)
