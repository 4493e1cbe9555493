"""Acquires and averages a spectrometer's scans, at the instant that was asked for."""

import numpy as np

from slantpath.api.times import to_timestamp
from slantpath.api.v1.spectrometer_pb2 import AcquireRequest, DescribeSpectrometerResponse, Scans
from slantpath.drivers.instant import StartTime
from slantpath.drivers.keeper import Keeper
from slantpath.drivers.spectrometer.device import Cooling, ReportsCooling, Spectrometer
from slantpath.errors import InputError
from slantpath.runtime.clock import Clock

MAX_SCAN_COUNT = 1000
MAX_TOTAL_S = 120
READOUT_S = 0.05


class Acquirer:
    def __init__(self, keeper: Keeper[Spectrometer], simulated: bool, clock: Clock) -> None:
        self._keeper = keeper
        self._simulated = simulated
        self._clock = clock
        self._longest_s = 0.0

    def describe(self) -> DescribeSpectrometerResponse:
        return self._keeper.peek(self._description)

    def acquire(self, request: AcquireRequest) -> Scans:
        start = StartTime(request.start_time, self._clock)
        count, integration_s = request.scan_count or 1, request.integration_ms / 1000
        if not 0 < count <= MAX_SCAN_COUNT:
            raise InputError(f"scan_count must be from 1 to {MAX_SCAN_COUNT}, not {count}")
        if not 0 < count * integration_s <= MAX_TOTAL_S:
            raise InputError(
                f"integration_ms must be positive and the scans last at most {MAX_TOTAL_S} s in "
                f"all, not {count} × {request.integration_ms:g} ms"
            )
        # The scans that are discarded first may still have an earlier, longer integration time.
        self._longest_s = max(self._longest_s, integration_s)
        return self._keeper.use(
            lambda spectrometer: self._scans(spectrometer, start, request.integration_ms, count),
            takes_s=start.ahead_s + 3 * self._longest_s + count * (integration_s + READOUT_S),
        )

    def _description(self, spectrometer: Spectrometer) -> DescribeSpectrometerResponse:
        shortest_ms, longest_ms = spectrometer.integration_limits_ms
        return DescribeSpectrometerResponse(
            model=spectrometer.model,
            serial_number=spectrometer.serial_number,
            wavelength_nm=spectrometer.wavelength_nm.tolist(),
            min_integration_ms=shortest_ms,
            max_integration_ms=longest_ms,
            saturation_counts=spectrometer.saturation_counts,
            simulated=self._simulated,
        )

    def _scans(
        self, spectrometer: Spectrometer, start: StartTime, integration_ms: float, count: int
    ) -> Scans:
        shortest_ms, longest_ms = spectrometer.integration_limits_ms
        if not shortest_ms <= integration_ms <= longest_ms:
            raise InputError(
                f"integration_ms must be from {shortest_ms:g} to {longest_ms:g} "
                f"on this {spectrometer.model}, not {integration_ms:g}"
            )
        integration_ms = spectrometer.prepare(integration_ms)
        total, highest = np.zeros((2, len(spectrometer.wavelength_nm)))
        started = start.wait()
        for _ in range(count):
            counts = spectrometer.scan()
            total += counts
            np.maximum(highest, counts, out=highest)
        ended = self._clock.now()
        cooling = (
            spectrometer.read_cooling() if isinstance(spectrometer, ReportsCooling) else Cooling()
        )
        return Scans(
            start_time=to_timestamp(started),
            end_time=to_timestamp(ended),
            integration_ms=integration_ms,
            scan_count=count,
            counts=(total / count).tolist(),
            saturated_pixels=np.flatnonzero(highest >= spectrometer.saturation_counts).tolist(),
            simulated=self._simulated,
            detector_temperature_c=cooling.temperature_c,
            detector_set_point_c=cooling.set_point_c,
        )
