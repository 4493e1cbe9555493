"""A toy instrument: a laser, with one photodiode beside it and one at the far end of a path.

The photodiodes are invented, so its readings are labelled as simulated.
docs/developing/extending.md says how to install it.
"""

from pydantic import Field

from slantpath.api.v1.measurement_pb2 import Extinction, GenericReading, RawReading, Rejection
from slantpath.config.base import InstrumentSettings
from slantpath.config.registry import Instrument
from slantpath.physics.atmosphere.broadband import from_camera
from slantpath.physics.extinction import Uncertain, coefficient_per_km, extinction_pct
from slantpath.processor.instruments.method import Method, Observation
from slantpath.studies.results import accept

BAND_NM = (620.0, 680.0)
NEAR_MV = 1000.0
LEAST_SIGNAL_MV = 10.0
TRANSMITTANCE_UNCERTAINTY = 0.003


class Lasers(InstrumentSettings):
    path_m: float = Field(gt=0)
    simulated_far_mv: float = 920


class Photodiodes:
    def __init__(self, settings):
        self._far_mv = settings.simulated_far_mv

    def is_ready(self):
        return True

    def observe(self, instant):
        values = {"near_mv": NEAR_MV, "far_mv": self._far_mv}
        raw = RawReading(generic=GenericReading(values=values))
        if self._far_mv < LEAST_SIGNAL_MV:
            return Observation(raw, True, Rejection(reason="beam_lost", detail="the beam is lost"))
        return Observation(raw, simulated=True)


class LaserMethod(Method[Lasers]):
    def start(self, settings, parts):
        return Photodiodes(settings)

    def band_nm(self, settings, raw):
        return BAND_NM

    def evaluate(self, reading, calibrations, settings):
        values, path_m = reading.raw.generic.values, calibrations.path_m(reading)
        transmitted = Uncertain(values["far_mv"] / values["near_mv"], TRANSMITTANCE_UNCERTAINTY)
        lost = extinction_pct(transmitted)
        per_km = coefficient_per_km(transmitted, Uncertain(path_m, 0.0))
        value = Extinction(
            extinction_pct=lost.value,
            uncertainty_pct=lost.deviation,
            coefficient_per_km=per_km.value,
            coefficient_uncertainty_per_km=per_km.deviation,
        )
        # It needs no calibration, so the result names none.
        return accept(value, version=0).corrected(reading.path_m, path_m, dirt=None)

    def broadband(self, measurement, per_km, conditions):
        # Within so narrow a band, a camera's response is as good as any.
        return from_camera(per_km, measurement.path_m, BAND_NM, conditions)


def observations(plant, settings, times_us):
    return (Photodiodes(settings).observe(None) for _ in times_us)


INSTRUMENT = Instrument(
    source="lasers",
    settings=Lasers,
    method="lasers:LaserMethod",
    history="lasers:observations",
    reasons=["beam_lost"],
    csv_columns=["near_mv", "far_mv"],
)
