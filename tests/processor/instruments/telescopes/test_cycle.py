"""The whole spectral cycle, over gRPC, on the manual clock."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.api.mount import MountClient
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.simulation.spectral_truth import true_ratio
from tests.support.commands import run_json
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, fault
from tests.support.spectral import assert_true, bin_errors_pct
from tests.support.waiting import eventually

HOUR = timedelta(hours=1)


def measure(plant, instant):
    """Run a cycle, and return its measurement with the spectrum."""
    made = plant.measure(instant, "spectrometers")
    if made.HasField("extinction"):
        (whole,) = plant.client().history(instant, instant + MINUTE, include_spectrum=True)
        made.spectrum.CopyFrom(whole.spectrum)
    return made


@pytest.mark.parametrize(("aerosol_per_km", "humidity_pct"), [(0.01, 15), (0.08, 50), (0.5, 85)])
def test_the_simulated_spectrum_is_recovered(telescopes, aerosol_per_km, humidity_pct):
    plant = telescopes(
        {"simulation.aerosol_per_km": aerosol_per_km, "simulation.humidity_pct": humidity_pct}
    )

    measured = measure(plant, NOON)

    assert_true(plant, measured)
    errors_pct = bin_errors_pct(plant.plant, measured)
    assert len(errors_pct) >= 0.85 * 173
    assert np.sqrt(np.mean(errors_pct**2)) < 1
    assert (measured.band.min_nm, measured.band.max_nm, measured.flags) == (400, 1630, [])
    assert measured.simulated


def test_the_trial_has_the_conditions_that_it_claims(telescopes):
    """Unequal units, a tenth of background light, and a bend that would matter uncorrected."""
    plant = telescopes({"initial_calibrations.linearity": None})
    ratio = true_ratio(plant.plant, np.linspace(400, 1630, 100))

    measured = measure(plant, NOON)

    assert 0.8 <= ratio.min() < 0.9 and 1.1 < ratio.max() <= 1.2  # noqa: PT018
    assert plant.plant.simulation.telescopes["far"].background_pct >= 10
    assert measured.flags == ["uncorrected"]
    assert np.abs(bin_errors_pct(plant.plant, measured)[:100]).max() > 0.5


def test_the_exposure_aims_the_peak_and_the_counts_are_kept(telescopes):
    plant = telescopes()
    measure(plant, NOON)

    (light,) = plant.client().history(include_raw=True)
    (whole,) = plant.client().history(include_counts=True)

    base, long = whole.raw.spectrometers.far.vis.exposure_sets
    assert np.percentile(np.frombuffer(base.white_counts, "<u2"), 99.5) == approx(40_000, rel=0.11)
    assert long.integration_ms > 2 * base.integration_ms
    assert light.raw.spectrometers.far.vis.exposure_sets[0].white_counts == b""
    assert light.raw.spectrometers.far.temperature_c == approx(27, abs=0.5)


def test_the_water_term_follows_humidity(telescopes):
    plant = telescopes()

    measured = [measure(plant, NOON + day * 37 * 24 * HOUR) for day in range(8)]

    accepted = [m for m in measured if m.HasField("extinction")]
    weather = [m.raw.weather for m in accepted]
    # Absolute humidity is near proportional to this (Magnus).
    vapour = [
        w.humidity_pct * np.exp(17.62 * w.temperature_c / (243.12 + w.temperature_c))
        for w in weather
    ]
    assert len(accepted) >= 6
    assert np.corrcoef(vapour, [m.spectrum.causes.water_vapour_pct for m in accepted])[0, 1] > 0.97


def test_each_fault_is_rejected_with_its_reason_and_costs_that_cycle_only(telescopes):
    cases = [
        ("warm-cooler", None, "temperature"),
        ("misaligned-telescope", None, "misaligned"),
        ("glare", "far-vis", "saturated"),
        ("lens-cap", "near-vis", "misaligned"),
        ("flickering-light", None, "light_changed"),
        ("unplugged", "near-vis", "device_unavailable"),
        ("unplugged", "far-mount", "device_unavailable"),
    ]
    starts = [NOON + 4 * index * MINUTE for index in range(len(cases))]
    faults = [
        fault(name, start, device=device)
        for (name, device, _), start in zip(cases, starts, strict=True)
    ]
    plant = telescopes({"simulation.faults": faults})

    for (name, _, reason), start in zip(cases, starts, strict=True):
        assert (name, measure(plant, start).rejection.reason) == (name, reason)
        assert_true(plant, measure(plant, start + 2 * MINUTE))


def test_a_dead_infrared_unit_leaves_a_visible_result_that_says_so(telescopes):
    later = NOON + 2 * MINUTE
    plant = telescopes({"simulation.faults": [fault("unplugged", later, device="far-nir")]})

    measured, after = measure(plant, later), measure(plant, later + 2 * MINUTE)

    assert_true(plant, measured)
    assert (measured.band.max_nm, measured.flags) == (900, ["vis_only"])
    assert max(measured.spectrum.wavelength_nm) < 900
    assert (after.band.max_nm, after.flags) == (1630, [])


def test_a_drifting_mount_is_followed_also_across_a_restart(telescopes):
    plant = telescopes({"simulation.faults": [fault("drifting-mount", NOON, 10_000, "far-mount")]})
    alignment = plant.plant.instruments.spectrometers.far.alignment

    for step in range(12):
        if step == 10:
            plant.stop("processor")
            plant.start("processor")
        measured = measure(plant, NOON + step * 10 * MINUTE)
        assert_true(plant, measured)

    far = measured.raw.spectrometers.far
    followed_mrad = 1000 * np.radians(
        np.hypot(far.azimuth_correction_deg, far.altitude_correction_deg)
    )
    assert followed_mrad > alignment.max_offset_mrad > 0
    assert far.offset_mrad < followed_mrad / 2


def test_reprocessing_applies_a_new_ratio_to_the_kept_counts(telescopes):
    plant = telescopes()
    before = measure(plant, NOON)
    (old,) = plant.store().versions("spectral_ratio")
    old.spectral_ratio.ratio[:] = [0.98 * k for k in old.spectral_ratio.ratio]
    new = Calibration(
        spectral_ratio=old.spectral_ratio, valid_from_time=to_timestamp(0), author="a", reason="b"
    )
    version = plant.calibrate(new).version

    run_json("reprocess", f"--address={plant.plant.address_of('processor')}")

    (after,) = plant.client().history(include_spectrum=True)
    assert after.calibration_version == version
    assert list(after.spectrum.transmittance) == approx(
        0.98 * np.array(before.spectrum.transmittance), abs=1e-6
    )


def test_the_published_formula_is_off_by_what_the_black_screen_reflects(telescopes):
    plant = telescopes()
    default = measure(plant, NOON)
    plant.close()

    published = measure(
        telescopes({"instruments.spectrometers.formula": "published"}), NOON + 2 * MINUTE
    )

    nm, through = np.array(default.spectrum.wavelength_nm), np.array(default.spectrum.transmittance)
    gap = np.array(published.spectrum.transmittance) - through
    assert published.spectrum.formula == "published"
    assert np.corrcoef(gap[:100], (true_ratio(plant.plant, nm) - through)[:100])[0, 1] > 0.95


def test_both_instruments_are_served_and_reach_influxdb(local_plant, influxd):
    plant = local_plant(WITH_TELESCOPES | {"influxdb": influxd.settings}).start()
    plant.measure(NOON)
    plant.measure(NOON + timedelta(seconds=5), "spectrometers")

    latest = plant.client().latest(include_spectrum=True)

    assert (latest.source, plant.client().latest("cameras").source) == ("spectrometers", "cameras")
    assert not plant.client().latest().HasField("spectrum")
    query = "SELECT last(wavelength_nm) AS x, last(transmittance) AS y FROM spectrum GROUP BY bin"
    # A write shows in InfluxDB field by field, and is whole once the outbox has none left.
    outbox = "SELECT count(*) FROM outbox WHERE feed = 'changes' AND sent_sequence = ?"
    eventually(lambda: plant.processor._database.value(outbox, [latest.sequence]))
    rows = influxd.query(query)
    assert [row["x"] for row in rows] == list(latest.spectrum.wavelength_nm)
    assert [row["y"] for row in rows] == list(latest.spectrum.transmittance)
    (causes,) = influxd.query("SELECT * FROM spectral_causes")
    assert (causes["time"], causes["aerosol_pct"]) == (
        to_microseconds(latest.time),
        latest.spectrum.causes.aerosol_pct,
    )


def test_a_slow_mount_gets_all_the_time_that_its_settings_allow(telescopes, monkeypatch):
    point, allowed_s = MountClient.point, {}

    def noting(mount, azimuth_deg, altitude_deg, timeout_s):
        allowed_s[mount.name] = timeout_s
        return point(mount, azimuth_deg, altitude_deg, timeout_s)

    monkeypatch.setattr(MountClient, "point", noting)
    telescopes({"devices.far-mount.slew_timeout_s": 500}).measure(NOON, "spectrometers")

    assert allowed_s["far-mount"] > 500 > allowed_s["near-mount"]
