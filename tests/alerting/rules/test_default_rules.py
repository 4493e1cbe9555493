"""Each case breaks the plant and yields it, and then repairs it."""

import shutil
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from slantpath.api.camera import CameraClient
from slantpath.api.spectrometer import SpectrometerClient
from slantpath.api.status import StatusClient
from slantpath.api.validator import ValidatorClient
from slantpath.cli.plant.serve import attach_service
from slantpath.config.alert_rules import Rules
from slantpath.errors import SlantpathWarning
from slantpath.processor.instruments.cameras import clear_air
from slantpath.processor.instruments.cameras.procedures import check_dark
from slantpath.processor.instruments.telescopes.channel import Channel
from slantpath.processor.instruments.telescopes.procedures import check_ratio, measure_ratio
from slantpath.runtime.host import Host
from slantpath.simulated_history.aerosol import fill_aod
from slantpath.simulated_history.state import fill_state
from tests.support.calibrations import gain_ratio
from tests.support.commands import run, run_json
from tests.support.damage import truncate
from tests.support.influxd import Influxd
from tests.support.mast import NO_CAMERAS, PYRHELIOMETER
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, ManualClock, demo_plant, fault
from tests.support.ports import BLOCK
from tests.support.waiting import eventually

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
SOON = NOON + 5 * MINUTE
# Or else a cleaning is due too, in a case that takes weeks.
NO_DUST = {"instruments.soiling_pct_per_day": 0.01}
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


@case
def high_extinction(watched):
    plant = watched(fault("dust", SOON, 10))
    yield plant.run(3)
    plant.run(1)


@case
def extinction_rising(watched):
    plant = watched(fault("dirty-window", SOON, 15))
    yield plant.run(4)
    plant.run(1)


@case
def unusual_extinction(watched):
    def record_ten_days(settings):
        fill_state(settings, NOON - 10 * DAY, NOON - HOUR, HOUR)

    plant = watched(fault("dirty-window", NOON, 20), before=record_ten_days)
    yield plant.run(4)
    plant.run(1)


@case
def no_valid_reading(watched):
    plant = watched(fault("closed-doors", NOON, 35))
    yield plant.run(7)
    plant.run(1)


@case
def many_rejections(watched):
    plant = watched(*(fault("glare", NOON + 15 * n * MINUTE, 10) for n in range(5)))
    yield plant.run(15)
    plant.run(8)


@case
def target_lost(watched):
    plant = watched(fault("knocked-mount", NOON, 35))
    yield plant.run(7)
    plant.run(1)


@case
def telescope_misaligned(watched):
    plant = watched(fault("misaligned-telescope", NOON, 20), changes=WITH_TELESCOPES)
    yield plant.run(4)
    plant.run(1)


@case
def cooler_temperature(watched):
    plant = watched(fault("warm-cooler", NOON, 35), changes=WITH_TELESCOPES)
    yield plant.run(7)
    plant.run(1)


@case
def infrared_detector_warm(watched, monkeypatch):
    acquire = SpectrometerClient.acquire

    def uncooled(client, *request):
        scans = acquire(client, *request)
        if client.name == "far-nir":
            scans.detector_temperature_c, scans.detector_set_point_c = 28, -5
        return scans

    plant = watched(changes=WITH_TELESCOPES, cycle_s=600)
    with monkeypatch.context() as warm:
        warm.setattr(SpectrometerClient, "acquire", uncooled)
        plant.run(1)
        eventually(lambda: plant.poll() or plant.states())
        yield plant.run(2, measuring=False)
    plant.run(1)
    eventually(lambda: plant.poll() or not plant.states())


@case
def certificate_ending(watched, tmp_path, monkeypatch):
    keys = tmp_path / "keys"
    security = run_json("credentials", "create", keys, "--days", 200)["security"]
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    monkeypatch.setenv("SLANTPATH_TOKEN_FILE", str(keys / "operate.token"))
    plant = watched(changes={"security": security}).run(1)
    # Only the certificates grow old, since half a year would bring other alerts.
    later = ManualClock(datetime.now(UTC) + 180 * DAY)
    for host in plant.local.hosts.values():
        monkeypatch.setattr(host.expiry, "_clock", later)
    eventually(lambda: plant.poll() or plant.states())
    yield plant
    summary = plant.events()[-1].alert.summary
    assert summary.count(f"{keys / 'tls.crt'} ends on") == 1
    assert "slantpath credentials renew" in summary
    run("credentials", "renew", keys)
    eventually(lambda: plant.poll() or not plant.states())


@case
def dark_level_drift(watched):
    plant = watched(fault("lens-cap", NOON, 10), fault("dark-drift", NOON, 5))

    def check():
        with CameraClient(plant.plant.address_of("far-camera"), "far-camera") as camera:
            result, _ = check_dark([camera.capture(frame_count=2) for _ in range(2)], 99, 2)
        result.device = "far-camera"
        store(plant, result)
        return plant.run(1, measuring=False)

    yield check()
    check()


