"""The guided procedures, on simulated telescopes that have no calibration yet."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.runtime.clock import SystemClock
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.spectral_truth import true_dark, true_ratio, true_response
from tests.support.commands import refusal, run, run_json
from tests.support.plants import NOON, ONLY_TELESCOPES, ManualClock, demo_plant, fault
from tests.support.spectral import true_weighted_pct

SPECTROMETERS = ["near-vis", "near-nir", "far-vis", "far-nir"]
MONTH = timedelta(days=30)


class Bench:
    """Each set-up is a scripted fault in a month of its own."""

    SET_UPS = {  # noqa: RUF012
        "capped": [("lens-cap", name) for name in SPECTROMETERS],
        "lamp": [("flat-light", name) for name in SPECTROMETERS],
        "side by side": [("side-by-side", None)],
        "side by side, dirty": [("side-by-side", None), ("dirty-window", "far-vis")],
        "installed": [],
    }

    def __init__(self, local_plant, plant_file, monkeypatch, changes):
        faults = [
            fault(name, self.start_of(set_up), 1000, device)
            for set_up, scripted in self.SET_UPS.items()
            for name, device in scripted
        ]
        changes = ONLY_TELESCOPES | {"simulation.faults": faults} | changes
        self.plant = local_plant(changes, ManualClock()).start()
        self.config = f"--config={plant_file(changes)}"
        monkeypatch.setattr(SystemClock, "now", lambda _: self.plant.clock.now())
        # This leaves the mounts on the white screen, as a technician would.
        self.plant.measure(NOON - MONTH, "spectrometers")

    def start_of(self, set_up):
        """The first hour of its month that has no cloud."""
        start = NOON + list(self.SET_UPS).index(set_up) * MONTH
        minutes_s = start.timestamp() + 60.0 * np.arange(24 * 60 * 20)
        cloud = Atmosphere(demo_plant()).at(minutes_s).cloud_cover.reshape(-1, 60).max(axis=1)
        return start + timedelta(hours=int(np.argmax(cloud == 0)))

    def set_up(self, name):
        self.plant.clock.time = self.start_of(name)

    def command(self, *words):
        return ["calibration", *words, self.config]


@pytest.fixture
def bench(local_plant, plant_file, monkeypatch):
    return lambda changes=None: Bench(local_plant, plant_file, monkeypatch, changes or {})


def test_the_procedures_find_the_truth_and_make_a_true_instrument(bench):
    bench = bench({"initial_calibrations": None})
    plant = bench.plant.plant

    bench.set_up("capped")
    for name in SPECTROMETERS:
        dark = run_json(*bench.command("spectrometer-dark", name))["spectrometer_dark"]
        truth = true_dark(plant, name)
        assert np.median(np.abs(dark["offset_counts"] - truth.offset_counts)) < 10
        assert np.mean(dark["counts_per_s"]) == approx(truth.counts_per_s.mean(), rel=0.1, abs=5)

    bench.set_up("lamp")
    for name in SPECTROMETERS:
        table = run_json(*bench.command("linearity", name))["linearity"]
        counts = np.linspace(2000, 45_000, 20)
        relative = np.interp(counts, table["counts"], table["response"]) / true_response(
            plant, name, counts
        )
        assert np.ptp(relative) < 0.004

    bench.set_up("side by side")
    ratio = run_json(*bench.command("spectral-ratio", "--repeats=4"))["spectral_ratio"]
    errors = ratio["ratio"] / true_ratio(plant, np.array(ratio["wavelength_nm"])) - 1
    assert len(errors) > 0.85 * 173
    assert np.median(np.abs(errors)) < 0.005

    bench.plant.processor.calibrations.refresh(bench.plant.store())
    measured = bench.plant.measure(bench.start_of("installed"), "spectrometers")
    assert measured.flags == []
    assert measured.extinction.extinction_pct == approx(true_weighted_pct(plant, measured), abs=0.3)


def test_the_monthly_check_passes_and_finds_a_dirty_window(bench):
    bench = bench()
    check = bench.command("check-ratio", "--repeats=3")

    bench.set_up("side by side")
    clean = run_json(*check)["spectral_ratio_check"]
    bench.set_up("side by side, dirty")
    dirty = run(*check)

    assert (clean["passed"], clean["change_pct"]) == (True, approx(0, abs=0.3))
    assert dirty.exit_code == 1
    assert "K has moved by +8." in dirty.stderr
    stored = bench.plant.store().versions("spectral_ratio_check")
    assert [each.spectral_ratio_check.passed for each in stored] == [True, False]


def test_a_wrong_set_up_is_refused_stores_nothing_and_ends_the_pause(bench):
    bench = bench({"initial_calibrations": None})

    bench.set_up("capped")
    assert "too little light" in refusal(*bench.command("spectral-ratio"))
    bench.set_up("installed")
    assert "cap its telescope" in refusal(*bench.command("spectrometer-dark", "far-vis"))
    assert "spectrometer-dark` first" in refusal(*bench.command("linearity", "far-vis"))
    assert "no K to check" in refusal(*bench.command("check-ratio"))
    assert "no spectrometer named 'weather'" in refusal(*bench.command("linearity", "weather"))

    assert list(bench.plant.store().versions()) == []
    assert bench.plant.processor.pauses.until("spectrometers") is None
