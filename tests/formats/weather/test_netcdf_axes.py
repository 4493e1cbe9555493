"""NetCDF with more axes than time, lat and lon, read as one cell and as a grid."""

import numpy as np
import pytest
import xarray as xr

from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather import reanalysis_grid, reanalysis_netcdf
from slantpath.formats.weather.air_record import Place

START, LEAD, NAN = "forecast_reference_time", "forecast_period", np.nan
SINCE = {"units": "hours since 2024-07-01"}


def saved(folder, engine, values, **axes):
    """The cell at 37.5° north has these values, and its neighbour twice as much."""
    aod = np.multiply.outer(values, [[2], [1]])
    along = [name for name, each in axes.items() if np.ndim(each)]
    coordinates = {
        name: ((name,) * np.ndim(each), each, {"units": "hours"} if name == LEAD else SINCE)
        for name, each in axes.items()
    }
    coordinates |= {"latitude": [38.25, 37.5], "longitude": [-2.25]}
    dataset = xr.Dataset({"aod550": ([*along, "latitude", "longitude"], aod)}, coordinates)
    dataset.to_netcdf(path := folder / "cams.nc", engine=engine)
    return path


def as_cell(path):
    record = reanalysis_netcdf.read(Upload.from_path(path), Place(37.5, -2.25))
    return record.times, record.values["aod550"]


def as_grid(path):
    file = reanalysis_grid.describe(path)
    air = reanalysis_grid.read_air(file, np.arange(len(file.times)), np.array([1]), np.array([0]))
    return file.times, air["aod550"][:, 0, 0]


@pytest.mark.parametrize("read", [as_cell, as_grid])
@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("values", "axes", "by_hour"),
    [
        ([[0.1], [0.2]], {"time": [0, 3], "lev": [1]}, {0: 0.1, 3: 0.2}),
        ([[0.1, NAN], [NAN, 0.2]], {"time": [0, 3], "expver": [1, 5]}, {0: 0.1, 3: 0.2}),
        (
            [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]],
            {LEAD: [12, 0, 6], START: [0, 12]},
            {0: 0.3, 6: 0.5, 12: 0.4, 18: 0.6, 24: 0.2},
        ),
        ([0.1, 0.2], {START: [0, 12], LEAD: 3}, {3: 0.1, 15: 0.2}),
    ],
)
def test_each_time_has_its_one_value(tmp_path, read, engine, values, axes, by_hour):
    times, aod = read(saved(tmp_path, engine, values, **axes))

    hours = (times - np.datetime64("2024-07-01")) / np.timedelta64(1, "h")
    assert dict(zip(hours, aod, strict=True)) == by_hour


@pytest.mark.parametrize("read", [as_cell, as_grid])
@pytest.mark.parametrize(
    ("values", "axes", "cause"),
    [
        ([[0.1, 0.2]], {"time": [0], "lev": [1, 2]}, "several values for one time along lev"),
        ([[0.1, 0.2]], {LEAD: [0], START: [0, 0]}, "no one shortest forecast"),
        ([0.1], {START: [0]}, "how far it looks ahead"),
        ([[0.1, 0.2]], {"time": [0], "number": [0, 1]}, "but along time, number"),
    ],
)
def test_several_values_for_a_time_are_refused(tmp_path, read, values, axes, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, "h5netcdf", values, **axes))
