"""Unpacks a camera driver's answer."""

import numpy as np

from slantpath.api.v1.camera_pb2 import Burst
from slantpath.physics.imaging.frames import Picture


def picture_of(burst: Burst) -> Picture:
    shape = (burst.region.height_px, burst.region.width_px)
    preview_shape = [-(-size // burst.preview_stride_px) for size in shape]
    mask = np.frombuffer(burst.saturated_mask, np.uint8)
    return Picture(
        mean_levels=np.frombuffer(burst.mean_levels, "<f4").reshape(shape),
        saturated=np.unpackbits(mask, count=shape[0] * shape[1]).astype(np.bool_).reshape(shape),
        previews=np.frombuffer(burst.previews, "<u2").reshape(burst.frame_count, *preview_shape),
        preview_stride_px=burst.preview_stride_px,
    )
