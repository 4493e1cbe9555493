"""Keeps one station's log current, and loads its past."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from slantpath.api.times import HOUR_US, MICROSECOND, iso, to_microseconds
from slantpath.api.v1.weather_log_pb2 import LoadWeatherRequest, LoadWeatherResponse
from slantpath.api.weather import WeatherClient
from slantpath.config.logger import MAX_AHEAD, LoggerFile
from slantpath.config.plant import Plant
from slantpath.errors import InputError, LimitError
from slantpath.formats.weather.messages import MAX_LOADED_RECORDS, from_message, from_reading
from slantpath.physics.places import distance_km
from slantpath.physics.station.records import Records
from slantpath.processor.pauses import Pauses
from slantpath.processor.schedule import MAX_PAUSE_S, Recorder
from slantpath.processor.weather.intake import WeatherIntake
from slantpath.processor.weather.station import WeatherStation
from slantpath.runtime.clock import Clock
from slantpath.studies.checks import check_range

RETRY_S = LOG_POLL_S = 2.0
# A reading this soon after a whole interval counts as taken on it, as the instruments' are.
ON_TIME = timedelta(seconds=2)
# A record that is older when it arrives is history, which watchers and alerts are spared.
LATE_US = 6 * HOUR_US
MAX_DISTANCE_KM = 25.0


class WeatherRecorder:
    def __init__(
        self,
        plant: Plant,
        client: WeatherClient,
        intake: WeatherIntake,
        recorder: Recorder,
        pauses: Pauses,
        clock: Clock,
        on_history: Callable[[], None],
    ) -> None:
        self.log = intake.log
        self._plant = plant
        self._client = client
        self._station = WeatherStation(client)
        self._intake = intake
        self._recorder = recorder
        self._pauses = pauses
        self._clock = clock
        self._on_history = on_history
        self._is_logger = isinstance(plant.devices[client.name].backend, LoggerFile)
        paces_s = (each.interval_s for each in intake.sensors.values())
        self._interval_s = min(paces_s, default=plant.estimate.interval_s)
        self._polled_us: int | None = None

    def step(self) -> float:
        return self._follow() if self._is_logger else self._poll()

    def load(self, request: LoadWeatherRequest) -> LoadWeatherResponse:
        if len(request.records.time_us) > MAX_LOADED_RECORDS:
            raise LimitError(f"send at most {MAX_LOADED_RECORDS:,} records at a time")
        records, plant = from_message(request.records), self._plant
        here = plant.site.latitude_deg, plant.site.longitude_deg
        check_range("latitude_deg", request.latitude_deg, -90, 90)
        check_range("longitude_deg", request.longitude_deg, -180, 180)
        apart_km = distance_km(here, (request.latitude_deg, request.longitude_deg))
        if apart_km > MAX_DISTANCE_KM:
            raise InputError(
                f"the records are of a place {apart_km:,.0f} km from the plant {plant.name}, at "
                f"{here[0]:g}, {here[1]:g}; load only its own"
            )
        if records.simulated != self._is_simulated():
            kinds = ("simulated", "real") if records.simulated else ("real", "simulated")
            raise InputError("the records are {}, and the plant's station is {}".format(*kinds))
        if len(records) and not 0 <= records.time_us[0] <= records.time_us[-1] <= self._latest_us():
            raise InputError(
                f"the records must lie from 1970 to the present, {iso(self._clock.now())};"
                " check their time zone"
            )
        taken = self._intake.take(records, loaded=True, late_before_us=self._latest_us() + 1)
        self._on_history()
        return LoadWeatherResponse(
            record_count=taken.record_count, measurement_count=len(taken.entries)
        )

    def _is_simulated(self) -> bool:
        """A logger's back end is real, but its file may say that it is simulated."""
        if self._plant.devices[self._client.name].backend.simulated:
            return True
        last_us = self.log.last_from_driver_us(self._latest_us())
        return last_us is not None and self.log.between(last_us, last_us + 1).simulated

    def _follow(self) -> float:
        answer = self._client.read_log(self.log.last_from_driver_us(self._latest_us()))
        records = from_message(answer.records)
        records = records[records.time_us <= self._latest_us()]
        self._take(records)
        is_behind = answer.more and len(records) == len(answer.records.time_us)
        return 0 if is_behind else min(LOG_POLL_S, self._interval_s)

    def _poll(self) -> float:
        now_us, interval_us = self._now_us(), round(1e6 * self._interval_s)
        due_us = now_us - now_us % interval_us
        if due_us != self._polled_us:
            if (weather := self._station.read()) is None:
                return min(RETRY_S, self._interval_s)
            is_on_time = now_us - due_us <= ON_TIME // MICROSECOND
            time_us = due_us if is_on_time else now_us - now_us % 10**6
            self._take(replace(from_reading(weather), time_us=np.array([time_us])))
            self._polled_us = due_us
        return min(max((due_us + interval_us - self._now_us()) / 1e6, 0), MAX_PAUSE_S)

    def _take(self, records: Records) -> None:
        late_before_us = self._now_us() - LATE_US
        paused = list(filter(self._pauses.until, self._intake.sensors))
        taken = self._intake.take(
            records, logged=self._is_logger, late_before_us=late_before_us, paused=paused
        )
        for reading, result in taken.entries:
            self._recorder.count(reading.source, result)
        if len(records) and records.time_us[0] < late_before_us:
            self._on_history()

    def _now_us(self) -> int:
        return to_microseconds(self._clock.now())

    def _latest_us(self) -> int:
        return self._now_us() + MAX_AHEAD // MICROSECOND
