"""The guided procedures, on simulated telescopes that have no calibration yet."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.api.mount import MountClient
from slantpath.processor.instruments.telescopes import procedures
from slantpath.runtime.clock import SystemClock
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.spectral_truth import true_dark, true_ratio, true_response
from tests.support.commands import refusal, run, run_json
from tests.support.plants import NOON, ONLY_TELESCOPES, ManualClock, demo_plant, fault
from tests.support.spectral import assert_true, give_14_bits, true_weighted_pct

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


def test_k_takes_no_false_line_from_where_the_long_exposure_bends(bench):
    """Only the far unit has a linearity table, so nothing would cancel the near one's bend."""
    tables = {f"initial_calibrations.linearity.near-{band}": None for band in ("vis", "nir")}
    bench = bench(tables)

    bench.set_up("side by side")
    ratio = run_json(*bench.command("spectral-ratio", "--repeats=3"))["spectral_ratio"]

    nm = np.array(ratio["wavelength_nm"])
    errors = ratio["ratio"] / true_ratio(bench.plant.plant, nm) - 1
    # The simulated response has fallen by 4 % at 50,000 counts, and by 14 % at its end.
    assert np.abs(errors[nm < 900]).max() < 0.05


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


def test_a_14_bit_instrument_is_calibrated_and_true_with_the_defaults(bench, monkeypatch):
    give_14_bits(monkeypatch)
    visible = {f"instruments.spectrometers.{side}.nir": None for side in ("near", "far")}
    bench = bench(visible | {"initial_calibrations": None})

    for set_up, command in (("capped", "spectrometer-dark"), ("lamp", "linearity")):
        bench.set_up(set_up)
        for name in ("near-vis", "far-vis"):
            run_json(*bench.command(command, name))
    bench.set_up("side by side")
    run_json(*bench.command("spectral-ratio", "--repeats=3"))
    bench.plant.processor.calibrations.refresh(bench.plant.store())

    for minutes in (0, 2):
        time = bench.start_of("installed") + timedelta(minutes=minutes)
        assert_true(bench.plant, measured := bench.plant.measure(time, "spectrometers"))
        assert measured.flags == ["vis_only"]


def test_k_is_refused_from_a_unit_that_is_off_the_screen_or_moves(bench, monkeypatch):
    bench = bench({"instruments.spectrometers.near.alignment": None})
    bench.set_up("side by side")
    command, address_of = (
        bench.command("spectral-ratio", "--repeats=3"),
        bench.plant.plant.address_of,
    )

    with MountClient(address_of("far-mount")) as far, MountClient(address_of("near-mount")) as near:
        for azimuth_deg in (180.04, 180.16):
            far.point(azimuth_deg, 5)
            assert "the far unit gets too little light, or the white screen" in refusal(*command)
        far.point(180, 5)
        monkeypatch.setattr(procedures, "measure_ratio", lambda *_: near.point(181, 5))
        assert "the near unit's mount moved" in refusal(*command)

    assert len(list(bench.plant.store().versions("spectral_ratio"))) == 1
