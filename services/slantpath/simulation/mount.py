"""A simulated mount that turns at once, and the client by which devices on it follow it."""

from contextlib import suppress

from slantpath.api.mount import MountClient
from slantpath.config.plant import Plant
from slantpath.config.simulated_telescopes import SimulatedTelescope
from slantpath.errors import UnavailableError
from slantpath.runtime.clock import Clock
from slantpath.simulation.faults import SimulatedDevice


class SimulatedMount(SimulatedDevice):
    """A mount whose encoders miss any drift or knock: only the telescope's view shows those."""

    simulated = True

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        carried = (each for each in plant.simulation.telescopes.values() if each.mount == name)
        white = next(carried, SimulatedTelescope()).white
        self._pointing_deg = white.azimuth_deg, white.altitude_deg

    def pointing_deg(self) -> tuple[float, float]:
        self._fail_if_faulty()
        return self._pointing_deg

    def slew(self, azimuth_deg: float, altitude_deg: float) -> None:
        self._fail_if_faulty()
        self._pointing_deg = azimuth_deg, altitude_deg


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
                pointing = self._mount.pointing()
                self._pointing_deg = pointing.azimuth_deg, pointing.altitude_deg
        return self._pointing_deg

    def close(self) -> None:
        if self._mount:
            self._mount.close()
