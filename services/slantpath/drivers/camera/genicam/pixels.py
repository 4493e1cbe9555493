"""The grey pixel formats of GenICam, and how their bytes become levels."""

import numpy as np

from slantpath.drivers.camera.device import Frame
from slantpath.drivers.camera.genicam.link import Buffer

# The bits that count and the bits that are sent, from the best format to the worst.
FORMATS = {
    "Mono16": (16, 16),
    "Mono14": (14, 16),
    "Mono12": (12, 16),
    "Mono12p": (12, 12),
    "Mono12Packed": (12, 12),
    "Mono10": (10, 16),
    "Mono8": (8, 8),
}


def levels_of(buffer: Buffer, pixel_format: str) -> Frame:
    height, width = buffer.shape
    _, sent_bits = FORMATS[pixel_format]
    content = buffer.content
    if buffer.row_padding_bytes:
        row_bytes = width * sent_bits // 8
        rows = content[: height * (row_bytes + buffer.row_padding_bytes)].reshape(height, -1)
        content = rows[:, :row_bytes].ravel()
    count = height * width
    if sent_bits != 12:
        levels = np.frombuffer(content, f"<u{sent_bits // 8}", count)
        return levels.astype(np.uint16, copy=False).reshape(height, width)
    # Three bytes hold two pixels, which share the middle one.
    first, shared, last = np.resize(content, ((count + 1) // 2, 3)).astype(np.uint16).T
    low = shared & 0xF
    even = (first | low << 8) if pixel_format == "Mono12p" else (first << 4 | low)
    pairs = np.column_stack([even, last << 4 | shared >> 4])
    return pairs.ravel()[:count].reshape(height, width)
