"""One spectrometer, as the processor sees it."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import TypeVar

from slantpath.api.spectrometer import SpectrometerClient
from slantpath.api.v1.spectrometer_pb2 import DescribeSpectrometerResponse, Scans
from slantpath.config.spectrometers import Spectrometers
from slantpath.errors import StateError
from slantpath.physics.spectra.bins import JOIN_NM
from slantpath.physics.spectra.depth import depth_share
from slantpath.processor.instruments.telescopes.counts import counts_of
from slantpath.processor.instruments.telescopes.exposure import (
    LONG_FACTOR,
    Levels,
    next_integration_ms,
    peak_aim_counts,
)

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

FIRST_INTEGRATION_MS = 50.0
MAX_TRIALS = 8
MAX_SCANS = 100
LEAD_S = 0.2


class DetectorTemperatureError(StateError):
    """A detector's own cooler does not hold it, so no calibration of it applies."""


class Channel:
    def __init__(
        self, client: SpectrometerClient, settings: Spectrometers, timeout_s: float
    ) -> None:
        self.client = client
        self.description = DescribeSpectrometerResponse()
        self.integration_ms = FIRST_INTEGRATION_MS
        self.detector_temperature_c: float | None = None
        """At the last scans, if the unit told it."""
        self._last_ms = 0.0
        self._settings = settings
        # Just longer than the driver waits, so that its account of a hang is the one recorded.
        self._timeout_s = timeout_s + 2

    @property
    def long_integration_ms(self) -> float:
        return self.possible(LONG_FACTOR * self.integration_ms)

    @property
    def depth_share(self) -> float:
        return depth_share(self.description.saturation_counts)

    def describe(self) -> None:
        """Ask each time, since the unit may have been replaced."""
        self.description = self.client.describe(self._timeout_s)

    def possible(self, integration_ms: float) -> float:
        """The nearest integration time that the spectrometer and the settings allow."""
        longest_ms = min(self.description.max_integration_ms, self._settings.max_integration_ms)
        return min(max(integration_ms, self.description.min_integration_ms), longest_ms)

    def choose_exposure(self) -> Levels:
        """Try integration times, starting from the last one chosen, until the peak is right."""
        self.describe()
        next_ms = self.possible(self.integration_ms)
        aim_counts = peak_aim_counts(self._settings, self.description.saturation_counts)
        for _ in range(MAX_TRIALS):
            self.integration_ms = next_ms
            levels = Levels.of(counts_of(self._acquire(next_ms, scan_count=1)))
            next_ms = self.possible(next_integration_ms(next_ms, levels, aim_counts))
            if next_ms == self.integration_ms:
                break
        return levels

    def clearing_s(self, integration_ms: float) -> float:
        """How long the scan under way, and one stale one, can keep the next reading waiting."""
        return 2 * max(self._last_ms, integration_ms) / 1000

    def read(
        self, integration_ms: float, start: "CommonStart | None" = None, min_scans: int = 1
    ) -> Scans:
        """Average scans for `reading_s`, as every spectrometer does, so all see the same light."""
        scan_count = scans_in(self._settings.reading_s, integration_ms, min_scans)
        return self._acquire(integration_ms, scan_count, start)

    def _acquire(
        self, integration_ms: float, scan_count: int, start: "CommonStart | None" = None
    ) -> Scans:
        wait_s = start.wait_s if start else self.clearing_s(integration_ms)
        deadline_s = wait_s + (scan_count + 1) * integration_ms / 1000 + self._timeout_s
        self._last_ms = integration_ms
        instant = start.instant if start else None
        scans = self.client.acquire(integration_ms, scan_count, instant, deadline_s)
        if scans.HasField("detector_temperature_c"):
            self.detector_temperature_c = scans.detector_temperature_c
            self._require_cooled(scans)
        return scans

    def _require_cooled(self, scans: Scans) -> None:
        limits, actual_c = self._settings.limits, scans.detector_temperature_c
        found = f"the detector of {self.client.name} is at {actual_c:.1f} °C"
        if scans.HasField("detector_set_point_c"):
            if not abs(actual_c - scans.detector_set_point_c) <= limits.max_temperature_error_c:
                raise DetectorTemperatureError(
                    f"{found}, not {scans.detector_set_point_c:g}; "
                    "check its cooler's power supply and fan"
                )
        elif self._is_infrared() and not actual_c <= limits.max_nir_temperature_c:
            raise DetectorTemperatureError(
                f"{found}, so its cooler is off; check the power supply, "
                "and give its `detector_set_point_c`"
            )

    def _is_infrared(self) -> bool:
        wavelength_nm = self.description.wavelength_nm
        return bool(wavelength_nm) and wavelength_nm[len(wavelength_nm) // 2] > JOIN_NM


class CommonStart:
    """One instant for several spectrometers, far enough ahead for each to clear old light."""

    def __init__(self, now: datetime, integration_ms: Mapping[Channel, float]) -> None:
        clearing_s = (channel.clearing_s(ms) for channel, ms in integration_ms.items())
        self.wait_s = LEAD_S + max(clearing_s, default=0)
        self.instant = now + timedelta(seconds=self.wait_s)


# Each band's spectrometers, the near one first.
Pairs = Mapping[str, tuple[Channel, Channel]]


def scans_in(reading_s: float, integration_ms: float, min_scans: int = 1) -> int:
    """How many scans fill a reading of this length, from `min_scans` to `MAX_SCANS`."""
    return min(max(round(1000 * reading_s / integration_ms), min_scans), MAX_SCANS)


def together(action: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Run the action on all items at once, each on its own thread, and return the outcomes."""
    with ThreadPoolExecutor(len(items) or 1) as pool:
        return list(pool.map(action, items))
