import pandas as pd
import pytest

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from tests.support.aod_files import (
    CHANNELS,
    SDA,
    aeronet,
    aeronet_days,
    by_date,
    spectrum,
    upload,
    zipped,
)

DATE = "Date(dd:mm:yyyy),Time(hh:mm:ss)"
TOTAL = aeronet(
    f"{DATE},AOD_500nm-Total,AOD_500nm-AOD",
    "01:02:2020,12:00:00,0.9,0.7",
    product="Total Optical Depth based on AOD Level 2.0",
)


def read(text):
    (series,) = read_aod([upload(text)])
    return series


def test_channels_are_averaged_over_the_utc_day_before_the_fit():
    series = read(
        aeronet(
            f"{DATE},AOD_1100nm,AOD_870nm,AOD_275nm",
            "02:02:2020,00:00:00,0.05,-999.,0.8",
            "01:02:2020,08:00:00,0.10,-999.,-999.",
            "01:02:2020,09:00:00,-0.02,-999.,0.1",
            "01:02:2020,23:59:59,0.22,-999.,0.7",
            "03:02:2020,12:00:00,-0.01,-999.,0.4",
        )
    )
    # 550 nm is the geometric mean of the two channels, and so is its AOD.
    assert by_date(series) == pytest.approx({"2020-02-01": 0.2, "2020-02-02": 0.2})
    assert series.aod550.index[0] == pd.Timestamp("2020-02-01T00:00Z")
    assert series.angstrom_alpha.tolist() == pytest.approx([1, 2])
    assert series.channels.to_dict("list") == {
        275: pytest.approx([0.4, 0.8]),
        1100: pytest.approx([0.1, 0.05]),
    }
    assert (series.source, series.site, series.level) == ("aeronet", "Mirror_Flat", 2.0)


def test_a_day_whose_fit_runs_wild_has_no_value():
    rows = "01:02:2020,12:00:00,0.000001,0.05", "02:02:2020,12:00:00,0.1,0.1"
    series = read(aeronet(f"{DATE},AOD_1640nm,AOD_1020nm", *rows))
    assert by_date(series) == pytest.approx({"2020-02-02": 0.1})


def test_version_2():
    series = read(
        "Level 1.5. Invented Data.<p>These values are invented.\n"
        "Version 2 Direct Sun Algorithm\n"
        "Location=Mirror_Flat,long=-2.3,lat=37.1,elev=500\n"
        "Date(dd-mm-yy),Time(hh:mm:ss),AOT_1100,AOT_500,AOT_275,%TripletVar_500\n"
        "01:02:2005,10:00:00,0.1,N/A,0.4,0.9\n"
    )
    assert by_date(series) == pytest.approx({"2005-02-01": 0.2})
    assert (series.site, series.level) == ("Mirror_Flat", 1.5)


def test_monthly_means():
    series = read(aeronet(f"Month,{CHANNELS},NUM_DAYS[AOD_500nm]", f"2019-DEC,{spectrum(0.3)},20"))
    assert (series.period, by_date(series)) == ("month", pytest.approx({"2019-12-01": 0.3}))


def test_sda_is_carried_from_500_nm_by_its_exponent():
    series = read(
        aeronet(
            f"Date_(dd:mm:yyyy),{SDA},Exact_Wavelengths_for_Input_AOD(um)",
            "01:02:2020,0.121,0.1,2.0,0.44,0.5,0.87",
            "02:02:2020,0.121,0.1,-999.,0.44,0.87",
            product="SDA Retrieval Level 2.0",
        )
    )
    assert (series.product, by_date(series)) == ("sda", pytest.approx({"2020-02-01": 0.1}))


@pytest.mark.parametrize(
    ("start", "line_end", "end"),
    [("", "\n", ""), ("<html><body>", "<br>\n", "</body></html>"), ("<html>\n", "<br>", "</html>")],
)
def test_web_service_replies(start, line_end, end):
    lines = [
        "AERONET Data Download (Version 3 Direct Sun)",
        "Version 3: AOD Level 1.5",
        f"AERONET_Site,{DATE},AOD_1100nm,AOD_275nm",
        "Mirror_Flat,01:02:2020,12:00:00,0.1,0.4",
    ]
    series = read(start + "".join(line + line_end for line in lines) + end)
    assert (series.site, by_date(series)) == ("Mirror_Flat", pytest.approx({"2020-02-01": 0.2}))


def test_the_downloaded_zip_gives_its_aod_and_nothing_else():
    aod = aeronet_days({"01:02:2020": 0.2})
    archive = zipped({"a.tot_lev20": TOTAL, "renamed": TOTAL, "notes.txt": "Hi", "a.lev20": aod})
    assert [by_date(each) for each in read_aod([archive])] == [pytest.approx({"2020-02-01": 0.2})]
    with pytest.raises(InputError, match=r"files\.zip: the archive holds no AOD"):
        read_aod([zipped({"a.tot_lev20": TOTAL})])
    with pytest.raises(InputError, match=r"files\.zip/b\.lev20, line 8"):
        read_aod([zipped({"a.lev20": aod, "b.lev20": aod[:-20]})])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOTAL, "total optical depth, not AOD"),
        (aeronet_days({"01:02:2020": 0.2}, product="Almucantar Level 2.0 Inversion"), "inversion"),
        (aeronet(f"{DATE},Precipitable_Water(cm)", "01:02:2020,12:00:00,1"), "other AERONET"),
        (aeronet(f"{DATE},AOD_500nm", "01:02:2020,12:00:00,0.2"), "no valid AOD for Mirror_Flat"),
        (aeronet_days({"01:02:2020": 0.2})[:-20], "line 8: .*cut short"),
        (aeronet_days({"01:02:2020": 200}), "line 8: aod_1100nm '100.000000' is outside"),
        (aeronet_days({"01:02:2020": 0.2}, site=""), "names no site"),
        (aeronet(f"{DATE},AERONET_Site,AOD_500nm", "01:02:2020,12:00:00,,1"), "line 8: .*no site"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=f"^file.csv.*{message}"):
        read(text)
