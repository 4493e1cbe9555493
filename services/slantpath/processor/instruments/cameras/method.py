"""The two cameras, as the processor runs them."""

from collections.abc import Iterator, Mapping, Sequence

from slantpath.api.message_numbers import numbers_of
from slantpath.api.v1.measurement_pb2 import Measurement, RawReading
from slantpath.config.cameras import Cameras
from slantpath.physics.atmosphere.broadband import Conditions, Curve, from_camera
from slantpath.physics.extinction import Uncertain
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.cameras import LEVEL_FIELDS
from slantpath.processor.instruments.cameras.batch import reprocess_batch
from slantpath.processor.instruments.cameras.clear_air import ClearAirSearch
from slantpath.processor.instruments.cameras.columns import packed
from slantpath.processor.instruments.cameras.cycle import TwoCameras
from slantpath.processor.instruments.method import Batch, Cycle, Method, ProcessorParts, Stored
from slantpath.processor.journal import Journal, Period
from slantpath.processor.records import Reading
from slantpath.storage.points import Point
from slantpath.studies.frames.drift import places_of
from slantpath.studies.frames.evaluation import evaluate
from slantpath.studies.results import Result


class TwoCameraMethod(Method[Cameras]):
    def start(self, settings: Cameras, parts: ProcessorParts) -> Cycle:
        host, database, journal, calibrations, store = parts
        if limits := settings.clear_air:
            search = ClearAirSearch(database, journal, calibrations, store, limits, host.clock)
            host.repeat("proposals", search.step, vital=False)
        return TwoCameras(host, settings, calibrations)

    def band_nm(self, settings: Cameras, raw: RawReading) -> tuple[float, float]:
        return settings.band_nm

    def evaluate(
        self, reading: Reading, calibrations: Calibrations, settings: Cameras | None
    ) -> Result:
        calibration = calibrations.in_force("gain_ratio", reading.time)
        dirt = calibration and calibrations.dirt_at(calibration, reading.time)
        path_m = calibrations.path_m(reading)
        origin = calibration and calibrations.origin(calibration)
        result = evaluate(reading.raw.cameras, path_m, calibration, dirt, origin and origin.cameras)
        return result.corrected(reading.path_m, path_m, dirt)

    def broadband(
        self, measurement: Measurement, per_km: Uncertain[float], conditions: Conditions
    ) -> Curve:
        band_nm = measurement.band.min_nm, measurement.band.max_nm
        return from_camera(per_km, measurement.path_m, band_nm, conditions)

    def points(self, raw: RawReading, tags: Mapping[str, str], time_us: int) -> Iterator[Point]:
        if raw.HasField("cameras"):
            for camera, levels in (("near", raw.cameras.near), ("far", raw.cameras.far)):
                fields = numbers_of(levels, LEVEL_FIELDS)
                yield Point("camera", {**tags, "camera": camera}, fields, time_us)

    def serial_numbers(self, raw: RawReading) -> Sequence[str]:
        return raw.cameras.near.serial_number, raw.cameras.far.serial_number

    def step_end_us(self, journal: Journal, period: Period, calibrations: Calibrations) -> int:
        """A batch needs one gain ratio and the same distances throughout."""
        changes_us = calibrations.change_times_us("gain_ratio", "distance")
        return min([period.end_us, *(us for us in changes_us if us > period.start_us)])

    def reprocess(self, journal: Journal, period: Period, calibrations: Calibrations) -> Batch:
        return reprocess_batch(journal, period, calibrations)

    def stored(self, reading: Reading) -> Stored:
        pair = reading.raw.cameras
        columns = {
            "camera_levels": None if reading.fault else packed(pair, reading.path_m),
            "target_places": None if reading.fault else places_of(pair).tobytes(),
            "near_serial_number": pair.near.serial_number,
            "far_serial_number": pair.far.serial_number,
        }
        return Stored(reading.raw, columns=columns)
