"""The pyrheliometer, as the processor runs it."""

from collections.abc import Iterator
from dataclasses import replace

from slantpath.api.v1.measurement_pb2 import RawReading, Rejection
from slantpath.config.sensors import Pyrheliometer
from slantpath.physics.arrays import FloatArray
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.station.clear_sky import Layout
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import KW_PER_M2, Sky, Verdicts
from slantpath.processor.instruments.sensor import SensorMethod, results_of
from slantpath.studies.results import Result, ResultFlag
from slantpath.studies.station.retrieval import REJECTIONS, retrieve, skies

# New haze is taken to fill a layer at least this deep.
SHALLOWEST_LAYER_M = 500.0


class PyrheliometerMethod(SensorMethod[Pyrheliometer]):
    def verdicts(
        self, records: Records, sun_deg: FloatArray, layout: Layout, settings: Pyrheliometer
    ) -> Verdicts:
        return skies(records, sun_deg, layout, settings)

    def looks_back_s(self, settings: Pyrheliometer) -> float:
        return settings.steady_s

    def rejection(self, verdict: int, raw: RawReading, settings: Pyrheliometer) -> Rejection:
        reason, detail = REJECTIONS[Sky(verdict)]
        is_weak = verdict in (Sky.NO_BEAM, Sky.TRACKER)
        if is_weak and KW_PER_M2[0] < raw.weather.dni_w_per_m2 < KW_PER_M2[1]:
            detail += "; if the sun is out, the DNI may be in kW/m²"
        return reason.because(detail)

    def near_ground(self, air: Air, settings: Pyrheliometer) -> NearGround:
        return retrieve(air, settings).near_ground

    def most_seen(self, settings: Pyrheliometer) -> float:
        return max(settings.aerosol_height_m / SHALLOWEST_LAYER_M, 2)

    def results(self, air: Air, settings: Pyrheliometer) -> Iterator[Result]:
        aod550, found, ambiguous = retrieve(air, settings)
        results = results_of(found, air.sky.layout.range_m)
        for result, aod, flagged in zip(results, aod550.value.tolist(), ambiguous, strict=True):
            yield replace(result, aod550=aod, flags=(ResultFlag.DUST_OR_CLOUD,) if flagged else ())
