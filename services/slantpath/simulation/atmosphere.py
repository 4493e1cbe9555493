"""A dry, dusty site's weather at any time, and what its air does to each wavelength."""

from dataclasses import dataclass

import numpy as np

from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S, sun_elevation_deg
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.noise import seed_for, smooth_noise, smoothstep, uniform

YEAR_S = 365.2425 * DAY_S

EPISODE_SLOT_S = 10 * DAY_S
SCRIPTED_DUST_PER_KM = 0.35
PARTICLES_PER_LITRE_AT_1_PER_KM = 4e6

# Centre and width in nm, and the peak coefficient per km. Water's is for 1 g/m³.
WATER_BANDS = (
    (722, 9, 0.0050),
    (820, 11, 0.0035),
    (940, 22, 0.0180),
    (1135, 24, 0.0320),
    (1395, 32, 0.2600),
    (1440, 40, 0.0300),
    (1870, 50, 0.3000),
)
DRY_GAS_BANDS = ((689, 3, 0.012), (762, 3.5, 0.06), (1268, 7, 0.018), (1590, 16, 0.006))


@dataclass(frozen=True)
class Air:
    """The state of the air near the ground, one entry for each time."""

    sun_elevation_deg: FloatArray
    temperature_c: FloatArray
    humidity_pct: FloatArray
    pressure_hpa: FloatArray
    wind_m_per_s: FloatArray
    particles_per_litre: FloatArray
    aerosol_per_km: FloatArray
    """At 550 nm."""
    angstrom_exponent: FloatArray
    cloud_cover: FloatArray
    """From 0 to 1: how much of the sun is hidden."""

    @property
    def water_g_per_m3(self) -> FloatArray:
        saturated_hpa = 6.112 * np.exp(17.62 * self.temperature_c / (243.12 + self.temperature_c))
        return 2.167 * self.humidity_pct * saturated_hpa / (273.15 + self.temperature_c)

    @property
    def daylight(self) -> FloatArray:
        """Diffuse light on a shaded upright surface: about 1 under a high, clear sun."""
        height = np.clip(np.sin(np.radians(self.sun_elevation_deg + 4)), 0, 1)
        return np.asarray(np.sqrt(height) * (1 - 0.4 * self.cloud_cover))

    @property
    def dni_w_per_m2(self) -> FloatArray:
        air_mass = 1 / np.clip(np.sin(np.radians(self.sun_elevation_deg)), 0.01, 1)
        depth = 0.24 * air_mass**0.6 + 1.5 * self.aerosol_per_km * air_mass
        return np.where(
            self.sun_elevation_deg > 0, 1361 * np.exp(-depth) * (1 - self.cloud_cover), 0
        )

    def coefficient_per_km(self, wavelength_nm: FloatArray) -> FloatArray:
        """The extinction coefficient, with a row for each time and a column for each wavelength."""
        relative = wavelength_nm / 550
        density = (self.pressure_hpa / 1013.25 * 288.15 / (273.15 + self.temperature_c))[:, None]
        molecules = 0.0116 * relative**-4.08 + _bands(DRY_GAS_BANDS, wavelength_nm)
        aerosol = self.aerosol_per_km[:, None] * relative ** -self.angstrom_exponent[:, None]
        water = self.water_g_per_m3[:, None] * _bands(WATER_BANDS, wavelength_nm)
        return density * molecules + aerosol + water


