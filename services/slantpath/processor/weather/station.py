"""The weather that is stored beside each measurement."""

from slantpath.api.v1.weather_pb2 import Weather
from slantpath.api.weather import WeatherClient
from slantpath.errors import SlantpathError

# The measurement waits for this, and matters more.
DEADLINE_S = 3.0


class WeatherStation:
    def __init__(self, client: WeatherClient) -> None:
        self._client = client
        self._problem: str | None = None

    def read(self) -> Weather | None:
        try:
            weather = self._client.read(DEADLINE_S)
        except SlantpathError as error:
            self._problem = str(error)
            return None
        self._problem = None
        return weather

    def problem(self) -> str | None:
        return self._problem
