import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from slantpath.runtime import cluster
from slantpath.studies.map import extinction_map
from tests.support.commands import refusal, run, run_json
from tests.support.grids import MONTHS, as_cams, merra2_grid, written

LAYERS = ["extinction_pct", "expected_pct", "low_pct", "high_pct"]
HOURS = pd.date_range("2021-03-01 00:30", periods=72, freq="h")
GRID = merra2_grid()


@pytest.fixture
def files(tmp_path):
    """Writes data sets, and gives their paths."""

    def write(*grids):
        folder = tmp_path / f"inputs-{len(list(tmp_path.glob('inputs-*')))}"
        folder.mkdir()
        return [written(grid, folder / f"{n}.nc4") for n, grid in enumerate(grids)]

    return write


@pytest.fixture
def mapped(tmp_path):
    """The map of these files and options, and the command's JSON."""

    def make(*arguments):
        found = run_json("map", *arguments, "-o", tmp_path / "map.nc", "--jobs", 1)
        return xr.load_dataset(tmp_path / "map.nc"), found

    return make


def assert_agrees_with_site(dataset, paths, lat, lon, *options):
    site = run_json("site", *paths, "--lat", lat, "--lon", lon, *options)
    cell = dataset.sel(lat=lat, lon=lon, method="nearest")
    assert [cell[name].item() for name in LAYERS] == approx([site[n] for n in LAYERS], rel=0.002)
    return site


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        merra2_grid(HOURS),
        merra2_grid(pd.date_range("2021-01-01", periods=40), lon=np.array([130, 130.625])),
        as_cams(merra2_grid(pd.date_range("2021-06-01", periods=16, freq="3h"))),
    ],
    ids=["monthly", "hourly", "daily", "cams"],
)
def test_a_cell_agrees_with_site(files, mapped, grid):
    paths, options = files(grid), ("--range", 1500, "--tower-height", 220, "--band", 400, 1000)
    dataset, found = mapped(*paths, *options)
    assert found["cells"] == dataset.lat.size * dataset.lon.size
    assert_agrees_with_site(dataset, paths, 37.5, dataset.lon[-1].item(), *options)


def test_marzos_sites_from_real_monthly_means(real_data, mapped):
    file = real_data / "merra2/monthly_means_1999-2018.nc4"
    sites = pd.read_csv(io.StringIO(run("sites", "--example").stdout), comment="#")

    dataset, _ = mapped(file, "--box", -25, -110, 37.1, 131)

    cells = dataset.sel(
        lat=sites.latitude.to_xarray(), lon=sites.longitude.to_xarray(), method="nearest"
    )
    assert np.sqrt(np.mean((cells.extinction_pct - sites.published_pct.to_numpy()) ** 2)) <= 2.3
    for site in sites.iloc[[3, 8, 11, 13]].itertuples():
        assert_agrees_with_site(dataset, [file], site.latitude, site.longitude)


def test_it_writes_cf_netcdf_a_picture_and_a_report(files, tmp_path):
    outputs = (
        "-o",
        tmp_path / "m.nc",
        "--picture",
        tmp_path / "m.png",
        "--report",
        tmp_path / "m.html",
    )

    result = run("map", *files(GRID), *outputs, "--box", 36.4, -5, 37.6, -3)

    dataset = xr.load_dataset(tmp_path / "m.nc")
    assert dataset.attrs["Conventions"] == "CF-1.8"
    assert (dataset.lat.units, dataset.lon.units) == ("degrees_north", "degrees_east")
    assert dataset.lat.values.tolist() == [36.5, 37, 37.5]
    assert dataset.lon.values.tolist() == [-5, -4.375, -3.75, -3.125]
    assert {(dataset[name].dims, dataset[name].units) for name in LAYERS} == {
        (("lat", "lon"), "percent")
    }
    answer = result.stdout.splitlines()[0]
    assert answer.startswith(f"Expect {dataset.expected_pct.median():.1f} % over 1000 m")
    assert answer in (tmp_path / "m.html").read_text(encoding="utf-8")
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


def test_granules_of_several_collections_in_small_chunks_give_the_same(files, mapped, monkeypatch):
    grid = merra2_grid(HOURS)
    whole, _ = mapped(*files(grid))
    days = [grid.isel(time=slice(start, start + 24)) for start in (48, 0, 24, 0)]
    ground = merra2_grid(lat=np.arange(30, 45, 0.5), lon=np.arange(-10, 5, 0.625))[["PHIS"]]
    parts = [day[names] for day in days for names in (["TOTEXTTAU", "TOTANGSTR"], ["TQV"])]
    monkeypatch.setattr(extinction_map, "TILE", (3, 5))
    monkeypatch.setattr(extinction_map, "CHUNK_CASES", 240)

    in_parts, found = mapped(files(ground, *parts)[0].parent)

    xr.testing.assert_allclose(in_parts, whole, rtol=1e-5)
    assert (found["files"], found["basis"]) == (9, "partial year")


