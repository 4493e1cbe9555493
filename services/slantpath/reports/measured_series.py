"""The statistics of one instrument's readings over one path, or of the best estimates."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import compress
from typing import NamedTuple

import numpy as np

from slantpath.api.estimates import BAND, BEST, DOUBTFUL, NIGHT, as_measurement
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.registry import instruments
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere import weather_model
from slantpath.physics.atmosphere.surface_model import INTERVAL_DEVIATIONS
from slantpath.physics.atmosphere.weather_model import Regression, WeatherModel
from slantpath.physics.statistics.batched import DecimatedRows, Histogram, Moments, Spread
from slantpath.physics.statistics.durations import durations_s
from slantpath.physics.sun import DAY_S
from slantpath.reports.hourly import HourlyMeans
from slantpath.reports.spectra import DailySpectra

MAX_PLOTTED_READINGS = 5000
# The published extinction model holds for its own path only.
SAME_PATH_TOLERANCE = 0.01

# The columns of a table of accepted readings.
TIME, EXTINCTION, UNCERTAINTY, COEFFICIENT, HUMIDITY, PARTICLES, DNI = COLUMNS = range(7)


class Origin(NamedTuple):
    """What readings must have in common to enter one statistic."""

    source: str
    path_m: float
    band_nm: tuple[float, float]
    simulated: bool

    @classmethod
    def of(cls, value: Measurement | Estimate) -> "Origin":
        source, band = (BEST, BAND) if isinstance(value, Estimate) else (value.source, value.band)
        return cls(source, value.path_m, (band.min_nm, band.max_nm), value.simulated)

    @property
    def name(self) -> str:
        return "best estimate" if self.source == BEST else self.source

    def __str__(self) -> str:
        band = f"{self.band_nm[0]:g}–{self.band_nm[1]:g} nm"
        text = f"{self.name} over {self.path_m:g} m, {band}"
        return f"{text}, simulated" if self.simulated else text


class Summary(NamedTuple):
    """The accepted readings of a day, a month or a whole period."""

    reading_count: int
    first_time: datetime
    last_time: datetime
    extinction_pct: Spread
    coefficient_per_km: Spread
    mean_uncertainty_pct: float

    @classmethod
    def of(cls, moments: Moments) -> "Summary":
        return cls(
            moments.count,
            datetime.fromtimestamp(moments.minimum[TIME], UTC),
            datetime.fromtimestamp(moments.maximum[TIME], UTC),
            moments.spread(EXTINCTION),
            moments.spread(COEFFICIENT),
            moments.spread(UNCERTAINTY).mean,
        )

    @property
    def interval_pct(self) -> tuple[float, float]:
        """The mean's 90 % interval. The errors are taken to be alike, as a calibration's do."""
        mean, reach = self.extinction_pct.mean, INTERVAL_DEVIATIONS * self.mean_uncertainty_pct
        return max(mean - reach, min(mean, 0.0)), min(mean + reach, 100.0)


@dataclass
class Quality:
    """What the best estimates of a series rest on. Those of the night are only counted."""

    levels: Counter[str] = field(default_factory=Counter)
    flags: Counter[str] = field(default_factory=Counter)
    superseded_count: int = 0
    night_count: int = 0
    level_s: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """For how long each level was served, like the next for each flag."""
    flag_s: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def of_daylight(self, estimates: Sequence[Estimate]) -> tuple[list[Estimate], FloatArray]:
        """Count the estimates. Return those not of the night, and the seconds that each stood."""
        by_day = [NIGHT not in each.flags for each in estimates]
        kept = list(compress(estimates, by_day))
        stood_s = durations_s(np.array([_unix_s(each) for each in estimates]))[by_day]
        for each, seconds in zip(kept, stood_s.tolist(), strict=True):
            self.level_s[each.level] += seconds
            for flag in each.flags:
                self.flag_s[flag] += seconds
        self.night_count += len(estimates) - len(kept)
        self.levels.update(each.level for each in kept)
        self.flags.update(flag for each in kept for flag in each.flags)
        self.superseded_count += sum(each.superseded for each in kept)
        return kept, stood_s


class Fit(NamedTuple):
    """One quantity's regression on the weather."""

    column: int
    regression: Regression
    published: WeatherModel


