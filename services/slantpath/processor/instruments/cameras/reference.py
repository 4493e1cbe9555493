"""The gain ratio that a period of clear air implies."""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from slantpath.api.message_numbers import WEATHER_FIELDS, numbers_of
from slantpath.api.times import to_timestamp
from slantpath.api.v1.calibration_pb2 import Assumption, Calibration, GainRatio, ReferencePeriod
from slantpath.api.v1.measurement_pb2 import CameraPair
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.errors import StateError
from slantpath.physics.extinction import Uncertain, pct_of_depth
from slantpath.physics.imaging import gain_ratio as physics
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.cameras import SOURCE
from slantpath.processor.records import Reading
from slantpath.runtime.gain_ratios import assume
from slantpath.studies.frames.evaluation import contrast, exposure_factor, misfit

MIN_READINGS = 5
MAX_SPREAD_PCT = 1.0


def derive_gain_ratio(
    readings: Sequence[Reading], calibrations: Calibrations, assumed: Assumption | None = None
) -> GainRatio:
    """The gain ratio K = T·I_near/I_far, from valid readings of air with transmittance T.

    `assumed` gives that air's extinction. Without it the period's weather does, or else the air is
    taken to be clean.
    """
    if len(readings) < MIN_READINGS:
        count = len(readings)
        raise StateError(
            f"the period has {count} valid readings; a gain ratio needs {MIN_READINGS}"
        )
    pairs = [reading.raw.cameras for reading in readings]
    gain = _settings_of(pairs[0])
    if any(misfit(pair, Calibration(gain_ratio=gain), pairs[0]) for pair in pairs):
        raise StateError(
            "a camera, its aim, an exposure or a flat field changed in the period; "
            "choose a shorter one"
        )

    ratios = [
        exposure_factor(pair.near.exposure_ms, pair.far.exposure_ms, gain)
        * contrast(pair.far).value
        / contrast(pair.near).value
        for pair in pairs
    ]
    mean, deviation = statistics.fmean(ratios), statistics.stdev(ratios)
    if (spread_pct := 100 * deviation / mean) > MAX_SPREAD_PCT:
        raise StateError(
            f"the air varied by {spread_pct:.1f} % in the period; choose a steadier one"
        )
    soiling, dirt = calibrations.soiling.get(SOURCE), 0.0
    if soiling:
        times_s = np.array([reading.time.timestamp() for reading in readings])
        dirt = float(soiling.depth(times_s).value.mean())
    gain.reference.CopyFrom(
        ReferencePeriod(
            first_time=to_timestamp(readings[0].time),
            last_time=to_timestamp(readings[-1].time),
            reading_count=len(readings),
            signal_ratio=mean * math.exp(dirt),
            signal_ratio_deviation=deviation,
            weather=_mean_weather(readings),
            soiling_pct=pct_of_depth(dirt) or 0,
        )
    )
    if assumed is None:
        path_m = calibrations.path_m(readings[0])
        pct = expected_pct(gain.reference.weather, path_m) or physics.clean_air_pct(path_m)
        assumed = Assumption(extinction_pct=pct.value, uncertainty_pct=pct.deviation)
    assume(gain, assumed)
    return gain


def expected_pct(weather: Weather, path_m: float) -> Uncertain[float] | None:
    """The extinction that this weather suggests, if it tells enough."""
    if weather.HasField("humidity_pct") and weather.HasField("particles_per_litre"):
        return physics.expected_pct(weather.humidity_pct, weather.particles_per_litre, path_m)
    return None


def _settings_of(pair: CameraPair) -> GainRatio:
    return GainRatio(
        near_exposure_ms=pair.near.exposure_ms,
        far_exposure_ms=pair.far.exposure_ms,
        near_flat_field_version=pair.near.flat_field_version,
        far_flat_field_version=pair.far.flat_field_version,
        near_serial_number=pair.near.serial_number,
        far_serial_number=pair.far.serial_number,
    )


def _mean_weather(readings: Sequence[Reading]) -> Weather | None:
    # Simulated weather says nothing about the air before real cameras.
    usable = [
        r for r in readings if r.raw.HasField("weather") and r.simulated >= r.raw.weather.simulated
    ]
    if not usable:
        return None
    numbers = [numbers_of(reading.raw.weather, WEATHER_FIELDS) for reading in usable]
    mean = Weather(simulated=any(reading.raw.weather.simulated for reading in usable))
    for name in set().union(*numbers):
        setattr(mean, name, statistics.fmean(each[name] for each in numbers if name in each))
    return mean
