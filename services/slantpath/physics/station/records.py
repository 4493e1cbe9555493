"""A weather station's records as arrays, and the values that each quantity can have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray


class PlausibleRange(NamedTuple):
    lowest: float
    highest: float
    overshoot: float = 0
    """How far outside a working sensor strays: a pyrheliometer at night, a hygrometer in fog."""

    def kept(self, values: FloatArray) -> FloatArray:
        """The values clipped to the range, with NaN for those beyond the overshoot."""
        if not ((values < self.lowest).any() or (values > self.highest).any()):
            return values
        clipped = np.array(np.clip(values, self.lowest, self.highest), float)
        clipped[
            (values < self.lowest - self.overshoot) | (values > self.highest + self.overshoot)
        ] = np.nan
        return clipped


# By the names of the `Weather` message.
POSSIBLE = {
    "dni_w_per_m2": PlausibleRange(0, 1420, overshoot=10),
    "humidity_pct": PlausibleRange(0, 100, overshoot=5),
    "temperature_c": PlausibleRange(-60, 65),
    "pressure_hpa": PlausibleRange(400, 1120),
    "wind_m_per_s": PlausibleRange(0, 100, overshoot=0.5),
    "particles_per_litre": PlausibleRange(0, 1e9),
    "dhi_w_per_m2": PlausibleRange(0, 1400, overshoot=20),
    "ghi_w_per_m2": PlausibleRange(0, 2000, overshoot=20),
    "visibility_m": PlausibleRange(1, 400_000),
    "precipitable_water_mm": PlausibleRange(0.01, 100),
}
LAG = "lag_s"
"""Stands among the quantities: how long before its time the middle of a record's average lies."""


@dataclass(frozen=True, eq=False)
class Records:
    """In the order of time, with each time once. A value that a record lacks is NaN."""

    time_us: NDArray[np.int64]
    values: Mapping[str, FloatArray]
    simulated: bool = False

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        """Parts in any order. Of several records of one time, the first stands."""
        if len(parts) == 1 and (parts[0].time_us[1:] > parts[0].time_us[:-1]).all():
            return parts[0]
        times_us = np.concatenate([np.empty(0, np.int64), *(each.time_us for each in parts)])
        time_us, rows = np.unique(times_us, return_index=True)
        names = dict.fromkeys(name for each in parts for name in each.values)
        values = {name: np.concatenate([each.of(name) for each in parts])[rows] for name in names}
        return cls(time_us, values, any(each.simulated for each in parts))

    def __len__(self) -> int:
        return len(self.time_us)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Records":
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        values = {name: each[rows] for name, each in self.values.items()}
        return Records(self.time_us[rows], values, self.simulated)

    def of(self, quantity: str) -> FloatArray:
        known = self.values.get(quantity)
        return np.broadcast_to(np.nan, len(self)) if known is None else known

    def has(self, quantity: str) -> bool:
        return quantity in self.values and not np.isnan(self.values[quantity]).all()

    @cached_property
    def middle_s(self) -> FloatArray:
        """The instant that each record stands for, in seconds since 1970."""
        unix_s = self.time_us / 1e6
        return unix_s - np.nan_to_num(self.values[LAG]) if LAG in self.values else unix_s
