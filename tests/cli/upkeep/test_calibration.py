import pytest
from pytest import approx

from slantpath.api.times import iso
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, fault, true_pct

TRUE_RATIO = 9 * 1.0 / (15 * 0.57)
KNOWN = ["--ratio-uncertainty=0.002", "--near-exposure=9", "--far-exposure=15", "--reason=bench"]


@pytest.fixture
def address(port):
    return f"--address=127.0.0.1:{port + 1}"


def test_versions_are_stored_listed_shown_and_compared(local_plant, address):
    local_plant().start("calibration")

    stored = run_json("calibration", "store", "--ratio=1.063126", "--author=QA", *KNOWN, address)

    assert (stored["version"], stored["kind"], stored["author"]) == (2, "gain_ratio", "QA")
    assert run_json("calibration", "show", 2, address) == stored
    assert run_json("calibration", "list", address)["calibrations"][1] == stored
    assert "K = 1.0631 ± 0.0020" in run("calibration", "list", address).stdout
    compared = run_json("calibration", "compare", 1, 2, address)
    assert {"field": "gain_ratio.ratio", "old": 1.0526, "new": 1.063126} in compared["differences"]
    assert compared["transmittance_change_pct"] == approx(1)
    assert "6.00 % under version 1 is 5.06 %" in run("calibration", "compare", 1, 2, address).stdout


def test_bad_values_and_versions_are_refused(local_plant, address):
    local_plant().start("calibration")
    backwards = ["--valid-from=2025-02-01", "--valid-until=2025-01-01"]

    assert "ratio must be" in refusal("calibration", "store", "--ratio=nan", *KNOWN, address)
    assert "ends before" in refusal(
        "calibration", "store", "--ratio=1", *backwards, *KNOWN, address
    )
    assert "version 7" in refusal("calibration", "show", 7, address)
    assert "no camera named 'x'" in refusal("calibration", "dark", "x", address)


def test_a_clear_period_gives_the_true_ratio_to_a_plant_that_had_none(local_plant, address):
    clean = {"initial_calibrations": None, "simulation.aerosol_per_km": 0.01}
    plant = local_plant(clean).start()
    for minute in range(5):
        plant.measure(NOON + minute * MINUTE)
    derive = ["calibration", "gain-ratio", "--reason=clear", f"--start={iso(NOON)}", address]
    assumed = [f"--assumed-extinction={true_pct(plant.plant, NOON)}", "--assumed-uncertainty=0.5"]
    assert "3 valid readings" in refusal(*derive, f"--end={iso(NOON + 3 * MINUTE)}")
    assert "31 days" in refusal(*derive, "--end=2026-01-01")
    derive.append(f"--end={iso(NOON + 5 * MINUTE)}")
    by_weather = run_json(*derive, "--dry-run")["gain_ratio"]

    stored = run_json(*derive, *assumed)

    gain = stored["gain_ratio"]
    assert stored["version"] == 1
    assert gain["ratio"] == approx(TRUE_RATIO, rel=0.001)
    assert gain["ratio_uncertainty"] == approx(0.005 * TRUE_RATIO, rel=0.05)
    assert (gain["near_exposure_ms"], gain["far_exposure_ms"]) == (9, 15)
    assert gain["reference"]["weather"]["humidity_pct"] > 0
    assert by_weather["ratio"] == approx(TRUE_RATIO, abs=by_weather["ratio_uncertainty"])


DARK = ["calibration", "dark", "near-camera", "--count=2", "--every=0"]


def test_the_dark_check_passes_fails_and_notices_light(local_plant, address):
    faults = [
        fault("lens-cap", NOON, 2, "near-camera"),
        fault("dark-drift", NOON + MINUTE, 1, "near-camera"),
    ]
    plant = local_plant({"simulation.faults": faults}).start("calibration", "near-camera")

    check = run_json(*DARK, address)["dark_check"]
    plant.clock.time += MINUTE
    drifted = run(*DARK, "--keep-frame", address)
    plant.clock.time += MINUTE

    assert (check["passed"], check["mean_level"]) == (True, approx(99, abs=0.2))
    assert drifted.exit_code == 1
    assert "strays from 99 ± 2" in drifted.stderr
    assert "cap its lens" in refusal(*DARK, address)
    assert [c.dark_check.passed for c in plant.store().versions(after_version=1)] == [True, False]


def test_corrections_flatten_the_picture_and_need_their_own_gain_ratio(local_plant, address):
    lit, later = NOON + MINUTE, NOON + 2 * MINUTE
    plant = local_plant(
        {
            "simulation.faults": [
                fault("lens-cap", NOON, device="near-camera"),
                fault("flat-light", lit, device="near-camera"),
            ],
            "instruments.cameras.dark_correction": True,
            "instruments.cameras.flat_field_correction": True,
        }
    ).start()
    flat = ["calibration", "flat", "near-camera", address]
    before = plant.measure(NOON - MINUTE)
    plant.clock.time = NOON
    assert "dark` first" in refusal(*flat)
    run_json(*DARK, "--keep-frame", address)
    assert "brighter" in refusal(*flat)
    plant.clock.time = lit
    run_json(*flat)
    plant.clock.time = later
    assert "not even" in refusal(*flat)
    plant.processor.calibrations.refresh(plant.store())

    after = plant.measure(later)

    near, uncorrected = after.raw.cameras.near, before.raw.cameras.near
    assert (uncorrected.dark_frame_version, uncorrected.flat_field_version) == (0, 0)
    assert (near.dark_frame_version, near.flat_field_version) == (3, 4)
    # The pixels' gains spread as much as the paint does, and only the paint is left.
    assert near.white_deviation / near.white_level < 0.85 * (
        uncorrected.white_deviation / uncorrected.white_level
    )
    assert after.rejection.reason == "flat_field_mismatch"


def test_the_homogeneity_check_finds_a_stain(local_plant, address):
    faults = [fault("stained-target", NOON + MINUTE), fault("closed-doors", NOON + 2 * MINUTE)]
    plant = local_plant({"simulation.faults": faults}).start("calibration", "near-camera")
    command = ["calibration", "homogeneity", "near-camera", address]

    clean = run_json(*command)["homogeneity_check"]
    plant.clock.time += MINUTE
    stained = run(*command)
    plant.clock.time += MINUTE

    # The simulated paint and the pixels' gains vary by 0.3 % each.
    assert (clean["passed"], clean["white_spread_pct"]) == (True, approx(0.45, abs=0.15))
    assert stained.exit_code == 1
    assert "clean or repaint" in stained.stderr
    assert "doors" in refusal(*command)