def test_a_month_counts_once_however_many_years_have_it(files, mapped):
    again = GRID.isel(time=[5, 6, 7]).assign_coords(time=MONTHS[5:8] + pd.DateOffset(years=4))
    months = [GRID.isel(time=[month]) for month in range(12)]
    xr.testing.assert_allclose(
        mapped(*files(*months, again))[0], mapped(*files(GRID))[0], rtol=1e-3
    )


@pytest.mark.parametrize(
    ("box", "longitudes"),
    [
        ((), [-135, -45, 45, 135]),
        (("--box", -90, 100, 90, -100), [135, 225]),
        (("--box", -90, 300, 90, 50), [-45, 45]),
    ],
)
def test_longitudes_rise_whatever_the_files_order(files, mapped, box, longitudes):
    paths = files(as_cams(merra2_grid(lon=np.array([-135.0, -45, 45, 135]))))
    dataset, _ = mapped(*paths, *box)
    assert dataset.lon.values.tolist() == longitudes
    assert_agrees_with_site(dataset, paths, 36, longitudes[1])


def test_a_region_across_the_date_line_stays_in_one_piece(files, mapped):
    dataset, _ = mapped(*files(merra2_grid(lon=np.array([-180, -179.375, 179.375]))))
    assert dataset.lon.values.tolist() == [179.375, 180, 180.625]


def test_cells_without_a_value_are_empty_and_the_cause_is_told(files, mapped):
    grid = merra2_grid(MONTHS[[0, 10, 11]], lat=np.array([40.0, 85])).assign_attrs(
        ShortName="M2TMNXAER"
    )
    grid.TOTEXTTAU[:, 0, 0] = 1e15
    grid.TOTEXTTAU[0, 0, 1] = np.nan

    dataset, found = mapped(*files(grid.drop_vars(["TQV", "PHIS"])))

    assert dataset.expected_pct.isnull().values.tolist() == [[True] + [False] * 7, [True] * 8]
    assert dataset.coverage_pct[0, :3].values.tolist() == approx([0, 66, 100], abs=2)
    assert found["empty_cells"] == 9
    for cause in ("polar night", "fill values", "over a tenth", "sea level", "water vapour"):
        assert cause in json.dumps(found["warnings"])


def test_the_pressure_stands_in_for_the_grounds_height(files, mapped):
    # The standard atmosphere at 2000 m.
    dataset, _ = mapped(
        *files(GRID.drop_vars("PHIS").assign(PS=GRID.TQV * 0 + 79_495).drop_attrs())
    )
    assert dataset.elevation_m.values == approx(2000, abs=2)


@pytest.mark.parametrize(
    ("grids", "options", "cause"),
    [
        ([GRID, merra2_grid(lon=GRID.lon.values + 0.3)], (), "their grids do not match"),
        ([GRID, GRID[["TQV"]].isel(lat=slice(0, 2))], (), "their grids do not match"),
        ([GRID.isel(lat=slice(0, 5, 2)), GRID[["TQV"]]], (), "their grids do not match"),
        ([GRID, as_cams(GRID)], (), "give one source"),
        ([GRID, merra2_grid(HOURS)], (), "are monthly and hourly"),
        ([GRID[["TQV"]]], (), "no aerosol optical depth"),
        ([GRID.isel(lat=0, lon=0)], (), "no grid"),
        ([GRID.drop_vars("lat")], (), "lacks coordinates"),
        ([GRID.assign(TOTEXTTAU=GRID.TOTEXTTAU * np.nan)], (), "only fill values"),
        ([GRID.assign(TOTEXTTAU=GRID.TOTEXTTAU * 1000)], (), "fill value and scale"),
        ([merra2_grid(HOURS - pd.Timedelta(days=70), np.array([80.0, 85]))], (), "polar night"),
        ([GRID], ("--box", 0, 0, 10, 10), "no cell's middle in the --box"),
        ([GRID], ("--box", 38, -5, 36, -1), "must be south, west, north and east"),
        ([GRID], ("--picture", "map.doc"), "must end in .png"),
    ],
)
def test_a_refusal_names_the_cause_and_keeps_the_old_map(files, tmp_path, grids, options, cause):
    (tmp_path / "map.nc").write_text("old")
    assert cause in refusal("map", *files(*grids), "-o", tmp_path / "map.nc", *options)
    assert (tmp_path / "map.nc").read_text() == "old"


def test_a_damaged_file_and_a_misplaced_output_are_named(files, tmp_path):
    good, cut = files(GRID, GRID)
    cut.write_bytes(cut.read_bytes()[:3000])
    assert f"{cut}: is damaged" in refusal("map", good, cut, "-o", tmp_path / "map.nc")
    assert "folder of inputs" in refusal("map", good.parent, "-o", good)
    assert "is also an input" in refusal("map", good, "-o", good)


def test_without_the_extra_it_says_what_to_install(files, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    assert "slantpath[map]" in refusal("map", *files(GRID), "-o", tmp_path / "map.nc")
