"""What the processor asks of an instrument that is a sensor of a weather station."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import GenericReading, RawReading, Rejection
from slantpath.config.plant import Plant
from slantpath.config.sensors import SensorSettings
from slantpath.formats.weather.messages import as_readings, from_reading
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import BROADBAND_NM
from slantpath.physics.atmosphere.broadband import LAYER_HEIGHT_M
from slantpath.physics.extinction import Uncertain
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.station.clear_sky import Layout
from slantpath.physics.station.records import Records
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.method import BaseMethod, method_of
from slantpath.processor.records import Reading
from slantpath.storage.points import Point
from slantpath.studies.results import Reason, Result, extinction_over

S = TypeVar("S", bound=SensorSettings)


class SensorMethod(BaseMethod[S]):
    """It has no cycle: each of the station's records is a reading, with that record's time.

    The raw reading is the record, and the sun's elevation and the site that it was judged under.
    """

    @abstractmethod
    def verdicts(
        self, records: Records, sun_deg: FloatArray, layout: Layout, settings: S
    ) -> NDArray[np.int8]:
        """For each record: zero if it gives a value. Earlier records may bear on a later one."""

    @abstractmethod
    def looks_back_s(self, settings: S) -> float:
        """The span of earlier records that a verdict needs."""

    @abstractmethod
    def rejection(self, verdict: int, raw: RawReading, settings: S) -> Rejection:
        """A verdict other than zero, in words."""

    @abstractmethod
    def near_ground(self, air: Air, settings: S) -> NearGround:
        """What each record says of the air near the ground."""

    @abstractmethod
    def most_seen(self, settings: S) -> float:
        """How many times the rise in its aerosol a real rise near the ground can be."""

    def results(self, air: Air, settings: S) -> Iterator[Result]:
        """Those of records that give a value."""
        return results_of(self.near_ground(air, settings), air.sky.layout.range_m)

    def entries(
        self,
        source: str,
        records: Records,
        sun_deg: FloatArray,
        layout: Layout,
        verdicts: NDArray[np.int8],
        settings: S,
        logged: bool,
    ) -> Iterator[tuple[Reading, Result]]:
        """The reading of each record, with its result."""
        results = self.results(
            Air(records[verdicts == 0], sun_deg[verdicts == 0], layout), settings
        )
        site = {"elevation_m": layout.elevation_m, "tower_height_m": layout.tower_height_m}
        for weather, own_deg, verdict in zip(
            as_readings(records, logged), sun_deg.tolist(), verdicts.tolist(), strict=True
        ):
            generic = GenericReading(values={"sun_elevation_deg": own_deg, **site})
            raw = RawReading(generic=generic, weather=weather)
            fault = self.rejection(verdict, raw, settings) if verdict else None
            time = to_datetime(weather.time)
            reading = Reading(
                time, source, records.simulated, layout.range_m, BROADBAND_NM, raw, fault
            )
            yield reading, Result(fault) if fault else next(results)

    def evaluate(self, reading: Reading, calibrations: Calibrations, settings: S | None) -> Result:
        if settings is None:
            return Result(Reason.NO_CALIBRATION.because("plant.yaml no longer has its settings"))
        return next(self.results(air_of(reading.raw, reading.path_m), settings))

    def points(self, raw: RawReading, tags: Mapping[str, str], time_us: int) -> Iterable[Point]:
        """None: the record is in the series `weather` already."""
        return ()


def sensor_method(source: str) -> SensorMethod[Any]:
    method = method_of(source)
    assert isinstance(method, SensorMethod)
    return method


def layout_of(plant: Plant, path_m: float) -> Layout:
    """A plant that describes no field is taken to have a tower of the usual height."""
    tower_height_m = plant.field.tower_height_m if plant.field else LAYER_HEIGHT_M
    return Layout(plant.site.elevation_m, path_m, tower_height_m)


def air_of(raw: RawReading, path_m: float) -> Air:
    values = raw.generic.values
    layout = Layout(values["elevation_m"], path_m, values["tower_height_m"])
    return Air(from_reading(raw.weather), np.array([values["sun_elevation_deg"]]), layout)


def results_of(found: NearGround, path_m: float) -> Iterator[Result]:
    for per_km in zip(*(each.tolist() for each in found.per_km), strict=True):
        yield Result(extinction_over(path_m, Uncertain(*per_km)))
