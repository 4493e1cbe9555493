"""Finds the camera that the settings name, as one of Aravis's devices."""

import socket

from slantpath.config.camera_backends import GenICamCamera
from slantpath.drivers.camera.genicam.aravis import Pointer, call

GIGE_CONTROL_PORT = 3956
# USB is first, so that a camera which is found there costs no broadcast.
INTERFACES = {"usb3": "USB3Vision", "gige": "GigEVision"}


def find_device(settings: GenICamCamera) -> Pointer:
    if settings.address:
        return _at_address(settings.address)
    transports = [settings.transport] if settings.transport else list(INTERFACES)
    seen: list[str] = []
    for transport in transports:
        found = _search(INTERFACES[transport])
        if settings.serial_number in found:
            return call("arv_open_device", found[settings.serial_number])
        seen += found
    raise OSError(
        f"no camera on {' or '.join(transports)} has the serial number {settings.serial_number} "
        f"(found: {', '.join(seen) or 'none'}); check the cable and the udev rule, "
        "or give a GigE camera's address"
    )


def _at_address(address: str) -> Pointer:
    """Open a GigE camera with no broadcast, to which `arv_open_device` would fall back."""
    ends = []
    try:
        # Connecting sends nothing, and tells which of this machine's addresses faces the camera.
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
            route.connect((address, GIGE_CONTROL_PORT))
            for host, _ in route.getsockname(), route.getpeername():
                ends.append(call("g_inet_address_new_from_string", host))
        return call("arv_gv_device_new", *ends)
    except OSError as error:
        raise OSError(
            f"no GigE camera answers at {address} ({error}); check its power, cable and address"
        ) from error
    finally:
        for end in ends:
            call("g_object_unref", end)


def _search(interface: str) -> dict[str, str]:
    """Aravis's name for each camera on one interface, by serial number."""
    # This drops libusb's list of devices, which nothing refreshes inside a container.
    call("arv_shutdown")
    for index in range(call("arv_get_n_interfaces")):
        call("arv_disable_interface", call("arv_get_interface_id", index))
    call("arv_enable_interface", interface)
    call("arv_update_device_list")
    return {
        call("arv_get_device_serial_nbr", index): call("arv_get_device_id", index)
        for index in range(call("arv_get_n_devices"))
    }
