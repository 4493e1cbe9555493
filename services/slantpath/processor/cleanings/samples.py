"""An instrument's first undoubted reading of each hour, with its dirt and its weather."""

import numpy as np

from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.broadband import precipitable_water_mm
from slantpath.physics.extinction import depth_of_pct
from slantpath.physics.soiling.timing import AFTER_S, Samples
from slantpath.processor.cleanings.steps import SLACK_US
from slantpath.processor.journal import Journal, Period

# Precipitable water is worked out at this temperature if the station has no thermometer.
USUAL_TEMPERATURE_C = 20


def hourly_samples(journal: Journal, source: str, edges_s: FloatArray) -> Samples:
    """Hourly optical depths, not corrected for dirt, with the weather of each.

    They run from the first of `edges_s`, the Unix times that bound the stretches between cleanings,
    to `AFTER_S` past the last. A reading within `SLACK_US` of an edge is left out, since it may be
    from either side of the cleaning.
    """
    period = Period(round(1e6 * edges_s[0]), round(1e6 * (edges_s[-1] + AFTER_S)), source)
    setups: dict[tuple[float, ...], int] = {}
    rows = []
    for row in journal.hourly_undoubted(period):
        raw = RawReading.FromString(row["raw"])
        air = raw.weather
        if air.HasField("humidity_pct") and air.HasField("particles_per_litre"):
            setup = row["calibration_version"], row["path_m"], row["band_max_nm"], raw.setup_digest
            air_c = air.temperature_c if air.HasField("temperature_c") else USUAL_TEMPERATURE_C
            depth = depth_of_pct(row["extinction_pct"]) + depth_of_pct(row["soiling_pct"] or 0)
            rows.append(
                (
                    row["time_us"] / 1e6,
                    # Rounded, so that the last digits of one correction do not cause another.
                    round(depth, 6),
                    setups.setdefault(setup, len(setups)),
                    air.humidity_pct,
                    air.particles_per_litre,
                    precipitable_water_mm(air.humidity_pct, air_c),
                )
            )
    table = np.array(rows, float).reshape(-1, len(Samples._fields))
    before, after = (np.searchsorted(edges_s, table[:, 0] + s * SLACK_US / 1e6) for s in (-1, 1))
    return Samples(*table[(before == after) & np.isfinite(table).all(axis=1)].T)
