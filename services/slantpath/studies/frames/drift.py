"""Whether the target has left the part of a lens in which the gain ratio was made."""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from slantpath.api.v1.measurement_pb2 import CameraPair, Rejection
from slantpath.physics.arrays import BoolArray
from slantpath.physics.imaging.sensor import VIGNETTING_RADIUS_PX
from slantpath.studies.results import Reason

# From the middle of a sensor of 1600 × 1200 pixels whose corners lose 30 %, this costs 0.4 points.
MAX_DRIFT_PX = 120
MAX_SHADING_PCT = 0.5
CAMERAS = ("near", "far")
# The order is part of the journal's format.
PLACE_FIELDS = ("centre_x_px", "centre_y_px", "white_radius_px", "vignetting_pct")

# Any number of readings, then the two cameras, then the fields. They are rounded to whole numbers,
# since reprocessing pays for every byte.
Places = NDArray[np.int16]

_numbers = attrgetter(*(f"{camera}.{name}" for camera in CAMERAS for name in PLACE_FIELDS))


def places_of(*pairs: CameraPair) -> Places:
    whole = np.rint([_numbers(pair) for pair in pairs]).clip(-(2**15), 2**15 - 1)
    return unpacked_places(whole.astype("<i2").tobytes())


def unpacked_places(packed: bytes) -> Places:
    return np.frombuffer(packed, "<i2").reshape(-1, len(CAMERAS), len(PLACE_FIELDS))


def has_moved(now: Places, then: Places) -> BoolArray:
    """For each reading and camera, whether the lens may shade the target otherwise than it did."""
    x_px, y_px, radius_px, vignetting_pct = np.moveaxis(now.astype(float), 2, 0)
    first_x_px, first_y_px, first_radius_px, _ = np.moveaxis(then.astype(float), 2, 0)
    is_far = np.square(x_px - first_x_px) + np.square(y_px - first_y_px) > MAX_DRIFT_PX**2
    outwards = np.abs(np.square(radius_px) - np.square(first_radius_px))
    # Nearer the middle than that, white's slope is rather that of the light on the target.
    is_outside = (first_radius_px > 0) & (outwards > (MAX_DRIFT_PX / 2) ** 2)
    is_shaded = vignetting_pct * outwards > MAX_SHADING_PCT * VIGNETTING_RADIUS_PX**2
    # Simulated history has no pictures, and so no places.
    return np.asarray((is_far | (is_outside & is_shaded)) & (x_px > 0) & (first_x_px > 0))


def drift_fault(pair: CameraPair, origin: CameraPair) -> Rejection | None:
    """The rejection if the target has moved in a camera that has no flat field."""
    if not (origin.near.centre_x_px or origin.far.centre_x_px):
        return None
    now, then = places_of(pair), places_of(origin)
    for index in np.flatnonzero(has_moved(now, then)):
        if not getattr(pair, CAMERAS[index]).flat_field_version:
            (x_px, y_px), drift_px = then[0, index, :2], np.hypot(*(now - then)[0, index, :2])
            return Reason.TARGET_MOVED.because(
                f"in the {CAMERAS[index]} camera the target is {drift_px:.0f} pixels from "
                f"{x_px:.0f}, {y_px:.0f}, where the gain ratio was made; "
                "aim the camera back there, or calibrate anew"
            )
    return None
