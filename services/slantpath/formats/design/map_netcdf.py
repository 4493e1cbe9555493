"""An extinction map as a data set under the CF conventions, and as its netCDF file."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from slantpath.physics.arrays import FloatArray

_MEAN = "mean of the daylight hours"
_VARIABLES = {
    "expected_pct": {"long_name": f"expected extinction, by the surface model, {_MEAN}"},
    "low_pct": {"long_name": "low end of the 90 % interval of expected_pct"},
    "high_pct": {"long_name": "high end of the 90 % interval of expected_pct"},
    "extinction_pct": {"long_name": f"extinction by the spectral model, {_MEAN}"},
    "coverage_pct": {"long_name": "share of the record's daylight hours that have an AOD"},
    "aod550": {
        "long_name": f"aerosol optical depth at 550 nm, {_MEAN}",
        "standard_name": "atmosphere_optical_thickness_due_to_ambient_aerosol_particles",
        "units": "1",
    },
    "elevation_m": {"standard_name": "surface_altitude", "units": "m"},
}
_AXES = {
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
}


def map_dataset(
    layers: Mapping[str, FloatArray],
    latitudes_deg: FloatArray,
    longitudes_deg: FloatArray,
    attributes: Mapping[str, Any],
) -> xr.Dataset:
    variables = {
        name: (tuple(_AXES), layers[name].astype(np.float32), {"units": "percent"} | own)
        for name, own in _VARIABLES.items()
    }
    degrees = zip(_AXES.items(), (latitudes_deg, longitudes_deg), strict=True)
    made = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}: made by Slantpath {version('slantpath')}"
    return xr.Dataset(
        variables,
        {name: (name, values, own) for (name, own), values in degrees},
        {"Conventions": "CF-1.8", "history": made, **attributes},
    )


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    encoding: dict[Any, Any] = {name: {"zlib": True} for name in dataset.data_vars}
    # CF allows no fill value in a coordinate.
    encoding |= {name: {"_FillValue": None} for name in _AXES}
    dataset.to_netcdf(file := io.BytesIO(), engine="h5netcdf", encoding=encoding)
    return file.getvalue()
