"""A mount behind an ASCOM Alpaca server, held still in its own altitude and azimuth."""

import time
from collections.abc import Callable
from typing import Any

import requests
from alpaca.exceptions import AlpacaRequestException, InvalidValueException, NotImplementedException
from alpaca.telescope import Telescope

from slantpath.api.addresses import join_address
from slantpath.config import mounts
from slantpath.drivers.keeper import MissedError
from slantpath.errors import InputError

POLL_S = 0.1


class _Telescope(Telescope):  # type: ignore[misc]
    """alpyca's client, with our time-out on every call and with failures that name the place."""

    def __init__(self, settings: mounts.AlpacaMount) -> None:
        super().__init__(join_address(settings.host, settings.port), settings.device_number)
        self.place = f"Alpaca telescope {settings.device_number} on {self.address}"
        self._timeout_s = settings.answer_timeout_s
        # A proxy that is set for the way out of the plant cannot reach a mount inside it.
        self.rqs.trust_env = False

    def _get(self, attribute: str, **data: Any) -> Any:
        return self._call(super()._get, attribute, data)

    def _put(self, attribute: str, **data: Any) -> Any:
        return self._call(super()._put, attribute, data)

    def _call(self, method: Callable[..., Any], attribute: str, data: dict[str, Any]) -> Any:
        try:
            return method(attribute, **data | {"tmo": self._timeout_s})
        except NotImplementedException as error:
            raise OSError(f"{self.place} has no `{attribute}`: {error.message}") from error
        except (AlpacaRequestException, requests.JSONDecodeError, KeyError) as error:
            advice = "check port and device_number"
            raise OSError(f"{self.place} gives no proper `{attribute}`; {advice}") from error
        except requests.RequestException as error:
            advice = "check the address, and that its server runs"
            raise ConnectionError(f"{self.place} does not answer; {advice}") from error


class AlpacaMount:
    def __init__(self, settings: mounts.AlpacaMount, slew_timeout_s: float) -> None:
        self._tolerance_deg = settings.tolerance_deg
        self._slew_timeout_s = slew_timeout_s
        self._telescope = telescope = _Telescope(settings)
        self.check()
        if not telescope.CanSlewAltAzAsync:
            raise OSError(f"{telescope.place} cannot slew to an altitude and azimuth")
        self.simulated = "simulat" in f"{telescope.Name} {telescope.Description}".lower()

    def check(self) -> None:
        """Connect and stop tracking: a restarted server is disconnected, and may track again."""
        if not self._telescope.Connected:
            self._telescope.Connected = True
        if self._telescope.Tracking:
            self._telescope.Tracking = False

    def close(self) -> None:
        """Close only the HTTP session: to disconnect would cut off others, and might park."""
        self._telescope.rqs.close()

    def pointing_deg(self) -> tuple[float, float]:
        return float(self._telescope.Azimuth), float(self._telescope.Altitude)

    def slew(self, azimuth_deg: float, altitude_deg: float) -> None:
        telescope, deadline = self._telescope, time.monotonic() + self._slew_timeout_s
        self.check()
        if telescope.AtPark:
            telescope.Unpark()
            self._wait_while(lambda: telescope.AtPark or telescope.Slewing, deadline)
        target = f"azimuth {azimuth_deg:g}°, altitude {altitude_deg:g}°"
        try:
            telescope.SlewToAltAzAsync(azimuth_deg, altitude_deg)
        except InvalidValueException as error:
            raise InputError(f"{telescope.place} refuses {target}: {error.message}") from error
        self._wait_while(lambda: telescope.Slewing, deadline)
        azimuth_now, altitude_now = self.pointing_deg()
        errors_deg = ((azimuth_now - azimuth_deg + 180) % 360 - 180, altitude_now - altitude_deg)
        if not all(abs(error_deg) <= self._tolerance_deg for error_deg in errors_deg):
            stop = f"{azimuth_now:g}°, {altitude_now:g}°"
            raise MissedError(f"{telescope.place} stopped at {stop}, short of {target}")

    def _wait_while(self, moving: Callable[[], bool], deadline: float) -> None:
        while moving():
            if time.monotonic() > deadline:
                if not self._telescope.AtPark:
                    self._telescope.AbortSlew()
                raise MissedError(
                    f"{self._telescope.place} was stopped after {self._slew_timeout_s:g} s on its "
                    "way; look for what blocks it, or raise slew_timeout_s"
                )
            time.sleep(POLL_S)
        # Some mounts start to track by themselves after they unpark or slew.
        self.check()
