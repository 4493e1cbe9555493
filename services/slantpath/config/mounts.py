"""A telescope's mount, and what can stand behind its driver."""

from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import Backend, Device, SettingError, Settings
from slantpath.config.simulated_telescopes import SimulatedMount


class AlpacaMount(Backend):
    """A mount behind an ASCOM Alpaca server, which must offer `CanSlewAltAzAsync`.

    The driver keeps tracking off, and unparks it for any move. A mount whose name or description
    says that it is a simulator is marked simulated.
    """

    type: Literal["alpaca"]
    host: str = Field(min_length=1)
    """The server. There is no discovery, and no proxy is used."""
    port: int = Field(11_111, ge=1, le=65_535)
    """Its port."""
    device_number: int = Field(0, ge=0)
    """Which of the server's telescopes."""
    answer_timeout_s: float = Field(2, gt=0, le=60)
    """The limit for each HTTP call."""
    tolerance_deg: float = Field(0.05, gt=0, le=10)
    """A slew fails if either axis stops further than this from where it was sent."""


class Base(Settings):
    """How the mount's own frame lies: turned about the vertical, and then tilted."""

    heading_deg: float = Field(0, ge=-360, le=360)
    """The true azimuth of the mount's azimuth 0. For a base that is level, or dips towards the
    screens, it is the white screen's true azimuth less the mount's for it."""
    tilt_deg: float = Field(0, ge=-90, le=90)
    """How far the base dips."""
    tilt_azimuth_deg: float = Field(0, ge=0, lt=360)
    """The mount's own azimuth at which its horizon is `tilt_deg` below the true one."""


class TravelLimits(Settings):
    """In the mount's own frame. The azimuths run to the right from the least, also through 0."""

    min_azimuth_deg: float | None = Field(None, ge=0, lt=360)
    """The mount stays on the arc from this to the next, such as 350 to 20. Give both or neither."""
    max_azimuth_deg: float | None = Field(None, ge=0, le=360)
    """Give 0 and 360 for a mount whose cables do not let it cross 0, and keep its screens and its
    park position 2° off that seam."""
    min_altitude_deg: float | None = Field(None, ge=-90, le=90)
    """Without it, no detour leads below the mount's horizon."""
    max_altitude_deg: float = Field(90, ge=-90, le=90)
    """The highest that it may point."""

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if (self.min_azimuth_deg is None) != (self.max_azimuth_deg is None):
            key = "max_azimuth_deg" if self.min_azimuth_deg is None else "min_azimuth_deg"
            raise SettingError((key,), "the two limits of azimuth go together")
        if self.min_altitude_deg is not None and self.min_altitude_deg >= self.max_altitude_deg:
            raise SettingError(("min_altitude_deg",), "must be below max_altitude_deg")
        return self


class Mount(Device):
    """A telescope's mount.

    Sunlight through the telescope can destroy a spectrometer. The guard against it is only as right
    as `site`, `base` and the machine's clock. It turns a mount that the sun comes near, also while
    the instrument is paused, so cap the telescope and stop the driver before you work on one.
    """

    kind: Literal["mount"]
    slew_timeout_s: float = Field(60, gt=0, le=600)
    """A move that takes longer, with its detours, is aborted."""
    sun_margin_deg: float = Field(15, ge=0, le=60)
    """How far it stays from the sun. 0 turns that off, for a bench indoors. The default is a sum
    for an f/4 telescope, so give a faster one more: 7.1° within which the sun's image falls inside
    the tube, 0.9° for the sun's radius and refraction, 5° for a `base` that was taken with a
    compass, and 2° of overshoot."""
    base: Base | None = None
    """`{}` declares that it is level and faces north. A real mount without a `base` is never turned
    away and makes no detour, since either could lead into the true sun; it only refuses the
    directions that would be near the sun if it were level and faced north."""
    limits: TravelLimits = TravelLimits()
    """How far it may travel."""
    backend: SimulatedMount | AlpacaMount = Field(discriminator="type")
    """What stands behind the driver, by its `type`."""

    @property
    def frame_is_known(self) -> bool:
        return self.base is not None or self.backend.simulated
