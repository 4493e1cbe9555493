"""An open camera's features and its stream of buffers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slantpath.drivers.camera.genicam.aravis import Pointer, call, ffi, outputs, text
from slantpath.drivers.keeper import MissedError

BUFFER_SUCCESS = 0
NO_PACKET_SOCKET = 1
MAX_SOCKET_BYTES = 2**28


@dataclass(frozen=True)
class Buffer:
    """One frame as the camera sent it."""

    number: int
    stamp_ns: int
    """By the camera's clock. Zero if it has none."""
    arrival_unix_ns: int
    shape: tuple[int, int]
    row_padding_bytes: int
    content: NDArray[np.uint8]


class Link:
    """Owns Aravis's objects, and frees them only between calls, whichever thread closes it."""

    def __init__(self, device: Pointer) -> None:
        self._lock = threading.RLock()
        self._device = device
        self._stream: Pointer = None
        self._started = False
        self._payload_bytes = 0
        self._camera = call("arv_camera_new_with_device", device)
        self._gige = bool(call("arv_camera_is_gv_device", self._camera))
        if self._gige:
            # Otherwise root would receive in another way than other users, and be slow to start.
            call("arv_camera_gv_set_stream_options", self._camera, NO_PACKET_SOCKET)

    def close(self) -> None:
        with self._lock:
            with suppress(OSError):
                self.stop()
            for each in filter(None, (self._camera, self._device)):
                call("g_object_unref", each)
            self._camera = self._device = None

    def ask(self, function: str, *arguments: Any) -> Any:
        """Call one of the functions whose names begin with `arv_camera_`."""
        with self._open():
            return call(f"arv_camera_{function}", self._camera, *arguments)

    def bounds(self, quantity: str, *arguments: str) -> list[Any]:
        with self._open():
            return outputs(f"arv_camera_get_{quantity}_bounds", self._camera, *arguments)

    def has(self, feature: str) -> bool:
        return bool(self.ask("is_feature_available", feature))

    def get(self, feature: str) -> str:
        with self._open():
            return str(call("arv_gc_feature_node_get_value_as_string", self._node(feature)))

    def set(self, feature: str, value: object) -> None:
        with self._open():
            node = self._node(feature)
            try:
                call("arv_gc_feature_node_set_value_from_string", node, str(value))
            except OSError as error:
                choices = ", ".join(self.choices(feature))
                advice = f"it takes {choices}" if choices else "see the camera's manual"
                raise OSError(f"cannot set {feature} to {value} ({error}); {advice}") from error

    def choices(self, feature: str) -> list[str]:
        """The values that an enumeration takes now. Any other feature has none."""
        count = ffi.new("unsigned *")
        with self._open():
            try:
                names = self.ask("dup_available_enumerations_as_strings", feature, count)
            except OSError:
                return []
            choices = [text(names[index]) for index in range(count[0])]
        call("g_free", names)
        return choices

    def ticks_per_s(self) -> int:
        """The rate of the camera's clock. USB3 Vision always counts nanoseconds."""
        with self._open():
            gige = self._gige
            return (
                call("arv_gv_device_get_timestamp_tick_frequency", self._device) if gige else 10**9
            )

    def require_control(self) -> None:
        with self._open():
            if self._gige and not call("arv_gv_device_is_controller", self._device):
                raise OSError("the camera has restarted, or another program has it; close that one")

    def open_stream(self, buffer_count: int) -> None:
        """Make a new stream, which can hold nothing of an earlier burst."""
        with self._open():
            self.stop()
            self._payload_bytes = int(self.get("PayloadSize"))
            self._stream = self.ask("create_stream", ffi.NULL, ffi.NULL)
            if self._gige:
                size = ffi.cast("int", min(buffer_count * self._payload_bytes, MAX_SOCKET_BYTES))
                call("g_object_set", self._stream, "socket-buffer-size", size, ffi.NULL)

    def start(self) -> None:
        self._started = True
        self.ask("execute_command", "AcquisitionStart")

    def stop(self) -> None:
        with self._lock:
            stream, self._stream = self._stream, None
            started, self._started = self._started, False
            try:
                if started:
                    self.ask("execute_command", "AcquisitionStop")
            finally:
                if stream:
                    call("g_object_unref", stream)

    def offer_buffer(self) -> None:
        with self._open():
            buffer = call("arv_buffer_new", self._payload_bytes, ffi.NULL)
            call("arv_stream_push_buffer", self._stream, buffer)

    def next_buffer(self, timeout_s: float) -> Buffer | None:
        with self._open():
            buffer = call("arv_stream_timeout_pop_buffer", self._stream, round(1e6 * timeout_s))
        if not buffer:
            return None
        try:
            return self._copied(buffer)
        finally:
            call("g_object_unref", buffer)

    def _copied(self, buffer: Pointer) -> Buffer:
        if call("arv_buffer_get_status", buffer) != BUFFER_SUCCESS:
            advice = (
                "raise net.core.rmem_max, or slow the camera with the feature GevSCPD"
                if self._gige
                else "use a shorter cable, or a USB 3 port of its own"
            )
            raise MissedError(f"a frame arrived incomplete; if that goes on, {advice}")
        *_, width_px, height_px = outputs("arv_buffer_get_image_region", buffer)
        if call("arv_buffer_get_n_parts", buffer) != 1 or not width_px * height_px:
            raise OSError("the camera must send one plain picture a frame; reset its settings")
        content = ffi.buffer(call("arv_buffer_get_data", buffer, ffi.NULL), self._payload_bytes)
        return Buffer(
            number=call("arv_buffer_get_frame_id", buffer),
            stamp_ns=call("arv_buffer_get_timestamp", buffer),
            arrival_unix_ns=call("arv_buffer_get_system_timestamp", buffer),
            shape=(height_px, width_px),
            row_padding_bytes=outputs("arv_buffer_get_image_padding", buffer)[0],
            content=np.frombuffer(content, np.uint8).copy(),
        )

    def _node(self, feature: str) -> Pointer:
        if node := call("arv_device_get_feature", self._device, feature):
            return node
        raise OSError(f"the camera has no feature {feature}; `arv-tool-0.8 features` lists them")

    @contextmanager
    def _open(self) -> Iterator[None]:
        with self._lock:
            if self._camera is None:
                raise OSError("the camera was closed")
            yield
