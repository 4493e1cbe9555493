"""A data logger's file, as its software writes and rotates it."""

from datetime import timedelta

import pytest

from slantpath.api.times import to_microseconds
from slantpath.api.weather import WeatherClient
from slantpath.config.logger import LoggerFile
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.weather import logger as following
from slantpath.errors import UnavailableError
from tests.support.mast import TOA5, append, logger, toa5_line
from tests.support.plants import MINUTE, NOON, ManualClock
from tests.support.waiting import eventually


def lines(first, stop):
    """The records of these minutes after noon, each with its minute as the DNI's decimals."""
    return "".join(toa5_line(NOON + n * MINUTE, 900 + n / 1e4) for n in range(first, stop))


class Follower:
    """Asks as the processor does, and of a new driver each time if it `restarts`."""

    def __init__(self, path, restarts=False, **settings):
        self.clock, self.minutes, self._after_us = ManualClock(NOON + timedelta(5)), [], 0
        given = LoggerFile(**{"type": "logger", "path": path, "time_zone": "UTC"} | settings)
        self._open = lambda: following.LoggerStation(given, self.clock)
        self.station, self._restarts = self._open(), restarts

    def follow(self):
        more = True
        while more:
            self.station = self._open() if self._restarts else self.station
            records, more = self.station.records_after(self._after_us)
            self._after_us = max([self._after_us, *records.time_us.tolist()])
            self.minutes += ((records.time_us - to_microseconds(NOON)) // 60_000_000).tolist()
        return self.minutes


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mast.dat"


@pytest.mark.parametrize("restarts", [False, True])
def test_a_file_that_grows_by_a_few_bytes_gives_each_record_once_and_whole(path, restarts):
    follower, text = Follower(path, restarts), TOA5 + lines(0, 4)

    for start in range(0, len(text), 7):
        append(path, text[start : start + 7])
        follower.follow()

    assert follower.minutes == [0, 1, 2, 3]
    assert follower.station.records_after(0)[0].of("temperature_c").tolist() == [25] * 4


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("old_name", ["mast.dat.1", "mast.dat.backup", "mast.dat-20250621"])
def test_rotation_loses_and_doubles_nothing(path, old_name, restarts):
    follower = Follower(path, restarts)
    append(path, TOA5 + lines(0, 3))
    follower.follow()

    append(path, lines(3, 5))
    path.rename(path.with_name(old_name))
    append(path, TOA5 + lines(4, 7))
    follower.follow()
    path.write_text(TOA5 + lines(7, 8))

    assert follower.follow() == list(range(8))


def test_a_file_for_each_day_and_a_long_backlog_are_read_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(following, "BLOCK_BYTES", 2000)
    for day in (2, 0, 1):
        append(tmp_path / f"mast_{day}.dat", TOA5 + lines(1440 * day, 1440 * (day + 1)))
    append(tmp_path / "mast_0.dat.backup", TOA5.replace("DNI_Avg", "Other") + "junk\n")

    assert Follower(tmp_path / "mast_*.dat").follow() == list(range(3 * 1440))


@pytest.mark.parametrize(
    "damage",
    [
        '"2025-06-21 12:02:00",0,9',
        '"2025-06-21 12:0\r\n',
        "\0" * 50 + "\r\n",
        toa5_line(NOON + timedelta(9000), 1),
        toa5_line(NOON - timedelta(9000), 1),
        TOA5,
    ],
)
def test_a_damaged_line_costs_at_most_the_record_that_it_runs_into(path, damage):
    follower = Follower(path)
    append(path, TOA5 + lines(0, 2))
    follower.follow()

    append(path, damage + lines(3, 6))

    assert follower.follow() == [0, 1, *([3] if damage.endswith("\n") else []), 4, 5]


def test_many_damaged_lines_stop_nothing(path):
    damage = ['"2025-06-21 12:0\r\n', toa5_line(NOON, "high"), '"2025-06-21 12:00:00",0,1,"2\r\n']
    text = "".join(lines(n, n + 20) + damage[n % 3] for n in range(0, 4000, 20))
    append(path, TOA5 + text + damage[0] * 500 + lines(4000, 4010))

    assert Follower(path).follow() == list(range(4010))


def test_a_spell_with_the_loggers_clock_reset_costs_no_other_record(path):
    follower = Follower(path)
    append(path, TOA5 + lines(0, 10))
    follower.follow()

    append(path, lines(10, 2000) + lines(-900_000, -896_000) + lines(6000, 7000))

    assert follower.follow() == [*range(2000), *range(6000, 7000)]


def test_a_record_of_the_future_is_not_taken_once_its_time_has_come(path):
    follower = Follower(path)
    append(path, TOA5 + lines(0, 2) + toa5_line(NOON + 60 * MINUTE, 1))

    for minute in range(2, 62):
        follower.clock.time = NOON + minute * MINUTE
        follower.follow()
        append(path, lines(minute, minute + 1))

    assert follower.follow() == list(range(62))
    assert follower.station.records_after(0)[0].of("dni_w_per_m2").min() == 900


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (TOA5 + lines(800, 900), TOA5 + lines(0, 1000)),
        (TOA5 + lines(0, 999) + lines(9000, 9002), TOA5 + lines(999, 1000)),
        (TOA5 + lines(0, 1000), lines(1000, 1002)),
    ],
    ids=["within the new", "ends in the future", "new has no header"],
)
def test_one_odd_file_costs_none_of_the_others_records(path, old, new):
    append(path.with_name("mast.dat.1"), old)
    append(path, new)

    assert Follower(path).follow() == list(range(1000))


