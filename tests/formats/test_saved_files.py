"""Every reader gives its clean file's result, however that file was saved."""

import contextlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.sam_weather import read_sam_weather
from tests.support.sam import epw, sam_csv, smw, tmy2
from tests.support.saved_files import OWN, OWN_WAYS, PROVIDED, WAYS, result, rows_of

CLEAN = OWN | PROVIDED
SCRAPS = [
    *(bytes([each]) for each in b'\n\r\t ,;|"#%()[]-.:/=09e\0\xb5\xff'),
    *(b"", b"nan", b"inf", b"1e999", b"1e308", b"-999", b"9" * 30, b"<br>", "٣²".encode()),
]


@pytest.mark.parametrize("kind", CLEAN)
def test_each_way_of_saving_gives_the_clean_result(kind):
    read, text = CLEAN[kind]
    ways = WAYS | OWN_WAYS if kind in OWN else WAYS
    clean = result(read, text.encode())
    for way, save in ways.items():
        assert result(read, save(rows_of(text))) == clean, way


@pytest.mark.parametrize(("write", "way"), [(sam_csv, "decimal commas and tabs"), (epw, "quoted")])
def test_a_year_of_weather_too(tmp_path, write, way):
    text = write(tmp_path / "year").read_text()
    saved = WAYS[way](rows_of(text))
    assert result(read_sam_weather, saved) == result(read_sam_weather, text.encode())


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("ratio", "Wavelength (nm),Ratio [-]\n400.5,0.98\n1600,1.02"),
        ("ratio", "wavelength/µm,ratio\n0.4005,98%\n1.6,102 %"),
        ("ratio", "Wavelength [Å]  Ratio (%)\n4005  98\n16000  102"),
        ("ratio", "lambda;ratio\n\n(µm);\n0,4005;0,98\n1,6;1,02"),
        ("reflectance", "wavelength_um,Reflectance %\n0.4005,90\n1.6,95"),
        ("transmittance", "Wavelength,Transmittance\nnm,%\n400.5,90\n1600,95"),
        ("cases", "AOD (550 nm),Elevation in km\n0.11,0.5\n0.3,1.2005"),
        ("cases", "aod550,elevation_ft,elevation_m\n0.11,1640,500\n0.3,3939,1200.5"),
        ("layout", "Heliostat ID  X (cm)  Y (m)  Z (m)\n7  3050  40  1\n9  -6000  80.25  2"),
        ("layout", "# id x y z\n- m m mm\n7 30.5 40 1000\n9 -60 80.25 2000"),
        ("headerless layout", " 30,5  40 1\n-60 80,25  2\n"),
        ("sites", "Site,Lat,Lon,Altitude\n,°N,°E,km\nAlmería,37.09,-2.36,0.49"),
        ("spectrum", "Wavelength,Counts\nnm,1/s\n400,10.5\n700,80\n1000,60\n1300,30\n1600,9"),
        ("spectrum", "nm,Signal (counts/ms)\n400,.0105\n700,.08\n1000,.06\n1300,.03\n1600,.009"),
        (
            "measured",
            "Date (mm/dd/yyyy),Time (UTC),Extinction,Path\n,hh:mm,%,km\n"
            "03/02/2021,10:30,6.2,.7415\n03/02/2021,11:30,7,.7415\n03/14/2021,10:30,8.25,.7415",
        ),
        (
            "measured",
            "Time (dd/mm/yyyy hh:mm UTC+2),Extinction (%),Distance (m)\n"
            "02/03/2021 12:30,6.2,741.5\n02/03/2021 13:30,7,741.5\n14/03/2021 12:30,8.25,741.5",
        ),
        (
            "aod",
            "Fecha,Local Time UTC-11,aod550,site\n2021-03-01,23:30,0.11,Almería\n"
            "2021-03-02,00:30,0.2,Almería\n2021-03-13,23:30,0.35,Almería",
        ),
        (
            "aod",
            ",Year,Month,Day,Hour,aod550,site\n0,2021,3,2,10,0.11,Almería\n"
            "1,2021,3,2,11,0.2,Almería\n2,2021,3,14,10,0.35,Almería",
        ),
        ("aod", "Date (dd.mm.yy),aod550,site\n02.03.21,0.155,Almería\n14.03.21,0.35,Almería"),
        (
            "merra-2",
            "Time,TOTEXTTAU,PS\nUTC,1,hPa\n2021-03-02 10:30,0.11,950.005\n"
            "2021-03-02 11:30,0.2,950.005\n2021-03-14 10:30,0.35,950.005",
        ),
    ],
)
def test_a_stated_unit_is_converted(kind, text):
    read, clean = CLEAN[kind]
    assert result(read, text.encode()) == result(read, clean.encode())


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("ratio", "wavelength_nm,ratio\n[µm],[-]\n400,1\n900,1", "is in 'nm' and in 'µm'"),
        ("ratio", "wavelength (cm-1),ratio\n400,1\n900,1", "is in 'cm-1'"),
        ("ratio", "wavelength,ratio\nnm,dB\n400,1\n900,1", "is in 'dB'"),
        ("ratio", "wavelength,ratio\n400,98%\n900,1", "line 2: ratio '98%' is not a number"),
        ("reflectance", "nm,reflectance (%)\n400,0.9\n900,0.95", "check the unit"),
        ("cases", "aod550,elevation\n0.1,45", "elevation_m states no unit"),
        ("cases", "aod550,elevation_deg\n0.1,45", "elevation_m is in 'deg'"),
        ("measured", "time,Extinction (1/km)\n2021-03-02,6", "is in '1/km'"),
        ("measured", "time,extinction\n2021-03-02,6", "states no unit"),
        ("measured", "time (TST),extinction_pct\n2021-03-02 10:00,6", "is in 'tst'"),
        ("year", OWN["year"][1].replace("1000", '"1,000"'), "for decimals or for thousands"),
        ("layout", "x y\n30 40\n1 200 50", "line 3: .* 3 cells"),
    ],
)
def test_a_unit_or_a_gap_in_doubt_is_refused(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        result(CLEAN[kind][0], text.encode())


def gives_a_result_or_a_message(read, content):
    with contextlib.suppress(InputError, LimitError):
        assert read(Upload("file.csv", content)) is not None


@pytest.mark.parametrize("kind", CLEAN)
def test_a_damaged_file_gives_a_result_or_a_message(kind):
    read, text = CLEAN[kind]
    chance = random.Random(kind)
    for _ in range(60):
        content = bytearray(text.encode())
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(content))
            content[start : start + chance.choice([0, 1, 4])] = chance.choice(SCRAPS)
        gives_a_result_or_a_message(read, bytes(content))


@pytest.mark.parametrize("write", [tmy2, smw])
def test_a_damaged_year_of_weather_too(tmp_path, write):
    clean, chance = write(tmp_path / "year").read_bytes(), random.Random(write.__name__)
    for _ in range(15):
        start = chance.randrange(300)
        gives_a_result_or_a_message(
            read_sam_weather, clean[:start] + chance.choice(SCRAPS) + clean[start + 1 :]
        )


@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"x y\n", b"aod550,time\n"]), st.binary())
def test_any_bytes_give_a_result_or_a_message(start, rest):
    for read in {read_sam_weather, *(read for read, _ in CLEAN.values())}:
        gives_a_result_or_a_message(read, start + rest)
