"""The stations' records as a gRPC service."""

from collections.abc import Mapping

from grpc import ServicerContext

from slantpath.api.v1 import weather_log_pb2 as messages
from slantpath.api.v1 import weather_log_pb2_grpc as rpc
from slantpath.formats.weather.messages import as_message
from slantpath.processor.weather.log import chosen_station
from slantpath.processor.weather.recorder import WeatherRecorder
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page
from slantpath.runtime.periods import period_us


class Servicer(rpc.WeatherLogServiceServicer):
    def __init__(self, stations: Mapping[str, WeatherRecorder]) -> None:
        self._stations = stations

    def ListWeather(
        self, request: messages.ListWeatherRequest, context: ServicerContext
    ) -> messages.ListWeatherResponse:
        start_us, end_us = period_us(request)
        page = Page.of(request, first=(start_us,))
        found = self._station(request.device).log.between(page.after[0], end_us, page.size)
        token = page.next_token(found.time_us.tolist(), lambda last_us: (last_us + 1,))
        return messages.ListWeatherResponse(records=as_message(found), next_page_token=token)

    def LoadWeather(
        self, request: messages.LoadWeatherRequest, context: ServicerContext
    ) -> messages.LoadWeatherResponse:
        return self._station(request.device).load(request)

    def _station(self, device: str) -> WeatherRecorder:
        return self._stations[chosen_station(device, list(self._stations))]


def offer_weather(host: Host, stations: Mapping[str, WeatherRecorder]) -> None:
    host.offer(messages.DESCRIPTOR, rpc.add_WeatherLogServiceServicer_to_server, Servicer(stations))
