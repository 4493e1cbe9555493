import io
from types import SimpleNamespace

import h5netcdf
import numpy as np
import pytest
from pytest import approx

from slantpath.errors import InputError, LimitError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.atmosphere import read_atmosphere
from slantpath.formats.weather.reanalysis import times_of
from tests.support.air_files import FILL, netcdf
from tests.support.aod_files import by_date, zipped

ALMERIA = 37.09, -2.36
AEROSOL = netcdf({"TOTEXTTAU": [0.1, 0.3, FILL], "TOTANGSTR": [1, 1.5, FILL]})
AIR = netcdf({"PS": [95000, 96000, 97000], "TQV": [10, 20, 30]}, start="2021-03-01 00:00:00")


@pytest.mark.parametrize(
    "files", [[AIR, AEROSOL], [zipped({"a": AEROSOL.content, "b": AIR.content, "c": "Notes"})]]
)
def test_collections_join_in_the_sites_cell(files):
    found = read_atmosphere(iter(files), *ALMERIA)
    assert (found.latitude_deg, found.longitude_deg) == (37, -2.5)
    assert list(found.hours.index.strftime("%F %R")) == ["2021-03-01 00:30", "2021-03-01 01:30"]
    assert found.hours.iloc[1].to_dict() == approx(
        {"aod550": 0.3, "angstrom_alpha": 1.5, "precipitable_water_mm": 25, "pressure_hpa": 965}
    )


def test_daily_aod_of_a_cell():
    (series,) = read_aod([AEROSOL, AIR], site="37.09,-2.36")
    assert by_date(series) == {"2021-03-01": approx(0.2)}
    assert (series.source, series.site, *series.angstrom_alpha) == ("merra-2", "37,-2.5", 1.25)
    assert by_date(read_aod([AEROSOL], site="36.5, -3")[0]) == {"2021-03-01": approx(0.4)}


def test_stated_units_are_heeded():
    file = netcdf({"TOTEXTTAU": [0.1], "PS": [950], "TQV": [2]}, units={"PS": "hPa", "TQV": "cm"})
    assert list(read_atmosphere([file], *ALMERIA).hours.iloc[0]) == approx([0.1, 20, 950])


def test_a_subset_without_coordinates_is_placed_by_its_request():
    file = netcdf(
        {"TOTEXTTAU": [0.1, 0.3]},
        start=None,
        ShortName="M2T1NXAER",
        RangeBeginningDate="2021-03-01",
        history="Hyrax a.nc4?TOTEXTTAU%5B10:1:11%5D%5B253:1:255%5D%5B283:284%5D",
    )
    hours = read_atmosphere([file], *ALMERIA).hours
    assert list(hours.index.strftime("%F %R")) == ["2021-03-01 10:30", "2021-03-01 11:30"]
    assert list(hours["aod550"]) == approx([0.1, 0.3])


def test_a_monthly_granule_is_not_a_day():
    file = netcdf({"TOTEXTTAU": [0.1]}, ShortName="M2TMNXAER")
    assert read_aod([file], "37,-2.5")[0].period == "month"


@pytest.mark.parametrize(
    ("file", "place", "cause"),
    [
        (AEROSOL, (), r"holds a grid \(latitude 36.5 to 37.5, longitude -3.125 to -2.5\)"),
        (AEROSOL, (37.8, -2.5), "outside the file's grid"),
        (AEROSOL, (37.09, 2.36), "outside the file's grid"),
        (AIR, ALMERIA, "no aerosol optical depth"),
        (netcdf({"U2M": [3]}), ALMERIA, "no aerosol variable, only U2M"),
        (netcdf({"TOTEXTTAU": [120]}), ALMERIA, "TOTEXTTAU of 120 is outside"),
        (netcdf({"TOTEXTTAU": [0.1], "PS": [950]}, units={"PS": "Pa"}), ALMERIA, "Pa and hPa"),
        (netcdf({"TOTEXTTAU": [0.1]}, start=None), ALMERIA, "lacks coordinates"),
        (netcdf({"TOTEXTTAU": [0.1]}, start="launch"), ALMERIA, "'minutes since launch'"),
        (Upload("a.nc4", AEROSOL.content[:2000]), ALMERIA, "damaged or cut short"),
        (Upload("a.nc", b"CDF\x05" + bytes(40)), ALMERIA, "CDF-5.*nccopy"),
    ],
)
def test_refusals(file, place, cause):
    with pytest.raises(InputError, match=cause):
        read_atmosphere([file], *place)


def test_the_real_file_of_wind_is_refused(real_data):
    file = Upload.from_path(real_data / "merra2/MERRA2_400.tavgM_2d_slv_Nx.202001.nc4")
    with pytest.raises(InputError, match="no aerosol variable, only U2M"):
        read_atmosphere([file], 27, -81)


@pytest.mark.parametrize(
    ("sizes", "chunks", "cause"),
    [((10**9, 1, 1), (1, 1, 1), "times or cells"), ((1000, 361, 576), (1000, 361, 576), "chunks")],
)
def test_a_small_file_that_declares_a_huge_size_is_refused(sizes, chunks, cause):
    with h5netcdf.File(buffer := io.BytesIO(), "w") as file:
        file.dimensions = dict(zip(("time", "lat", "lon"), sizes, strict=True))
        file.create_variable("TOTEXTTAU", ("time", "lat", "lon"), "f4", chunks=chunks)
    with pytest.raises(LimitError, match=cause):
        read_aod([Upload("file.nc4", buffer.getvalue())])


@pytest.mark.parametrize(("calendar", "days"), [("", 730121.5), ("proleptic_gregorian", 730119.5)])
def test_days_since_the_year_1(calendar, days):
    # Noon on 1 January 2000 is Julian day 2451545, and the Julian year 1 began on day 1721423.5.
    time = SimpleNamespace(attrs={"units": "days since 1-1-1 00:00:0.0", "calendar": calendar})

    assert times_of("a.nc", np.array([days]), time) == [np.datetime64("2000-01-01T12")]


@pytest.mark.parametrize("origin", ["1-6-1", "99-01-01", "1500-01-01"])
def test_another_early_origin_is_refused(origin):
    with pytest.raises(InputError, match="cannot be read"):
        times_of("a.nc", np.zeros(1), SimpleNamespace(attrs={"units": f"days since {origin}"}))
