"""A mount behind an ASCOM Alpaca server, held still in its own altitude and azimuth."""

import math
import time
from collections.abc import Callable
from typing import Any

import requests
from alpaca.exceptions import AlpacaRequestException, InvalidValueException, NotImplementedException
from alpaca.telescope import Telescope

from slantpath.api.addresses import join_address
from slantpath.config import mounts
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.mount.device import Watch
from slantpath.drivers.mount.directions import Angles, named, turn_deg
from slantpath.errors import InputError

POLL_S = 0.1
# A mount that is not there yet is given this long to begin, or to go on after a pause.
LATE_START_S = 2.0
# Of the tolerance: a position that changes by less between two polls is at rest.
STILL_SHARE = 0.1
# Under 2 mm at 1 km.
SAME_DEG = 1e-4
MAX_QUOTED_CHARACTERS = 400
PARKED_ERROR = 0x408


class _Telescope(Telescope):  # type: ignore[misc]
    """alpyca's client, with our time-out on every call and with failures that name the place."""

    def __init__(self, settings: mounts.AlpacaMount) -> None:
        super().__init__(join_address(settings.host, settings.port), settings.device_number)
        self.place = f"Alpaca telescope {settings.device_number} on {self.address}"
        self._timeout_s = settings.answer_timeout_s
        # A proxy that is set for the way out of the plant cannot reach a mount inside it.
        self.rqs.trust_env = False

    def abort_at_once(self) -> None:
        """`AbortSlew`, without waiting for alpyca's one lock, which a poll that hangs may hold."""

        def put(attribute: str, tmo: float) -> None:
            client = {"ClientID": self._client_id, "ClientTransactionID": self._client_trans_id}
            response = self.rqs.put(f"{self.base_url}/{attribute}", client, timeout=tmo)
            if not response.ok:
                raise AlpacaRequestException(response.status_code, response.text)
            if (answer := response.json())["ErrorNumber"] not in (0, PARKED_ERROR):
                raise OSError(f"{self.place} refuses `{attribute}`: {answer['ErrorMessage']}")

        self._call(put, "abortslew", {})

    def _get(self, attribute: str, **data: Any) -> Any:
        return self._call(super()._get, attribute, data)

    def _put(self, attribute: str, **data: Any) -> Any:
        return self._call(super()._put, attribute, data)

    def _call(self, method: Callable[..., Any], attribute: str, data: dict[str, Any]) -> Any:
        try:
            return method(attribute, **data | {"tmo": self._timeout_s})
        except NotImplementedException as error:
            raise OSError(f"{self.place} has no `{attribute}`: {error.message}") from error
        except AlpacaRequestException as error:
            text = " ".join(error.message.split())[:MAX_QUOTED_CHARACTERS]
            advice = (
                "see its server's log" if error.number >= 500 else "check port and device_number"
            )
            raise OSError(
                f"{self.place} answers `{attribute}` with HTTP {error.number}: {text}; {advice}"
            ) from error
        except (requests.JSONDecodeError, KeyError) as error:
            advice = "check port and device_number"
            raise OSError(f"{self.place} gives no proper `{attribute}`; {advice}") from error
        except requests.RequestException as error:
            advice = "check the address, and that its server runs"
            raise ConnectionError(f"{self.place} does not answer; {advice}") from error


class AlpacaMount:
    tube_deg = None

    def __init__(self, settings: mounts.AlpacaMount) -> None:
        self._tolerance_deg = settings.tolerance_deg
        self._telescope = telescope = _Telescope(settings)
        self._may_be_moving = False
        self.check()
        if not telescope.CanSlewAltAzAsync:
            raise OSError(f"{telescope.place} cannot slew to an altitude and azimuth")
        # No one watches a slew that was left by a killed driver, or by a broken connection.
        if telescope.Slewing and not telescope.AtPark:
            self.abort()
        self.simulated = "simulat" in f"{telescope.Name} {telescope.Description}".lower()

    def check(self) -> None:
        """Connect and stop tracking: a restarted server is disconnected, and may track again."""
        if not self._telescope.Connected:
            self._telescope.Connected = True
        if self._telescope.Tracking:
            self._telescope.Tracking = False

    def close(self) -> None:
        """Stay connected: to disconnect would cut off others, and might park."""
        with self._telescope.rqs:
            if self._may_be_moving:
                self.abort()

    def pointing_deg(self) -> Angles:
        azimuth_deg, altitude_deg = float(self._telescope.Azimuth), float(self._telescope.Altitude)
        if not (math.isfinite(azimuth_deg) and abs(altitude_deg) <= 90 + self._tolerance_deg):
            position = named((azimuth_deg, altitude_deg))
            raise OSError(f"{self._telescope.place} says that it is at {position}; align it anew")
        return azimuth_deg, altitude_deg

    def unpark(self, watch: Watch) -> bool:
        telescope = self._telescope
        self.check()
        if not telescope.AtPark:
            return False
        self._may_be_moving = True
        telescope.Unpark()
        while telescope.AtPark or telescope.Slewing:
            watch(self.pointing_deg())
            time.sleep(POLL_S)
        self._may_be_moving = False
        # Some mounts start to track by themselves after they unpark or slew.
        self.check()
        return True

    def slew(self, azimuth_deg: float, altitude_deg: float, watch: Watch) -> None:
        place, target = self._telescope.place, (azimuth_deg, altitude_deg)
        watch(start := self.pointing_deg())
        self._may_be_moving = True
        try:
            self._telescope.SlewToAltAzAsync(azimuth_deg, altitude_deg)
        except InvalidValueException as error:
            raise InputError(f"{place} refuses {named(target)}: {error.message}") from error
        stop = self._wait_until_still(start, target, watch)
        if _apart_deg(stop, target) > self._tolerance_deg:
            raise MissedError(
                f"{place} stopped at {stop[0]:g}°, {stop[1]:g}°, short of {named(target)}"
            )
        self._may_be_moving = False
        self.check()

    def abort(self) -> None:
        self._telescope.abort_at_once()
        self._may_be_moving = False

    def _wait_until_still(self, start: Angles, target: Angles, watch: Watch) -> Angles:
        """Where the mount came to rest. `Slewing` may come late, or never for a short move."""
        # Without that flag only the position shows a slew, and must have come over half of the way.
        near_deg = min(self._tolerance_deg, max(_apart_deg(start, target) / 2, SAME_DEG))
        before, moved_s = start, time.monotonic()
        while True:
            asked_s, slewing = time.monotonic(), self._telescope.Slewing
            watch(now := self.pointing_deg())
            if slewing:
                near_deg = self._tolerance_deg
            if slewing or _apart_deg(now, before) > STILL_SHARE * self._tolerance_deg:
                moved_s = time.monotonic()
            elif _apart_deg(now, target) <= near_deg or asked_s - moved_s > LATE_START_S:
                return now
            before = now
            time.sleep(POLL_S)


def _apart_deg(one: Angles, other: Angles) -> float:
    """On the axis that differs more."""
    return max(abs(turn_deg(one[0], other[0])), abs(other[1] - one[1]))