@case
def ratio_drift(watched):
    faults = fault("side-by-side", SOON, 10), fault("dirty-window", SOON, 5, "far-vis")
    plant = watched(*faults, changes=WITH_TELESCOPES).run(1)
    yield check_k(plant)
    check_k(plant)


@case
def ratio_check_overdue(watched):
    late = NOON + 36 * DAY
    plant = watched(fault("side-by-side", late, 60), changes=WITH_TELESCOPES | NO_DUST).run(1)
    plant.clock.time = late
    yield plant.run(1, measuring=False)
    check_k(plant)


@case
def below_clean_air(watched):
    plant = watched(fault("dirty-window", NOON, 15, "near-camera"))
    yield plant.run(3)
    plant.run(1)


@case
def instruments_disagree(watched):
    plant = watched(fault("dirty-window", NOON, 15), changes=WITH_TELESCOPES)
    yield plant.run(3)
    plant.run(1)


@case
def reference_awaiting_approval(watched, monkeypatch):
    monkeypatch.setattr(clear_air, "IDLE_PAUSE_S", 0.05)
    clear = {
        "simulation.aerosol_per_km": 0.01,
        "instruments.cameras.clear_air.max_wind_m_per_s": 50,
    }
    plant = watched(changes=clear | {"initial_calibrations.gain_ratio.ratio": 1.03}).run(6)
    (proposal,) = eventually(lambda: list(plant.local.store().proposals()))
    yield plant.run(3, measuring=False)
    plant.local.store().approve(proposal.id, "operator", confirmed=True)
    plant.run(1, measuring=False)


@case
def unconfirmed_change(watched):
    plant = watched().run(1)
    with pytest.warns(SlantpathWarning):
        store(plant, gain_ratio(1.03))
    yield plant.run(3)
    plant.local.client().confirm("operator")
    plant.run(1)


@case
def cleaning_due(watched):
    plant = watched().run(1)
    plant.local.client().cleaned("operator")
    plant.clock.time += 19 * DAY
    assert not plant.run(1).told()
    plant.clock.time += 2 * DAY
    yield plant.run(1)
    plant.local.client().cleaned("operator")
    plant.run(1)


@case
def calibration_store_lost(watched):
    plant = watched().run(1)
    plant.local.stop("calibration")
    (plant.plant.state_dir / "calibration.sqlite").unlink()
    plant.local.hosts["calibration"] = host = Host(plant.plant, "calibration", plant.clock)
    attach_service(host)
    host.start()
    eventually(lambda: plant.poll() or plant.told())
    yield plant
    plant.clock.time += DAY + HOUR
    eventually(lambda: plant.poll() or len(plant.told()) == 2)


@case
def initial_calibration_ignored(watched):
    def commission_with_another_k(settings):
        changes = {"state_dir": settings.state_dir, "initial_calibrations.gain_ratio.ratio": 1.05}
        fill_state(demo_plant(changes), NOON - HOUR, NOON, HOUR)

    plant = watched(before=commission_with_another_k)
    yield plant.run(1)
    store(plant, gain_ratio(1.0526, ratio_uncertainty=0.003))
    eventually(lambda: plant.poll() or len(plant.told()) == 2)


@case
def service_unreachable(watched):
    plant = watched().run(1)
    plant.local.stop("processor")
    yield plant.run(8, measuring=False)
    plant.local.start("processor")
    eventually(lambda: plant.poll() or not plant.states())


@case
def device_unavailable(watched):
    plant = watched(fault("unplugged", SOON, 40)).run(1)
    camera = plant.local.peer("far-camera")
    eventually(lambda: not camera.is_serving())
    yield plant.run(8)
    eventually(camera.is_serving)
    plant.run(1)


@case
def influxdb_backlog(watched, tmp_path, port):
    def record_a_morning(settings):
        fill_state(settings, NOON - 3 * HOUR, NOON)

    server = Influxd(tmp_path / "influxd", port + BLOCK - 2)
    plant = watched(changes={"influxdb": server.settings}, before=record_a_morning)
    yield plant.run(4)
    with server, StatusClient(plant.plant.address_of("processor")) as processor:
        eventually(lambda: not processor.status().outbox.backlog_row_count)
        plant.poll()


@case
def influxdb_refusals(watched, influxd):
    influxd.query("CREATE DATABASE slantpath")
    influxd.write(f'extinction extinction_pct="of another type" {NOON.timestamp():.0f}000000000')
    plant = watched(changes={"influxdb": influxd.settings}).run(2)
    eventually(lambda: len(influxd.query("SELECT * FROM weather")) == 2)
    with StatusClient(plant.plant.address_of("processor")) as processor:
        eventually(lambda: processor.status().outbox.refused_point_count == 2)
    yield plant.run(1, measuring=False)
    plant.clock.time += DAY + HOUR
    plant.poll()


@case
def plant_name_taken(watched, influxd, monkeypatch):
    def polled_until(is_taken):
        if is_taken:
            influxd.write('receipt,plant=demo,service=validator writer="the other plant"')
        return plant.poll() or bool(plant.states()) == is_taken

    monkeypatch.setattr("slantpath.storage.healing.receipts.EVERY_S", 0)
    influxd.query("CREATE DATABASE slantpath")
    plant = watched(changes={"influxdb": influxd.settings})
    eventually(lambda: polled_until(True))
    yield plant
    monkeypatch.setattr("slantpath.storage.healing.healer.TWIN_GONE_S", 0)
    eventually(lambda: polled_until(False))


