"""Files in the forms that people have give the right result, or a refusal that names the cause."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.support.commands import refusal, run, run_json
from tests.support.saved_files import workbook

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
# The words by which a message gives each cause of `expected.json`.
CAUSES = {
    "layout-degrees.csv": "look like longitude and latitude",
    "merra2-joined-times-repeat.nc4": "its times repeat with other values",
}
FIELD = ("--tower-height", 100, "--coefficient", 0.1)


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(INPUTS)


def command_for(name):
    return EXPECTED[name]["command"].replace("FILE", name).split()


def figures_of(command, result):
    if command == "aod":
        return {
            "days": len(result["days"]),
            "first_day": result["days"][0]["date"],
            "aod550": [day["aod550"] for day in result["days"]],
            "mean_aod550": result["series"][0]["mean_aod550"],
        }
    return result["sources"][0] if command == "validate" else result


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["right"]])
def test_a_usable_file_gives_the_right_result(name):
    command = command_for(name)

    found = figures_of(command[0], run_json(*command))

    for key in EXPECTED[name]["right"].keys() - {"warning", "note"}:
        assert found[key] == approx(EXPECTED[name]["right"][key], abs=6e-5), key


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if not case["right"]])
def test_any_other_is_refused_with_its_cause(name):
    assert CAUSES[name] in refusal(*command_for(name))


def test_local_times_are_read_with_a_warning():
    warning = "Warning: aod-local-time.csv: its times are local, and no time zone is given"
    assert run(*command_for("aod-local-time.csv")).stderr.startswith(warning)


def test_a_distance_is_the_path(tmp_path):
    name = "measured-distance-column.csv"
    (renamed := tmp_path / name).write_text(Path(name).read_text().replace("distance_m", "path_m"))
    command = command_for(name)

    plain = run_json(*(renamed if each == name else each for each in command))

    assert run_json(*command)["sources"] == plain["sources"]


@pytest.mark.parametrize(
    ("name", "guess"),
    [
        ("layout-sizes-no-header.csv", "column 4 is read as x, column 5 is read as y"),
        ("layout-suffixes.csv", "x_h (m) is read as x"),
        ("layout-chinese-two-sheets.xlsx", "sheet 'Sheet': is the one sheet"),
        ("layout-thousands.csv", "-1.250 is -1250"),
        ("aod-two-digit-years.csv", "24/03/15 is read as 15 March 2024"),
        ("merra2-unnamed-index.csv", "column 1 is read as the time"),
    ],
)
def test_a_guess_is_shown_to_people_and_to_programs_but_is_no_warning(name, guess):
    result = run(*command_for(name), "--json")

    notes = json.loads(result.stdout)["notes"]
    assert guess in " ".join(notes)
    assert result.stderr.splitlines() == [f"Note: {each}" for each in notes]


def test_a_sheet_and_its_columns_can_be_named(tmp_path):
    old, new = [["x", "y"], [0, 50]], [["Nr", "A", "B"], [1, 0, 240], [2, 240, 0]]
    (book := tmp_path / "field.xlsx").write_bytes(workbook(old, old, new))
    named = "--column", "x=a", "--column", "y=B"

    result = run_json("field", book, *FIELD, "--sheet", "V1.3", *named)

    assert (result["mean_range_m"], result["columns"]) == (260, {"x": "a", "y": "b"})
    assert "choose one with --sheet" in refusal("field", book, *FIELD)
    assert "choose from 'v1.1', 'v1.2', 'v1.3'" in refusal("field", book, *FIELD, "--sheet", "v2")
