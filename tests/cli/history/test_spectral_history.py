import base64
import io
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pvlib.spectrum import get_reference_spectra
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.processor.journal import MIGRATIONS, Journal, Selection
from slantpath.reports import spectra
from slantpath.simulated_history.state import fill_state
from slantpath.simulation.spectral_truth import true_transmittance
from slantpath.storage.database import Database
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import NOON, ONLY_TELESCOPES, WITH_TELESCOPES, demo_plant, fault

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
START = datetime(2025, 6, 19, tzinfo=UTC)
DUSTY_DAY = fault("dust", START + 2 * DAY, minutes=24 * 60)


def stored(state):
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        wanted = Selection("spectrometers", True, include_counts=True, include_spectrum=True)
        return Journal(database, "demo").in_period(wanted)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """Three days with both instruments, the last of them dusty."""
    changes = {"state_dir": tmp_path_factory.mktemp("state"), "simulation.faults": [DUSTY_DAY]}
    plant = demo_plant(WITH_TELESCOPES | changes)
    fill_state(plant, START, START + 3 * DAY, HOUR, spectral_interval=4 * HOUR)
    return plant


def of_day(plant, day):
    return [m for m in stored(plant.state_dir) if to_datetime(m.time).day == day]


def true_mean(plant, day, wavelength_nm):
    times = [to_datetime(m.time) for m in of_day(plant, day)]
    return np.mean([true_transmittance(plant, np.array(wavelength_nm), t) for t in times], axis=0)


def rms_error(bins, name, truth):
    return np.sqrt(np.mean((np.array(bins[name]) - truth)[~np.array(bins["masked"])] ** 2))


def test_a_days_mean_follows_the_truth(plant):
    result = run_json("spectrum", "--state", plant.state_dir, "--day", "2025-06-20")

    bins, readings = result["spectrum"], of_day(plant, 20)
    assert (result["count"], result["simulated"], result["band_nm"]) == (3, True, [400, 1630])
    assert rms_error(bins, "transmittance", true_mean(plant, 20, bins["wavelength_nm"])) < 0.01
    sun = get_reference_spectra()["direct"].loc[400:1630]
    true_pct = 100 * (
        1 - np.average(true_mean(plant, 20, sun.index), weights=sun * np.gradient(sun.index))
    )
    assert result["extinction_pct"] == approx(true_pct, abs=0.3)
    water_pct = np.mean([m.spectrum.causes.water_vapour_pct for m in readings])
    assert result["causes"]["water_vapour_pct"] == approx(water_pct)


def test_a_day_relative_to_another_is_free_of_the_calibrations_error(plant):
    arguments = ("--state", plant.state_dir, "--day", "2025-06-21", "--reference-day", "2025-06-19")
    bins = pd.read_csv(io.StringIO(run("spectrum", *arguments, "--csv", "-").stdout))

    dusty, clear = (true_mean(plant, day, bins.wavelength_nm) for day in (21, 19))
    assert np.median(dusty / clear) < 0.95
    assert rms_error(bins, "relative_transmittance", dusty / clear) < 0.01
    assert (bins.systematic_uncertainty == 0).all()
    assert bins.simulated.all()
    assert "Relative to 2025-06-19" in run("spectrum", *arguments).stdout


def test_repeatability_is_the_deviation_of_normalised_days(plant):
    result = run_json("spectrum", "--state", plant.state_dir, "--repeatability")

    visible = [[m.spectrum.far_counts_per_s[:100] for m in of_day(plant, d)] for d in (19, 20, 21)]
    days = np.mean(visible, axis=1)
    expected_pct = 100 * (days / days.max(axis=1, keepdims=True)).std(axis=0, ddof=1)
    assert result["day_count"] == 3
    assert result["repeatability"]["far_pct"][:100] == approx(expected_pct)
    assert "simulated" in run("spectrum", "--state", plant.state_dir, "--repeatability").stdout


def test_what_the_history_cannot_give_is_refused(plant):
    command = ("spectrum", "--state", plant.state_dir)

    assert "no spectra from 2025-01-01" in refusal(*command, "--day", "2025-01-01")
    assert "two or more days" in refusal(*command, "--repeatability", "--start", "2025-06-21")
    assert run(*command).exit_code == 2
    assert run(*command, "--day", "2025-06-20", "--start", "2025-06-20").exit_code == 2


