"""Tells a quantity in the wrong unit by values that the air never has."""

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.weather.air_record import AirRecord

_WATER = "precipitable_water_mm"
# Each quantity's name in a message, its unit, its bounds, and the likely cause of passing them.
_RANGES = {
    "angstrom_alpha": ("an Ångström exponent", "", -2, 5, "it may be a fill value"),
    _WATER: ("precipitable water", " mm", 0, 120, "mm may stand where the format has cm"),
    "pressure_hpa": (
        "a pressure",
        " hPa",
        300,
        1150,
        "Pa and hPa may be confused: MERRA-2 has Pa, and NSRDB hPa",
    ),
    "ozone_du": ("ozone", " DU", 50, 800, "Dobson units and cm may be confused"),
    "dni_w_per_m2": ("a DNI", " W/m²", -10, 1450, "it may be a sum of energy"),
    "clear_sky_dni_w_per_m2": ("a clear-sky DNI", " W/m²", -10, 1450, "it may be a sum of energy"),
}
# The wettest air holds under 8 cm, and even the high Atacama passes 8 mm in its summer.
_WATER_DIVIDE = 8
_ALL_SEASONS_MONTHS = 12


def check_ranges(record: AirRecord) -> None:
    for quantity in filter(record.has, _RANGES):
        name, unit, low, high, cause = _RANGES[quantity]
        values = record.values[quantity]
        if (outside := (values < low) | (values > high)).any():
            time = np.datetime_as_string(record.times[outside][0], "m")
            raise InputError(
                f"{record.file}: gives {name} of {values[outside][0]:.6g}{unit} at {time} UTC, "
                f"outside {low} to {high}; {cause}; correct the values or their unit"
            )


def water_warnings(files: str, hours: pd.DataFrame) -> list[str]:
    """Centimetres pass for millimetres in a dry season, but not in a whole year."""
    if _WATER not in hours or (water := hours[_WATER].dropna()).max() >= _WATER_DIVIDE:
        return []
    finding = f"{files}: precipitable water is never above {water.max():.2g} mm"
    if pd.DatetimeIndex(water.index).month.nunique() == _ALL_SEASONS_MONTHS:
        raise InputError(f"{finding} in any month, so it looks like cm; multiply it by 10")
    return [f"{finding}, which is very dry; check that it is not in cm"]
