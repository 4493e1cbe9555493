"""A simulated mount that turns at once, and the client by which devices on it follow it."""

from contextlib import suppress

import numpy as np

from slantpath.api.mount import MountClient
from slantpath.config import mounts, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.config.simulated_telescopes import SimulatedTelescope
from slantpath.errors import InputError, UnavailableError
from slantpath.runtime.clock import Clock
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.faults import SimulatedDevice


class SimulatedMount(SimulatedDevice):
    """A mount whose encoders miss backlash, drift and knocks: only the view shows those."""

    simulated = True

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        truth = plant.device(name, mounts.Mount).backend
        if not isinstance(truth, simulated_telescopes.SimulatedMount):
            raise InputError(f"{name} is not a simulated mount")
        self._truth = truth
        carried = (each for each in plant.simulation.telescopes.values() if each.mount == name)
        white = next(carried, SimulatedTelescope()).white
        self._pointing_deg = self.tube_deg = white.azimuth_deg, white.altitude_deg

    def pointing_deg(self) -> tuple[float, float]:
        self._fail_if_faulty()
        return self._pointing_deg

    def unpark(self, watch: object) -> bool:
        return False

    def slew(self, azimuth_deg: float, altitude_deg: float, watch: object) -> None:
        self._fail_if_faulty()
        motors_deg = _dragged(
            self._pointing_deg, (azimuth_deg, altitude_deg), self._truth.shortfall_deg
        )
        self.tube_deg = _dragged(self.tube_deg, motors_deg, self._truth.backlash_deg / 2)
        self._pointing_deg = motors_deg

    def abort(self) -> None:
        """No slew lasts long enough."""


def _dragged(
    start_deg: tuple[float, float], leader_deg: tuple[float, float], slack_deg: float
) -> tuple[float, float]:
    """Where something ends up that follows a leader on each axis, with this much slack."""
    lag_deg = (np.subtract(start_deg, leader_deg) + 180) % 360 - 180
    azimuth_deg, altitude_deg = leader_deg + lag_deg.clip(-slack_deg, slack_deg)
    return float(azimuth_deg % 360), float(altitude_deg)


def standing_sun_deg(plant: Plant) -> tuple[float, float]:
    """The azimuth and elevation of the sun that is `always-up`: it stands in the south."""
    return 180.0, float(Atmosphere(plant).at(np.zeros(1)).sun_elevation_deg[0])


class MountFollower:
    """Follows a telescope's mount through its driver, which is another process."""

    def __init__(self, plant: Plant, telescope: SimulatedTelescope) -> None:
        name = telescope.mount
        credentials = plant.security.credentials()
        self._mount = MountClient(plant.address_of(name), name, credentials) if name else None
        self._pointing_deg = telescope.white.azimuth_deg, telescope.white.altitude_deg

    def pointing_deg(self) -> tuple[float, float]:
        if self._mount:
            # A mount that is out of reach stays where it was, and light still arrives.
            with suppress(UnavailableError):
                state = self._mount.state()
                tube = state.simulated_tube if state.HasField("simulated_tube") else state.pointing
                self._pointing_deg = tube.azimuth_deg, tube.altitude_deg
        return self._pointing_deg

    def close(self) -> None:
        if self._mount:
            self._mount.close()
