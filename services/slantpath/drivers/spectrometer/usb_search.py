"""Finds one Ocean spectrometer on USB, and disturbs no other."""

import errno
import gc
from contextlib import suppress

import usb.backend.libusb1
import usb.core
import usb.util
from seabreeze.pyseabreeze.devices import SeaBreezeDevice
from seabreeze.pyseabreeze.protocol import OOIProtocol
from seabreeze.pyseabreeze.transport import USBTransport, USBTransportHandle

QUERY_SERIAL_NUMBER = b"\x05\x00"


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
    _forget_known_devices()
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


def _forget_known_devices() -> None:
    """Have pyusb make a new libusb context, which lists the devices afresh.

    An old one learns of a replug only from udev's events, and those do not reach a container.
    """
    if usb.backend.libusb1._lib_object is not None:
        # pyusb ends a context when its last reference goes, but leaks one that dies in a cycle.
        gc.collect()
        usb.backend.libusb1._lib_object = None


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
