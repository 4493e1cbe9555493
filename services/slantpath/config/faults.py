"""The faults that the simulated plant can be given."""

from enum import StrEnum


class FaultName(StrEnum):
    DUST = "dust"
    DIRTY_WINDOW = "dirty-window"
    DEW = "dew"
    VEILING_GLARE = "veiling-glare"
    GLARE = "glare"
    UNPLUGGED = "unplugged"
    HANG = "hang"
    LATE_TRIGGER = "late-trigger"
    DARKNESS = "darkness"
    CLOSED_DOORS = "closed-doors"
    DRIFTING_MOUNT = "drifting-mount"
    KNOCKED_MOUNT = "knocked-mount"
    BIRD = "bird"
    OBSTACLE = "obstacle"
    STAINED_TARGET = "stained-target"
    DROPPING = "dropping"
    STUCK_PIXELS = "stuck-pixels"
    FROZEN = "frozen"
    GAMMA = "gamma"
    LENS_CAP = "lens-cap"
    FLAT_LIGHT = "flat-light"
    DARK_DRIFT = "dark-drift"
    WARM_COOLER = "warm-cooler"
    MISALIGNED_TELESCOPE = "misaligned-telescope"
    SIDE_BY_SIDE = "side-by-side"
    FLICKERING_LIGHT = "flickering-light"
    OVERCAST = "overcast"
    STALLED_TRACKER = "stalled-tracker"


# What each fault of a window takes from the picture, unless its `loss_pct` says otherwise.
WINDOW_LOSS_PCT = {FaultName.DIRTY_WINDOW: 8.0, FaultName.DEW: 15.0, FaultName.VEILING_GLARE: 5.0}
