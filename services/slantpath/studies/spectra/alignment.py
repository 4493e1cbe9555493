"""What an alignment camera's picture says of its unit's aim, given the unit's settings."""

import math
from typing import Any

from numpy.typing import NDArray

from slantpath.config.spectrometers import Alignment, Direction, Spectrometers, Unit
from slantpath.errors import InputError
from slantpath.physics.imaging.alignment import Offset, fills_field, negative, screen_offset


def white_screen_offset(levels: NDArray[Any], settings: Spectrometers, unit: Unit) -> Offset | None:
    """Where the white screen's centre lies from the field's. None if it is not in the picture.

    `settings.max_offset_mrad(unit)` is the most that a cycle allows.
    """
    alignment = _alignment(unit)
    return screen_offset(
        levels,
        screen_mrad=settings.screen_mrad(unit),
        mrad_per_px=alignment.mrad_per_px,
        field_centre_px=alignment.field_centre_px,
        rotation_deg=alignment.rotation_deg,
        mirrored=alignment.mirrored,
    )


def black_screen_offset(levels: NDArray[Any], settings: Spectrometers, unit: Unit) -> Offset | None:
    """The same for the black screen: by its own edges, or else by the white screen beside it."""
    black = white_screen_offset(negative(levels), settings, unit)
    # A dark square further away than its own width may be a window or a shadow.
    if black and black.mrad <= settings.screen_mrad(unit):
        return black
    if (white := white_screen_offset(levels, settings, unit)) is None:
        return None
    apart = offset_between(unit.white, unit.black)
    return Offset(white.right_mrad + apart.right_mrad, white.up_mrad + apart.up_mrad)


def screen_fills_field(
    levels: NDArray[Any], settings: Spectrometers, unit: Unit, *, white: bool
) -> bool:
    """Whether all that the spectrometers see looks like this screen, at whatever distance."""
    alignment = _alignment(unit)
    field_mrad = unit.field_mrad or settings.screen_mrad(unit) - 2 * alignment.max_offset_mrad
    return fills_field(
        levels,
        white=white,
        field_px=field_mrad / alignment.mrad_per_px,
        field_centre_px=alignment.field_centre_px,
    )


def offset_between(field: Direction, screen: Direction) -> Offset:
    """Where one of a mount's directions lies from another near it."""
    across_deg = (screen.azimuth_deg - field.azimuth_deg + 180) % 360 - 180
    across_deg *= math.cos(math.radians(screen.altitude_deg))
    up_deg = screen.altitude_deg - field.altitude_deg
    return Offset(1000 * math.radians(across_deg), 1000 * math.radians(up_deg))


def _alignment(unit: Unit) -> Alignment:
    if unit.alignment is None:
        raise InputError(f"the unit on {unit.mount} has no camera; give it an `alignment`")
    return unit.alignment
