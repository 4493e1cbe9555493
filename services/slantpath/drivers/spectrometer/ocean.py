"""An Ocean Optics spectrometer, through seabreeze's Python back end."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import usb.core
from seabreeze.pyseabreeze.devices import SeaBreezeDevice

from slantpath.config.devices import SeabreezeSpectrometer
from slantpath.drivers.spectrometer.ocean_usb import Handle, find_unit
from slantpath.physics.arrays import FloatArray

# A clipped pixel reads under full scale: by a few counts, or by far more if the detector clips.
SATURATION_FRACTION = 0.9
# A unit runs freely: one scan may lie finished, and the next be under way.
STALE_SCANS = 2
ANSWER_TIMEOUT_MS = 1000


class OceanSpectrometer:
    def __init__(self, settings: SeabreezeSpectrometer) -> None:
        self.serial_number = settings.serial_number
        self._integration_us = 0
        self._usb = find_unit(settings.serial_number, settings.usb_product_id)
        self._unit = SeaBreezeDevice(Handle(self._usb))
        try:
            with self._talking():
                self._set_up(settings)
        except Exception:
            self.close()
            raise

    def check(self) -> None:
        with self._talking():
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
        with self._talking():
            # seabreeze waits only for the new time, but the scan under way has the old one.
            self._usb.default_timeout = ANSWER_TIMEOUT_MS + self._integration_us // 1000
            self._detector.set_integration_time_micros(integration_us)
            self._integration_us = integration_us
        for _ in range(STALE_SCANS):
            self.scan()
        self._usb.default_timeout = ANSWER_TIMEOUT_MS
        return integration_us / 1000

    def scan(self) -> FloatArray:
        with self._talking():
            try:
                counts: FloatArray = self._detector.get_intensities()
            except ValueError as error:
                raise OSError("a scan came incomplete") from error
            # seabreeze spreads an answer of a single byte over all pixels.
            if np.ptp(counts) == 0 and counts[0] < self.saturation_counts:
                raise OSError("a scan came incomplete")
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
        self._detector.set_integration_time_micros(shortest_us)
        full_scale = self._detector.get_maximum_intensity()
        self.saturation_counts = settings.saturation_counts or SATURATION_FRACTION * full_scale
        if self.saturation_counts > full_scale:
            raise OSError(f"saturation_counts is above its full scale, {full_scale:g}; lower it")
        if settings.detector_set_point_c is not None:
            if (cooler := self._unit.f.thermo_electric) is None:
                raise OSError("its detector has no cooler; remove detector_set_point_c")
            cooler.set_temperature_setpoint_degrees_celsius(settings.detector_set_point_c)
            cooler.enable_tec(True)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = getattr(error, "strerror", None) or error
            raise OSError(f"spectrometer {self.serial_number}: {cause}") from error
