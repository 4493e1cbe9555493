"""Opens the kind of mount that the settings name, and imports only what that needs."""

from slantpath.config import mounts, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.drivers.mount.device import Mount
from slantpath.drivers.mount.directions import Angles
from slantpath.runtime.clock import Clock


def open_mount(plant: Plant, name: str, clock: Clock) -> Mount:
    match backend := plant.device(name, mounts.Mount).backend:
        case simulated_telescopes.SimulatedMount():
            from slantpath.simulation.mount import SimulatedMount

            return SimulatedMount(plant, name, clock)
        case mounts.AlpacaMount():
            from slantpath.drivers.mount.alpaca import AlpacaMount

            return AlpacaMount(backend)


def standing_sun_deg(plant: Plant, mount: mounts.Mount) -> Angles | None:
    """The sun that is `always-up`. A real mount has the real one, even with the demo's settings."""
    if not (mount.backend.simulated and plant.simulation.sun == "always-up"):
        return None
    from slantpath.simulation import mount as simulated

    return simulated.standing_sun_deg(plant)
