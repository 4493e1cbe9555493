"""What a person who aims a camera needs to know of one picture, and the exposure to choose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slantpath.config.cameras import Areas, CameraLimits
from slantpath.physics.imaging.alignment import Offset
from slantpath.physics.imaging.frames import Picture
from slantpath.physics.imaging.target import Area, Target, middle_px
from slantpath.physics.imaging.target_search import edge_width_px
from slantpath.studies.frames.black_level import paint_ratio
from slantpath.studies.frames.drift import MAX_DRIFT_PX
from slantpath.studies.frames.levels import areas_of
from slantpath.studies.frames.pair import camera_fault
from slantpath.studies.frames.target import TargetNotFound, locate_target
from slantpath.studies.frames.view import in_the_way
from slantpath.studies.results import Reason

# In % of full scale. What is left above is for brighter light than that of the moment.
WHITE_RANGE_PCT = (60, 90)
WHITE_AIM_PCT = 75
SIZE_RANGE_PX = (100, 400)
MAX_TILT_DEG = 3
# Of the target's side. The areas begin three times as far from the line.
MAX_EDGE_SHARE = 0.04
MAX_TRIALS = 6
BLIND_STEP = 4
MAX_EXPOSURE_STEP = 20


class Figure(NamedTuple):
    """One thing to adjust, against what is wanted."""

    key: str
    label: str
    value: float
    low: float
    high: float
    advice: str

    @property
    def is_right(self) -> bool:
        return bool(self.low <= self.value <= self.high)


@dataclass(frozen=True)
class View:
    picture: Picture
    exposure_ms: float
    white_pct: float | None
    """Infinite if it is saturated. None if the picture has light, but nothing to judge it by."""
    figures: list[Figure] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    problem: str = ""
    remark: str = ""
    offset: Offset | None = None
    """Of the screen, in an alignment camera."""

    @property
    def is_well_exposed(self) -> bool:
        return self.white_pct is not None and white_figure(self.white_pct).is_right


def white_figure(white_pct: float) -> Figure:
    label, advice = "White (% of full scale)", "Change the exposure"
    return Figure("white_pct", label, min(white_pct, 100), *WHITE_RANGE_PCT, advice)


def peak_pct(picture: Picture) -> float:
    """The picture's brightest part, less its hot pixels, in % of full scale."""
    return 100 * float(np.percentile(picture.mean_levels, 99)) / picture.saturation_level


def view_of_target(
    picture: Picture, exposure_ms: float, camera: str, limits: CameraLimits, by_hand: Areas | None
) -> View:
    seen = locate_target(picture, camera, limits)
    if isinstance(seen, TargetNotFound) and by_hand:
        seen = locate_target(picture, camera, limits, by_hand)
    if isinstance(seen, TargetNotFound):
        # Glare may be what hides the target, and in the dark any light shows how much is lacking.
        is_glare = seen.rejection.reason == Reason.SATURATED or picture.saturated.mean() > 0.01
        is_dark = seen.rejection.reason == Reason.TOO_DARK
        white_pct = math.inf if is_glare else peak_pct(picture) if is_dark else None
        return View(picture, exposure_ms, white_pct, problem=seen.rejection.detail)

    fault = camera_fault(seen, limits)
    white_pct = 100 * float(np.median(picture.mean_levels[seen.used.white]))
    white_pct /= picture.saturation_level
    if fault and fault.reason == Reason.SATURATED and seen.levels.black_level >= 1:
        white_pct = math.inf
    figures = _placing(seen.placement, picture) if isinstance(seen.placement, Target) else []
    figures.append(
        Figure(
            "black_over_white_pct",
            "Black (% of white)",
            100 * paint_ratio(seen),
            0,
            100 * limits.max_black_over_white,
            "Unless the air is hazy, turn gamma off and shade the lens",
        )
    )
    areas = list(areas_of(by_hand or seen.placement))
    remark = None if fault else in_the_way(seen)
    remark = f"{remark}. A mark on the paint does no harm: see --picture." if remark else ""
    return View(
        picture, exposure_ms, white_pct, figures, areas, fault.detail if fault else "", remark
    )


def best_exposure(first: View, look: Callable[[float], View], hint_ms: float | None) -> View:
    """Try `hint_ms` and other exposures until white is as wanted, and return the last view."""
    view = first
    for _ in range(MAX_TRIALS):
        if view.white_pct is None or view.is_well_exposed:
            break
        step = WHITE_AIM_PCT / max(view.white_pct, WHITE_AIM_PCT / MAX_EXPOSURE_STEP)
        wanted_ms = hint_ms or float(f"{view.exposure_ms * (step or 1 / BLIND_STEP):.2g}")
        before, view, hint_ms = view, look(wanted_ms), None
        if view.exposure_ms == before.exposure_ms:
            break
    return view


def _placing(target: Target, picture: Picture) -> list[Figure]:
    x_px, y_px = middle_px(picture.mean_levels.shape)
    right_px, down_px = float(target.x_px - x_px), float(target.y_px - y_px)
    ways = {"left": -right_px, "right": right_px, "top": -down_px, "bottom": down_px}
    way, size_px = max(ways, key=ways.__getitem__), float(target.size_px)
    zoom = "Zoom in" if size_px < SIZE_RANGE_PX[0] else "Zoom out"
    edge_px = edge_width_px(picture.mean_levels, target)
    return [
        Figure("size_px", "Size (px)", size_px, *SIZE_RANGE_PX, zoom),
        Figure(
            "off_centre_px",
            "From the middle (px)",
            math.hypot(right_px, down_px),
            0,
            MAX_DRIFT_PX,
            f"Turn the camera towards the picture's {way}",
        ),
        Figure(
            "tilt_deg", "Tilt (°)", target.tilt_deg, -MAX_TILT_DEG, MAX_TILT_DEG, "Roll the camera"
        ),
        Figure(
            "edge_width_px",
            "Sharpness: edge width (px)",
            edge_px,
            0,
            MAX_EDGE_SHARE * size_px,
            "Focus until this is least",
        ),
    ]
