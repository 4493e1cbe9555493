"""The values are invented."""

import pytest
from pytest import approx

import slantpath
from slantpath.formats.aerosol.aeronet_station import is_aeronet, read_station
from slantpath.formats.aerosol.aod import read_aod
from tests.support.air_files import merra2
from tests.support.aod_files import aeronet, upload

HEADER = (
    "AERONET_Site,Date(dd:mm:yyyy),AOD_440nm,Precipitable_Water(cm),"
    "Site_Latitude(Degrees),Site_Longitude(Degrees),Site_Elevation(m)"
)


def test_only_the_chosen_sites_rows_count_whatever_their_case():
    file = upload(
        aeronet(
            HEADER,
            "Mirror_Flat,01:06:2021,0.1,1.0,37.1,-2.4,490",
            "MIRROR_FLAT,01:06:2021,0.1,2.0,37.1,-2.4,490",
            "Mirror_Flat,02:06:2021,0.1,-999.,37.1,-2.4,490",
            "Elsewhere,01:06:2021,0.1,5.0,10,10,10",
        )
    )

    elevation_m, water_mm = read_station([file], "Mirror_Flat")

    assert elevation_m == 490
    assert water_mm.tolist() == approx([15])
    assert is_aeronet(file)
    assert not is_aeronet(upload(merra2("2021-06-01 12:30,95600,16,0.1,1")))


def test_joined_files_keep_their_own_sites_and_a_repeated_time_counts_once():
    def points(site, *rows):
        title = f"AERONET Version 3;\n{site}\nVersion 3: AOD Level 2.0\nAll Points\n"
        body = "".join(f"01:06:2021,{clock},{aod},{aod},{cm}\n" for clock, aod, cm in rows)
        return f"{title}Date(dd:mm:yyyy),Time(hh:mm:ss),AOD_440nm,AOD_870nm,Water(cm)\n{body}"

    file = upload(
        points("Dune", ("09:00:00", 0.1, 1), ("10:00:00", 0.9, 1))
        + points("Mesa", ("09:00:00", 2, 5))
        + points("Dune", ("10:00:00", 0.2, 1), ("11:00:00", 0.6, 1))
    )

    assert read_aod([file], "Dune")[0].aod550.tolist() == approx([0.3])
    assert read_station([file], "Dune").precipitable_water_mm.tolist() == [10]


@pytest.mark.filterwarnings("ignore::slantpath.errors.SlantpathWarning")
def test_a_site_holds_monthly_means_for_their_months(tmp_path):
    header = (
        "Month,AOD_440nm,AOD_870nm,Precipitable_Water(cm),"
        "Latitude(degrees),Longitude(degrees),Elevation(meters)"
    )
    rows = (f"2021-{month},0.2,0.1,1.5,37.1,-2.4,490" for month in ("JUN", "JUL"))
    (file := tmp_path / "months.lev20").write_text(aeronet(header, *rows))

    site = slantpath.assess_site(file)

    assert (site.latitude_deg, site.longitude_deg, site.elevation_m) == (37.1, -2.4, 490)
    assert "the AOD is of monthly means" in " ".join(site.warnings)
    assert not any("water vapour" in each for each in site.warnings)
