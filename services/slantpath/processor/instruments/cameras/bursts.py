"""Unpacks a camera driver's answer."""

import numpy as np

from slantpath.api.times import to_datetime
from slantpath.api.v1.camera_pb2 import Burst
from slantpath.physics.imaging.frames import FULL_SCALE, Picture


def picture_of(burst: Burst) -> Picture:
    shape = (burst.region.height_px, burst.region.width_px)
    preview_shape = [-(-size // burst.preview_stride_px) for size in shape]
    mask = np.frombuffer(burst.saturated_mask, np.uint8)
    return Picture(
        mean_levels=np.frombuffer(burst.mean_levels, "<f4").reshape(shape),
        saturated=np.unpackbits(mask, count=shape[0] * shape[1]).astype(np.bool_).reshape(shape),
        previews=np.frombuffer(burst.previews, "<u2").reshape(burst.frame_count, *preview_shape),
        preview_stride_px=burst.preview_stride_px,
        saturation_level=burst.saturation_level or FULL_SCALE,
    )


def frame_period_s(burst: Burst) -> float:
    """The time from one frame's start to the next, which is never less than the exposure."""
    if len(offsets_s := burst.frame_offsets_s) > 1:
        period_s = (offsets_s[-1] - offsets_s[0]) / (len(offsets_s) - 1)
    else:
        took = to_datetime(burst.end_time) - to_datetime(burst.start_time)
        period_s = took.total_seconds() / burst.frame_count
    return max(period_s, burst.exposure_ms / 1000)


def is_copy(burst: Burst, earlier: Burst) -> bool:
    """Whether two bursts have the very same levels wherever both cover the sensor."""
    left_px, top_px = (
        max(getattr(b.region, n) for b in (burst, earlier)) for n in ("left_px", "top_px")
    )
    one, other = (
        picture_of(each).mean_levels[top_px - each.region.top_px :, left_px - each.region.left_px :]
        for each in (burst, earlier)
    )
    shared = tuple(map(slice, np.minimum(one.shape, other.shape)))
    return one[shared].size > 0 and np.array_equal(one[shared], other[shared])
