"""What a person who aims a telescope needs to know of its alignment camera's picture."""

import math

import numpy as np

from slantpath.config.spectrometers import Spectrometers, Unit
from slantpath.physics.imaging.frames import Picture
from slantpath.physics.imaging.target import Area, middle_px
from slantpath.studies.frames.aiming import Figure, View, peak_pct
from slantpath.studies.spectra.alignment import black_screen_offset, white_screen_offset

# Without the screen in view, less than this share of full scale is taken for want of light.
DARK_PCT = 10


def view_of_screen(
    picture: Picture, exposure_ms: float, settings: Spectrometers, unit: Unit, *, white: bool
) -> View:
    assert unit.alignment is not None
    levels, most_mrad = picture.mean_levels, settings.max_offset_mrad(unit)
    centre_px = unit.alignment.field_centre_px or middle_px(levels.shape)
    # Where the screen's edges should lie.
    sides_px = np.eye(2) * settings.screen_mrad(unit) / unit.alignment.mrad_per_px
    cos, sin = (f(math.radians(unit.alignment.rotation_deg)) for f in (math.cos, math.sin))
    frame = Area(np.array(centre_px), *(sides_px @ [[cos, sin], [-sin, cos]]))

    offset = (white_screen_offset if white else black_screen_offset)(levels, settings, unit)
    if offset is None:
        peak = peak_pct(picture)
        white_pct = (
            math.inf if picture.saturated.mean() > 0.5 else peak if peak < DARK_PCT else None
        )
        problem = (
            f"the {'white' if white else 'black'} screen is not seen; turn the mount towards it"
        )
        problem += ", and check mrad_per_px"
        return View(picture, exposure_ms, white_pct, areas=[frame], problem=problem)

    right, up = offset
    turn = f"Turn {abs(right):.2f} mrad {'right' if right > 0 else 'left'}"
    turn += f" and {abs(up):.2f} {'up' if up > 0 else 'down'}"
    figure = Figure(
        "offset_mrad", "Off the screen's centre (mrad)", offset.mrad, 0, most_mrad, turn
    )
    return View(picture, exposure_ms, None, [figure], [frame], offset=offset)
