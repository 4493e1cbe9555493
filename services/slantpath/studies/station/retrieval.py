"""The pyrheliometer's method under a plant's settings, as `station` and the processor share it."""

import math
from typing import NamedTuple

import numpy as np

from slantpath.config.sensors import Pyrheliometer
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.atmosphere.surface_model import AerosolHeight
from slantpath.physics.extinction import Uncertain
from slantpath.physics.station import screening
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.station.clear_sky import Layout
from slantpath.physics.station.pyrheliometer import column_of, near_ground
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import Sky, Verdicts
from slantpath.studies.results import Reason

# Why a record gives no value.
REJECTIONS = {
    Sky.NO_DNI: (Reason.DEVICE_UNAVAILABLE, "the station gives no DNI"),
    Sky.SUNSHINE_AT_NIGHT: (
        Reason.SUNSHINE_AT_NIGHT,
        "there was sunshine at night within the last day; check the time zone, the clock and the "
        "site's longitude",
    ),
    Sky.LOW_SUN: (Reason.LOW_SUN, f"the sun is below {screening.MIN_SUN_DEG:g}°"),
    Sky.TRACKER: (
        Reason.OFF_THE_SUN,
        "the sky's light does not fit the weak beam; check the tracker, and clean the sensor",
    ),
    Sky.NO_BEAM: (Reason.CLOUD, "there is next to no beam: cloud, or a tracker that has stalled"),
    Sky.TOO_BRIGHT: (
        Reason.IMPLAUSIBLE,
        "the DNI is more than clean air lets through; check the sensor's calibration, the clock "
        "and the elevation",
    ),
    Sky.TOO_FEW: (Reason.SETTLING, "the records are too few as yet to show a steady beam"),
    Sky.FROZEN: (Reason.FROZEN, "the DNI has not changed at all; check the sensor and its logger"),
    Sky.UNSTEADY: (Reason.CLOUD, "the beam has not been steady: cloud, or dust that is arriving"),
    Sky.BRIGHT_SKY: (Reason.CLOUD, "the sky is too bright for dust: thin cloud"),
    Sky.DUST_OR_CLOUD: (
        Reason.DUST_OR_CLOUD,
        "the beam is steady but weak, and with no diffuse or global irradiance, dust cannot be "
        "told from cloud or a slipped tracker",
    ),
}


class Retrieved(NamedTuple):
    aod550: Uncertain[FloatArray]
    near_ground: NearGround
    ambiguous: BoolArray
    """Where what is taken for dust may be thin cloud."""


def skies(records: Records, sun_deg: FloatArray, layout: Layout, own: Pyrheliometer) -> Verdicts:
    """A `Sky` for each record. `sun_deg` is the sun's elevation at each."""
    has_dni = ~np.isnan(records.of("dni_w_per_m2"))
    verdicts = np.where(has_dni, np.int8(Sky.LOW_SUN), np.int8(Sky.NO_DNI))
    watched = has_dni & (sun_deg >= screening.WATCHED_SUN_DEG)
    air = Air(records[watched], sun_deg[watched], layout)
    night_sunshine_s = records.middle_s[screening.shines_at_night(records, sun_deg)]
    verdicts[watched] = screening.screen(
        air, column_of(air, own.gain), own.steady_s, night_sunshine_s
    )
    return verdicts


def retrieve(air: Air, own: Pyrheliometer) -> Retrieved:
    """The values of records whose sky is clear."""
    sensor_share = math.hypot(own.uncertainty_pct, own.soiling_pct) / 100
    height = AerosolHeight(own.aerosol_height_m, own.aerosol_spread)
    aod550, found = near_ground(air, column_of(air, own.gain), sensor_share, height)
    return Retrieved(aod550, found, screening.is_ambiguous(air.records, aod550.value))
