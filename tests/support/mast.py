"""Plants with a weather mast, and a data logger's file."""

from datetime import timedelta

import numpy as np
import pandas as pd

from slantpath.api.times import to_microseconds
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.journal import MIGRATIONS
from slantpath.simulated_history.estimates import replay
from slantpath.simulated_history.state import fill_state
from slantpath.storage.database import Database
from tests.support.month import estimate_table
from tests.support.plants import ONLY_TELESCOPES, REAL_SUN

PYRHELIOMETER = {"instruments.pyrheliometer": {"device": "weather"}}
VISIBILITY = {"instruments.visibility": {"device": "weather", "max_range_m": 75_000}}
NO_CAMERAS = {key: None for key, value in ONLY_TELESCOPES.items() if value is None}
ONLY_MAST = NO_CAMERAS | REAL_SUN
TUCSON = {"latitude_deg": 32.2297, "longitude_deg": -110.9553, "elevation_m": 786}
TOA5 = (
    '"TOA5","Mast","CR1000","1","CR1000.Std.32","CPU:mast.CR1","1","Minute"\r\n'
    '"TIMESTAMP","RECORD","DNI_Avg","RH","AirTC_Avg"\r\n'
    '"TS","RN","W/m^2","%","Deg C"\r\n'
    '"","","Avg","Smp","Avg"\r\n'
)


def toa5_line(time, dni, humidity=30, temperature=25):
    return f'"{time:%Y-%m-%d %H:%M:%S}",0,{dni},{humidity},{temperature}\r\n'


def logger(path, **settings):
    backend = {"type": "logger", "path": str(path), "time_zone": "UTC", **settings}
    return {"devices.weather": {"kind": "weather", "backend": backend}}


def append(path, text):
    with path.open("a", newline="") as file:
        file.write(text)


def simulated_estimates(plant, start, end, record=timedelta(minutes=5), step=timedelta(hours=1)):
    """A row for each step, from a history with a record and a reading at each `record`."""
    fill_state(plant, start, end, record)
    times_us = range(
        to_microseconds(start), to_microseconds(end), step // timedelta(microseconds=1)
    )
    with Database(plant.state_dir / "processor.sqlite", MIGRATIONS) as database:
        return estimate_table(plant, replay(plant, database, times_us, Outlook()))


def clear_day(aod550, place=TUCSON, day="2025-04-15", water_mm=12, alpha=0.9, step="min"):
    """A day's irradiance by pvlib's SPECTRL2, which shares nothing with the product's model."""
    import pvlib

    midnight = pd.Timestamp(day, tz="UTC") - pd.Timedelta(hours=round(place["longitude_deg"] / 15))
    times = pd.date_range(midnight, midnight + pd.Timedelta("1D"), freq=step, inclusive="left")
    sun = pvlib.solarposition.get_solarposition(
        times, place["latitude_deg"], place["longitude_deg"]
    )
    lit = sun.apparent_zenith[sun.apparent_zenith < 89]
    spectra = pvlib.spectrum.spectrl2(
        lit,
        aoi=lit,
        surface_tilt=0,
        ground_albedo=0.2,
        surface_pressure=pvlib.atmosphere.alt2pres(place["elevation_m"]),
        relative_airmass=pvlib.atmosphere.get_relative_airmass(lit),
        precipitable_water=water_mm / 10,
        ozone=0.3,
        aerosol_turbidity_500nm=aod550 * 1.1**alpha,
        alpha=alpha,
    )
    dni, dhi = (
        np.trapezoid(spectra[each], spectra["wavelength"], axis=0) for each in ("dni", "dhi")
    )
    columns = {"dni_w_per_m2": dni, "dhi_w_per_m2": dhi}
    found = pd.DataFrame(columns | {"ghi_w_per_m2": dhi + dni * np.cos(np.radians(lit))}, lit.index)
    return found.reindex(times.rename("time"), fill_value=0).round(2)
