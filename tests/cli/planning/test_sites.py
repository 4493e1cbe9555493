"""Every site's air here is invented."""

import csv
import json
import os
import re
import signal
import sys
from importlib.metadata import requires

import pandas as pd
import pytest
from matplotlib.path import Path as Outline
from pytest import approx

from slantpath.formats.tables.intake import Upload
from slantpath.reports.land import land_rings
from slantpath.studies.site import survey
from slantpath.studies.site.assessment import SiteQuestion, assess
from tests.support import air_files
from tests.support.commands import refusal, run, run_json
from tests.support.processes import have_ended
from tests.support.waiting import eventually

HEADER = "name,latitude,longitude,elevation_m,files,range_m,published_pct"
FORMULA = "=1+1<b>"


def write_air(path, aod550, hours=8760):
    times = pd.date_range("2021-01-01 00:30", periods=hours, freq="h")
    path.parent.mkdir(exist_ok=True)
    path.write_text(air_files.merra2(*(f"{time},95500,16,{aod550},0.8" for time in times)))


def write_table(folder, *rows):
    (folder / "sites.csv").write_text("\n".join([HEADER, *rows]))
    return folder / "sites.csv"


@pytest.fixture
def done_here(monkeypatch):
    """The names of the sites that are assessed, which happens inside the test's process."""
    names = []

    def run_here(work, tasks, jobs):
        names.extend(task.site.name for task in tasks)
        yield from enumerate(map(work, tasks))

    monkeypatch.setattr(survey, "run_in_processes", run_here)
    monkeypatch.setattr(survey, "_program_digest", lambda *_: b"one program")
    return names


def test_ranks_the_good_sites_and_lists_the_bad_ones(tmp_path):
    write_air(tmp_path / "dusty/2021.csv", 0.5)
    write_air(tmp_path / "clear.csv", 0.05)
    (tmp_path / "cut.nc4").write_bytes(air_files.netcdf({"TOTEXTTAU": [0.1]}).content[:900])
    (tmp_path / "day.nc4").write_bytes(air_files.netcdf({"TOTEXTTAU": [0.01] * 24}).content)
    table = write_table(
        tmp_path,
        "dusty,37,-2.5,490,,,20",
        "cut,37,-2.5,490,cut.nc4,,",
        "typo,137,-2.5,490,,,",
        "absent,37,-2.5,490,absent,,",
        "one day,37,-2.5,490,d*.nc4,,5",
        f"{FORMULA},37,-2.5,490,clear.csv,,",
    )
    files = ["--csv", tmp_path / "out.csv", "--report", tmp_path / "out.html"]
    result = run("sites", table, "--json", "--jobs", 2, *files)

    assert result.exit_code == 1
    assert "3 of 6 sites could not be assessed" in result.stderr
    found = json.loads(result.stdout)
    _, dusty, day = found["sites"]
    order = [(each["rank"], each["name"]) for each in found["sites"]]
    assert order == [(1, FORMULA), (2, "dusty"), (None, "one day")]
    alone = assess([Upload.from_path(tmp_path / "dusty/2021.csv")], SiteQuestion(37, -2.5, 490))
    assert dusty["extinction_pct"] == approx(alone.extinction_pct)
    assert dusty["difference_pct"] == approx(alone.extinction_pct - 20)
    assert day["difference_pct"] is None
    causes = {"cut": "cut short", "typo": "outside -90 to 90", "absent": "no files found"}
    assert [each["name"] for each in found["failed"]] == list(causes)
    assert all(causes[each["name"]] in each["cause"] for each in found["failed"])

    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == [f"'{FORMULA}", "dusty", "one day", *causes]
    assert (rows[0]["longitude_deg"], rows[3]["extinction_pct"]) == ("-2.5", "")
    page = (tmp_path / "out.html").read_text()
    assert "=1+1&lt;b&gt;" in page
    assert "no files found" in page
    assert set(re.findall(r'(?:src|srcset|href)="(data:|#|)', page)) == {"data:", "#"}


