"""Each job takes pandas objects as it takes files, and gives what its command prints."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from pytest import approx

import slantpath
from slantpath.errors import InputError, SlantpathWarning
from tests.support import aod_files, spectrum_files
from tests.support.commands import run_json
from tests.support.example_files import AOD550, DAYS

PSA = {"latitude_deg": 37.09, "longitude_deg": -2.36, "elevation_m": 490}
SCREENS = ["nw.txt", "nb.txt", "fw.txt", "fb.txt"]
JOBS = {
    "typical-year station.lev20": lambda: slantpath.typical_year("station.lev20"),
    "typical-year --measured psa.csv": lambda: slantpath.typical_year(measured="psa.csv"),
    "typical-year --aerosol demo.lev20": lambda: slantpath.typical_aerosol_year("demo.lev20"),
    "validate --measured psa.csv --aod terra.csv --range 700": lambda: slantpath.validate(
        "psa.csv", "terra.csv", range_m=700
    ),
    "site air.csv --lat 37.09 --lon -2.36 --elevation 490": lambda: slantpath.assess_site(
        "air.csv", **PSA
    ),
    "field layout.csv --tower-height 150 --coefficient 0.1": lambda: slantpath.assess_field(
        "layout.csv", 150, coefficient_per_km=0.1
    ),
    "images --near near.tif --far far.tif --distance 700": lambda: slantpath.measure_frames(
        "near.tif", "far.tif", 700
    ),
    "sam cubic --ranges 100 900 --coefficient 0.1": lambda: slantpath.sam_cubic(
        ranges_m=[100, 900], coefficient_per_km=0.1
    ),
}


@pytest.mark.parametrize("line", JOBS)
def test_a_result_has_the_keys_of_its_command(line):
    printed, result = run_json(*line.split()), JOBS[line]()

    assert json.loads(json.dumps(result.to_dict())) == printed
    for key, value in printed.items():
        assert key in dir(result)
        assert key in repr(result)
        if isinstance(value, int | float):
            assert getattr(result, key) == value
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    with pytest.raises(AttributeError, match="has no 'extinction'; it has"):
        _ = result.extinction


def test_aod_is_read_by_utc_day():
    aod = slantpath.read_aod(Path(name) for name in ("terra.csv", "aqua.csv"))
    terra = aod[aod["source"] == "modis-terra"]

    assert set(aod["source"]) == {"modis-terra", "modis-aqua"}
    assert aod.index.is_monotonic_increasing
    assert terra.index.equals(DAYS.tz_localize("UTC"))
    assert terra["aod550"].to_numpy() == approx(AOD550, abs=5e-4)


def test_real_files_give_the_reference_s_figures(real_data, reference):
    for name, expected in reference["typical_year"].items():
        aod = slantpath.read_aod(real_data / name, site=expected.get("site"))
        year = slantpath.typical_year(aod)

        assert len(aod) == reference["aod"][name]["days"]
        assert aod["aod550"].mean() == approx(reference["aod"][name]["mean_aod550"], abs=1e-5)
        assert year.months["year"].tolist() == list(expected["years"].values())
        assert year.daily["extinction_pct"].mean() == approx(expected["mean_pct"], abs=1e-3)
    for name, expected in reference["field"].items():
        field = slantpath.assess_field(
            slantpath.read_layout(real_data / name),
            expected["tower_height_m"],
            coefficient_per_km=expected["coefficient_per_km"],
        )

        assert len(field.values) == expected["heliostats"]
        assert field.mean_extinction_pct == approx(expected["mean_extinction_pct"], abs=1e-4)


@pytest.mark.parametrize(
    "form",
    [
        lambda aod: aod,
        lambda aod: aod["aod550"],
        lambda aod: aod["aod550"].tz_localize(None),
        lambda aod: aod["aod550"].tz_convert("America/Phoenix"),
        lambda aod: aod["aod550"].tz_localize(None).to_period("D"),
        lambda aod: aod["aod550"].iloc[::-1],
        lambda aod: aod["aod550"].resample("6h").ffill(),
        lambda aod: aod.reset_index(),
        lambda aod: aod.reset_index(names="date").sample(frac=1, random_state=0),
    ],
)
def test_aod_in_any_form_gives_the_file_s_year(form):
    of_file = slantpath.typical_year("station.lev20")

    year = slantpath.typical_year(form(slantpath.read_aod("station.lev20")))

    pd.testing.assert_frame_equal(year.daily, of_file.daily)


def test_a_table_keeps_its_channels_for_an_aerosol_year():
    of_file = slantpath.typical_aerosol_year("station.lev20")
    aod = slantpath.read_aod("station.lev20")

    year = slantpath.typical_aerosol_year(aod)

    pd.testing.assert_frame_equal(year.daily, of_file.daily)
    assert list(year.daily.columns[:-1]) == [name for name in aod if name.endswith("nm")] != []


def test_monthly_means_stay_monthly_in_a_table(tmp_path):
    (tmp_path / "months.csv").write_text("time,aod550\n2021-03,0.1\n2021-04,0.2\n")

    aod = slantpath.read_aod(tmp_path / "months.csv")

    assert "monthly means" in aod.attrs["notes"][0]
    with pytest.raises(InputError, match="only monthly means"):
        slantpath.validate("psa.csv", aod, range_m=700)


def test_a_validation_pairs_the_days_and_keeps_the_label():
    aod = pd.Series(AOD550, DAYS)
    lost_pct = slantpath.extinction("polo2020", 700, aod) + 1
    measured = pd.DataFrame({"extinction_pct": lost_pct, "path_m": 700, "simulated": True})

    study = slantpath.validate(measured.iloc[5:], aod)

    assert study.sources[["days", "bias_pct", "rmse_pct"]].iloc[0].tolist() == approx([35, -1, 1])
    assert study.daily["measured_pct"].to_numpy() == approx(lost_pct.iloc[5:].to_numpy())
    assert study.simulated
    assert study.daily["simulated"].all()


def test_a_table_meets_the_checks_of_a_file():
    with pytest.raises(InputError, match=r"measured: .* look like fractions"):
        slantpath.typical_year(measured=slantpath.read_measured("psa.csv")["extinction_pct"] / 100)
    air = slantpath.read_atmosphere("air.csv").assign(precipitable_water_mm=160)
    with pytest.raises(InputError, match="paths: gives precipitable water of 160 mm"):
        slantpath.assess_site(air, **PSA)


def test_a_site_from_a_table_is_that_from_its_file():
    of_file = slantpath.assess_site("air.csv", **PSA)

    site = slantpath.assess_site(slantpath.read_atmosphere("air.csv"), **PSA)

    assert site.extinction_pct == approx(of_file.extinction_pct)
    assert site.hours["extinction_pct"].mean() == approx(site.extinction_pct)
    assert len(site.hours) == site.daylight_hours == site.months["daylight_hours"].sum()
    assert site.first_time.tzinfo is not None
    assert site.curve.set_index("range_m")["extinction_pct"][1000] == approx(site.extinction_pct)


def test_a_site_that_fails_is_a_warning_and_a_row(tmp_path):
    sites = pd.DataFrame({"latitude": 37.09, "longitude": -2.36, "elevation_m": 490}, ["A", "B"])
    sites = sites.assign(files=["air.csv", "none.csv"]).rename_axis("name")

    with pytest.warns(SlantpathWarning, match="Not assessed: B"):
        found = slantpath.rank_sites(sites, cache=tmp_path, jobs=1)

    assert found.failed["name"].tolist() == ["B"]
    assert found.sites["extinction_pct"].item() == approx(
        slantpath.assess_site("air.csv", **PSA).extinction_pct
    )


def test_frames_in_memory_give_the_rendered_loss():
    near, far = tifffile.imread("near.tif"), tifffile.imread("far.tif")

    found = slantpath.measure_frames(near, far.astype(np.int64), 741.63, gain_ratio=1)

    assert found.extinction_pct == approx(6, abs=0.5)
    assert found.to_dict() == slantpath.measure_frames("near.tif", "far.tif", 741.63).to_dict()
    assert found.cameras["frame_count"].to_dict() == {"near": 4, "far": 4}
    for spoilt in (near / 65_535, (near >> 8).astype(np.uint8), np.stack([near[0]] * 3, axis=2)):
        with pytest.raises(InputError, match=r"^near: "):
            slantpath.measure_frames(spoilt, far, 741.63)


def test_spectra_as_series_lead_on_to_the_field():
    """(96000 − 7650) / (100000 − 7000) is 0.95."""
    screens = [slantpath.read_spectrum(each)["counts_per_s"] for each in SCREENS]
    layout = pd.DataFrame({"x": [0], "y": [math.sqrt(1200**2 - 100**2)], "z": [0]})

    found = slantpath.measure_spectra(*screens, 600, ratio=pd.Series(1, [300, 1700]))
    field = slantpath.assess_field(layout, 100, spectrum=found.spectrum, path_m=600)

    assert found.extinction_pct == approx(5)
    assert not found.ratio_assumed
    assert field.values["transmittance"].item() == approx(0.95**2)


def test_an_export_s_table_keeps_its_integration_time(tmp_path):
    nm, files = np.arange(400, 900.0), []
    for name, counts, integration_ms in [
        ("nw", 40e3, 10),
        ("nb", 4e3, 10),
        ("fw", 38e3, 20),
        ("fb", 3.8e3, 20),
    ]:
        files.append(tmp_path / f"{name}.txt")
        shaped = counts * (0.6 + 0.4 * np.sin(nm / 90) ** 2)
        content = spectrum_files.oceanview(nm, shaped, integration_ms)
        files[-1].write_bytes(content if isinstance(content, bytes) else content.encode())
    tables = [slantpath.read_spectrum(each) for each in files]

    found = slantpath.measure_spectra(*tables, 600, ratio=pd.Series(2, [300, 1700]))

    assert found.extinction_pct == approx(5, abs=0.01)
    with pytest.raises(InputError, match="near_white: counts need their integration_ms"):
        slantpath.measure_spectra(*(each["counts"] for each in tables), 600)


@pytest.mark.parametrize("kind", ["coefficient", "measured", "measured year"])
def test_sam_gets_the_same_air_in_each_form(kind):
    days = pd.Series(-100 * math.expm1(-0.1), pd.date_range("2021", "2021-12-31"))
    air = {
        "coefficient": lambda: {"coefficient_per_km": 0.1},
        "measured": lambda: {"measured": days, "path_m": 1000},
        "measured year": lambda: {"year": slantpath.typical_year(measured=days, range_m=1000)},
    }[kind]()
    layout = pd.DataFrame({"x_m": [300], "y_m": [0], "z_m": [0]})

    found = slantpath.sam_losses("weather.csv", layout=layout, tower_height_m=400, **air)

    assert found.losses["loss_pct"].tolist() == approx([-100 * math.expm1(-0.05)] * 8760, abs=1e-4)
    assert (
        found.pysam["AdjustmentFactors"]["sf_adjust_timeindex"] == found.losses["loss_pct"].tolist()
    )


def test_advice_names_the_argument_in_python_and_the_flag_in_the_shell(tmp_path):
    for site in ("Alta", "Baja"):
        (tmp_path / site).write_text(aod_files.aeronet_days({"01:03:2021": 0.1}, site=site))

    with pytest.raises(InputError, match=r"holds? 2 sites .*; choose one with site$") as caught:
        slantpath.read_aod(tmp_path / "Alta", tmp_path / "Baja")

    assert caught.value.for_commands.endswith("choose one with --site")


def test_each_site_keeps_its_own_channels():
    aod = slantpath.read_aod("station.lev20")
    hazy = aod.assign(site="B", **{name: 3 * aod[name] for name in aod if name.startswith("aod")})
    expected = slantpath.typical_aerosol_year("station.lev20").mean.aod

    for tables in ([pd.concat([aod, hazy])], [aod, hazy], [aod.reset_index()]):
        assert slantpath.typical_aerosol_year(*tables, site="Tucson").mean.aod == approx(expected)


def test_each_series_is_a_source_of_its_own():
    aod = pd.Series(AOD550, DAYS)

    study = slantpath.validate("psa.csv", aod, 2 * aod, aod.rename("v1.2"), range_m=700)

    assert set(study.sources["name"]) == {"aod 1", "aod 2", "v1.2"}


@pytest.mark.parametrize("zone", ["UTC", "Europe/Madrid", "America/Santiago"])
def test_daily_means_of_any_zone_keep_their_date_path_and_label(zone):
    hours = pd.concat([slantpath.read_measured("psa.csv").shift(freq=f"{n}min") for n in range(7)])
    hours = hours.assign(path_m=741.63, simulated=True).drop(DAYS[3].strftime("%F 12:00Z"))
    expected = slantpath.validate("psa.csv", "station.lev20", range_m=741.63)

    study = slantpath.validate(hours.tz_convert(zone).resample("D").mean(), "station.lev20")

    assert study.daily.index.equals(expected.daily.index)
    assert study.sources["rmse_pct"].item() == approx(expected.sources["rmse_pct"].item())
    assert (study.simulated, study.range_m) == (True, 741.63)


def test_the_label_follows_simulated_data(tmp_path):
    slantpath.read_aod("terra.csv")[["aod550"]].assign(simulated=True).to_csv(tmp_path / "a.csv")
    aod550 = slantpath.read_aod(tmp_path / "a.csv")["aod550"]
    air = slantpath.read_atmosphere("air.csv").assign(simulated=True)
    screens = [slantpath.read_spectrum(each).assign(simulated=True) for each in SCREENS]

    assert slantpath.typical_year(aod550).simulated
    assert slantpath.typical_year(measured=slantpath.extinction("polo2020", 700, aod550)).simulated
    assert slantpath.run_model("polo2020", 700, aod550=aod550)["simulated"].all()
    assert slantpath.assess_site(air, **PSA).hours["simulated"].all()
    spectrum = slantpath.measure_spectra(*screens, 600).spectrum["transmittance"]
    assert slantpath.assess_field("layout.csv", 150, spectrum=spectrum, path_m=600).simulated
    assert not slantpath.typical_year(slantpath.read_aod("terra.csv")["aod550"]).simulated


def test_a_field_s_values_have_the_layout_s_index():
    layout = slantpath.read_layout("layout.csv").reset_index(drop=True).query("x_m > 400")

    field = slantpath.assess_field(layout, 150, coefficient_per_km=0.1)

    pd.testing.assert_frame_equal(field.values[list(layout)], layout)
