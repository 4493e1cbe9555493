from statistics import fmean

import pytest

from tests.support.aod_files import aeronet_days, giovanni
from tests.support.commands import refusal, run, run_json

# Computed apart from the product: days, their mean, the first day and its AOD.
REAL_FILES = {
    "aeronet/sda_daily_4sites.csv": (3301, 0.06946, "1994-11-14", 0.04729),
    "aeronet/Mexico_City_2000.lev20": (191, 0.35952, "2000-01-01", 0.17631),
    "aeronet/CalTech_webservice_daily_lev20.csv": (989, 0.11366, "2021-12-31", 0.03798),
    "aeronet/100101_100131_SEDE_BOKER.lev20": (4, 0.07493, "2010-01-02", 0.00836),
    "aeronet/20240501_20240531_Laegeren.txt": (1, 0.10605, "2024-05-12", 0.10605),
    "giovanni/MOD08_D3_Wuhan_2002-2018.csv": (2892, 0.83346, "2002-01-01", 0.71),
    "giovanni/MYD08_D3_DeepBlue_Swiss_2024.csv": (49, 0.10624, "2024-08-02", 0.175),
    "aeronet/20160101_20161231_Itajuba.zip": (19, 0.13330, "2016-09-21", 0.03145),
    "aeronet/aeronet-AOD15-example.txt": (13, 0.01467, "2000-06-01", 0.01214),
    "aeronet/19930101_20251101_Dushanbe.lev20": (129, 0.25782, "2010-07-01", 0.27860),
    "giovanni/M2TMNXAER_TOTEXTTAU_Wisconsin_monthly.csv": (231, 0.15645, "2007-07-01", 0.19203),
    "merra2/MERRA2_2021_M2I1NXASM_M2T1NXAER_M2T1NXRAD_lsst_AllYear.csv": (
        243,
        0.046576,
        "2021-01-01",
        0.063964,
    ),
    "nsrdb/test_read_psm4.csv": (366, 0.048465, "2023-01-01", 0.025176),
    "cams/cams_mcclear_1min_verbose.csv": (1, 0.071750, "2020-06-01", 0.071750),
}


@pytest.mark.parametrize("file", REAL_FILES)
def test_real_files(real_data, file):
    site = ["--site", "Tucson"] if "4sites" in file else []
    days = run_json("aod", real_data / file, *site)["days"]
    found = len(days), fmean(day["aod550"] for day in days), days[0]["date"], days[0]["aod550"]
    assert found == pytest.approx(REAL_FILES[file], abs=5e-6)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("aeronet/aeronet-inv-ALM15-SIZ-example.txt", "inversion product, not AOD"),
        ("aeronet/sda_daily_4sites.csv", "holds 4 sites (Alta_Floresta, Cuiaba, GSFC, Tucson)"),
        ("giovanni/M2SMNXSLV_T2MMEAN_nearmiss.csv", "T2MMEAN, not AOD"),
        ("images/hamamatsu_HCImage_C9100_1.tif", "is binary"),
        ("merra2/MERRA2_400.tavgM_2d_slv_Nx.202001.nc4", "no aerosol variable, only U2M"),
        ("weather/SAM_Daggett_TMY2.csv", "no aerosol column"),
        ("weather/SAM_Sevilla_INTL.csv", "Source is not NSRDB"),
        ("layouts/PS10_layout.csv", "is not a table of AOD"),
    ],
)
def test_real_files_that_are_refused(real_data, file, cause):
    message = refusal("aod", real_data / file)
    assert file in message
    assert cause in message


def test_a_missing_file_is_refused(tmp_path):
    assert "missing.csv: cannot be read" in refusal("aod", tmp_path / "missing.csv")


def test_each_day_says_where_it_comes_from(tmp_path):
    (tmp_path / "a").write_text(giovanni("2020-02-01,0.25"))
    (tmp_path / "b").write_text(aeronet_days({"02:02:2020": 0.2}))
    days = run_json("aod", tmp_path / "a", tmp_path / "b")["days"]
    assert [(d["date"], d["source"], d["level"], d["angstrom_alpha"]) for d in days] == [
        ("2020-02-02", "aeronet", 2.0, pytest.approx(1)),
        ("2020-02-01", "modis-terra", None, None),
    ]
    table = run("aod", tmp_path / "b").stdout.splitlines()
    assert table[1].split() == ["2020-02-02", "0.2000", "1.00", "aeronet"]
    assert table[-1] == "aeronet at Mirror_Flat, level 2.0: mean AOD 0.2000 over 1 day"


def test_monthly_means_do_not_pass_for_days(tmp_path):
    (tmp_path / "a").write_text(giovanni("2020-02-01,0.25", column="M2TMNXAER_5_12_4_TOTEXTTAU"))
    assert run_json("aod", tmp_path / "a")["days"][0]["period"] == "month"
    assert "has monthly means" in run("aod", tmp_path / "a").stderr


def test_a_simulated_table_says_so(tmp_path):
    (tmp_path / "made.csv").write_text("time,aod550,simulated\n2020-02-01,0.25,true\n")
    summary = run("aod", tmp_path / "made.csv").stdout.splitlines()[-1]
    assert summary == "made (simulated): mean AOD 0.2500 over 1 day"