def test_a_csv_file_in_local_time_with_its_own_names(path):
    columns = {"time": "Fecha", "dni_w_per_m2": {"name": "Directa", "unit": "kW/m2"}}
    append(path, "Fecha;Directa\n06/07/2025 14:00;0,85\n")
    settings = {"columns": columns, "time_zone": "Europe/Madrid"}
    follower = Follower(path, day_first=True, **settings)
    follower.clock.time = NOON + timedelta(15)

    assert follower.follow() == [15 * 1440]
    assert follower.station.newest().of("dni_w_per_m2").tolist() == [850]
    with pytest.raises(MissedError, match="set day_first"):
        Follower(path, **settings).station.check()


@pytest.mark.parametrize(
    ("text", "settings", "minutes", "message"),
    [
        (None, {}, 0, "there is no such file"),
        (TOA5, {}, 0, "has no record yet"),
        (TOA5 + lines(0, 3), {}, 62, "60 minutes ago; check the logger"),
        (TOA5 + lines(0, 3), {"time_zone": "UTC-1"}, 3, "records of the future.*check time_zone"),
        (TOA5 + lines(0, 3), {"columns": {"visibility_m": "MOR"}}, 3, "has no column 'MOR'"),
        ("time,DNI (mV)\n2025-06-21 12:00,7\n", {}, 0, "its unit with columns.dni_w_per_m2"),
    ],
)
def test_what_is_wrong_is_named(path, text, settings, minutes, message):
    if text:
        append(path, text)
    follower = Follower(path, **settings)
    follower.clock.time = NOON + minutes * MINUTE

    with pytest.raises(MissedError, match=message):
        follower.station.check()


def test_the_driver_serves_only_a_recent_record_but_always_the_log(driver_plant, path):
    append(path, TOA5 + lines(-2, 1))
    plant = driver_plant(logger(path)).start("weather")

    with WeatherClient(plant.plant.address_of("weather")) as client:
        weather = client.read()
        plant.clock.time += timedelta(hours=1)
        eventually(lambda: not plant.peer("weather").is_serving())

        assert (weather.dni_w_per_m2, weather.logged, weather.lag_s) == (900, True, 30)
        with pytest.raises(UnavailableError, match="60 minutes ago"):
            client.read()
        assert len(client.read_log().records.time_us) == 3
