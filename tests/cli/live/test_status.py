"""`slantpath status`, and the instruments' states behind it."""

from tests.support.commands import refusal, run, run_json
from tests.support.gateway import loss_pct
from tests.support.plants import MINUTE, NOON, REAL_SUN, fault
from tests.support.waiting import eventually


def test_it_fits_80_columns_and_fails_with_no_value(local_plant, plant_file, patient):
    changes = {"name": "[red]Sol[/red] " + 70 * "x"}
    config = plant_file(changes)
    assert "nothing answers for the processor" in refusal("status", "--config", config)
    plant = local_plant(changes).start().start("alerting")
    plant.measure(NOON)
    eventually(lambda: plant.client().estimate().level == "instruments")

    result = run("status", "--config", config)

    assert result.exit_code == 0
    assert max(map(len, result.stdout.splitlines())) <= 80
    text = " ".join(result.stdout.split())
    assert f"Loss over 1 km {loss_pct(plant.client().estimate(), 1000)[0]:.1f} %" in text
    for words in "[red]Sol[/red]", "(simulated)", "Measured by the cameras", "Alarms none", " MW":
        assert words in text

    plant.stop("processor")
    result = run("status", "--config", config)
    assert (result.exit_code, "STALE" in result.stdout, "%" in result.stdout) == (1, True, False)


def test_night_and_a_pause_are_states_and_not_faults(local_plant, port, patient):
    glare = fault("glare", NOON + 5 * MINUTE)
    plant = local_plant(REAL_SUN | {"simulation.faults": [glare]}).start()

    def cameras():
        eventually(lambda: run("status", "--address", f"127.0.0.1:{port}").exit_code == 0)
        status = run_json("status", "--address", f"127.0.0.1:{port}")
        assert (status["plant"], status["simulated"]) == ("demo", True)
        (found,) = status["instruments"]
        return found["state"], found["attention"], found["extinction_pct"]

    assert cameras() == ("waiting", "normal", None)
    measured = plant.measure(NOON)
    assert cameras() == ("measuring", "normal", measured.extinction.extinction_pct)
    plant.clock.time = NOON + MINUTE
    assert cameras() == ("silent", "warning", None)
    plant.measure(NOON + 5.5 * MINUTE)
    assert cameras() == ("rejected", "warning", None)
    plant.clock.time = NOON + 10 * MINUTE
    assert cameras() == ("silent", "warning", None)
    plant.client().pause("cameras", 60)
    assert cameras() == ("paused", "normal", None)
    plant.clock.time = NOON + 12 * MINUTE
    assert cameras() == ("waiting", "normal", None)
    plant.clock.time = NOON + 12 * 60 * MINUTE
    assert cameras() == ("night", "normal", None)
