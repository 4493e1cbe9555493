"""An Ocean Optics spectrometer, through seabreeze's Python back end."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import usb.core
import usb.util
from seabreeze.pyseabreeze.devices import SeaBreezeDevice
from seabreeze.pyseabreeze.protocol import OOIProtocol
from seabreeze.pyseabreeze.transport import USBTransport, USBTransportHandle

from slantpath.config.devices import SeabreezeSpectrometer
from slantpath.physics.arrays import FloatArray

# A clipped pixel reads under full scale: by a few counts, or by far more if the detector clips.
SATURATION_FRACTION = 0.9
# A unit runs freely: one scan may lie finished, and the next be under way.
STALE_SCANS = 2
ANSWER_TIMEOUT_MS = 1000

QUERY_SERIAL_NUMBER = b"\x05\x00"


class OceanSpectrometer:
    def __init__(self, settings: SeabreezeSpectrometer) -> None:
        self.serial_number = settings.serial_number
        self._integration_us = 0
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
        with self._naming_failures():
            # seabreeze waits only for the new time, but the scan under way has the old one.
            self._usb.default_timeout = ANSWER_TIMEOUT_MS + self._integration_us // 1000
            self._detector.set_integration_time_micros(integration_us)
            self._integration_us = integration_us
        for _ in range(STALE_SCANS):
            self.scan()
        self._usb.default_timeout = ANSWER_TIMEOUT_MS
        return integration_us / 1000

    def scan(self) -> FloatArray:
        with self._naming_failures():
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
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = getattr(error, "strerror", None) or error
            raise OSError(f"spectrometer {self.serial_number}: {cause}") from error


class Handle(USBTransportHandle):
    """A USB handle that never resets its unit.

    seabreeze's own does so when it is collected, whoever has opened the unit by then.
    """

    def close(self) -> None:
        usb.util.dispose_resources(self.pyusb_device)

    def __del__(self) -> None:
        pass


def find_unit(serial_number: str, product_id: int | None) -> usb.core.Device:
    """Find one spectrometer on USB, without seabreeze's own search, which resets all the others."""
    seen = []
    for device in _candidates(product_id):
        try:
            if (found := _serial_number(device)) == serial_number:
                return device
        except usb.core.USBError as error:
            found = f"a unit at USB {device.bus}:{device.address} {_obstacle(error)}"
        finally:
            usb.util.dispose_resources(device)
        seen.append(found)
    advice = f"found {'; '.join(seen)}" if seen else "check the cable and the power"
    raise OSError(f"no spectrometer {serial_number} on USB: {advice}")


def _candidates(product_id: int | None) -> list[usb.core.Device]:
    try:
        return [
            device
            for device in usb.core.find(find_all=True)
            if (device.idVendor, device.idProduct) in USBTransport.vendor_product_ids
            and product_id in (None, device.idProduct)
        ]
    except usb.core.NoBackendError as error:
        raise OSError("libusb is missing; on Debian, run: apt install libusb-1.0-0") from error


def _serial_number(device: usb.core.Device) -> str:
    """Read a unit's serial number, which only its own memory holds.

    The system refuses a claim on a unit that is in use.
    """
    unit = SeaBreezeDevice(Handle(device))
    transport = unit._transport
    assert isinstance(transport, USBTransport)
    if transport._protocol_cls is not OOIProtocol:
        usb.util.claim_interface(device, 0)
        usb.util.release_interface(device, 0)
        unit.open()
        return unit.serial_number
    # To open a unit of this older kind, seabreeze would initialise it.
    endpoints = transport._endpoint_map
    device.write(endpoints.ep_out, QUERY_SERIAL_NUMBER)
    answer = bytes(device.read(endpoints.lowspeed_in, 17))
    if not answer.startswith(QUERY_SERIAL_NUMBER):
        # A program that died left an answer unread. Take ours too, or the unit stays one behind.
        with suppress(usb.core.USBTimeoutError):
            while not answer.startswith(QUERY_SERIAL_NUMBER):
                answer = bytes(device.read(endpoints.lowspeed_in, 17))
    return answer[2:].partition(b"\0")[0].decode(errors="replace")


def _obstacle(error: usb.core.USBError) -> str:
    match error.errno:
        case errno.EBUSY:
            return "that is in use"
        case errno.EACCES:
            return "that this user may not open: install the rules in deploy/udev, and replug it"
        case _:
            return f"that does not answer ({error.strerror})"
