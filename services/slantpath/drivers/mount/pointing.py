"""Turns the mount, keeps it out of the sun, and tells where it points."""

import threading
import time
from collections.abc import Callable
from functools import partial

from slantpath.api.v1.mount_pb2 import GetPointingResponse, Pointing
from slantpath.config import mounts
from slantpath.drivers.keeper import Keeper, MissedError
from slantpath.drivers.mount.device import Mount
from slantpath.drivers.mount.directions import STRAY_DEG, Angles, Patch, named
from slantpath.drivers.mount.routes import GIVE_BASE, Routes
from slantpath.drivers.mount.sun import Sun
from slantpath.errors import InputError, StateError, UnavailableError
from slantpath.runtime.logs import log

GUARD_EVERY_S = 1.0

# Gives the way points from where the mount is.
Plan = Callable[[Routes, Angles], list[Angles]]


class MountControl:
    """Every move of a mount goes through this, whatever its back end."""

    def __init__(
        self, keeper: Keeper[Mount], settings: mounts.Mount, sun: Sun, stopping: threading.Event
    ) -> None:
        self._keeper = keeper
        self._settings = settings
        self._sun = sun
        self._stopping = stopping
        self._watched_until_s = 0.0
        self._sent: Patch | None = None

    def point(self, to: Pointing) -> GetPointingResponse:
        if not 0 <= to.azimuth_deg < 360:
            raise InputError(f"azimuth_deg must be from 0 to under 360, not {to.azimuth_deg:g}")
        if not -90 <= to.altitude_deg <= 90:
            raise InputError(f"altitude_deg must be from −90 to 90, not {to.altitude_deg:g}")
        target = to.azimuth_deg, to.altitude_deg
        self._routes().require_allowed(target)
        return self._move(lambda routes, start: routes.to(start, target))

    def state(self) -> GetPointingResponse:
        return self._keeper.peek(self._state)

    def keep_out_of_the_sun(self) -> float:
        """Turn an idle mount away if the sun has come near, and return how long to pause."""
        routes = self._routes()
        if routes.sun is None or time.monotonic() < self._watched_until_s:
            return GUARD_EVERY_S
        try:
            here = self._keeper.peek(_position)
        except UnavailableError:
            # The device's own health says why.
            return GUARD_EVERY_S
        if routes.from_sun_deg(here) < routes.margin_deg:
            if not routes.frame_is_known:
                raise StateError(
                    "the sun may be near the mount, which is not turned away since its frame is "
                    f"unknown; cap the telescope or point it elsewhere, and {GIVE_BASE}"
                )
            stop = self._move(_way_out).pointing
            here = stop.azimuth_deg, stop.altitude_deg
            if (apart_deg := routes.from_sun_deg(here)) < routes.margin_deg:
                raise StateError(
                    f"the mount is {apart_deg:.1f}° from the sun, and gets no further within its "
                    "travel limits; cap the telescope"
                )
            log.warning("turned away from the sun", to=named(here))
        return GUARD_EVERY_S

    def _routes(self) -> Routes:
        settings, backend = self._settings, self._settings.backend
        return Routes(
            settings.limits,
            settings.sun_margin_deg,
            self._sun.direction() if settings.sun_margin_deg else None,
            settings.frame_is_known,
            backend.tolerance_deg if isinstance(backend, mounts.AlpacaMount) else 0,
        )

    def _move(self, plan: Plan) -> GetPointingResponse:
        return self._keeper.use(partial(self._travel, plan), takes_s=self._settings.slew_timeout_s)

    def _travel(self, plan: Plan, mount: Mount) -> GetPointingResponse:
        deadline_s = time.monotonic() + self._settings.slew_timeout_s
        # Planned first, so that a refusal leaves a parked mount parked.
        stops = plan(self._routes(), here := self._start(mount))
        self._watched_until_s = deadline_s
        try:
            if stops and mount.unpark(partial(self._watch, Patch.swept(here, here), deadline_s)):
                stops = plan(self._routes(), here := self._start(mount))
            for stop in stops:
                self._sent = Patch.swept(here, stop)
                mount.slew(*stop, partial(self._watch, self._sent, deadline_s))
                here, self._sent = stop, Patch.swept(stop, stop)
        except Exception as error:
            _abort(mount, error)
            raise
        finally:
            self._watched_until_s = 0.0
        return self._state(mount)

    def _start(self, mount: Mount) -> Angles:
        azimuth_deg, altitude_deg = _position(mount)
        return self._routes().arc.on_its_side_deg(azimuth_deg, self._sent), altitude_deg

    def _watch(self, expected: Patch, deadline_s: float, position: Angles) -> None:
        if self._stopping.is_set():
            raise MissedError("the mount was stopped on its way, since its driver is stopping")
        if time.monotonic() > deadline_s:
            raise MissedError(
                f"the mount was stopped after {self._settings.slew_timeout_s:g} s on its way; "
                "look for what blocks it, or raise slew_timeout_s"
            )
        if expected.nearest_deg(position) <= STRAY_DEG:
            return
        # Where a stray mount goes next is not known, so it is stopped well ahead of the margin.
        routes = self._routes()
        near_sun = routes.from_sun_deg(position) < 2 * routes.margin_deg
        if near_sun or not routes.within_limits(position):
            raise MissedError(
                f"the mount left its way and was stopped at {named(position)}, "
                f"{'towards the sun' if near_sun else 'past its travel limits'}; "
                "if it turns the long way round to spare its cables, give that in its `limits`"
            )

    def _state(self, mount: Mount) -> GetPointingResponse:
        (azimuth_deg, altitude_deg), tube = _position(mount), mount.tube_deg
        return GetPointingResponse(
            pointing=Pointing(azimuth_deg=azimuth_deg, altitude_deg=altitude_deg),
            simulated=self._settings.backend.simulated or mount.simulated,
            simulated_tube=Pointing(azimuth_deg=tube[0], altitude_deg=tube[1]) if tube else None,
        )


def _position(mount: Mount) -> Angles:
    azimuth_deg, altitude_deg = mount.pointing_deg()
    # Some mounts read 0 back as 359.9999999. The rounding is under 0.1 mm at 1 km.
    return round(azimuth_deg, 5) % 360, altitude_deg


def _way_out(routes: Routes, start: Angles) -> list[Angles]:
    """Nothing if a caller has turned the mount away meanwhile."""
    return routes.away(start) if routes.from_sun_deg(start) < routes.margin_deg else []


def _abort(mount: Mount, cause: Exception) -> None:
    try:
        mount.abort()
    except Exception as error:
        # The keeper now closes the mount and opens it anew, each of which tries again.
        raise OSError(f"{cause}. It may still be moving, as the abort failed: {error}") from cause
