"""What a calibration must satisfy to be stored."""

import math

import numpy as np
from google.protobuf.message import Message

from slantpath.api.calibration_values import kind_of
from slantpath.api.message_numbers import numbers_of
from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import (
    Calibration,
    Distance,
    GainRatio,
    Linearity,
    PixelMap,
    SpectralRatio,
    SpectrometerDark,
)
from slantpath.config.registry import path_sources
from slantpath.errors import InputError

MAX_TEXT_CHARACTERS = 2000
MAX_TABLE_ROWS = 10_000
OF_A_WHOLE_INSTRUMENT = {"gain_ratio", "spectral_ratio", "spectral_ratio_check", "distance"}
MAX_PATH_M = 20_000
# The kinds that have a picture, and the bounds of its values.
PICTURE_BOUNDS = {"dark_frame": (0, 65_535), "flat_field": (0.05, 20)}


def check_calibration(calibration: Calibration) -> None:
    require_text("author", calibration.author)
    require_text("reason", calibration.reason)
    if not (kind := kind_of(calibration)):
        raise InputError("the calibration holds no values of a kind that this store knows")
    if kind not in OF_A_WHOLE_INSTRUMENT:
        require_text("device", calibration.device)
    elif calibration.device:
        raise InputError(f"a {kind} is of a whole instrument, so it names no device")
    _check_period(calibration)
    match getattr(calibration, kind):
        case GainRatio() as gain:
            _check_gain_ratio(gain)
        case Distance():
            _check_distance(calibration)
        case SpectrometerDark() as dark:
            _check_table(dark, offset_counts=(0, 65_535), counts_per_s=(-65_535, 65_535))
        case Linearity() as table:
            _check_table(table, rising="counts", counts=(0, 65_535), response=(0.5, 1.5))
        case SpectralRatio() as ratio:
            bounds = {
                "wavelength_nm": (200, 3000),
                "ratio": (0.01, 100),
                "ratio_uncertainty": (0, 50),
            }
            _check_table(ratio, rising="wavelength_nm", **bounds)
    for name, value in numbers_of(getattr(calibration, kind)).items():
        if not math.isfinite(value):
            raise InputError(f"{name} must be a number, not {value}")
    if kind in PICTURE_BOUNDS:
        _check_picture(calibration.picture, *PICTURE_BOUNDS[kind])
    elif calibration.HasField("picture"):
        raise InputError(f"a {kind} has no picture")


def require_text(name: str, text: str) -> None:
    if not text.strip() or len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(f"give the {name}, in 1 to {MAX_TEXT_CHARACTERS} characters")


def _check_period(calibration: Calibration) -> None:
    start, end = to_datetime(calibration.valid_from_time), to_datetime(calibration.valid_until_time)
    if calibration.HasField("valid_until_time") and end <= start:
        raise InputError("the calibration's period ends before it starts")


def _check_gain_ratio(gain: GainRatio) -> None:
    _require_between("ratio", gain.ratio, 0.01, 100)
    _require_between("ratio_uncertainty", gain.ratio_uncertainty, 0, gain.ratio / 2)
    _require_between("near_exposure_ms", gain.near_exposure_ms, 0.001, 10_000)
    _require_between("far_exposure_ms", gain.far_exposure_ms, 0.001, 10_000)


def _check_distance(calibration: Calibration) -> None:
    distance = calibration.distance
    if distance.source not in path_sources():
        raise InputError(f"source must be {' or '.join(path_sources())}, not {distance.source!r}")
    _require_between("path_m", distance.path_m, 1, MAX_PATH_M)
    _require_between("recorded_path_m", distance.recorded_path_m, 0, MAX_PATH_M)
    if not calibration.HasField("valid_until_time"):
        raise InputError("a distance corrects the past, so give its period an end")


def _check_table(table: Message, rising: str = "", **bounds: tuple[float, float]) -> None:
    """Require columns of one length, each within its bounds, and `rising` in rising order."""
    columns = {name: np.array(getattr(table, name), np.float64) for name in bounds}
    lengths, least = {len(column) for column in columns.values()}, 2 if rising else 1
    if len(lengths) > 1 or not least <= min(lengths) <= MAX_TABLE_ROWS:
        raise InputError(
            f"{', '.join(bounds)} must be equally long, from {least} to {MAX_TABLE_ROWS}"
        )
    for name, column in columns.items():
        for extreme in (column.min(), column.max()):
            _require_between(f"each {name}", float(extreme), *bounds[name])
    if rising and (np.diff(columns[rising]) <= 0).any():
        raise InputError(f"{rising} must be in rising order")


def _check_picture(picture: PixelMap, low: float, high: float) -> None:
    size = picture.width_px * picture.height_px
    if min(picture.width_px, picture.height_px) < 1 or len(picture.values) != 4 * size:
        raise InputError("the picture must have four bytes for each of its pixels")
    values = np.frombuffer(picture.values, "<f4")
    for extreme in (values.min(), values.max()):
        _require_between("each value of the picture", float(extreme), low, high)


def _require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
