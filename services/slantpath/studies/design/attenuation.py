"""A field's attenuation as design tools want it: one cubic, or a loss for each step of a year."""

import calendar
import functools
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.weather.sam_weather import SamWeather
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import BROADBAND_NM
from slantpath.physics.atmosphere.cubic import Cubic, FieldRanges, fit_field_cubic
from slantpath.physics.statistics.year_steps import PERIODS, Placement
from slantpath.studies.design.loss_records import LossRecord

_MAX_NIGHT_SHARE = 0.1


class Steps(NamedTuple):
    """For each of `PERIODS`, how many steps take its mean: of all steps, and of the sunny ones."""

    steps_from: dict[str, int]
    sunny_steps_from: dict[str, int]


class Design:
    """A record's loss in a field, placed on a weather file's year if there is one."""

    def __init__(self, record: LossRecord, field: FieldRanges, weather: SamWeather | None) -> None:
        self.record, self.field, self.weather = record, field, weather
        self._placement: Placement | None = None
        if weather and not weather.dni_w_per_m2.any():
            raise InputError(f"{weather.file}: has no direct sun at any step; check its DNI")
        if weather and record.times is not None:
            self._placement = Placement(
                weather.steps, record.times, daily=record.daily, weights=record.weights
            )
            if not self._placement.used.any():
                raise InputError(
                    f"every value of {record.origin} is of 29 February, which SAM leaves out; "
                    "give a longer record"
                )

    @functools.cached_property
    def field_pct(self) -> FloatArray:
        """The field's mean loss at each step, or without weather at each time of the record."""
        parts = (share * self.record.over(m)[0] for m, share in zip(*self.field, strict=True))
        return self._placed(functools.reduce(np.add, parts))

    def mean_pct(self, loss_pct: FloatArray) -> float:
        """The mean of a loss in % over time, weighted by DNI if there is a weather file."""
        weights = self.weather.dni_w_per_m2 if self.weather else self.record.weights
        return float(np.average(loss_pct, weights=weights))

    def cubic(self) -> Cubic:
        return fit_field_cubic(
            self.field, lambda range_m: self.mean_pct(self._placed(self.record.over(range_m)[0]))
        )

    def periods(self) -> list[str]:
        """For each step, the name of the period whose mean it takes."""
        if self._placement:
            return [PERIODS[each] for each in self._placement.period]
        return [PERIODS[0]] * len(self.field_pct)

    def steps(self, weather: SamWeather) -> Steps:
        periods = np.array(self.periods())
        every, sunny = (
            {name: int(np.count_nonzero(chosen == name)) for name in PERIODS}
            for chosen in (periods, periods[weather.dni_w_per_m2 > 0])
        )
        return Steps(every, sunny)

    def warnings(self) -> list[str]:
        record, found = self.record, list(self.record.warnings)
        if record.simulated:
            found.append("the data is simulated, and describes no real site")
        if not record.band_nm:
            found.append("the file names no band, so its losses are taken to be of all sunlight")
        elif record.band_nm[0] > BROADBAND_NM[0] or record.band_nm[1] < BROADBAND_NM[1]:
            found.append(
                f"the losses are of {record.band_nm[0]:g}–{record.band_nm[1]:g} nm only, "
                "and SAM applies them to all sunlight"
            )
        beyond = record.over(self.field.range_m[-1]).extrapolated
        if beyond.any():
            count = f" in {beyond.sum():,} of {len(beyond):,} cases" if len(beyond) > 1 else ""
            found.append(f"at the field's longest range the model is extrapolated{count}")
        return found + self._gaps() + self._at_night()

    def _at_night(self) -> list[str]:
        """Warn of many values at night, a sign of another place's weather or of local times."""
        if not (self.weather and self._placement):
            return []
        hour = self.weather.steps.calendar()[2]
        own_hours = hour[self._placement.period == PERIODS.index("step")]
        dark = np.isin(own_hours, hour[self.weather.dni_w_per_m2 > 0], invert=True)
        if dark.sum() <= _MAX_NIGHT_SHARE * len(dark):
            return []
        return [
            f"{dark.sum():,} of the {len(dark):,} steps with a value are at hours that are never "
            f"sunny in {self.weather.file}; check that it is of this site, and the times are UTC"
        ]

    def _gaps(self) -> list[str]:
        """Warn of sunny steps with no value of their own, or without weather of missing months."""
        if self.weather:
            sunny = self.steps(self.weather).sunny_steps_from
            fills = {"day": "their day", "month": "their month", "record": "the whole record"}
            return [
                f"{sunny[period]:,} of the {sum(sunny.values()):,} steps with direct sun have no "
                f"value of their own, and take the mean of {words}"
                for period, words in fills.items()
                if sunny[period] and not (period == "day" and self.record.daily)
            ]
        if self.record.times is None:
            return []
        months = np.unique(self.record.times.astype("datetime64[M]").astype(int) % 12) + 1
        if len(months) == 12:
            return []
        names = ", ".join(calendar.month_abbr[each] for each in months)
        return [f"the data is of {names} only, so its mean is not annual"]

    def _placed(self, loss_pct: FloatArray) -> FloatArray:
        """The record's losses on the weather file's steps, or unchanged without a weather file."""
        if self._placement:
            return self._placement.means(loss_pct)
        return np.resize(loss_pct, len(self.weather.dni_w_per_m2)) if self.weather else loss_pct
