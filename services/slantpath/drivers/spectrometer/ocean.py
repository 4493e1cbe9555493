"""An Ocean Optics spectrometer, through seabreeze's Python back end."""

import errno
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

import numpy as np
import usb.core
from seabreeze.pyseabreeze.devices import SeaBreezeDevice, TriggerMode

from slantpath.config.devices import SeabreezeSpectrometer
from slantpath.drivers.spectrometer.device import Cooling
from slantpath.drivers.spectrometer.usb_search import Handle, find_unit
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.logs import log

# A clipped pixel reads under full scale: by a few counts, or by far more if the detector clips.
SATURATION_FRACTION = 0.9
# A unit runs freely: at least one scan may lie finished, and the next be under way.
MIN_STALE_SCANS = 2
MAX_STALE_SCANS = 32
# Time to fetch finished scans, within the 0.2 s that the processor allows beyond two scans.
MIN_CLEARING_S = 0.1
# Users report units whose first two reads after a reset fail.
FIRST_SCAN_ATTEMPTS = 3
FIRST_SCAN_US = 10_000
ANSWER_TIMEOUT_MS = 1000
RESTART_COOLER_ABOVE_C = 1.0


class OceanSpectrometer:
    def __init__(self, settings: SeabreezeSpectrometer) -> None:
        self.serial_number = settings.serial_number
        self._set_point_c = settings.detector_set_point_c
        self._integration_us = 0
        self._tells_temperature = True
        self._usb = find_unit(settings.serial_number, settings.usb_product_id)
        self._unit = SeaBreezeDevice(Handle(self._usb))
        try:
            with self._naming_failures():
                self._set_up(settings)
        except Exception:
            self.close()
            raise

    def check(self) -> None:
        with self._naming_failures():
            self._unit.get_serial_number()

    def close(self) -> None:
        # The reset empties the unit's buffers of any half-read scan.
        with suppress(usb.core.USBError):
            self._usb.reset()
        self._unit.close()

    def prepare(self, integration_ms: float) -> float:
        # Each model counts in steps of its own, to which seabreeze would round down in silence.
        step_us = getattr(self._detector, "_integration_time_base", 1)
        integration_us = int(round(integration_ms * 1000) // step_us * step_us)
        earlier_us, self._integration_us = self._integration_us, integration_us
        with self._naming_failures():
            # seabreeze waits only for the new time, but the scan under way has the old one.
            self._usb.default_timeout = ANSWER_TIMEOUT_MS + earlier_us // 1000
            self._detector.set_integration_time_micros(integration_us)
            self._discard_stale_scans(longest_s=max(earlier_us, integration_us) / 1e6)
        self._usb.default_timeout = ANSWER_TIMEOUT_MS
        return integration_us / 1000

    def scan(self) -> FloatArray:
        with self._naming_failures():
            return self._scan()

    def read_cooling(self) -> Cooling:
        if self._cooler is None:
            return Cooling()
        temperature_c, set_point_c = self._detector_temperature_c(), self._set_point_c
        if temperature_c is None or set_point_c is None:
            return Cooling(temperature_c, set_point_c)
        if temperature_c - set_point_c > RESTART_COOLER_ABOVE_C:
            # The cooler has a supply of its own, and may have come back from a cut switched off.
            with self._naming_failures():
                self._start_cooler(set_point_c)
        return Cooling(temperature_c, set_point_c)

    def _detector_temperature_c(self) -> float | None:
        try:
            temperature_c: float = self._cooler.read_temperature_degrees_celsius()
        except (usb.core.USBError, struct.error) as error:
            # Its scans are good, and an unplug is noticed by the next check.
            if self._tells_temperature:
                log.warning("cannot read the detector's temperature", problem=str(error))
            self._tells_temperature = False
            return None
        self._tells_temperature = True
        return temperature_c

    def _discard_stale_scans(self, longest_s: float) -> None:
        """Read until the scan under way must have ended. Any finished ones come at once."""
        fresh_after_s = monotonic() + max(longest_s, MIN_CLEARING_S)
        for discarded in range(1, MAX_STALE_SCANS + 1):
            self._scan()
            if discarded >= MIN_STALE_SCANS and monotonic() > fresh_after_s:
                return

    def _scan(self) -> FloatArray:
        pixels = len(self.wavelength_nm)
        advice = "check the cable, and that seabreeze supports this model and firmware"
        try:
            counts: FloatArray = self._detector.get_intensities()
        except ValueError as error:
            raise OSError(f"a scan came incomplete; {advice}") from error
        except usb.core.USBTimeoutError as error:
            raise OSError(f"no scan came; {advice}") from error
        except usb.core.USBError as error:
            if error.errno == errno.EOVERFLOW:
                raise OSError(f"a scan came longer than {pixels} pixels; {advice}") from error
            raise
        if len(counts) == 2 * pixels and not counts[1::2].any():
            # Some firmware sends 32 bits a pixel, which seabreeze takes for two pixels.
            counts = counts[::2]
        if len(counts) != pixels:
            raise OSError(f"a scan came with {len(counts)} pixels, not {pixels}; {advice}")
        # seabreeze spreads an answer of a single byte over all pixels.
        if np.ptp(counts) == 0 and counts[0] < self.saturation_counts:
            raise OSError(f"a scan came incomplete; {advice}")
        return counts

    def _set_up(self, settings: SeabreezeSpectrometer) -> None:
        self._unit.open()
        self.model = self._unit.model
        self._detector = self._unit.f.spectrometer
        self.wavelength_nm: FloatArray = self._detector.get_wavelengths()
        if not np.all(np.diff(self.wavelength_nm) > 0):
            raise OSError("its wavelengths do not rise; restore its calibration with Ocean's tool")
        shortest_us, too_long_us = self._detector.get_integration_time_micros_limits()
        self.integration_limits_ms = (shortest_us / 1000, too_long_us / 1000 - 1)
        full_scale = self._detector.get_maximum_intensity()
        self.saturation_counts = settings.saturation_counts or SATURATION_FRACTION * full_scale
        if self.saturation_counts > full_scale:
            raise OSError(f"saturation_counts is above its full scale, {full_scale:g}; lower it")
        # Another program may have left it waiting for a trigger, which a reset need not undo.
        self._detector.set_trigger_mode(TriggerMode.NORMAL)
        self._integration_us = max(shortest_us, FIRST_SCAN_US)
        self._detector.set_integration_time_micros(self._integration_us)
        self._take_first_scan()
        self._cooler = self._unit.f.thermo_electric
        if self._set_point_c is not None:
            if self._cooler is None:
                raise OSError("its detector has no cooler; remove detector_set_point_c")
            self._start_cooler(self._set_point_c)

    def _take_first_scan(self) -> None:
        """A unit is open only once it has given a scan. To reset it again would not help it to."""
        for _ in range(FIRST_SCAN_ATTEMPTS - 1):
            with suppress(OSError):
                self._scan()
                return
        self._scan()

    def _start_cooler(self, set_point_c: float) -> None:
        self._cooler.set_temperature_setpoint_degrees_celsius(set_point_c)
        self._cooler.enable_tec(True)

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = getattr(error, "strerror", None) or error
            raise OSError(f"spectrometer {self.serial_number}: {cause}") from error
