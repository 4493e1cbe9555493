"""What a telescope looks at, and the light that it gathers from there."""

import numpy as np

from slantpath.config import devices, mounts
from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.config.simulated_telescopes import SimulatedSpectrometer, SimulatedTelescope
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.simulation.atmosphere import Atmosphere, daylight_spectrum
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.window import Window

# Places are in metres at the screens, to the right of and above the white one's centre.
SCREEN_M = 2.0
BLACK_RIGHT_M = 2.5
FIELD_M = 1.0
"""The diameter of the spot that a spectrometer sees, unless `field_mrad` gives another."""
DRIFT_SWING_M = (0.75, -0.35)
DRIFT_PERIOD_S = 3600
KNOCK_M = (-1.8, 1.0)

# Reflectances at these wavelengths.
REFLECTANCE_NM = (400, 700, 1000, 1700)
WHITE = (0.80, 0.86, 0.85, 0.76)
BLACK = (0.045, 0.05, 0.055, 0.07)
GROUND = (0.10, 0.26, 0.34, 0.38)

FULL_SUN_W_PER_M2 = 900
DIFFUSE_SHARE = 0.2
LAMP_K = 2900
# Each cloud's edge dims the light by a tenth in two seconds, until the sun breaks through.
FADING_PER_S = 0.055
FADING_PERIOD_S = 30
# What the faults do to all the light that enters.
LIGHT_FACTORS = {
    FaultName.GLARE: 1e5,
    FaultName.DARKNESS: 0.001,
    FaultName.LENS_CAP: 0.0,
    FaultName.FLAT_LIGHT: 0.0,
}

# Points spread evenly over a spot of diameter 1, as the seeds of a sunflower are.
_SEEDS = np.arange(256) + 0.5
_SPOT = 0.5 * np.sqrt(_SEEDS / len(_SEEDS)) * np.exp(2.399963j * _SEEDS)


class Telescope:
    """One entry of `simulation.telescopes`. It shares the faults of its mount and spectrometers."""

    def __init__(self, plant: Plant, name: str | None, device: str) -> None:
        self.truth = _truth(plant, name, device)
        behind = [
            each
            for each, settings in plant.devices.items()
            if isinstance(settings.backend, SimulatedSpectrometer)
            and name is not None
            and settings.backend.telescope == name
        ]
        self.faults = FaultSchedule(plant, device, self.truth.mount, *behind)
        self._window = Window(plant, device, self.truth.mount, *behind)
        self._atmosphere = Atmosphere(plant)
        telescopes = (self.truth, *plant.simulation.telescopes.values())
        self._nearest = min(telescopes, key=lambda each: each.distance_m)
        field_mrad = self.truth.field_mrad
        self._field_m = field_mrad * self.truth.distance_m / 1000 if field_mrad else FIELD_M

    def aim_m(self, pointing_deg: tuple[float, float], unix_s: FloatArray) -> FloatArray:
        """Where the field's centre really lies: right and up, in a row for each time."""
        white = self.truth.white
        across_deg = (pointing_deg[0] - white.azimuth_deg + 180) % 360 - 180
        across_deg *= np.cos(np.radians(white.altitude_deg))
        turned = np.radians([across_deg, pointing_deg[1] - white.altitude_deg])
        age_s = self.faults.ages_s(FaultName.DRIFTING_MOUNT, unix_s)
        drift_m = np.outer(np.sin(2 * np.pi * age_s / DRIFT_PERIOD_S), DRIFT_SWING_M)
        knocks = (FaultName.KNOCKED_MOUNT, FaultName.MISALIGNED_TELESCOPE)
        knocked = np.max([self.faults.present(knock, unix_s) for knock in knocks], axis=0)
        return np.asarray(turned * self.truth.distance_m + drift_m + np.outer(knocked, KNOCK_M))

    def light(self, wavelength_nm: FloatArray, unix_s: FloatArray, aim_m: FloatArray) -> FloatArray:
        """The light gathered, with a row for each time and a column for each wavelength.

        That from the white screen peaks near 1.
        """
        air = self._atmosphere.at(unix_s)
        sunlight = daylight_spectrum(wavelength_nm)
        direct, diffuse = air.dni_w_per_m2 / FULL_SUN_W_PER_M2, DIFFUSE_SHARE * air.daylight
        bluish = (wavelength_nm / 650) ** -1.3
        on_screens = sunlight * (direct[:, None] + np.outer(diffuse, bluish))

        # Side by side a unit has the nearest one's air, and keeps the directions of its screens.
        moved = self.faults.present(FaultName.SIDE_BY_SIDE, unix_s)
        path_m = np.where(moved, self._nearest.distance_m, self.truth.distance_m)
        background_pct = np.where(moved, self._nearest.background_pct, self.truth.background_pct)
        transmittance = np.exp(-air.coefficient_per_km(wavelength_nm) * path_m[:, None] / 1000)
        background = np.outer(
            WHITE[0] * background_pct / 100 * (direct + diffuse), sunlight * bluish
        )
        reflectance = _reflectance(wavelength_nm, aim_m, self._field_m)
        arriving = on_screens * reflectance * transmittance + background
        passed, veil = (each[:, None] for each in self._window.at(unix_s))
        ground = on_screens * np.interp(wavelength_nm, REFLECTANCE_NM, GROUND)
        arriving = passed * arriving + veil * ground

        lamp = np.outer(self.faults.present(FaultName.FLAT_LIGHT, unix_s), _lamp(wavelength_nm))
        return np.asarray(arriving * self._dimming(unix_s)[:, None] + lamp)

    def _dimming(self, unix_s: FloatArray) -> FloatArray:
        faded_s = self.faults.ages_s(FaultName.FLICKERING_LIGHT, unix_s) % FADING_PERIOD_S
        dimming: FloatArray = np.exp(-FADING_PER_S * faded_s)
        for fault, factor in LIGHT_FACTORS.items():
            dimming *= np.where(self.faults.present(fault, unix_s), factor, 1)
        return dimming


def _truth(plant: Plant, name: str | None, device: str) -> SimulatedTelescope:
    if name is None:
        return SimulatedTelescope()
    if (truth := plant.simulation.telescopes.get(name)) is None:
        raise InputError(
            f"devices.{device}.backend.telescope: add {name!r} to simulation.telescopes"
        )
    for part, kind in ((truth.mount, mounts.Mount), (truth.cooler, devices.Cooler)):
        if part is not None:
            plant.device(part, kind)
    return truth


def _reflectance(wavelength_nm: FloatArray, aim_m: FloatArray, field_m: float) -> FloatArray:
    """The mean reflectance over the field of view, which sees the ground beside the screens."""
    right_m, up_m = aim_m[:, :1] + field_m * _SPOT.real, aim_m[:, 1:] + field_m * _SPOT.imag
    white, black = (
        (np.maximum(abs(right_m - centre_m), abs(up_m)) <= SCREEN_M / 2).mean(axis=1)
        for centre_m in (0, BLACK_RIGHT_M)
    )
    spectra = [np.interp(wavelength_nm, REFLECTANCE_NM, each) for each in (WHITE, BLACK, GROUND)]
    return np.asarray(np.column_stack([white, black, 1 - white - black]) @ spectra)


def _lamp(wavelength_nm: FloatArray) -> FloatArray:
    """A halogen lamp, whose spectrum peaks at 0.6 near 1000 nm."""
    return np.asarray(
        85 * (wavelength_nm / 1000) ** -5 / np.expm1(1.4388e7 / LAMP_K / wavelength_nm)
    )
