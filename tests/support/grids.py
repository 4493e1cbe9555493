"""Gridded files in the layouts of MERRA-2 and CAMS. Every value in them is invented."""

import numpy as np
import pandas as pd
import xarray as xr

MONTHS = pd.date_range("2021-01-01 00:30", periods=12, freq="MS")
LATITUDES, LONGITUDES = np.arange(36, 38.1, 0.5), np.arange(-5.625, -1, 0.625)
GRAVITY = 9.80665


def merra2_grid(times=MONTHS, lat=LATITUDES, lon=LONGITUDES):
    """Each value is a function of its time and place, so that parts of a record fit together."""
    grid = xr.Dataset(coords={"time": times, "lat": lat, "lon": lon})
    days = (grid.time - np.datetime64("2021-01-01")) / np.timedelta64(1, "D")
    place = np.sin(grid.lat) * np.cos(np.radians(40 * grid.lon))
    wave = np.sin(days * 7.3) + place
    grid["TOTEXTTAU"] = 0.15 * np.exp(0.6 * wave)
    grid["TOTANGSTR"] = 0.9 - 0.3 * wave
    grid["TQV"] = (18 + 5 * wave).assign_attrs(units="kg m-2")
    grid["PHIS"] = (GRAVITY * (700 + 600 * place)).assign_attrs(units="m+2 s-2")
    return grid.astype(np.float32)


def as_cams(grid):
    """The same air as CAMS gives it: by channel, from the north, and from 0° to 360°."""
    cams = xr.Dataset(
        {f"aod{nm}": grid.TOTEXTTAU * (nm / 550) ** -grid.TOTANGSTR for nm in (550, 865)}
    )
    cams["tcwv"] = grid.TQV.assign_attrs(units="kg m**-2")
    cams["z"] = grid.PHIS.broadcast_like(grid.TQV).assign_attrs(units="m**2 s**-2")
    cams = cams.assign_coords(lon=cams.lon % 360).sortby("lon").sortby("lat", ascending=False)
    return cams.rename(time="valid_time", lat="latitude", lon="longitude")


def written(grid, path, engine="h5netcdf", **options):
    grid.to_netcdf(path, engine=engine, **options)
    return path
