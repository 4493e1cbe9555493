"""The statistics of the readings that one instrument took over one path."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere import weather_model
from slantpath.physics.atmosphere.weather_model import Regression, WeatherModel
from slantpath.physics.statistics.batched import DecimatedRows, Histogram, Moments, Spread
from slantpath.physics.sun import DAY_S
from slantpath.reports.spectra import DailySpectra

MAX_PLOTTED_READINGS = 5000
# The published extinction model holds for its own path only.
SAME_PATH_TOLERANCE = 0.01

# The columns of a table of accepted readings.
TIME, EXTINCTION, UNCERTAINTY, COEFFICIENT, HUMIDITY, PARTICLES = COLUMNS = range(6)

# Counted with the rejected, since they enter no statistic until they are confirmed.
DOUBTFUL = "doubtful"


class Origin(NamedTuple):
    """What readings must have in common to enter one statistic."""

    source: str
    path_m: float
    band_nm: tuple[float, float]
    simulated: bool

    @classmethod
    def of(cls, measurement: Measurement) -> "Origin":
        band_nm = measurement.band.min_nm, measurement.band.max_nm
        return cls(measurement.source, measurement.path_m, band_nm, measurement.simulated)

    def __str__(self) -> str:
        band = f"{self.band_nm[0]:g}–{self.band_nm[1]:g} nm"
        text = f"{self.source} over {self.path_m:g} m, {band}"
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
        self._days: dict[date, Moments] = {}
        self._with_weather: dict[int, Moments] = {}

    def add(self, measurements: Sequence[Measurement]) -> None:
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
            self._add_rows(np.array(rows))

    def _add_rows(self, rows: FloatArray) -> None:
        self.histogram.add(rows[:, EXTINCTION])
        self.plotted.add(rows)
        day_numbers = rows[:, TIME] // DAY_S
        for number in np.unique(day_numbers):
            day = datetime.fromtimestamp(number * DAY_S, UTC).date()
            moments = Moments.of(rows[day_numbers == number, :HUMIDITY])
            self._days[day] = moments.joined(self._days.get(day))
        for column in (EXTINCTION, COEFFICIENT):
            if seen := weather_model.observations(*rows[:, [HUMIDITY, PARTICLES, column]].T):
                self._with_weather[column] = seen.joined(self._with_weather.get(column))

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


def _row(measurement: Measurement) -> tuple[float, ...]:
    time, value, weather = measurement.time, measurement.extinction, measurement.raw.weather
    return (
        time.seconds + time.nanos / 1e9,
        value.extinction_pct,
        value.uncertainty_pct,
        value.coefficient_per_km,
        weather.humidity_pct if weather.HasField("humidity_pct") else math.nan,
        weather.particles_per_litre if weather.HasField("particles_per_litre") else math.nan,
    )
