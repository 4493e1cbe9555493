import re
import shutil
from functools import partial
from pathlib import Path

import pvlib
import pytest

from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.sam_weather import read_sam_weather
from tests.support.sam import epw, pysam, sam_csv, smw, tmy3


def pvlibs(path):
    return shutil.copy(Path(pvlib.__file__).parent / "data" / path.name, path)


def changed(pattern, replacement):
    def write(path):
        path.write_text(re.sub(pattern, replacement, sam_csv(path).read_text()))
        return path

    return write


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("hourly.csv", sam_csv),
        ("leap.csv", partial(sam_csv, year=2020, zone=5.5)),
        ("half-hourly.csv", partial(sam_csv, year=2020, minutes=30)),
        ("leap.epw", partial(epw, year=2020, zone=2)),
        ("12839.tm2", pvlibs),
        ("703165TY.csv", pvlibs),
        ("year.smw", smw),
        ("local-zone.csv", changed(",-8,500,3", ",,500,-7")),
        ("no-dates.csv", changed(r"(?m)^(Year,Month,Day,Hour,Minute|2001(,\d+){4}),", "")),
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
    assert ours.steps.years[0] == theirs.year[0]
    assert (tuple(month), tuple(day)) == (theirs.month, theirs.day)


@pytest.mark.parametrize(
    ("year", "minutes", "midnight"),
    [
        (2001, 60, "24:00"),
        (2001, 60, "00:00"),
        (2020, 60, "00:00 next day"),
        (2001, 15, "24:00"),
        (2001, 15, "00:00 next day"),
    ],
)
def test_tmy3_names_each_step_by_its_end(tmp_path, year, minutes, midnight):
    path = tmy3(tmp_path / "a.csv", -7, year, minutes, midnight)

    weather = read_sam_weather(Upload.from_path(path))

    assert (weather.steps.utc_offset_h, weather.steps.per_hour) == (-7, 60 // minutes)
    assert set(weather.steps.years) == {year}
    hourly = weather.dni_w_per_m2.reshape(365, 24, -1).mean(axis=2)
    assert hourly[59].tolist() == [0] * 6 + [901] * 12 + [0] * 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2001,1,1,0,30,0,50,20,5,950,2\n", "", "has 8,759 rows"),
        ("2001,1,2,3,30", "2001,1,2,4,30", "line 31: hour '4' is out of turn"),
        ("Time Zone", "Zone", "its time zone '' is not a number"),
        ("DNI", "GHI", "has no column DNI"),
        ("Hour,Minute,DNI", "Moon", "is not a weather file"),
    ],
)
def test_a_file_that_sam_would_misplace_is_refused(tmp_path, old, new, message):
    text = sam_csv(tmp_path / "a.csv").read_text().replace(old, new)

    with pytest.raises(InputError, match=message):
        read_sam_weather(Upload("a.csv", text.encode()))
