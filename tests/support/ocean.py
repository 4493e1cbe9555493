"""Ocean spectrometers behind a pyusb back end that keeps Linux's rules on who may use one."""

import errno
import struct
from collections import defaultdict, deque
from types import SimpleNamespace

import numpy as np
from usb.backend import IBackend
from usb.core import USBError, USBTimeoutError

COMMANDS, ANSWERS, SPECTRA = 0x01, 0x81, 0x82
DARK_COUNTS = 1500


def flame(serial_number):
    return Unit(serial_number, 0x101E, pixels=2048, first_nm=340, step_nm=0.34, tick_us=1, flip=0)


def nirquest(serial_number):
    return Unit(serial_number, 0x1026, 512, first_nm=900, step_nm=1.6, tick_us=1000, flip=0x8000)


class Unit:
    """It runs freely: of its `stale_scans`, all but the last lie finished, in the light of before.

    Nothing takes time, but `elapsed_s` counts how long it would have kept its reader waiting.
    """

    vendor_id = 0x2457
    endpoints = (COMMANDS, ANSWERS, SPECTRA)

    def __init__(self, serial_number, product_id, pixels, first_nm, step_nm, tick_us, flip):
        self.serial_number, self.product_id = serial_number, product_id
        self.slots = {0: serial_number, 1: first_nm, 2: step_nm, 3: 0, 4: 0}
        self.counts_per_ms = np.linspace(10, 100, pixels)
        self.clips_at = 65_535
        self.plugged_in = self.permitted = True
        self.next_scan_bytes = None
        self.events, self.commands = [], []
        self.holder = None
        self.stale_scans, self.elapsed_s = 2, 0
        self.trigger_mode = self.lost_after_reset = 0
        self.garble = lambda scan: scan
        self.cooling, self.set_point_c, self.tells_temperature = False, 0, True
        self._tick_us, self._flip = tick_us, flip
        self.reset()

    def reset(self):
        self.integration_ms = 6
        self.waiting = defaultdict(deque)
        self.rest()
        self._to_lose = self.lost_after_reset

    def obey(self, command):
        self.commands.append(command)
        match list(command):
            case [0x02, *_]:
                self.integration_ms = struct.unpack("<xI", command)[0] * self._tick_us / 1000
            case [0x05, slot]:
                self._answer((command + str(self.slots.get(slot, "")).encode()).ljust(17, b"\0"))
            case [0x6B, register]:
                self._answer(struct.pack("<BH", register, 0x3000))
            case [0xFE]:
                self._answer(bytes(14) + b"\x80\0")
            case [0x0A, mode, 0]:
                self.trigger_mode = mode
            case [0x71, on, 0]:
                self.cooling = bool(on)
            case [0x72] if self.tells_temperature:
                self._answer(
                    struct.pack("<h", round(10 * (self.set_point_c if self.cooling else 31.5)))
                )
            case [0x73, *_]:
                self.set_point_c = struct.unpack("<xh", command)[0] / 10
            case [0x09] if self._to_lose:
                self._to_lose -= 1
            case [0x09] if self.trigger_mode == 0:
                takes_ms, scan = self._scans.popleft()
                scan = self.garble(scan)
                self._count_time(takes_ms)
                cut, self.next_scan_bytes = self.next_scan_bytes, None
                self.waiting[SPECTRA].append((takes_ms, scan[-cut:] if cut else scan))
                self._scans.append(self._expose())

    def rest(self):
        """Run on unread, until all scans but the one under way lie finished."""
        self._scans = deque(self._expose() for _ in range(self.stale_scans))
        self._finished = self.stale_scans - 1

    def _count_time(self, takes_ms):
        self.elapsed_s += 0 if self._finished else takes_ms / 1000
        self._finished = max(0, self._finished - 1)

    def _answer(self, content):
        self.waiting[self.endpoints[1]].append((0, content))

    def _expose(self):
        counts = np.minimum(DARK_COUNTS + self.counts_per_ms * self.integration_ms, self.clips_at)
        return self.integration_ms, (counts.round().astype("<u2") ^ self._flip).tobytes() + b"\x69"