def test_a_crowded_day_is_averaged_from_evenly_chosen_readings(plant, monkeypatch):
    monkeypatch.setattr(spectra, "MAX_SPECTRA_A_DAY", 2)
    first, second, third = of_day(plant, 20)
    days = spectra.DailySpectra()
    days.add([first, second, third])

    mean = days.days[date(2025, 6, 20)]
    assert mean.reading_count == 3
    expected_pct = (first.extinction.extinction_pct + third.extinction.extinction_pct) / 2
    assert mean.extinction_pct == approx(expected_pct, abs=0.02)


def test_the_report_has_a_spectral_section_and_the_other_commands_both_series(plant, tmp_path):
    chosen, page = ("--state", plant.state_dir, "--start", "2025-06-20"), tmp_path / "report.html"
    assert run("report", *chosen, "--reference-day", "2025-06-19", "-o", page).exit_code == 0

    html = page.read_text()
    for heading in ("Spectrum", "Causes", "Relative to a reference day", "Repeatability"):
        assert html.count(f"<h3>{heading}</h3>") == 1
    assert "divided by that of 2025-06-19." in html
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)', html)
    assert all(b"SIMULATED" in base64.b64decode(picture) for picture in pictures)
    assert "no spectra" in refusal("report", *chosen, "--reference-day", "2020-01-01", "-o", page)
    both = {"cameras", "spectrometers"}
    assert {series["source"] for series in run_json("analyse", *chosen)["series"]} == both
    assert set(pd.read_csv(io.StringIO(run("export", *chosen).stdout)).source) == both


def test_a_report_without_spectra_has_no_spectral_section(tmp_path):
    write_journal(tmp_path, [entry(NOON, 5)])
    run("report", "--state", tmp_path, "-o", tmp_path / "report.html")
    assert "Spectrum" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("name", "device", "reason", "flags"),
    [
        ("unplugged", "far-nir", "", ["vis_only"]),
        ("unplugged", "near-mount", "device_unavailable", []),
        ("warm-cooler", None, "temperature", []),
        ("glare", None, "saturated", []),
        ("darkness", None, "too_dark", []),
    ],
)
def test_telescopes_alone_with_a_fault(tmp_path, name, device, reason, flags):
    changes = {"state_dir": tmp_path, "simulation.faults": [fault(name, NOON, device=device)]}
    fill_state(demo_plant(ONLY_TELESCOPES | changes), NOON, NOON + 2 * HOUR, spectral_interval=HOUR)

    struck, sound = stored(tmp_path)
    assert (struck.rejection.reason, struck.flags) == (reason, flags)
    assert sound.HasField("spectrum")


def test_the_summary_comes_first_and_the_bins_on_request(plant, tmp_path):
    command = ("spectrum", "--state", plant.state_dir, "--day", "2025-06-20")

    brief = run(*command, "--plot", tmp_path / "day.svg").stdout
    full = run(*command, "--bins").stdout

    assert len(brief.splitlines()) < 12
    assert full.startswith(brief)
    assert full.count("\n") - brief.count("\n") == 2 + 173
    assert "SIMULATED" in (tmp_path / "day.svg").read_text()
    assert "must end in .png" in refusal(*command, "--plot", tmp_path / "day.txt")


def test_a_running_processor_gives_its_spectrum_and_reprocesses_simulated_counts(local_plant):
    running = local_plant(ONLY_TELESCOPES)
    fill_state(running.plant, NOON, NOON + HOUR)
    (simulated,) = stored(running.plant.state_dir)
    running.start("calibration", "processor")
    address = ("--address", running.plant.address_of("processor"))

    current = run_json("spectrum", *address)
    assert current["extinction_pct"] == approx(simulated.extinction.extinction_pct, abs=1e-4)
    assert current["uncertainty_pct"] == approx(simulated.extinction.uncertainty_pct, abs=1e-4)
    assert run_json("spectrum", *address, "--day", "2025-06-21")["spectrum"] == current["spectrum"]
    assert "simulated, at 2025-06-21T12:00:00Z" in run("spectrum", *address).stdout

    (old,) = (c for c in running.processor.calibrations.versions if c.HasField("spectral_ratio"))
    better = Calibration(spectral_ratio=old.spectral_ratio, author="test", reason="a check")
    better.spectral_ratio.ratio[:] = [0.99 * each for each in old.spectral_ratio.ratio]
    better.valid_from_time.FromDatetime(START)
    running.calibrate(better)
    assert run("reprocess", *address).exit_code == 0
    left_pct = 100 - run_json("spectrum", *address)["extinction_pct"]
    assert left_pct == approx(0.99 * (100 - current["extinction_pct"]), abs=0.01)
