"""Puts a telescope's field on each screen, checks that it is there, and corrects it."""

import math
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from slantpath.api.v1.spectrum_pb2 import UnitReading
from slantpath.config.spectrometers import Direction, Spectrometers
from slantpath.errors import InputError
from slantpath.physics.imaging.alignment import Offset
from slantpath.processor.instruments.telescopes.sight import Sight
from slantpath.processor.records import RejectedError
from slantpath.runtime.clock import Clock
from slantpath.studies.results import Reason
from slantpath.studies.spectra.alignment import (
    black_screen_offset,
    offset_between,
    screen_fills_field,
    white_screen_offset,
)

# Smaller offsets in a picture are left alone, so that the mount does not chase shimmer.
CORRECT_ABOVE_SHARE = 0.4
MAX_CORRECTIONS = 3
# Four times what a mount may miss by, unless its `tolerance_deg` was changed.
RUN_UP_DEG = 0.2

# What is added to an azimuth and an altitude.
Correction = tuple[float, float]


class _Look(NamedTuple):
    offset: Offset
    seen: bool
    """Whether the camera saw that. Otherwise the mount's encoders tell it."""


class Aim:
    """Each method raises `RejectedError` unless it leaves the whole field on its screen."""

    def __init__(self, side: str, settings: Spectrometers, sight: Sight, clock: Clock) -> None:
        self.correction_deg: Correction = (0.0, 0.0)
        """For both screens. It follows the mount's drift."""
        self._black_extra_deg: Correction = (0.0, 0.0)
        self._side = side
        self._settings = settings
        self._sight = sight
        self._unit = unit = sight.unit
        self._clock = clock
        self._max_offset_mrad = settings.max_offset_mrad(unit)
        self._white_at = self._sent_to = self._stopped_at = unit.white
        # Without a camera, only the technician knows from which side the directions are true.
        usual_deg = RUN_UP_DEG if unit.alignment else 0
        self._run_up_deg = usual_deg if unit.run_up_deg is None else unit.run_up_deg

    def at_white(self, record: UnitReading) -> None:
        def look(correction_deg: Correction) -> _Look:
            self._turn(self._unit.white, correction_deg)
            if (levels := self._sight.picture()) is None:
                return _Look(offset_between(self._stopped_at, self._unit.white), seen=False)
            if (offset := white_screen_offset(levels, self._settings, self._unit)) is None:
                raise self._misaligned("camera does not see the screen")
            if not record.HasField("offset_mrad"):
                record.offset_mrad = offset.mrad
            return _Look(offset, seen=True)

        reach_mrad = self._unit.alignment.max_step_mrad if self._unit.alignment else math.inf
        self.correction_deg, last = self._centre(look, self.correction_deg, reach_mrad)
        self._require_centred("white", last)
        self._white_at = self._stopped_at if last.seen else self._unit.white

    def at_black(self, record: UnitReading) -> None:
        """This follows `at_white`, so what is off here is the mount's play or the settings."""
        unit = self._unit

        def look(extra_deg: Correction) -> _Look:
            self._turn(unit.black, _sum(self.correction_deg, extra_deg))
            if (levels := self._sight.picture()) is not None:
                if offset := black_screen_offset(levels, self._settings, unit):
                    if not record.HasField("black_offset_mrad"):
                        record.black_offset_mrad = offset.mrad
                    return _Look(offset, seen=True)
                if not screen_fills_field(levels, self._settings, unit, white=False):
                    raise self._misaligned("camera does not see the black screen; check `black`")
            due = offset_between(unit.white, unit.black)
            done = offset_between(self._white_at, self._stopped_at)
            return _Look(Offset(due[0] - done[0], due[1] - done[1]), seen=False)

        reach_mrad = self._settings.screen_mrad(unit) if unit.alignment else math.inf
        # After a failure the next cycle begins from the settings.
        extra_deg, self._black_extra_deg = self._black_extra_deg, (0.0, 0.0)
        extra_deg, last = self._centre(look, extra_deg, reach_mrad)
        self._require_centred("black", last)
        self._black_extra_deg = extra_deg

    def require_unmoved(self) -> None:
        if self._sight.has_left(self._stopped_at):
            raise self._misaligned("mount moved during a reading; see its driver's log")

    def _centre(
        self, look: Callable[[Correction], _Look], correction_deg: Correction, reach_mrad: float
    ) -> tuple[Correction, _Look]:
        """Look and correct in turn. Gives the correction to keep, and the last look."""
        now = look(correction_deg)
        for _ in range(MAX_CORRECTIONS):
            enough_mrad = self._max_offset_mrad * (CORRECT_ABOVE_SHARE if now.seen else 1)
            # What the mount itself admits to have missed by is no knock.
            missed_mrad = offset_between(self._stopped_at, self._sent_to).mrad
            if not enough_mrad < now.offset.mrad <= reach_mrad + missed_mrad:
                break
            tried_deg = _sum(correction_deg, now.offset.in_mount_deg(self._unit.white.altitude_deg))
            before, now = now, look(tried_deg)
            if now.offset.mrad > (1 - CORRECT_ABOVE_SHARE) * before.offset.mrad:
                # The mount is stuck, or the settings describe the picture wrongly. To keep such
                # corrections would walk off the screen.
                return correction_deg, look(correction_deg)
            correction_deg = tried_deg
        return correction_deg, now

    def _turn(self, screen: Direction, correction_deg: Correction) -> None:
        azimuth_deg, altitude_deg = _sum((screen.azimuth_deg, screen.altitude_deg), correction_deg)
        try:
            if run_up_deg := self._run_up_deg:
                # Coming always from above and from the black side takes up the backlash alike.
                aside = offset_between(self._unit.white, self._unit.black).right_mrad
                self._sight.turn(
                    azimuth_deg + math.copysign(run_up_deg, aside), altitude_deg + run_up_deg
                )
            self._sight.turn(azimuth_deg, altitude_deg)
        except InputError as error:
            raise self._misaligned(f"mount will not turn: {error}") from error
        self._clock.sleep_until(self._clock.now() + timedelta(seconds=self._settings.settle_s))
        self._sent_to = Direction.model_construct(
            azimuth_deg=azimuth_deg, altitude_deg=altitude_deg
        )
        self._stopped_at = self._sight.direction()

    def _require_centred(self, screen: str, look: _Look) -> None:
        if not look.offset.mrad <= self._max_offset_mrad:
            advice = (
                f"check the mount, `{screen}` and `alignment`"
                if look.seen
                else "check the mount, and give the unit's `field_mrad`"
            )
            raise self._misaligned(
                f"field is {look.offset.mrad:.2f} mrad off the {screen} screen's centre, and may "
                f"be {self._max_offset_mrad:.2f}; {advice}"
            )

    def _misaligned(self, detail: str) -> RejectedError:
        return RejectedError(Reason.MISALIGNED, f"the {self._side} unit's {detail}")


def _sum(one: Correction, other: Correction) -> Correction:
    return one[0] + other[0], one[1] + other[1]
