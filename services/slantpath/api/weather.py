"""The Python client of a weather station's driver."""

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1.weather_pb2 import ReadWeatherRequest, Weather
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
