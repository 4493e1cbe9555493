from functools import partial

import pytest

from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.sam_weather import read_sam_weather
from tests.support.sam import epw, pysam, sam_csv, tmy3


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("hourly.csv", sam_csv),
        ("leap.csv", partial(sam_csv, year=2020, zone=5.5)),
        ("half-hourly.csv", partial(sam_csv, year=2020, minutes=30)),
        ("leap.epw", partial(epw, year=2020, zone=2)),
    ],
)
def test_steps_and_zone_are_those_of_sams_own_reader(tmp_path, name, write):
    path = write(tmp_path / name)
    reader = pysam("Wfreader").new()
    reader.value("file_name", str(path))
    reader.execute()
    theirs = reader.Outputs

    ours = read_sam_weather(Upload.from_path(path))

    month, day, _, _ = ours.steps.calendar()
    assert ours.steps.utc_offset_h == theirs.tz
    assert ours.steps.per_hour == 3600 / theirs.step
    assert tuple(ours.dni_w_per_m2) == theirs.beam
    assert (tuple(month), tuple(day)) == (theirs.month, theirs.day)


def test_tmy3_names_each_hour_by_its_end(tmp_path):
    weather = read_sam_weather(Upload.from_path(tmy3(tmp_path / "a.csv", zone=-7)))

    assert weather.steps.utc_offset_h == -7
    assert weather.dni_w_per_m2[24:48].tolist() == [0] * 6 + [902] * 12 + [0] * 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2001,1,1,0,30,0,50,20,5,950,2\n", "", "has 8,759 rows"),
        ("2001,1,2,3,30", "2001,1,2,4,30", "line 31: hour '4' is out of turn"),
        (",Time Zone,", ",Zone,", "its Time Zone '' is not a number"),
        ("DNI", "GHI", "has no column DNI"),
        ("Month", "Moon", "is not a weather file"),
    ],
)
def test_a_file_that_sam_would_misplace_is_refused(tmp_path, old, new, message):
    text = sam_csv(tmp_path / "a.csv").read_text().replace(old, new)

    with pytest.raises(InputError, match=message):
        read_sam_weather(Upload("a.csv", text.encode()))
