"""Finds the answer among all that a serial line carries, which pymodbus does not.

A filter is pymodbus's `trace_packet`, which sees each request, and then all that has come since.
"""

from pymodbus.framer import FramerRTU

WRITE_REGISTER, WRITE_REGISTERS = 6, 16
EXCEPTION_FLAG = 0x80
SHORTEST_FRAME_BYTES = 5
WRITE_ANSWER_BYTES = 8
TCP_FUNCTION_AT = 7


class TcpAnswerFilter:
    """Passes over the echo of a read, which at some addresses would be taken for a value.

    It comes from an echoing line behind a converter whose `framing` should have been `rtu`.
    """

    def __init__(self) -> None:
        self._request = b""

    def __call__(self, sending: bool, content: bytes) -> bytes:
        if sending:
            self._request = content
        elif self._request[TCP_FUNCTION_AT] != WRITE_REGISTER and content.startswith(self._request):
            return b""
        return content


class RtuAnswerFilter:
    """Passes over an adapter's echo, stray bytes and other units' late answers."""

    def __init__(self) -> None:
        self._request = b""
        self._line_echoes = False

    def __call__(self, sending: bool, content: bytes) -> bytes:
        if sending:
            self._request = content
            return content
        received = self._after_echo(content)
        frames = (self._answer_at_start(received[start:]) for start in range(len(received)))
        return next(filter(None, frames), b"")

    def _after_echo(self, received: bytes) -> bytes:
        _, echo, rest = received.partition(self._request)
        if self._request[1] == WRITE_REGISTER:
            # Its answer equals its echo, so only the read before it can tell them apart.
            return rest if self._line_echoes else received
        self._line_echoes = bool(echo)
        return rest if echo else received

    def _answer_at_start(self, received: bytes) -> bytes | None:
        unit, function = self._request[:2]
        if len(received) < SHORTEST_FRAME_BYTES or received[0] != unit:
            return None
        if received[1] == function | EXCEPTION_FLAG:
            size = SHORTEST_FRAME_BYTES
        elif received[1] != function:
            return None
        elif function in (WRITE_REGISTER, WRITE_REGISTERS):
            size = WRITE_ANSWER_BYTES
        else:
            size = SHORTEST_FRAME_BYTES + received[2]
        frame = received[:size]
        # At some addresses, the first bytes of an echo have a right checksum of their own.
        is_part_of_echo = size < len(self._request) and self._request.startswith(frame)
        is_sound = FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))
        return frame if len(frame) == size and is_sound and not is_part_of_echo else None
