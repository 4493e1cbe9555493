"""The two telescopes, as the processor runs them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from slantpath.api.message_numbers import numbers_of
from slantpath.api.v1.measurement_pb2 import Measurement, RawReading
from slantpath.config.spectrometers import Spectrometers
from slantpath.physics.atmosphere.broadband import Conditions, Curve, from_spectrum
from slantpath.physics.extinction import Uncertain, transmittance_of_per_km
from slantpath.physics.spectra.bins import BAND_NM, JOIN_NM
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.method import Cycle, Method, ProcessorParts, Stored
from slantpath.processor.instruments.telescopes import SOURCE
from slantpath.processor.instruments.telescopes.cycle import TwoTelescopes
from slantpath.processor.instruments.telescopes.evaluation import evaluate_reading
from slantpath.processor.instruments.telescopes.retention import CountsRetention
from slantpath.processor.journal import Selection
from slantpath.processor.records import Reading
from slantpath.storage.points import Point
from slantpath.studies.results import Result

# The fields of each `UnitReading` that go to InfluxDB.
UNIT_FIELDS = (
    "temperature_c",
    "offset_mrad",
    "azimuth_correction_deg",
    "altitude_correction_deg",
    "white_azimuth_deg",
    "white_altitude_deg",
    "black_offset_mrad",
    "vis_detector_temperature_c",
    "nir_detector_temperature_c",
)


class TwoTelescopeMethod(Method[Spectrometers]):
    def start(self, settings: Spectrometers, parts: ProcessorParts) -> Cycle:
        host = parts.host
        telescopes = TwoTelescopes(host, settings, parts.calibrations)
        if last := parts.journal.newest(Selection(SOURCE, include_rejected=True, include_raw=True)):
            telescopes.resume_from(last.raw.spectrometers)
        retention = CountsRetention(parts.database, settings.counts_retention_days, host.clock)
        host.repeat("retention", retention.step, vital=False)
        return telescopes

    def band_nm(self, settings: Spectrometers, raw: RawReading) -> tuple[float, float]:
        return BAND_NM if raw.spectrometers.near.HasField("nir") else (BAND_NM[0], JOIN_NM)

    def evaluate(
        self, reading: Reading, calibrations: Calibrations, settings: Spectrometers | None
    ) -> Result:
        formula = settings.formula if settings else "difference"
        return evaluate_reading(reading, calibrations, formula)

    def broadband(
        self, measurement: Measurement, per_km: Uncertain[float], conditions: Conditions
    ) -> Curve:
        spectrum, path_m = measurement.spectrum, measurement.path_m
        transmittance = np.where(list(spectrum.masked), np.nan, list(spectrum.transmittance))
        transmittance *= transmittance_of_per_km(
            per_km.value - measurement.extinction.coefficient_per_km, path_m
        )
        wavelength_nm = np.array(spectrum.wavelength_nm, float)
        return from_spectrum(per_km, path_m, wavelength_nm, transmittance, conditions)

    def points(self, raw: RawReading, tags: Mapping[str, str], time_us: int) -> Iterator[Point]:
        if not raw.HasField("spectrometers"):
            return
        for name, unit in (("near", raw.spectrometers.near), ("far", raw.spectrometers.far)):
            fields = numbers_of(unit, UNIT_FIELDS)
            for band, channel in (("vis", unit.vis), ("nir", unit.nir)):
                if channel.exposure_sets:
                    fields[f"{band}_integration_ms"] = channel.exposure_sets[0].integration_ms
            yield Point("telescope", {**tags, "unit": name}, fields, time_us)

    def serial_numbers(self, raw: RawReading) -> Sequence[str]:
        near, far = raw.spectrometers.near, raw.spectrometers.far
        return [each.serial_number for each in (near.vis, near.nir, far.vis, far.nir)]

    def stored(self, reading: Reading) -> Stored:
        """Split off the counts, which are hundreds of times as large as the rest of a reading."""
        cycle = reading.raw.spectrometers
        light = RawReading()
        light.CopyFrom(reading.raw)
        for unit in (light.spectrometers.near, light.spectrometers.far):
            for exposures in (*unit.vis.exposure_sets, *unit.nir.exposure_sets):
                exposures.white_counts = exposures.black_counts = exposures.white_after_counts = b""
        return Stored(light, cycle.SerializeToString() if cycle.near.HasField("vis") else None)

    def restore_counts(self, raw: RawReading, counts: bytes) -> None:
        raw.spectrometers.ParseFromString(counts)

    def is_expired(self, raw: RawReading) -> bool:
        exposure_sets = raw.spectrometers.near.vis.exposure_sets
        return bool(exposure_sets) and not exposure_sets[0].white_counts
