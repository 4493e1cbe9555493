"""Puts quantities from several files and collections on one series of times."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slantpath.formats.aerosol.aod_series import utc_index
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.weather.air_record import AirRecord
from slantpath.physics.arrays import FloatArray

_HOUR = np.timedelta64(1, "h")
# The time step of MERRA-2's coarsest collections.
MAX_STEP = 3 * _HOUR


def joined(records: Sequence[AirRecord], quantity: str) -> tuple[TimeArray, FloatArray]:
    """A quantity's valid values in order of time. For a repeated time, the last file's."""
    parts = [record for record in reversed(records) if quantity in record.values]
    times = np.concatenate([part.times for part in parts])
    values = np.concatenate([part.values[quantity] for part in parts])
    valid = ~np.isnan(values)
    times, firsts = np.unique(times[valid], return_index=True)
    return times, values[valid][firsts]


def values_at(times: TimeArray, records: Sequence[AirRecord], quantity: str) -> FloatArray:
    """A quantity at these times: interpolated over up to 3 hours, or held for half an hour."""
    if not any(record.has(quantity) for record in records):
        return np.full(len(times), np.nan)
    own_times, values = joined(records, quantity)
    own_h, wanted_h = (own_times - times[0]) / _HOUR, (times - times[0]) / _HOUR
    before = (np.searchsorted(own_h, wanted_h, "right") - 1).clip(min=0)
    after = np.searchsorted(own_h, wanted_h).clip(max=len(own_h) - 1)
    nearest = np.where(wanted_h - own_h[before] <= own_h[after] - wanted_h, before, after)
    held = np.where(np.abs(own_h[nearest] - wanted_h) <= 0.501, values[nearest], np.nan)
    bridged = (before < after) & (own_times[after] - own_times[before] <= MAX_STEP)
    return np.where(bridged, np.interp(wanted_h, own_h, values), held)


def hourly_means(times: TimeArray, columns: dict[str, FloatArray]) -> pd.DataFrame:
    """Each UTC hour's means, indexed by the mean time of its values."""
    starts = times.astype("datetime64[h]")
    means = pd.DataFrame({**columns, "offset": times - starts}).groupby(starts).mean()
    middles = np.unique(starts) + means.pop("offset").to_numpy()
    return means.set_axis(utc_index(middles))
