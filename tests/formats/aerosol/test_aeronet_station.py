"""The values are invented."""

from pytest import approx

from slantpath.formats.aerosol.aeronet_station import is_aeronet, read_station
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

    *place, water_mm = read_station([file], "Mirror_Flat")

    assert place == [37.1, -2.4, 490]
    assert water_mm.tolist() == approx([15])
    assert is_aeronet(file)
    assert not is_aeronet(upload(merra2("2021-06-01 12:30,95600,16,0.1,1")))