@case
def damaged_file(watched, disk):
    disk.free = 10**10
    plant = watched()
    plant.local.stop("validator")
    truncate(plant.plant.state_dir / "validator.sqlite", 0.5)
    plant.local.start("validator")
    eventually(lambda: plant.poll() or plant.states())
    yield plant
    shutil.rmtree(*plant.plant.state_dir.glob("damaged-*"))
    eventually(lambda: plant.poll() or not plant.states())


@case
def disk_filling(watched, disk):
    plant = watched()
    disk.free = 3
    yield plant.run(2)
    disk.free = 50
    plant.run(1)


@case
def clocks_apart(watched, monkeypatch):
    plant = watched()
    with monkeypatch.context() as unsynchronised:
        fast = SimpleNamespace(now=lambda: plant.clock.now() + timedelta(seconds=2))
        unsynchronised.setattr(plant.local.hosts["far-camera"].status, "_clock", fast)
        yield plant.run(2)
    plant.run(1)


@case
def model_drift(watched):
    def record(settings, start=NOON - 30 * DAY, end=NOON):
        fill_state(settings, start, end, 2 * HOUR)
        fill_aod(settings, start - DAY, end)

    def compared_until(day):
        with ValidatorClient(plant.plant.address_of("validator")) as validator:
            return eventually(lambda: len(validator.residuals(day - 4 * DAY)) == 3)

    dirt = fault("dirty-window", NOON - 12 * DAY, 12 * 1440)
    plant = watched(
        dirt, changes=NO_DUST | {"validator.interval_s": 0.1}, cycle_s=1800, before=record
    )
    compared_until(NOON)
    yield plant.run(4)
    plant.local.stop("calibration", "processor", "validator")
    plant.clock.time = NOON + 12 * DAY
    record(plant.plant, NOON, plant.clock.time)
    plant.local.start("calibration", "processor", "validator")
    compared_until(plant.clock.time)
    eventually(lambda: plant.poll() or "model_drift" not in plant.states())


@case
def dirty_window(watched):
    dirt = fault("dirty-window", NOON + 25 * MINUTE, 15, "far-camera") | {"loss_pct": 2.6}
    plant = watched(dirt, changes=PYRHELIOMETER | {"instruments.pyrheliometer.steady_s": 60})
    yield plant.run(8)
    plant.run(1)


@case
def no_estimate(watched, monkeypatch):
    def polled_until(has_none):
        return eventually(lambda: plant.poll() or ("no_estimate" in plant.states()) == has_none)

    monkeypatch.setattr("slantpath.processor.estimate.updater.GRACE_S", 0)
    mast = NO_CAMERAS | PYRHELIOMETER | {"instruments.weather": None}
    plant = watched(
        fault("overcast", NOON, 30), changes=mast | {"instruments.pyrheliometer.steady_s": 60}
    )
    plant.run(1)
    polled_until(True)
    yield plant.run(4)
    plant.run(4)
    polled_until(False)


def test_a_mast_alerts_of_dust_and_of_a_stalled_tracker_but_not_of_cloud(watched):
    troubles = [("overcast", 20, 60), ("stalled-tracker", 80, 35), ("dust", 115, 60)]
    faults = [fault(name, NOON + start * MINUTE, minutes) for name, start, minutes in troubles]
    plant = watched(
        *faults,
        changes=NO_CAMERAS | PYRHELIOMETER | {"instruments.pyrheliometer.aerosol_height_m": 1300},
    )

    assert plant.run(16).told() == []
    assert plant.run(7).told() == [("no_valid_reading", "firing")]
    assert plant.run(10).states() == {"high_extinction": "firing"}


def store(plant, calibration):
    calibration.author, calibration.reason = "technician", "routine"
    plant.local.calibrate(calibration)


def check_k(plant):
    units, known = plant.plant.instruments.spectrometers, plant.local.processor.calibrations

    def channel(name):
        return Channel(plant.local.hosts["alerting"].connect(SpectrometerClient, name), units, 30)

    pairs = {band: (channel(near), channel(far)) for band, (near, far) in units.pairs().items()}
    measured = measure_ratio(pairs, known.snapshot, plant.clock, 3, lambda *_: None)
    store(plant, check_ratio(measured, known.in_force("spectral_ratio", plant.clock.time), 0.5))
    return plant.run(1, measuring=False)


def test_every_rule_has_a_case():
    assert set(CASES) == set(Rules.model_fields)


@pytest.mark.parametrize("name", CASES)
def test_the_fault_fires_its_rule_alone_and_the_repair_resolves_it(name, request):
    code = CASES[name].__code__
    story = CASES[name](*map(request.getfixturevalue, code.co_varnames[: code.co_argcount]))

    plant = next(story)
    assert plant.told() == [(name, "firing")]

    next(story, None)
    assert plant.told() == [(name, "firing"), (name, "resolved")]
