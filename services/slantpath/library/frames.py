"""The two cameras' measurement, from frames."""

import math
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from slantpath.api.v1.calibration_pb2 import GainRatio
from slantpath.api.v1.measurement_pb2 import CameraPair, TargetLevels
from slantpath.config.cameras import Areas, CameraLimits, Rectangle
from slantpath.errors import InputError
from slantpath.formats.images.frames import FULL_SCALE, MAX_FRAME_COUNT, MAX_FRAME_PIXELS
from slantpath.library.boundary import public, remark
from slantpath.library.inputs import Array, FilePath
from slantpath.library.result import Result, table
from slantpath.physics.extinction import Uncertain
from slantpath.studies.checks import check_range
from slantpath.studies.frames import recordings
from slantpath.studies.frames.pair import MAX_SKEW_ERROR

Box = tuple[int, int, int, int]
# The least that a target can be found in.
MIN_SIDE_PX = 32


@public()
def measure_frames(
    near: FilePath | Array,
    far: FilePath | Array,
    path_m: float,
    *,
    path_uncertainty_m: float = 0.0,
    gain_ratio: float | None = None,
    gain_ratio_uncertainty: float = 0.0,
    near_areas: tuple[Box, Box] | None = None,
    far_areas: tuple[Box, Box] | None = None,
    near_centre_px: tuple[float, float] | None = None,
    far_centre_px: tuple[float, float] | None = None,
    min_contrast_levels: float | None = None,
    max_black_over_white: float = 0.2,
    saturation_level: int | None = None,
    save_areas: FilePath | None = None,
) -> Result:
    """Extinction from two cameras' frames of a black and white target (Ballestrín et al. 2018).

    T = K·(white − black) of the far camera / (white − black) of the near one. Frames that cannot
    be trusted raise `InputError`, with the reason in brackets at the end.

    Parameters
    ----------
    near, far
        Each camera's 16-bit frames: a TIFF or PNG, a folder of them, or an array of whole grey
        levels, shaped (rows, columns) or (frames, rows, columns).
    path_m, path_uncertainty_m
        The distance between the cameras in metres, and one standard deviation of it.
    gain_ratio, gain_ratio_uncertainty
        K, the near camera's response over the far one's at the exposures used, and one standard
        deviation of it. Without it the cameras count as alike, with a warning.
    near_areas, far_areas
        The white and the black area, each as (left, top, width, height) in pixels. By default the
        target is found.
    near_centre_px, far_centre_px
        The column and row of the target's centre when K was made. A target far from there is
        refused.
    min_contrast_levels
        The least white minus black. By default 1000 for 16 bits, and in proportion for fewer.
    max_black_over_white
        The most that the paint's black may be of its white. More means gamma or stray light.
    saturation_level
        Where the cameras clip. By default the full scale that the frames show.
    save_areas
        Where to save a picture of the areas, also if the frames are refused.

    Returns
    -------
    A `Result` with ``extinction_pct``, ``coefficient_per_km``, their uncertainties, and ``flags``.
    The table ``cameras`` has the grey levels of each.

    Examples
    --------
    >>> found = slantpath.measure_frames("near.tif", "far.tif", 741.63, gain_ratio=1)
    >>> round(found.extinction_pct, 1)
    6.0
    """
    ratio = 1.0 if gain_ratio is None else gain_ratio
    check_range("--distance", path_m, 1, 20_000)
    check_range("--distance-uncertainty", path_uncertainty_m, 0, path_m)
    check_range("--gain-ratio", ratio, 0.01, 100)
    check_range("--gain-ratio-uncertainty", gain_ratio_uncertainty, 0, ratio)
    check_range("--min-contrast", min_contrast_levels, 1, FULL_SCALE)
    check_range("--saturation-level", saturation_level, 1, FULL_SCALE)
    check_range("--max-black-over-white", max_black_over_white, 0.01, 1)
    limits = CameraLimits(
        min_contrast_levels=min_contrast_levels, max_black_over_white=max_black_over_white
    )
    origin = CameraPair(near=_centre("near", near_centre_px), far=_centre("far", far_centre_px))
    seen = {
        name: recordings.examine(
            _burst(name, frames), limits, _areas(name, areas), saturation_level
        )
        for name, frames, areas in (("near", near, near_areas), ("far", far, far_areas))
    }
    if save_areas:
        recordings.save_areas(Path(save_areas), seen)

    gain = GainRatio(ratio=ratio, ratio_uncertainty=gain_ratio_uncertainty)
    path = Uncertain(path_m, path_uncertainty_m)
    fields, change = recordings.measure(seen["near"], seen["far"], limits, path, gain, origin)
    if change > MAX_SKEW_ERROR:
        remark(
            f"the light changes by {change:.1%} from frame to frame; each frame by which the two "
            f"bursts began apart moves the value by {100 * change:.1f} points, so start them "
            "together, or wait for steady light"
        )
    near_ms, far_ms = (each.exposure_ms for each in seen.values())
    if near_ms and far_ms and near_ms != far_ms and ratio == 1:
        remark(f"the exposures are {near_ms:g} and {far_ms:g} ms; --gain-ratio must allow for that")
    elif gain_ratio is None:
        remark(
            "with no --gain-ratio the cameras count as alike; a 1 % mismatch is 1 point of error, "
            "so measure their ratio and give it"
        )
    cameras = table({"camera": name, **fields[name]} for name in seen).set_index("camera")
    return Result(fields, cameras=cameras)


def _burst(name: str, frames: FilePath | Array) -> recordings.Burst:
    if not isinstance(frames, np.ndarray):
        return recordings.Burst(str(Path(frames)), Path(frames))
    stack = frames[np.newaxis] if frames.ndim == 2 else frames
    if (
        stack.ndim != 3
        or not 0 < len(stack) <= MAX_FRAME_COUNT
        or min(stack.shape[1:]) < MIN_SIDE_PX
    ):
        raise InputError(
            f"{name}: has the shape {frames.shape}; give 1 to {MAX_FRAME_COUNT} grey frames, "
            f"each of at least {MIN_SIDE_PX} rows and columns"
        )
    is_whole = stack.dtype.kind in "iu" and stack.dtype.itemsize > 1
    if not is_whole or stack.min() < 0 or stack.max() > FULL_SCALE:
        raise InputError(f"{name}: must hold the camera's own 16-bit grey levels, as whole numbers")
    return recordings.Burst(name, np.ascontiguousarray(stack, np.uint16))


def _centre(name: str, centre_px: tuple[float, float] | None) -> TargetLevels:
    if centre_px is None:
        return TargetLevels()
    for each in centre_px:
        check_range(f"--{name}-centre", each, 1, math.isqrt(MAX_FRAME_PIXELS))
    return TargetLevels(centre_x_px=centre_px[0], centre_y_px=centre_px[1])


def _areas(name: str, boxes: tuple[Box, Box] | None) -> Areas | None:
    if boxes is None:
        return None
    try:
        white, black = (
            Rectangle(left_px=left, top_px=top, width_px=width, height_px=height)
            for left, top, width, height in boxes
        )
    except ValidationError as error:
        raise InputError(
            f"--{name}-areas {boxes}: must each be left, top, width and height, of 4 pixels or more"
        ) from error
    return Areas(white=white, black=black)
