"""The faults that the simulated plant can be given."""

from enum import StrEnum


class FaultName(StrEnum):
    """What each fault does, and what the processor then reports.

    Without a `device`, `warm-cooler` and `misaligned-telescope` strike the far telescope. `dust`,
    `darkness`, `closed-doors`, `stained-target`, `dropping`, `side-by-side`, `flickering-light`,
    `overcast` and `stalled-tracker` strike the whole plant. The others strike the far camera, or in
    a plant without cameras the far visible spectrometer, or else the mast. A fault of the light or
    the pointing that names a mount or a spectrometer strikes its whole telescope.
    """

    DUST = "dust"
    """The aerosol grows by 0.35 /km in the whole mixed layer. Every instrument reads a high
    extinction, the pyrheliometer once it is steady."""
    DIRTY_WINDOW = "dirty-window"
    """The window passes 92 %, which one instrument cannot tell from haze. A pyrheliometer may give
    `off_the_sun`."""
    DEW = "dew"
    """The window takes 15 %, and spreads most of that as a veil. It reads as haze."""
    VEILING_GLARE = "veiling-glare"
    """The window spreads 5 % of the light over the picture. It reads as haze."""
    GLARE = "glare"
    """A camera gets four times the light, and a telescope too much for its shortest scan:
    `saturated`."""
    UNPLUGGED = "unplugged"
    """The device is gone: `device_unavailable`. Without a near-infrared spectrometer, the value is
    of the visible alone."""
    HANG = "hang"
    """The device never answers, with the same result."""
    LATE_TRIGGER = "late-trigger"
    """A camera's burst begins over a second late: `not_simultaneous`."""
    DARKNESS = "darkness"
    """There is almost no light: `too_dark`."""
    CLOSED_DOORS = "closed-doors"
    """Grey doors cover the cameras' target: `doors_closed`."""
    DRIFTING_MOUNT = "drifting-mount"
    """Once an hour a camera's picture swings by 16 % of the target's width, or a telescope's spot
    by 0.8 m. It is followed, and the value is right."""
    KNOCKED_MOUNT = "knocked-mount"
    """The target is off a camera's sensor: `target_lost`. A telescope's spot is 2 m off:
    `misaligned`."""
    BIRD = "bird"
    """A bird crosses the target in a few frames of each burst: `obstructed`."""
    OBSTACLE = "obstacle"
    """A post stands before the target's white half: `obstructed`."""
    STAINED_TARGET = "stained-target"
    """A patch of the white area is 6 % darker. The value is right."""
    DROPPING = "dropping"
    """A white patch of 6 cm lies on the black area. The value is right."""
    STUCK_PIXELS = "stuck-pixels"
    """Ten pixels in the two areas stand at full scale. The value is right."""
    FROZEN = "frozen"
    """A camera repeats each burst's first frame: `frozen`."""
    GAMMA = "gamma"
    """A camera applies a gamma of 0.45: `nonlinear`."""
    LENS_CAP = "lens-cap"
    """There is no light at all, as for the dark levels: `too_dark`, or for a telescope
    `misaligned`."""
    FLAT_LIGHT = "flat-light"
    """An even light at 70 % of full scale covers a camera's lens: `target_lost`. A telescope sees a
    steady halogen lamp, as for the linearity sweep: `misaligned`."""
    DARK_DRIFT = "dark-drift"
    """A camera's bias is 8 levels higher. The value is right, since the contrast is free of bias.
    """
    WARM_COOLER = "warm-cooler"
    """The cooler is 8 °C above its set point: `temperature`."""
    MISALIGNED_TELESCOPE = "misaligned-telescope"
    """A telescope's spot is 2 m off: `misaligned`."""
    SIDE_BY_SIDE = "side-by-side"
    """Every telescope has the nearest one's air and background, as for K(λ), and the screens'
    directions stay as they were. The extinction is near zero."""
    FLICKERING_LIGHT = "flickering-light"
    """The telescopes' light fades by a tenth every 2 s, and returns every 30 s: `light_changed`."""
    OVERCAST = "overcast"
    """Cloud hides the sun from the mast: `cloud`."""
    STALLED_TRACKER = "stalled-tracker"
    """The pyrheliometer has no beam, and the diffuse sensor no shade: `off_the_sun`."""


# What each fault of a window takes from the picture, unless its `loss_pct` says otherwise.
WINDOW_LOSS_PCT = {FaultName.DIRTY_WINDOW: 8.0, FaultName.DEW: 15.0, FaultName.VEILING_GLARE: 5.0}