class Series:
    """The statistics of the readings of one origin."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.rejections: Counter[str] = Counter()
        self.calibration_versions: set[int] = set()
        self.weather_simulated = False
        self.histogram = Histogram()
        self.plotted = DecimatedRows(len(COLUMNS), MAX_PLOTTED_READINGS)
        self.spectra = DailySpectra()
        self.hours = HourlyMeans()
        self.quality = Quality() if origin.source == BEST else None
        self._days: dict[date, Moments] = {}
        self._with_weather: dict[int, Moments] = {}

    def add(self, values: Sequence[Measurement | Estimate]) -> None:
        measurements = [each for each in values if isinstance(each, Measurement)]
        weights = None
        if self.quality:
            # Estimates come more often while an instrument measures, so each counts by its time.
            estimates = [each for each in values if isinstance(each, Estimate)]
            estimates, weights = self.quality.of_daylight(estimates)
            measurements = [*map(as_measurement, estimates)]
        # These count with the rejected, since they enter no statistic until they are confirmed.
        if doubted_count := sum(each.HasField("doubt") for each in measurements):
            self.rejections[DOUBTFUL] += doubted_count
            measurements = [each for each in measurements if not each.HasField("doubt")]
        self.spectra.add([each for each in measurements if each.HasField("spectrum")])
        rows = []
        for measurement in measurements:
            if measurement.HasField("extinction"):
                rows.append(_row(measurement))
                self.calibration_versions.add(measurement.calibration_version)
                self.weather_simulated |= measurement.raw.weather.simulated
            else:
                self.rejections[measurement.rejection.reason] += 1
        if rows:
            self._add_rows(np.array(rows), weights)

    def _add_rows(self, rows: FloatArray, weights: FloatArray | None) -> None:
        self.hours.add(*rows[:, [TIME, EXTINCTION, UNCERTAINTY, DNI]].T, weights=weights)
        self.histogram.add(rows[:, EXTINCTION])
        self.plotted.add(rows)
        day_numbers = rows[:, TIME] // DAY_S
        for number in np.unique(day_numbers):
            day = datetime.fromtimestamp(number * DAY_S, UTC).date()
            own = day_numbers == number
            moments = Moments.of(rows[own, :HUMIDITY], None if weights is None else weights[own])
            self._days[day] = moments.joined(self._days.get(day))
        for column in (EXTINCTION, COEFFICIENT):
            if seen := weather_model.observations(*rows[:, [HUMIDITY, PARTICLES, column]].T):
                self._with_weather[column] = seen.joined(self._with_weather.get(column))

    @property
    def faults(self) -> Counter[str]:
        """The rejections that are not the weather's doing, and wait for no confirmation."""
        known = instruments().get(self.origin.source)
        usual = {DOUBTFUL, *(known.natural_reasons if known else ())}
        return Counter({why: count for why, count in self.rejections.items() if why not in usual})

    @property
    def has_values(self) -> bool:
        return bool(self._days)

    @property
    def days(self) -> dict[str, Summary]:
        """A summary for each UTC date."""
        return self._summaries("%Y-%m-%d")

    @property
    def months(self) -> dict[str, Summary]:
        return self._summaries("%Y-%m")

    @property
    def overall(self) -> Summary:
        return self._summaries("all")["all"]

    @property
    def daily_means_pct(self) -> Spread:
        """The spread of the daily means, in which a short day counts as much as a long one."""
        return Moments.of(np.array([day.mean for day in self._days.values()])).spread(EXTINCTION)

    @property
    def fits(self) -> dict[str, Fit]:
        """The regressions on the weather, by the name of the quantity that is fitted."""
        same_path = math.isclose(
            self.origin.path_m, weather_model.PUBLISHED_PATH_M, rel_tol=SAME_PATH_TOLERANCE
        )
        return {
            "extinction_pct": self._fit(
                EXTINCTION, weather_model.PUBLISHED_EXTINCTION_PCT, comparable=same_path
            ),
            "coefficient_per_km": self._fit(
                COEFFICIENT, weather_model.PUBLISHED_COEFFICIENT_PER_KM, comparable=True
            ),
        }

    def _fit(self, column: int, published: WeatherModel, *, comparable: bool) -> Fit:
        seen = self._with_weather.get(column)
        return Fit(
            column, weather_model.regress(seen, published if comparable else None), published
        )

    def _summaries(self, label_format: str) -> dict[str, Summary]:
        joined: dict[str, Moments] = {}
        for day, moments in sorted(self._days.items()):
            label = day.strftime(label_format)
            joined[label] = moments.joined(joined.get(label))
        return {label: Summary.of(moments) for label, moments in joined.items()}


def _unix_s(value: Measurement | Estimate) -> float:
    return value.time.seconds + value.time.nanos / 1e9


def _row(measurement: Measurement) -> tuple[float, ...]:
    value, weather = measurement.extinction, measurement.raw.weather
    return (
        _unix_s(measurement),
        value.extinction_pct,
        value.uncertainty_pct,
        value.coefficient_per_km,
        weather.humidity_pct if weather.HasField("humidity_pct") else math.nan,
        weather.particles_per_litre if weather.HasField("particles_per_litre") else math.nan,
        weather.dni_w_per_m2 if weather.HasField("dni_w_per_m2") else math.nan,
    )
