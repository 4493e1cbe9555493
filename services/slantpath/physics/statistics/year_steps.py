"""Places dated values on the steps of a weather file's year, and fills the gaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray

DAYS = 365
# A step takes the mean of the first of these that holds a value.
PERIODS = ("step", "hour", "day", "month", "record")

Times = NDArray[np.datetime64]
_Indices = NDArray[np.intp]

_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_STARTS = np.cumsum(_MONTH_DAYS) - _MONTH_DAYS
_MONTH_OF_DAY = np.repeat(np.arange(12), _MONTH_DAYS)


def day_of_year(month: _Indices, day: _Indices) -> _Indices:
    """The day of a 365-day year, from 0, for months and days from 1. For 29 February it is −1."""
    return np.where((month == 2) & (day == 29), -1, _MONTH_STARTS[month - 1] + day - 1)


class YearSteps(NamedTuple):
    """Even steps from 1 January 00:00 in local standard time, without 29 February."""

    per_hour: int
    utc_offset_h: float
    years: _Indices
    """The year that each of the 365 days is from."""

    def calendar(self) -> tuple[_Indices, _Indices, _Indices, _Indices]:
        """The month, day, hour and minute at which each step starts."""
        days, minutes = np.divmod(np.arange(0, DAYS * 1440, 60 // self.per_hour), 1440)
        months = _MONTH_OF_DAY[days]
        return months + 1, days - _MONTH_STARTS[months] + 1, minutes // 60, minutes % 60


class Placement:
    """Which of a record's values make each step.

    Values of the very date that the weather is from displace those of other years. Otherwise all
    years count alike. A `daily` value stands for the local day of its date. `weights` say how much
    each value counts in a mean.
    """

    def __init__(
        self, steps: YearSteps, times: Times, *, daily: bool, weights: FloatArray | None = None
    ) -> None:
        local = times + np.timedelta64(0 if daily else round(60 * steps.utc_offset_h), "m")
        dates, months = local.astype("datetime64[D]"), local.astype("datetime64[M]")
        years, month = np.divmod(months.astype(np.intp), 12)
        day = day_of_year(month + 1, (dates - months).astype(np.intp) + 1)
        own_year = (day >= 0) & (years + 1970 == steps.years[day])
        self.used = own_year | ((day >= 0) & ~np.isin(day, day[own_year]))
        minute = day * 1440 + (local - dates).astype("timedelta64[m]").astype(np.intp)

        per_day = 24 * steps.per_hour
        step = np.arange(DAYS * per_day)
        self._step_of_value = minute[self.used] // (60 // steps.per_hour)
        month_of_step = _MONTH_OF_DAY[step // per_day]
        self._groups = (step, step // steps.per_hour, step // per_day, month_of_step, 0 * step)
        self._weights = 1 if weights is None else weights[self.used]
        self._counts = self._sums(np.ones(len(times)))
        has_values = np.array(self._counts) > 0
        has_values[: PERIODS.index("day")] &= not daily
        self.period = has_values.argmax(axis=0)
        """For each step, the index in `PERIODS` of the period over which it is averaged."""

    def means(self, values: FloatArray) -> FloatArray:
        """The mean for each step of the year, from one value for each of the record's times."""
        sums, counts = (np.choose(self.period, each) for each in (self._sums(values), self._counts))
        return np.asarray(sums / counts)

    def _sums(self, values: FloatArray) -> list[FloatArray]:
        """For each period and step, the sum over that period around the step."""
        weighted = values[self.used] * self._weights
        by_step = np.bincount(self._step_of_value, weighted, len(self._groups[0]))
        return [np.bincount(group, by_step).astype(float)[group] for group in self._groups]
