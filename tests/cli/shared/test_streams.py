"""`-` as the name of a file."""

import csv
import io
import json
from pathlib import Path

import pytest

from tests.support.commands import refusal, run, run_json
from tests.support.site_files import ALMERIA, hourly_merra2

CASES = "aod550\n0.1\n0.3\n"
MODEL = ("model", "polo2020", "--range", 741.63, "--cases")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = (f"2021-03-{day:02},0.1,7" for day in range(1, 9))
    Path("days.csv").write_text("\n".join(["time,aod550,extinction_pct", *days]))
    yield
    assert not Path("-").exists()


@pytest.mark.parametrize(
    "command",
    [
        "typical-year days.csv --csv",
        "site days.csv --lat 37 --lon -2 --elevation 490 --csv",
        "sam cubic --ranges 100 1000 --coefficient 0.1 --pysam",
        "init --emulated -o",
    ],
)
def test_standard_output_gets_the_file_and_nothing_else(command):
    assert run(*command.split(), "file").exit_code == 0
    piped = run(*command.split(), "-")
    assert (piped.exit_code, piped.stdout_bytes) == (0, Path("file").read_bytes())


def test_a_report_can_be_piped():
    study = "validate --measured days.csv --aod-file days.csv --range 700 --report -"
    page = run(*study.split()).stdout
    assert page.lower().startswith("<!doctype html>")
    assert page.rstrip().endswith("</html>")


def test_the_ranking_can_be_piped():
    hourly_merra2(Path("air.csv"))
    Path("sites.csv").write_text("name,lat,lon,elevation_m,files\nA,37.09,-2.36,490,air.csv\n")
    (row,) = csv.DictReader(io.StringIO(run("sites", "sites.csv", "--jobs=1", "--csv", "-").stdout))
    alone = run_json("site", "air.csv", *ALMERIA)
    assert float(row["expected_pct"]) == pytest.approx(alone["expected_pct"], abs=0.01)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("site days.csv --csv - --json", "--csv - and --json both need standard output"),
        ("site days.csv --json --report -", "--json and --report - both need standard output"),
        ("site days.csv --csv - --report -", "both need standard output"),
        ("validate --measured - --aod-file -", "both need standard input"),
        ("map days.csv -o -", "it is not text"),
        ("spectrum --plot -", "it is not text"),
        ("simulate --state -", "cannot be -"),
        ("status --config -", "cannot be -"),
    ],
)
def test_what_a_stream_cannot_do_is_wrong_usage(command, cause):
    result = run(*command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_standard_input_is_read_like_a_file():
    Path("cases.csv").write_text(CASES)
    assert run(*MODEL, "-", stdin=CASES).stdout == run(*MODEL, "cases.csv").stdout != ""
    assert run(*MODEL, "-", stdin="colour\nred\n").stderr.startswith("Error: stdin")


def test_a_result_calls_it_stdin():
    year = run("typical-year", "--measured", "-", "--json", stdin=Path("days.csv").read_text())
    assert json.loads(year.stdout)["name"] == "stdin"


def test_a_site_takes_a_folder():
    Path("air/more").mkdir(parents=True)
    Path("air/README.txt").write_text("From the archive")
    assert "air: holds no files" in refusal("site", "air", *ALMERIA)
    Path("days.csv").rename("air/more/days.csv")
    assert run_json("site", "air", *ALMERIA) == run_json("site", "air/more/days.csv", *ALMERIA)
    assert "folder of inputs" in refusal("site", "air", *ALMERIA, "--csv", "air/more/days.csv")
