"""Small files in the layouts of MERRA-2, CAMS and NSRDB. Every value in them is invented."""

import io

import h5netcdf
import numpy as np

from slantpath.formats.tables.intake import Upload

LATITUDES = [36.5, 37.0, 37.5]
LONGITUDES = [-3.125, -2.5]
FILL = np.float32(1e15)


def merra2(*rows, header="time,PS,TQV,TOTEXTTAU,TOTANGSTR"):
    return "\n".join([header, *rows, ""])


def netcdf(variables, start="2021-03-01 00:30:00", units=None, name="file.nc4", **attributes):
    """Hourly values for the cell at 37, −2.5. Every other cell has twice as much.

    With no `start` the file has no coordinates, as when OPeNDAP was not asked for them.
    """
    buffer, count = io.BytesIO(), len(next(iter(variables.values())))
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        file.dimensions = {"time": count, "lat": len(LATITUDES), "lon": len(LONGITUDES)}
        if start:
            file.create_variable("lat", ("lat",), data=LATITUDES)
            file.create_variable("lon", ("lon",), data=LONGITUDES)
            time = file.create_variable("time", ("time",), data=60 * np.arange(count))
            time.attrs["units"] = f"minutes since {start}"
        for key, values in variables.items():
            grid = np.tile(2 * np.float32(values)[:, None, None], (1, 3, 2))
            grid[:, 1, 1] = values
            variable = file.create_variable(key, ("time", "lat", "lon"), data=grid, fillvalue=FILL)
            if key in (units or {}):
                variable.attrs["units"] = units[key]
    return Upload(name, buffer.getvalue())


def cams(*rows, clock="Universal time (UT)", columns="tcwv;AOD DU;AOD SU;AOD NI;alpha"):
    titles = [
        "# Title: invented values",
        "# Latitude (positive North, ISO 19115): 37.0900",
        "# Longitude (positive East, ISO 19115): -2.3600",
        "# Altitude (m): 490.00",
        f"# Time reference: {clock}",
    ]
    return "\n".join([*titles, f"# Observation period;Clear sky BNI;{columns}", *rows, ""])


def nsrdb(*rows, zone="-7", source="NSRDB", latitude="35.1"):
    titles = [
        "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Pressure Units,"
        "Precipitable Water Units",
        f"{source},{latitude},-106.5,{zone},1600,-7,mbar,cm",
    ]
    header = "Year,Month,Day,Hour,Minute,AOD,DNI,Pressure,Precipitable Water"
    return "\n".join([*titles, header, *rows, ""])
