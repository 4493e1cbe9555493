"""--state answers as the running services do."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.recorded_commands.comparison import differences, without_indices
from tests.support.recorded_commands.running import RECORDS, run_group

QUESTIONS = {
    "history --rejected --replaced": "PROCESSOR",
    "history --source best --start 2025-06-20T09:00": "PROCESSOR",
    "calibration list": "STORE",
    "calibration show 12": "STORE",
    "calibration compare 1 16": "STORE",
    "calibration proposals --all": "STORE",
    "alerts history --end 2025-06-21T12:00:05": "ALERTING",
    "sources --config plant.yaml": "VALIDATOR",
}


def test_a_stopped_plant_answers_as_it_did_running(tmp_path, monkeypatch):
    lines = (f"{line} --address {service} --json" for line, service in QUESTIONS.items())
    commands = [{"line": line, "varying": []} for line in lines]
    group = {"running": True, "devices": [], "faults": [], "commands": commands}
    running = run_group(group, RECORDS / "0.1.0" / "inputs.tar.xz", "0.1.0", tmp_path)
    monkeypatch.chdir(tmp_path)

    for line, (outcome, _) in zip(QUESTIONS, running, strict=True):
        found = differences(outcome["json"], run_json(*line.split(), "--state", "state"))
        assert any(outcome["json"].values()), line
        # The journal does not hold the plant's name.
        assert {without_indices(place) for place, *_ in found} <= {"measurements[].plant"}, line


@pytest.fixture
def state(tmp_path):
    """Ten days whose readings average 4 to 13 %."""
    noon = datetime(2021, 3, 1, 12, tzinfo=UTC)
    entries = [
        entry(noon + timedelta(days=day, hours=step), 4 + day + step)
        for day in range(10)
        for step in (-1, 1)
    ]
    return write_journal(tmp_path, entries)


def test_a_journal_alone_gives_a_typical_year(state):
    year = run_json("typical-year", "--state", state, "--instrument", "cameras")

    assert [year[key] for key in ("days", "min_pct", "max_pct")] == pytest.approx([10, 4, 13])
    assert not (state / "validator.sqlite").exists()
    assert "has no AOD" in refusal("validate", "--state", state)


def test_the_stored_aod_is_held_against_the_journal(tmp_path):
    state, days = tmp_path / "state", tmp_path / "days.csv"
    run_json("simulate", "--state", state, "--start=2025-03-01", "--days=3", "--interval=7200")
    run("export", "--state", state, "--source", "cameras", "-o", days)

    own = run_json("validate", "--state", state, "--aod-source", "simulated-reanalysis")
    exported = run_json("validate", "--state", state, "--measured", days)

    (source,) = own["sources"]
    (same,) = (each for each in exported["sources"] if each["name"] == source["name"])
    assert (own["measured_name"], own["range_m"]) == ("cameras", 741.63)
    assert (source["days"], source["bias_pct"]) == pytest.approx(
        (same["days"], same["bias_pct"]), abs=1e-3
    )


def test_a_folder_that_lacks_the_answer_says_so(state):
    assert "holds no alerts" in refusal("alerts", "history", "--state", state)
    assert "holds no journal" in refusal("history", "--state", state / "elsewhere")
    assert "ends before" in refusal(
        "history", "--state", state, "--start=2021-03-05", "--end=2021-03-01"
    )
    assert run("sources", "--state", state, "--address", "127.0.0.1:1").exit_code == 2
