import io

import pytest

from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import InputError
from slantpath.formats.history_csv import HistoryTable
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from tests.support.aod_files import upload

MARCH_FIRST_S = 1_614_556_800


def days(text):
    series = read_measured(upload(text)).extinction_pct
    return {time.date().isoformat(): value for time, value in series.items()}


def measurement(hour, source="cameras", **outcome):
    time = {"seconds": MARCH_FIRST_S + 3600 * hour}
    return Measurement(time=time, source=source, path_m=741.63, simulated=True, **outcome)


def exported(*measurements):
    HistoryTable(measurements, of_estimates=False).write_csv(file := io.StringIO())
    return file.getvalue()


def test_our_own_export_without_its_rejections():
    text = exported(
        measurement(10, extinction={"extinction_pct": 0.25}),
        measurement(11, rejection={"reason": "saturated", "detail": 'far, "white"'}),
        measurement(12, extinction={"extinction_pct": 0.75}),
    )
    found = read_measured(upload(text))
    assert days(text) == {"2021-03-01": 0.5}
    assert (found.path_m, found.simulated, found.warnings) == (741.63, True, ())


def test_two_instruments_are_not_averaged():
    each = [measurement(10, s, extinction={"extinction_pct": 6}) for s in ("cameras", "spectra")]
    with pytest.raises(InputError, match=r"more than one source \(cameras, spectra\)"):
        days(exported(*each))


@pytest.mark.parametrize(
    "text",
    [
        "time,extinction_pct\n2021-03-02T10:00Z,6.125\n2021-03-13T10:00Z,7.250\n",
        "time;extinction_pct\n02/03/2021 10:00;6,125\n13/03/2021 10:00;7,250\n",
        "time\textinction_pct\n02.03.2021\t6,125\n13.03.2021\t7,250\n",
        'time,extinction_pct\n3/2/2021,"6,125"\n3/13/2021,"7,250"\n',
        "Date;Time;Extinction (%)\n02/03/2021;10:00;6,125\n13/03/2021;10:00;7,250\n",
        "time,extinction_pct\n2021-03-03 01:00+02:00,6.125\n2021-03-13 10:00+02:00,7.25\n",
    ],
)
def test_spellings_of_dates_and_numbers(text):
    assert days(text) == {"2021-03-02": 6.125, "2021-03-13": 7.25}


def test_fill_values_are_left_out_with_a_warning():
    found = read_measured(upload("time,extinction_pct\n2021-03-01,6\n2021-03-02,-999\n"))
    assert list(found.extinction_pct) == [6]
    assert "line 3: extinction_pct '-999' is missing" in found.warnings[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2021-03-01,0.06\n2021-03-02,0.07", "look like fractions"),
        ("2021-03-01,94\n2021-03-02,93", "look like transmittances"),
        ("01/03/2021,6\n02/03/2021,7", "line 2: time '01/03/2021' is ambiguous"),
        ("13/03/2021,6\n03/14/2021,7", "line 3.*is not a date"),
        ("2021-03-01,6,2", "row of 3 cells"),
        ("2021-03-01,620", "line 2.*outside -8 to 100"),
        ("2021-03-01,", "no accepted extinction_pct"),
        ("2021-01,6\n2021-02,7", "monthly data"),
    ],
)
def test_refusals(rows, cause):
    with pytest.raises(InputError, match=cause):
        days(f"time,extinction_pct\n{rows}\n")


def test_different_paths_are_refused():
    with pytest.raises(InputError, match="paths from 500 to 750 m"):
        days("time,extinction pct,Path [m]\n2021-03-01,6,500\n2021-03-02,7,750\n")


def test_of_the_best_estimate_only_the_days_valid_values_count():
    found = read_measured(
        Upload(
            "best.csv",
            b"time,extinction_pct,flags,level,superseded\n2021-03-01 02:00,9,night,weather,false\n"
            b"2021-03-01 10:00,9,,aod,True\n2021-03-01 10:00,4,,measured,false\n"
            b"2021-03-01 11:00,6,,aod,false\n",
        )
    )

    assert found.extinction_pct.tolist() == [5]
    assert "1 of its 2 values are modelled" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells", "told"),
    [
        ("Local Time", "2021-03-02 13:30", "its times are local"),
        ("Date,Solar Time", "2021-03-02,13.5", "its times are local"),
        ("time,timezone", "2021-03-02 21:30,UTC+8", "read in UTC+8"),
        ("time,timezone", "2021-03-02 13:30,CST", "'CST' is no zone"),
        ("date,time", "2021-03-02,1330", "1330 is read as 13:30"),
        ("date,hour,minute", "2021-03-02,13,30", ""),
        ("Date,Heure", "2021年3月2日,13h30", ""),
        ("time,hora", "2021-03-02 13:30,14", ""),
        ("date,fecha,hour", "2021-03-02 13:30,02/03/2021,1 pm", ""),
    ],
)
def test_a_time_is_read_in_any_usual_form_and_a_doubt_is_told(header, cells, told):
    with reading() as notes:
        found = read_measured(upload(f"{header},extinction_pct\n{cells},6\n"))

    assert str(found.readings["time"][0]) == "2021-03-02 13:30:00"
    said = " ".join([*notes, *found.warnings])
    assert told in said if told else not said


@pytest.mark.parametrize(
    ("heading", "cells", "path_m"),
    [
        ("distance", (742, 742), 742),
        ("distance_m", (741.6, 741.8), 741.7),
        ("distance", (0.742, 0.742), None),
        ("baseline", ("north", "north"), None),
        ("range_km", (25, 40), None),
    ],
)
def test_a_distance_is_the_path_only_if_it_can_be(heading, cells, path_m):
    text = "time,extinction_pct,{}\n2021-03-02,6,{}\n2021-03-03,7,{}\n".format(heading, *cells)
    with reading() as notes:
        assert read_measured(upload(text)).path_m == pytest.approx(path_m)

    assert ("is read as path_m" if path_m else "is passed over") in notes[0]