class Atmosphere:
    def __init__(self, plant: Plant) -> None:
        self._site = plant.site
        self._settings = plant.simulation
        self._faults = FaultSchedule(plant)

    def at(self, unix_s: FloatArray) -> Air:
        summer = -np.cos(2 * np.pi * (unix_s / YEAR_S - 0.06)) * np.sign(self._site.latitude_deg)
        afternoon = np.cos(2 * np.pi * (unix_s / DAY_S + self._site.longitude_deg / 360 - 0.6))
        humidity_pct = self._humidity_pct(unix_s, summer, afternoon)
        swelling = (1 - humidity_pct / 100) ** -0.45
        haze_per_km, dust_per_km = self._haze_per_km(unix_s, summer), self._episodes_per_km(unix_s)
        if self._settings.aerosol_per_km is not None:
            haze_per_km, dust_per_km = self._settings.aerosol_per_km / swelling, 0 * dust_per_km
        dust_per_km += SCRIPTED_DUST_PER_KM * self._faults.present(FaultName.DUST, unix_s)
        aerosol_per_km = haze_per_km * swelling + dust_per_km
        dust_share = dust_per_km / np.maximum(aerosol_per_km, 1e-9)
        haze_exponent = 1.05 + 0.2 * self._smooth_noise("size", unix_s, 2 * DAY_S)
        sea_level_hpa = 1015 + 4 * self._smooth_noise("pressure", unix_s, 4 * DAY_S)
        return Air(
            sun_elevation_deg=self._sun_elevation_deg(unix_s),
            temperature_c=18
            + 8 * summer
            + 6 * afternoon
            + 2 * self._smooth_noise("heat", unix_s, DAY_S),
            humidity_pct=humidity_pct,
            pressure_hpa=sea_level_hpa * np.exp(-self._site.elevation_m / 8400),
            wind_m_per_s=3
            * np.exp(0.5 * self._smooth_noise("wind", unix_s, 3 * HOUR_S) + dust_share),
            particles_per_litre=PARTICLES_PER_LITRE_AT_1_PER_KM * (haze_per_km + dust_per_km),
            aerosol_per_km=aerosol_per_km,
            angstrom_exponent=haze_exponent * (1 - dust_share) + 0.2 * dust_share,
            cloud_cover=np.maximum(
                self._cloud_cover(unix_s), self._faults.present(FaultName.OVERCAST, unix_s)
            ),
        )

    def _smooth_noise(self, name: str, unix_s: FloatArray, period_s: float) -> FloatArray:
        return smooth_noise(seed_for(self._settings.seed, name), unix_s, period_s)

    def _sun_elevation_deg(self, unix_s: FloatArray) -> FloatArray:
        if self._settings.sun == "always-up":
            return np.full(unix_s.shape, 55.0)
        return sun_elevation_deg(unix_s, self._site.latitude_deg, self._site.longitude_deg)

    def _humidity_pct(
        self, unix_s: FloatArray, summer: FloatArray, afternoon: FloatArray
    ) -> FloatArray:
        if self._settings.humidity_pct is not None:
            return np.full(unix_s.shape, self._settings.humidity_pct)
        spells = 11 * self._smooth_noise("humidity", unix_s, 2 * DAY_S)
        return np.clip(48 - 9 * summer - 14 * afternoon + spells, 5, 92)

    def _haze_per_km(self, unix_s: FloatArray, summer: FloatArray) -> FloatArray:
        """The dry background aerosol's coefficient at 550 nm, before it swells with humidity."""
        weather = 0.35 * self._smooth_noise("haze", unix_s, 3 * DAY_S)
        weather += 0.10 * self._smooth_noise("haze by the hour", unix_s, 2 * HOUR_S)
        weather += 0.02 * self._smooth_noise("haze by the minute", unix_s, 300)
        return 0.040 * np.exp(0.3 * summer + weather)

    def _episodes_per_km(self, unix_s: FloatArray) -> FloatArray:
        """The coefficient of dust episodes, which some ten-day slots hold.

        Each is a front of half an hour, then days of decay.
        """
        slot, into_slot_s = np.divmod(unix_s, EPISODE_SLOT_S)
        happens, when, strength = (
            uniform(seed_for(self._settings.seed, name), slot)
            for name in ("episode", "episode's start", "episode's strength")
        )
        age_s = np.maximum(into_slot_s - 4 * DAY_S * when, 0)
        shape = smoothstep(age_s / 1800) * np.exp(-age_s / (0.8 * DAY_S))
        return np.where(happens < 0.3, (0.1 + 0.35 * strength) * shape, 0)

    def _cloud_cover(self, unix_s: FloatArray) -> FloatArray:
        if self._settings.sun == "always-up":
            return np.zeros(unix_s.shape)
        cloudiness = self._smooth_noise("cloudy spells", unix_s, 0.7 * DAY_S)
        return smoothstep(cloudiness + self._smooth_noise("passing cloud", unix_s, 200) - 0.9)


def daylight_spectrum(wavelength_nm: FloatArray) -> FloatArray:
    """The relative spectrum of daylight at the ground: a black body behind the atmosphere."""
    hot_body = (wavelength_nm / 500) ** -5 / np.expm1(1.4388e7 / (5500 * wavelength_nm))
    depth = 12 * _bands(WATER_BANDS, wavelength_nm) ** 0.75 + 9 * _bands(
        DRY_GAS_BANDS, wavelength_nm
    )
    return 190 * hot_body * np.exp(-depth - 0.1 * (wavelength_nm / 550) ** -4)


def _bands(bands: tuple[tuple[float, float, float], ...], wavelength_nm: FloatArray) -> FloatArray:
    centre, width, peak = np.array(bands).T[:, :, None]
    summed: FloatArray = (peak * np.exp(-0.5 * ((wavelength_nm - centre) / width) ** 2)).sum(axis=0)
    return summed
