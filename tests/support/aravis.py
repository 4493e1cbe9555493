"""Aravis's fake GigE Vision camera on loopback, with a picture and features of our choice."""

import ctypes
import socket
import tempfile
from contextlib import contextmanager
from ctypes import CFUNCTYPE, byref, c_char_p, c_double, c_uint32, c_uint64, c_void_p
from functools import cache
from pathlib import Path

import filelock
import numpy as np

from tests.support.peers import load_debian_libraries

LIBRARIES = {"libusb-1.0-0": "libusb-1.0.so.0", "libaravis-0.8-0": "libaravis-0.8.so.0"}
GIGE = {"type": "genicam", "address": "127.0.0.1"}
SHAPE = (120, 160)
CONTROL_PORT = 3956
# From arvfakecamera.h, and GigE Vision's bootstrap registers.
REGISTERS = {
    "SensorHeight": 0x118,
    "SensorWidth": 0x11C,
    "OffsetX": 0x130,
    "GainRaw": 0x110,
    "GainAuto": 0x114,
    "AcquisitionMode": 0x12C,
    "FramePeriodUs": 0x138,
    "TriggerMode": 0x300,
    "TriggerSource": 0x304,
    "TicksPerSecond": 0x940,
}
VENDOR_REGISTER, FIRST_FREE_REGISTER = 0x48, 0x8000
PAINTER = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_uint32, c_uint32)


@cache
def load_aravis():
    load_debian_libraries(LIBRARIES)
    library = ctypes.CDLL(LIBRARIES["libaravis-0.8-0"])
    for name in "gv_fake_camera_new_full", "gv_fake_camera_get_fake_camera", "fake_camera_new":
        getattr(library, f"arv_{name}").restype = c_void_p
    library.arv_buffer_get_data.restype = c_void_p
    library.arv_buffer_get_timestamp.restype = c_uint64
    library.arv_fake_camera_get_genicam_xml.restype = c_char_p
    return library


class GigeCamera:
    def __init__(self, folder):
        self._aravis = load_aravis()
        self._file = folder / "camera.xml"
        plain = c_void_p(self._aravis.arv_fake_camera_new(b"plain"))
        self.description = self._aravis.arv_fake_camera_get_genicam_xml(plain, None).decode()
        self._aravis.g_object_unref(plain)
        self._registers = dict(REGISTERS)
        self._values = {"SensorHeight": SHAPE[0], "SensorWidth": SHAPE[1], "FramePeriodUs": 10_000}
        self._server = None
        self._painter = PAINTER(self._paint)
        self._noise = np.random.default_rng(0)
        self.picture = lambda: self._noise.integers(99, 50_000, SHAPE, np.uint16).tobytes()
        self.stamps_ns = []

    def add(self, kind, name, value, choices=(), access="RW", length=4):
        """Give it one more feature, in a register of its own."""
        self._registers[name] = address = FIRST_FREE_REGISTER + 8 * len(self._registers)
        self._values[name] = choices.index(value) if choices else value
        entries = "".join(map(_entry, choices, range(len(choices))))
        command = "<CommandValue>1</CommandValue>" * (kind == "Command")
        self._insert(
            "</RegisterDescription>",
            f'<{kind} Name="{name}">{entries}<pValue>{name}Register</pValue>{command}</{kind}>'
            f'<IntReg Name="{name}Register"><Address>{address}</Address><Length>{length}</Length>'
            f"<AccessMode>{access}</AccessMode><pPort>Device</pPort>"
            "<Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>",
        )

    def offer_formats(self, **codes):
        """Replace its pixel formats."""
        first = self.description.index('<EnumEntry Name="BayerBG8"')
        rest = self.description.index("<pValue>PixelFormatRegister")
        entries = "".join(map(_entry, codes, codes.values()))
        self.description = self.description[:first] + entries + self.description[rest:]

    def plug_in(self, vendor="Aravis", **values):
        self._file.write_text(self.description)
        with _broadcasts_shut_out():
            server = self._aravis.arv_gv_fake_camera_new_full(
                b"127.0.0.1", b"GV42", bytes(self._file)
            )
        self._server = c_void_p(server)
        self._camera = c_void_p(self._aravis.arv_gv_fake_camera_get_fake_camera(self._server))
        self._write(VENDOR_REGISTER, vendor.encode() + b"\0")
        for name, value in (self._values | values).items():
            self.write(name, value)
        self._aravis.arv_fake_camera_set_fill_pattern(self._camera, self._painter, None)

    def unplug(self):
        server, self._server = self._server, None
        if server:
            self._aravis.g_object_unref(server)

    def read(self, name):
        value = c_uint32()
        self._aravis.arv_fake_camera_read_register(
            self._camera, self._registers[name], byref(value)
        )
        return value.value

    def write(self, name, value, length=4):
        self._write(self._registers[name], value.to_bytes(length))

    def lose_packets(self, share):
        self._aravis.g_object_set(self._server, b"gvsp-lost-ratio", c_double(share), None)

    def _write(self, address, content):
        self._aravis.arv_fake_camera_write_memory(self._camera, address, len(content), content)

    def _insert(self, before, text):
        self.description = self.description.replace(before, text + before)

    def _paint(self, buffer, *_):
        self.stamps_ns.append(self._aravis.arv_buffer_get_timestamp(c_void_p(buffer)))
        content = self.picture()[: self._aravis.arv_fake_camera_get_payload(self._camera)]
        ctypes.memmove(
            self._aravis.arv_buffer_get_data(c_void_p(buffer), None), content, len(content)
        )


def _entry(name, value):
    return f'<EnumEntry Name="{name}"><Value>{value}</Value></EnumEntry>'


@contextmanager
def _broadcasts_shut_out():
    """Hold the broadcast address on loopback alone, so that the camera cannot listen to it."""
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        holder.bind(("255.255.255.255", CONTROL_PORT))
        yield


@contextmanager
def gige_camera(folder):
    """GigE Vision fixes the port, so tests take turns."""
    camera = GigeCamera(folder)
    with filelock.FileLock(Path(tempfile.gettempdir()) / f"slantpath-ports-{CONTROL_PORT}.lock"):
        try:
            yield camera
        finally:
            camera.unplug()
