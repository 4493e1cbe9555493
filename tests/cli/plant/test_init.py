import pytest
from click.testing import CliRunner

from slantpath.cli.main import main
from slantpath.cli.plant import init
from slantpath.config.loading import load_plant
from tests.support.commands import refusal, run, run_json

TOLD = {
    "--name": 'Cerro "Alto": 2',
    "--lat": -22.77,
    "--lon": -69.48,
    "--elevation": 1520,
    "--near": "0040012345",
    "--near-distance": 75,
    "--far": "192.0.2.21",
    "--far-distance": 910.5,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(**changes):
    told = TOLD | {f"--{key.replace('_', '-')}": value for key, value in changes.items()}
    return ["init", *(word for pair in told.items() for word in pair)]


def test_the_file_is_short_and_holds_what_was_told_and_nothing_invented(folder):
    assert run_json(*command())["simulated"] is False

    plant = load_plant(folder / "plant.yaml")
    assert len((folder / "plant.yaml").read_text().splitlines()) < 25
    assert (plant.name, plant.site.latitude_deg) == ('Cerro "Alto": 2', -22.77)
    assert plant.state_dir == folder / "cerro-alto-2-state"
    assert plant.devices["near-camera"].backend.serial_number == "0040012345"
    assert plant.devices["far-camera"].backend.address == "192.0.2.21"
    assert plant.instruments.cameras.path_m == 835.5
    assert plant.simulated is False
    assert not {"initial_calibrations", "simulation", "field"} & plant.model_fields_set


def test_a_terminal_is_asked_for_what_is_left_out(folder, monkeypatch):
    monkeypatch.setattr(init, "_can_ask", lambda: True)
    # A latitude that is no number, and a far camera that is too near. Both are asked for again.
    typed = ["north", *list(TOLD.values())[1:-1], 9, *[""] * 6, 900]
    answers = "".join(f"{each}\n" for each in typed)

    result = CliRunner().invoke(main, ["init", "--name", "asked"], input=answers)

    assert "slantpath check --config plant.yaml" in result.stdout
    plant = load_plant(folder / "plant.yaml")
    assert (plant.site.elevation_m, plant.instruments.cameras.path_m) == (1520, 825)


def test_a_script_is_told_what_is_left_out(folder):
    result = run("init", "--name", "x", "--lat", 1, "--lon", 2)

    assert result.exit_code == 2
    assert "give --elevation, --near-camera, --near-distance, --far-camera," in result.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"far_distance": 70}, "further from the target"),
        ({"far": "0040012345"}, "for both cameras"),
        ({"far": "127.0.0.300"}, "not an IP address"),
        ({"far": "192.0.2.21:3956"}, "with no port"),
        ({"near": " "}, "serial_number"),
        ({"name": "two\nlines"}, "one line"),
        ({"lat": "nan"}, "latitude_deg"),
    ],
)
def test_a_wrong_answer_writes_nothing(folder, changes, message):
    assert message in refusal(*command(**changes))
    assert not list(folder.iterdir())


def test_a_file_is_never_replaced(folder):
    (folder / "plant.yaml").write_text("mine")

    assert "exists" in refusal("init", "--emulated")
    assert (folder / "plant.yaml").read_text() == "mine"
