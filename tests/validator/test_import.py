"""Files into a running validator. The small files hold invented values."""

import re

import pytest
from pytest import approx

from slantpath.api.validator import ValidatorClient
from tests.support.commands import refusal, run, run_json
from tests.support.waiting import eventually


def aeronet(folder, level, aod_by_day):
    """A file whose AOD is the same at every wavelength."""
    rows = [f"{day:02}:03:2024,12:00:00,{aod},{aod},Testville" for day, aod in aod_by_day.items()]
    path = folder / f"level-{level}.txt"
    path.write_text(
        f"AERONET Version 3\nTestville\nVersion 3: AOD Level {level}\nDaily Averages\n"
        "Date(dd:mm:yyyy),Time(hh:mm:ss),AOD_870nm,AOD_440nm,AERONET_Site_Name\n"
        + "\n".join(rows)
        + "\n"
    )
    return path


@pytest.fixture
def address(port):
    return f"--address=127.0.0.1:{port + 2}"


def stored(port):
    with ValidatorClient(f"127.0.0.1:{port + 2}") as validator:
        return list(validator.aod())


def test_each_day_is_stored_with_its_model(local_plant, address, port, tmp_path):
    local_plant().start("validator")

    printed = run("import", aeronet(tmp_path, "2.0", {1: 0.1, 2: 2.0}), address).stdout

    assert printed.splitlines()[1].split() == ["aeronet", "Testville", "day", "2", "2"]
    assert [(v.model, v.range_m, v.extinction_pct, v.extrapolated) for v in stored(port)] == [
        ("polo2020", 741.63, approx(6.868, abs=5e-4), False),
        ("polo2020", 741.63, approx(48.263, abs=5e-4), True),
    ]


def test_a_guess_and_a_doubt_reach_the_user(local_plant, address, tmp_path):
    local_plant().start("validator")
    (path := tmp_path / "own.csv").write_text("Local Time,aod550,AE\n2024-03-31 10:00,0.1,1.2\n")

    told, result = run("import", path, address).stderr, run_json("import", path, address)

    assert re.search("Note: .*own.csv: ae is read as angstrom_alpha", told)
    assert re.search("Warning: .*own.csv: its times are local", told)
    assert (len(result["notes"]), len(result["warnings"])) == (1, 1)


def test_only_what_is_new_or_better_changes_anything(local_plant, address, port, tmp_path):
    local_plant().start("validator")
    lower, higher = aeronet(tmp_path, "1.5", {1: 0.1, 2: 0.2}), aeronet(tmp_path, "2.0", {2: 0.3})

    changed = [run_json("import", f, address)["series"][0]["changed"] for f in (lower, higher) * 2]

    assert changed == [2, 1, 0, 0]
    assert [(v.aod550, v.level) for v in stored(port)] == [(approx(0.1), 1.5), (approx(0.3), 2)]


def test_another_range_in_the_settings_is_modelled_anew(local_plant, address, port, tmp_path):
    plant = local_plant({"validator.range_m": 1500}).start("validator")
    run_json("import", aeronet(tmp_path, "2.0", {1: 0.3}), address)
    plant.stop("validator")

    local_plant().start("validator")

    assert [v.extinction_pct for v in stored(port)] == [approx(9.937, abs=5e-4)]


def test_one_bad_file_stores_nothing_of_the_others(local_plant, address, port, tmp_path):
    local_plant().start("validator")
    good = aeronet(tmp_path, "2.0", {1: 0.1})
    (tmp_path / "empty.csv").touch()

    assert "empty.csv" in refusal("import", good, tmp_path / "empty.csv", address)
    assert "Testville" in refusal("import", good, "--site=Atlantis", address)
    assert stored(port) == []


@pytest.mark.parametrize(
    "name",
    [
        "aeronet/aeronet-inv-ALM15-SIZ-example.txt",
        "giovanni/M2SMNXSLV_T2MMEAN_nearmiss.csv",
        "aeronet/sda_daily_4sites.csv",
    ],
)
def test_real_files_that_cannot_be_used_change_nothing(local_plant, address, port, real_data, name):
    local_plant().start("validator")

    assert name in refusal("import", real_data / name, address)
    assert stored(port) == []


def test_the_real_tucson_record_reaches_influxdb(
    spawn, plant_file, influxd, address, port, real_data
):
    running = spawn("serve", "validator", "--config", plant_file({"influxdb": influxd.settings}))
    eventually(lambda: "serving" in running.stderr)

    run_json("import", real_data / "aeronet/sda_daily_4sites.csv", "--site=Tucson", address)

    def summary(field, series):
        where = "plant = 'demo' AND site = 'Tucson'"
        rows = influxd.query(f"SELECT count({field}), mean({field}) FROM {series} WHERE {where}")
        return rows[0] if rows and rows[0]["count"] == 3301 else None

    assert eventually(lambda: summary("aod550", "aod"), 180)["mean"] == approx(0.06946, abs=5e-6)
    assert eventually(lambda: summary("extinction_pct", "modelled_extinction"))
    assert len(stored(port)) == 3301
