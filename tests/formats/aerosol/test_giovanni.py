import pytest

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from tests.support.aod_files import by_date, giovanni, upload


def read(text):
    (series,) = read_aod([upload(text)])
    return series


def test_fill_values_are_missing_and_small_negative_retrievals_are_zero():
    series = read(giovanni("2020-02-03,-0.03", "2020-02-01,0.25", "2020-02-02,-9999"))
    assert list(by_date(series).items()) == [("2020-02-01", 0.25), ("2020-02-03", 0)]
    assert (series.site, series.level) == ("-2.5,37.5,-2.5,37.5", None)


def test_the_fill_value_that_the_file_declares_is_missing():
    assert by_date(read(giovanni("2020-02-01,1", "2020-02-02,-1", fill="-1"))) == {"2020-02-01": 1}


def test_hours_are_averaged_over_the_utc_day_and_a_repeated_row_counts_once():
    text = giovanni(
        "2020-02-01 00:30:00,0.1",
        "2020-02-01 00:30:00,0.1",
        "2020-02-01 12:30:00,9.99999987e+14",
        "2020-02-01 23:30:00,0.3",
        "2020-02-02 00:30:00,0.5",
        column="mean_M2T1NXAER_5_12_4_TOTEXTTAU",
    )
    assert by_date(read(text)) == pytest.approx({"2020-02-01": 0.2, "2020-02-02": 0.5})


@pytest.mark.parametrize(
    ("column", "source", "period"),
    [
        ("mean_MOD08_D3_6_Aerosol_Optical_Depth_Land_Ocean_Mean", "modis-terra", "day"),
        ("MYD08_M3_6_1_Deep_Blue_Aerosol_Optical_Depth_550_Land_Mean_Mean", "modis-aqua", "month"),
        ("M2TMNXAER_5_12_4_TOTEXTTAU", "merra-2", "month"),
        ("mean_M2I3NXGAS_5_12_4_AODANA", "merra-2", "day"),
    ],
)
def test_the_column_tells_source_and_period(column, source, period):
    series = read(giovanni("2020-02-01,0.25", column=column))
    assert (series.source, series.period, by_date(series)) == (source, period, {"2020-02-01": 0.25})


@pytest.mark.parametrize(
    "column",
    [
        "M2TMNXAER_5_12_4_TOTSCATAU",
        "M2TMNXAER_5_12_4_TOTANGSTR",
        "M2T1NXAER_5_12_4_DUEXTTAU",
        "M2SMNXSLV_5_12_4_T2MMEAN",
        "OMAERUVd_003_FinalAerosolOpticalDepth500",
        "MOD08_D3_6_1_Aerosol_Optical_Depth_Land_Ocean_Standard_Deviation",
    ],
)
def test_other_variables_are_refused_by_name(column):
    with pytest.raises(InputError, match=f"holds {column.upper()}, not AOD at 550 nm"):
        read(giovanni("2020-02-01,0.25", column=column))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (giovanni("2020-02-01,-9999"), "has no valid AOD"),
        (giovanni("2020-02-01,175"), "line 7: .*'175' is outside"),
        (giovanni("2020-02-01,-0.5"), "line 7: .*'-0.5' is outside"),
        (giovanni("2020-02-01,0.1", "2020-02-01,0.2"), "line 8: .*second value for the same time"),
        (giovanni("2020-02-01,0.175", "2020-02-02,0.557")[:-4], "line 8: .*'0.' looks cut short"),
        (giovanni("2020-02-01,0.1").split("\n\n")[1], "names no bounding box"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_whole_last_line_needs_no_line_end():
    assert by_date(read(giovanni("2020-02-01,0.1", "2020-02-02,0.2").strip()))["2020-02-02"] == 0.2
