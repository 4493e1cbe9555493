"""The window before a camera or a telescope: dust that gathers on it, dew, and its own glare."""

from typing import NamedTuple

import numpy as np

from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.config.simulation import SimulatedWindow
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.noise import seed_for, smooth_noise

# Of the light that each takes out of the picture, this share is spread over it as a veil.
SCATTERED = {FaultName.DIRTY_WINDOW: 0.0, FaultName.DEW: 0.8, FaultName.VEILING_GLARE: 1.0}
SCATTERED_BY_DUST = 0.6
# In air with so many particles, a window gathers dust at its stated rate.
USUAL_PARTICLES_PER_LITRE = 2e5


class WindowTransmission(NamedTuple):
    """The shares of the light that pass straight through and that become a veil, at each time."""

    direct: FloatArray
    veil: FloatArray


class Window:
    def __init__(self, plant: Plant, *devices: str | None) -> None:
        """`devices` are the names of the devices behind the window."""
        self._faults = FaultSchedule(plant, *devices)
        self._atmosphere = Atmosphere(plant)
        self._seed = plant.simulation.seed
        self._soiling = {n: w for n, w in plant.simulation.windows.items() if n in devices}

    def at(self, unix_s: FloatArray) -> WindowTransmission:
        direct = np.ones(unix_s.shape)
        for name, settings in self._soiling.items():
            direct *= np.exp(-self._dust(name, settings, unix_s))
        veil = SCATTERED_BY_DUST * (1 - direct)
        for fault, scattered in SCATTERED.items():
            lost = direct * self._faults.loss(fault, unix_s)
            direct, veil = direct - lost, veil + scattered * lost
        return WindowTransmission(direct, veil)

    def _dust(self, name: str, settings: SimulatedWindow, unix_s: FloatArray) -> FloatArray:
        """The optical depth of what has settled since the last cleaning, if there was one."""
        if not unix_s.size:
            return unix_s
        cleanings_s = np.sort([each.timestamp() for each in settings.cleanings])
        last = np.searchsorted(cleanings_s, unix_s, side="right") - 1
        since_s = np.where(last < 0, unix_s, cleanings_s[last])
        hours_s = HOUR_S * np.arange(since_s.min() // HOUR_S, unix_s.max() // HOUR_S + 2)
        load = self._atmosphere.at(hours_s).particles_per_litre / USUAL_PARTICLES_PER_LITRE
        # How much of it sticks depends on where the wind comes from.
        load *= np.exp(
            0.4 * smooth_noise(seed_for(self._seed, f"{name} window"), hours_s, 3 * DAY_S)
        )
        settled = np.cumsum(load) * settings.soiling_pct_per_day / 100 / 24
        return np.interp(unix_s, hours_s, settled) - np.interp(since_s, hours_s, settled)
