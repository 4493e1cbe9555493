"""The visibility sensor, as the processor runs it."""

import numpy as np
from numpy.typing import NDArray

from slantpath.api.v1.measurement_pb2 import RawReading, Rejection
from slantpath.config.sensors import Visibility
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import COVERAGE_FACTOR, pct_of_per_km
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.station.clear_sky import Layout
from slantpath.physics.station.records import Records
from slantpath.physics.station.visibility import (
    FROZEN_S,
    at_ceiling,
    is_frozen,
    is_too_thick,
    near_ground,
)
from slantpath.physics.sun import HOUR_S
from slantpath.processor.instruments.sensor import SensorMethod, air_of
from slantpath.studies.results import Reason

MISSING, AT_CEILING, TOO_THICK, FROZEN = 1, 2, 3, 4
_FAULTS = {
    MISSING: Reason.DEVICE_UNAVAILABLE.because("the station gives no visibility"),
    TOO_THICK: Reason.IMPLAUSIBLE.because(
        "the visibility is that of dense fog, and the sun shines; check that it is in metres"
    ),
    FROZEN: Reason.FROZEN.because(
        "the visibility has not changed for hours; check the sensor, and max_range_m"
    ),
}


class VisibilityMethod(SensorMethod[Visibility]):
    def verdicts(
        self, records: Records, sun_deg: FloatArray, layout: Layout, settings: Visibility
    ) -> NDArray[np.int8]:
        visibility_m = records.of("visibility_m")
        faults = [np.isnan(visibility_m), at_ceiling(visibility_m, settings.max_range_m)]
        faults += [is_too_thick(records), is_frozen(records)]
        return np.select(faults, [MISSING, AT_CEILING, TOO_THICK, FROZEN]).astype(np.int8)

    def looks_back_s(self, settings: Visibility) -> float:
        return FROZEN_S + HOUR_S

    def rejection(self, verdict: int, raw: RawReading, settings: Visibility) -> Rejection:
        if verdict != AT_CEILING:
            return _FAULTS[verdict]
        per_km, deviation = self.near_ground(air_of(raw, settings.path_m), settings).per_km
        (most_pct,) = pct_of_per_km(per_km + COVERAGE_FACTOR * deviation, settings.path_m)
        return Reason.AT_CEILING.because(
            f"the visibility is beyond the sensor's {settings.max_range_m / 1000:g} km, "
            f"so the air takes at most {most_pct:.1f} %"
        )

    def near_ground(self, air: Air, settings: Visibility) -> NearGround:
        """At the ceiling, this is the most that the air can take."""
        visibility_m = np.minimum(air.records.of("visibility_m"), settings.max_range_m)
        return near_ground(air, visibility_m, settings.uncertainty_pct / 100)

    def most_seen(self, settings: Visibility) -> float:
        # Coarse dust is greyer than the usual aerosol, and the mast is not on the path.
        return 2