class OceanSt(Unit):
    """A 14-bit unit of the newer protocol, whose firmware sends `pixel_type` for each pixel."""

    vendor_id = 0x0999

    def __init__(self, serial_number, pixel_type):
        super().__init__(serial_number, 0x1000, 1516, first_nm=350, step_nm=0.3, tick_us=1, flip=0)
        self.counts = np.arange(1516, dtype=pixel_type) + DARK_COUNTS

    def obey(self, command):
        payload = {
            0x0100: self.serial_number.encode(),
            0x1100: struct.pack("<3f", 1, 350, 0.3),
            0x1C00: bytes(32) + self.counts.tobytes(),
        }.get(struct.unpack_from("<I", command, 8)[0], b"")
        header = command[:22] + bytes(18) + struct.pack("<I", len(payload) + 20)
        message = header + payload + command[-20:]
        for part in filter(None, (message[:64], message[64:])):
            self._answer(part)


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class Handle:
    def __init__(self, unit):
        self._unit = unit

    def unit(self, event=None):
        """With an event, this is a use that only one handle at a time may make."""
        if not self._unit.plugged_in:
            self._unit.holder = None
            raise USBError("No such device (it may have been disconnected)", errno=errno.ENODEV)
        if event:
            if self._unit.holder is not None:
                raise USBError("Resource busy", errno=errno.EBUSY)
            self._unit.events.append(event)
        return self._unit


class Context:
    """A libusb context in a container: it knows only the units that were there when it was made."""

    def __init__(self, bus):
        self._bus, self._known = bus, bus.enumerate_devices()

    def enumerate_devices(self):
        return self._known

    def __getattr__(self, name):
        return getattr(self._bus, name)


class Bus(IBackend):
    def __init__(self, *units):
        self.units = {unit.serial_number: unit for unit in units}

    def enumerate_devices(self):
        return [unit for unit in self.units.values() if unit.plugged_in]

    def get_device_descriptor(self, unit):
        address = list(self.units).index(unit.serial_number) + 2
        identity = {"idVendor": unit.vendor_id, "idProduct": unit.product_id}
        return Descriptor(**identity, bNumConfigurations=1, bus=1, address=address)

    def get_configuration_descriptor(self, unit, configuration):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, unit, interface, alternative, configuration):
        if alternative:
            raise IndexError
        return Descriptor(bNumEndpoints=3)

    def get_endpoint_descriptor(self, unit, endpoint, *_):
        address = unit.endpoints[endpoint]
        return Descriptor(bEndpointAddress=address, bmAttributes=2, wMaxPacketSize=512)

    def open_device(self, unit):
        if not unit.permitted:
            raise USBError("Access denied (insufficient permissions)", errno=errno.EACCES)
        return Handle(unit)

    def close_device(self, handle):
        pass

    def get_configuration(self, handle):
        return 1

    def set_configuration(self, handle, value):
        handle.unit("configured")

    def claim_interface(self, handle, interface):
        handle.unit("claimed").holder = handle

    def release_interface(self, handle, interface):
        handle.unit().holder = None

    def reset_device(self, handle):
        handle.unit().events.append("reset")
        handle.unit().reset()

    def bulk_write(self, handle, endpoint, interface, data, timeout_ms):
        handle.unit().obey(bytes(data))
        return len(data)

    def bulk_read(self, handle, endpoint, interface, buffer, timeout_ms):
        waiting = handle.unit().waiting[endpoint]
        if not waiting or waiting[0][0] > timeout_ms:
            raise USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT)
        _, content = waiting.popleft()
        if len(content) > len(buffer):
            raise USBError("Overflow", errno=errno.EOVERFLOW)
        memoryview(buffer)[: len(content)] = content
        return len(content)
