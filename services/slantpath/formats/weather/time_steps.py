"""Finds a record's time step, and holds coarse values for each hour that they stand for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.plain_table import is_monthly
from slantpath.formats.weather.air_record import AirRecord

DAY_H, MONTH_H = 24, 730

# A satellite passes at a slightly different time each day.
_SHORTEST_DAY_H = 18
_HOUR = np.timedelta64(1, "h")
_SUNLIGHT = ("dni_w_per_m2", "clear_sky_dni_w_per_m2")
# The manual's methods have the measurements behind these.
_COSTS = {
    DAY_H: "daily values, each held for its whole day; that has moved a year's expected value by "
    "up to 2 % of itself, and hides how the air changes within a day",
    MONTH_H: "monthly means, each held for its whole month; that has moved a year's expected value "
    "by up to 6 % of itself, and hides the hazy and the clear days",
}


def step_h(times: TimeArray) -> int:
    """How many hours each of these times stands for. `MONTH_H` means a calendar month."""
    times = np.unique(times)
    if len(times) < 2:
        return 1
    shortest_h = np.diff(times).min() / _HOUR
    if is_monthly(times) or (shortest_h >= 28 * DAY_H and _are_month_starts(times)):
        return MONTH_H
    if shortest_h >= _SHORTEST_DAY_H:
        return DAY_H
    return max(round(shortest_h), 1)


def steps_h(parts: Sequence[tuple[frozenset[str], TimeArray, bool]]) -> list[int]:
    """The step of each file, given as its quantities, its times, and whether it says "monthly".

    A file with one time has the step that it makes with the others of its kind.
    """
    kinds = defaultdict(list)
    for kind, times, _ in parts:
        if len(times) == 1:
            kinds[kind].append(times)
    shared = {kind: step_h(np.concatenate(times)) for kind, times in kinds.items()}
    return [
        MONTH_H if monthly else shared[kind] if len(times) == 1 else step_h(times)
        for kind, times, monthly in parts
    ]


def spans(times: TimeArray, step: int) -> tuple[TimeArray, TimeArray]:
    """Where the time that each value stands for starts and ends."""
    if step >= DAY_H:
        starts = times.astype("datetime64[M]" if step == MONTH_H else "datetime64[D]")
        return starts.astype("datetime64[us]"), (starts + 1).astype("datetime64[us]")
    half = np.timedelta64(30 * step, "m")
    return times - half, times + half


def hours_of(
    starts: TimeArray, ends: TimeArray, step: int, longitude_deg: float
) -> tuple[NDArray[np.intp], TimeArray]:
    """For each hour of the spans, which span has it, and its middle. Days and months are local."""
    counts = (ends - starts) // _HOUR
    rows = np.repeat(np.arange(len(counts)), counts)
    since_start_h = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    ahead_h = round(longitude_deg / 15) if step >= DAY_H else 0
    return rows, starts[rows] + (since_start_h - ahead_h) * _HOUR + np.timedelta64(30, "m")


def held(record: AirRecord, step: int, longitude_deg: float) -> AirRecord:
    """The record with a row for each hour."""
    starts, ends = spans(record.times, step)
    # Several values can stand for one span, as in a month's mean for each hour of the day.
    means = pd.DataFrame(record.values).groupby(starts).mean()
    rows, times = hours_of(np.unique(starts), np.unique(ends), step, longitude_deg)
    # A mean of sunlight says nothing of any one hour.
    values = {name: means[name].to_numpy()[rows] for name in record.values if name not in _SUNLIGHT}
    return replace(record, period="day", times=times, values=values)


def cost_of(step: int) -> list[str]:
    """A warning of what this step costs, if it costs anything."""
    return [f"the AOD is of {_COSTS[step]}"] if step in _COSTS else []


def _are_month_starts(times: TimeArray) -> bool:
    return bool((times.astype("datetime64[D]") == times.astype("datetime64[M]")).all())
