"""`site` and `sites` from coordinates alone, against a stand-in for NASA POWER."""

import json

import pytest
from pytest import approx

from tests.support.aeronet import answer, stall
from tests.support.commands import run, run_json
from tests.support.power import AIR, PowerServer, hours_of, power_json
from tests.support.site_files import hourly_merra2

PLACE = ("--lat", 37.09, "--lon", -2.36)
ONE_YEAR = ("site", *PLACE, "--years", 2021, 2021)


@pytest.fixture(autouse=True)
def power(tmp_path, monkeypatch):
    with PowerServer() as server:
        monkeypatch.setenv("SLANTPATH_POWER_URL", server.url)
        monkeypatch.setenv("SLANTPATH_POWER_CACHE", str(tmp_path / "cache"))
        yield server


def error(*arguments):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (1, "")
    return result.stderr.splitlines()[-1]


def test_it_says_that_it_downloads_and_gives_what_files_of_that_air_give(power, tmp_path):
    result = run(*ONE_YEAR, "--json")
    same_air = hourly_merra2(tmp_path / "air.csv", aod550=0.168, TOTANGSTR=1)

    assert f"from NASA POWER at {power.url}" in result.stderr
    found, from_file = (
        json.loads(result.stdout),
        run_json("site", same_air, *PLACE, "--elevation", 490),
    )
    for key in ("expected_pct", "low_pct", "high_pct", "extinction_pct"):
        assert found[key] == approx(from_file[key], rel=0.001)
    assert found["credit"].startswith("NASA POWER v2.9.2, fetched on 20")
    (query,) = power.queries
    assert (query["start"], query["end"], query["time-standard"]) == ("20210101", "20211231", "UTC")
    assert set(AIR) <= set(query["parameters"].split(","))


def test_only_what_is_not_kept_is_asked_for_and_an_empty_year_is_left_out(power, tmp_path):
    power.years[2022] = AIR | {"AOD_55": -999}
    first = run_json(*ONE_YEAR)

    later = run("site", *PLACE, "--years", 2021, 2022, "--json")
    (kept,) = (tmp_path / "cache").rglob("*.json")
    kept.write_text(kept.read_text()[:1000])
    mended = run_json(*ONE_YEAR)

    assert [each["start"][:4] for each in power.queries] == ["2021", "2022", "2021"]
    assert "only fill values for the AOD in 2022" in later.stderr
    assert (
        json.loads(later.stdout)["expected_pct"] == mended["expected_pct"] == first["expected_pct"]
    )


def test_a_busy_server_is_asked_again_after_the_pause_that_it_wants(power):
    power.script = [answer(b"<html>Maintenance</html>"), answer(b"", 429, {"Retry-After": 1})]
    assert run_json(*ONE_YEAR)["basis"] == "year"
    assert power.arrivals_s[2] - power.arrivals_s[1] >= 1


@pytest.mark.parametrize(
    ("reply", "cause", "requests"),
    [
        (answer(power_json(["2021010100"], AIR | {"AOD_55": -999}).encode()), "fill values", 1),
        (answer(power_json(["2021010100"], {"PW": 1}).encode()), "sent no AOD_55", 1),
        (answer(power_json(hours_of(2019)[:9]).encode()), "another year", 1),
        (answer(b'{"messages": ["Too many parameters"]}', 422), "Too many parameters", 1),
        (answer(b"", 503), "status 503", 4),
        (answer(b'{"type": "Fea'), "cut short", 4),
        (stall, "did not answer in time", None),
    ],
)
def test_a_bad_reply_is_named_and_not_kept(power, tmp_path, reply, cause, requests):
    power.always(reply)
    timeout_s = 30 if requests else 0.1
    assert cause in error(*ONE_YEAR, "--power-timeout", timeout_s)
    assert requests in (None, len(power.queries))
    assert not list(tmp_path.rglob("*.json"))


def test_with_no_network_it_says_what_else_to_do():
    message = error(*ONE_YEAR, "--power-url", "http://127.0.0.1:1/api")
    assert "NASA POWER at 127.0.0.1 cannot be reached" in message
    assert "or give files" in message


def test_a_place_at_sea_is_not_asked_for(power):
    assert "is at sea" in error("site", "--lat", -37.09, "--lon", -2.36)
    assert power.queries == []


def test_sites_downloads_for_the_rows_that_have_no_files(power, tmp_path):
    hourly_merra2(tmp_path / "own.csv")
    rows = [
        "name,lat,lon,elevation,files",
        "far,31,-6.9,,",
        "own,37,-2.5,500,own.csv",
        "wet,0,-30,,",
    ]
    (tmp_path / "sites.csv").write_text("\n".join(rows))

    result = run("sites", tmp_path / "sites.csv", "--years", 2021, 2021, "--json")

    found = json.loads(result.stdout)
    assert {e["name"]: e["source"] for e in found["sites"]} == {
        "far": "nasa-power",
        "own": "merra-2",
    }
    assert "is at sea" in found["failed"][0]["cause"]
    assert [each["latitude"] for each in power.queries] == ["31.0"]
    assert "from NASA POWER" in result.stderr