def test_redoes_only_what_has_changed(tmp_path, done_here, monkeypatch):
    def redone(*options):
        done_here.clear()
        assert run_json("sites", table, *options)["resumed"] == 2 - len(done_here)
        return done_here

    for name in "ab":
        write_air(tmp_path / name / "air.csv", 0.1, hours=24)
    table = write_table(tmp_path, "a,37,-2.5,490,,,", "b,37,-2.5,490,,,")
    first = run_json("sites", table)["sites"]
    assert run_json("sites", table)["sites"] == first
    assert redone() == []
    write_air(tmp_path / "a/air.csv", 0.25, hours=24)
    assert redone() == ["a"]
    write_table(tmp_path, "a,37,-2.5,490,,,7", "b,37,-2.5,490,,500,")
    assert redone() == ["b"]
    assert redone("--band", 400, 700) == ["a", "b"]
    for kept in (tmp_path / ".slantpath-sites").iterdir():
        kept.write_text("{")
    assert redone() == ["a", "b"]
    monkeypatch.setattr(survey, "_program_digest", lambda *_: b"another")
    assert redone() == ["a", "b"]


def test_shows_published_values_and_survives_a_cache_it_cannot_write(tmp_path, done_here):
    write_air(tmp_path / "a/air.csv", 0.1, hours=24)
    table = write_table(tmp_path, "a,37,-2.5,490,,500,6.6")
    result = run("sites", table, "--cache", table, "--range", 800)
    assert result.exit_code == 0
    assert re.search(r"(?s)over 500 m.*Published \(%\).* 6\.6 ", result.stdout)
    assert "give another --cache" in result.stderr
    assert "--range is not used" in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals and named pipes")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_an_interruption_leaves_no_process_and_keeps_finished_sites(tmp_path, spawn, ending):
    write_air(tmp_path / "a/air.csv", 0.1, hours=24)
    os.mkfifo(tmp_path / "endless")
    table = write_table(tmp_path, "a,37,-2.5,490,,,", "endless,37,-2.5,490,,,")
    running = spawn("sites", table, "--jobs", 1)
    # Opening the pipe waits for the worker to reach the second site.
    with (tmp_path / "endless").open("w"):
        family = running.process.children(recursive=True)
        os.killpg(running.process.pid, signal.Signals[ending])
        assert running.process.wait(30) != 0
        eventually(lambda: have_ended(family))
    assert family
    assert "Traceback" not in running.stderr
    (kept,) = (tmp_path / ".slantpath-sites").iterdir()
    assert json.loads(kept.read_text())["aod550"] == approx(0.1)


def test_refuses_once_what_is_wrong_for_every_site(tmp_path):
    table = tmp_path / "sites.csv"
    table.write_text(run("sites", "--example").stdout)
    assert "nonesuch" in refusal("sites", table, "--model", "nonesuch")
    assert "does not exist" in refusal("sites", table, "--csv", tmp_path / "no/out.csv")
    assert "is also an input" in refusal("sites", table, "--csv", table)
    write_air(tmp_path / "06-spain/air.csv", 0.1, hours=24)
    assert "data of 06-spain" in run("sites", table, "--csv", tmp_path / "06-spain/air.csv").stderr


def test_the_map_has_land_where_the_earth_does():
    def is_land(latitude_deg, longitude_deg):
        outlines = map(Outline, land_rings())
        return any(each.contains_point((longitude_deg, latitude_deg)) for each in outlines)

    assert all(is_land(*place) for place in [(16, 17.5), (-24, -69.9), (67, -178), (-85, 0)])
    assert not any(is_land(*place) for place in [(0, -30), (-17, -120), (68, 0), (35, 18)])


def test_the_cache_asks_only_for_libraries_that_a_plain_install_has():
    installed = {re.match(r"[\w-]+", each)[0] for each in requires("slantpath")}
    assert set(survey._LIBRARIES) <= installed


def test_a_row_s_water_stands_in_as_the_option_of_site_does(tmp_path):
    days = (f"2021-06-{day:02},0.1" for day in range(1, 31))
    (tmp_path / "aod.csv").write_text("\n".join(["date,aod550", *days]))
    table = tmp_path / "wet.csv"
    table.write_text("name,lat,lon,elevation_m,Water (cm),files\nWet,37,-2,490,4,aod.csv\n")
    place = ["--lat=37", "--lon=-2", "--elevation=490"]

    (site,) = run_json("sites", table, "--jobs=1")["sites"]

    alone = run_json("site", tmp_path / "aod.csv", *place, "--water=40")
    assert site["expected_pct"] == approx(alone["expected_pct"])
    assert not [each for each in site["warnings"] if "water" in each]
