"""The simulated spectral instrument, judged by plain arithmetic on its counts."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.api.mount import MountClient
from slantpath.config.faults import FaultName
from slantpath.errors import InputError
from slantpath.physics.imaging.alignment import screen_offset
from slantpath.simulation import spectral_truth as truth
from slantpath.simulation.alignment_camera import SimulatedAlignmentCamera
from slantpath.simulation.cooler import SimulatedCooler
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.mount import SimulatedMount
from slantpath.simulation.spectrometer import LightPath, SimulatedSpectrometer
from tests.support.plants import (
    MINUTE,
    NOON,
    ONLY_TELESCOPES,
    WITH_TELESCOPES,
    ManualClock,
    demo_plant,
    fault,
)

INTEGRATION_MS = {"vis": 18, "nir": 45}
WINDOWS_NM = {"vis": np.array([450.0, 550, 650, 870]), "nir": np.array([1000.0, 1060, 1230, 1550])}
NO_MOUNTS = {"simulation.telescopes.near.mount": None, "simulation.telescopes.far.mount": None}


def plant_with(*faults, changes=None):
    listed = [{"name": each} if isinstance(each, str) else each for each in faults]
    return demo_plant(ONLY_TELESCOPES | {"simulation.faults": listed} | (changes or {}))


def expected(plant, name, screen="white", integration_ms=None, time=NOON):
    side, band = name.split("-")
    direction = getattr(getattr(plant.instruments.spectrometers, side), screen)
    path = LightPath(plant, name)
    charge = path.charge(
        np.array([time.timestamp()]),
        (direction.azimuth_deg, direction.altitude_deg),
        integration_ms or INTEGRATION_MS[band],
    )
    return path.detector.mean_counts(charge)[0]


def signal(plant, name, screen="white", time=NOON):
    """Linear counts above dark, in 10 nm about each of the band's windows."""
    band, dark = name[-3:], truth.true_dark(plant, name)
    counts = expected(plant, name, screen, time=time) - dark.offset_counts
    counts /= truth.true_response(plant, name, counts)
    counts -= dark.counts_per_s * INTEGRATION_MS[band] / 1000
    distance_nm = LightPath(plant, name).detector.wavelength_nm - WINDOWS_NM[band][:, None]
    weights = np.exp(-0.5 * (distance_nm / 5) ** 2)
    return weights @ counts / weights.sum(axis=1)


@pytest.fixture
def opened():
    """Opens a device that no mount's driver carries."""
    devices = []

    def open_device(kind, name, *faults, changes=None):
        plant = plant_with(*faults, changes=NO_MOUNTS | (changes or {}))
        devices.append(kind(plant, name, ManualClock()))
        return devices[-1]

    yield open_device
    for device in devices:
        device.close()


@pytest.mark.parametrize("band", ["vis", "nir"])
@pytest.mark.parametrize("faults", [(), ("dust",)])
def test_the_counts_hold_the_true_transmittance(band, faults):
    plant = plant_with(*faults)
    near, far = (
        signal(plant, name) - signal(plant, name, "black")
        for name in (f"near-{band}", f"far-{band}")
    )

    measured = truth.true_ratio(plant, WINDOWS_NM[band]) * far / near

    assert measured == approx(truth.true_transmittance(plant, WINDOWS_NM[band], NOON), abs=0.004)


@pytest.mark.parametrize("band", ["vis", "nir"])
def test_side_by_side_the_units_differ_only_by_the_ratio(band):
    plant = plant_with("side-by-side")

    ratio = signal(plant, f"near-{band}") / signal(plant, f"far-{band}")

    assert ratio == approx(truth.true_ratio(plant, WINDOWS_NM[band]), abs=0.004)


def test_the_demo_is_as_hard_as_a_real_instrument():
    plant = plant_with()
    clear = plant_with(changes={"simulation.telescopes.far.background_pct": 0})
    ratio = truth.true_ratio(plant, np.arange(400.0, 1631))
    near, far = (LightPath(plant, name).detector.wavelength_nm for name in ("near-vis", "far-vis"))
    response = truth.true_response(plant, "far-vis", np.array([1000, 45_000, 58_000]))

    background = signal(plant, "far-vis") / signal(clear, "far-vis") - 1

    assert background.mean() == approx(0.1, abs=0.02)
    assert background[0] > 1.5 * background[-1]
    assert (ratio.min(), ratio.max()) == approx((0.81, 1.19), abs=0.01)
    assert abs(near - far).min() > 0.1
    assert response == approx([1, 0.965, 0.88], abs=0.01)


def test_the_demos_calibrations_are_good_ones_whatever_the_seed():
    plant = plant_with(changes={"simulation.seed": 7})
    given, counts = plant.initial_calibrations, np.arange(0.0, 58_000, 100)
    bins_nm = np.r_[402.5:900:5, 905:1630:10]

    ratio = np.interp(bins_nm, given.spectral_ratio.wavelength_nm, given.spectral_ratio.ratio)

    assert ratio == approx(truth.true_ratio(plant, bins_nm), rel=0.001)
    for name in ("near-vis", "near-nir", "far-vis", "far-nir"):
        table, dark = given.linearity[name], given.spectrometer_dark[name]
        response = np.interp(counts, table.counts, table.response)
        assert response == approx(truth.true_response(plant, name, counts), rel=0.003)
        medians = np.median(truth.true_dark(plant, name), axis=1)
        assert dark.offset_counts + dark.counts_per_s == approx(medians, rel=0.02)


@pytest.mark.parametrize(("band", "published_ms"), [("vis", (52, 285)), ("nir", (3500, 4500))])
def test_a_sensitivity_of_one_needs_the_published_integration_times(band, published_ms):
    plant = plant_with(changes={f"devices.near-{band}.backend.sensitivity": 1})

    short, long = (expected(plant, f"near-{band}", integration_ms=ms).max() for ms in published_ms)

    assert short < 40_000 < long


def test_scans_scatter_about_the_expected_counts_and_take_no_time(opened):
    spectrometer = opened(SimulatedSpectrometer, "far-vis")
    spectrometer.prepare(18)

    scans = np.array([spectrometer.scan() for _ in range(20)])

    mean, scatter = scans.mean(axis=0), scans.std(axis=0, ddof=1)
    errors = (mean - expected(plant_with(), "far-vis")) / (scatter / np.sqrt(20))
    assert (errors.mean(), errors.std()) == approx((0, 1), abs=0.2)
    assert scatter[mean < 1700].mean() == approx(45, rel=0.15)
    assert scatter[mean > 35_000].mean() == approx(180, rel=0.15)


def test_scans_see_the_light_of_the_times_that_they_would_take(opened):
    spectrometer = opened(SimulatedSpectrometer, "far-vis", fault("lens-cap", NOON + MINUTE / 600))
    spectrometer.prepare(10)

    lit = [spectrometer.scan().max() > 10_000 for _ in range(20)]

    assert lit == [True] * 10 + [False] * 10


def test_a_spectrometer_sees_where_its_mounts_driver_points(local_plant):
    local = local_plant(ONLY_TELESCOPES).start("far-mount")
    spectrometer = SimulatedSpectrometer(local.plant, "far-vis", local.clock)

    def peak():
        spectrometer.prepare(18)
        return np.percentile(spectrometer.scan(), 90)

    with MountClient(local.plant.address_of("far-mount")) as mount:
        white = peak()
        mount.point(180, 4.9)
        ground = peak()
        mount.point(180, 5 - np.degrees(1 / 900))
        half_off = peak()
        mount.point(180.16, 5)
        black = peak()
    local.stop("far-mount")

    assert black < 0.25 * white < ground < 0.5 * white
    assert half_off == approx((white + ground) / 2, rel=0.02)
    assert peak() == approx(black, rel=0.02)
    spectrometer.close()


def test_a_warm_cooler_raises_the_dark_current(opened):
    cooler = opened(SimulatedCooler, "far-cooler", "warm-cooler")
    cooler.hold(27)
    offset = truth.true_dark(plant_with(), "far-nir").offset_counts

    cool, warm = (
        expected(plant_with("lens-cap", *faults), "far-nir", integration_ms=1000) - offset
        for faults in ((), ("warm-cooler",))
    )

    assert cooler.temperature_c() == approx(35, abs=0.2)
    assert opened(SimulatedCooler, "near-cooler", "warm-cooler").temperature_c() < 27.2
    assert np.median(warm / cool) == approx(2.2, abs=0.05)
    assert np.count_nonzero(cool > 3 * np.median(cool)) == 2


@pytest.mark.parametrize("device", [None, "far-vis", "far-mount"])
def test_a_dirty_window_dims_one_whole_telescope(device):
    dirty = plant_with({"name": "dirty-window", "device": device})

    for name, share in (("far-vis", 0.92), ("far-nir", 0.92), ("near-vis", 1)):
        assert signal(dirty, name) / signal(plant_with(), name) == approx(share, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "victim"),
    [
        ("dirty-window", "far-camera"),
        ("warm-cooler", "far-cooler"),
        ("misaligned-telescope", "far-mount"),
    ],
)
def test_the_default_victim_in_a_plant_with_both_instruments(name, victim):
    plant = demo_plant(WITH_TELESCOPES | {"simulation.faults": [{"name": name}]})

    assert [
        each for each in plant.devices if FaultSchedule(plant, each).has(FaultName(name), 0)
    ] == [victim]


@pytest.mark.parametrize("name", ["far-vis", "far-nir"])
def test_glare_saturates_the_shortest_scan_and_darkness_starves_the_longest(name):
    assert np.median(expected(plant_with("glare"), name, integration_ms=1)) >= 60_000
    assert np.ptp(expected(plant_with("darkness"), name, integration_ms=400)) < 4000


def test_the_lamp_is_steady_wherever_the_unit_points():
    plant = plant_with("flat-light")

    first = signal(plant, "far-vis")

    assert first.max() > 10_000
    assert signal(plant, "far-vis", "black", NOON + 600 * MINUTE) == approx(first, rel=1e-4)


def test_flickering_light_changes_by_a_tenth_in_any_two_seconds():
    plant = plant_with("flickering-light")
    times = [NOON + timedelta(seconds=s) for s in range(0, 64, 2)]

    levels = np.array([signal(plant, "near-vis", time=time).sum() for time in times])

    assert abs(levels[1:] / levels[:-1] - 1).min() > 0.1


@pytest.mark.parametrize(("rotation_deg", "mirrored"), [(0, False), (90, False), (-25, True)])
@pytest.mark.parametrize(("side", "distance_m", "scale"), [("near", 50, 0.6), ("far", 900, 0.05)])
def test_the_alignment_camera_shows_a_drift(
    opened, side, distance_m, scale, rotation_deg, mirrored
):
    name, lie = f"{side}-alignment", {"rotation_deg": rotation_deg, "mirrored": mirrored}
    drift = fault("drifting-mount", NOON - 5 * MINUTE, 60, f"{side}-vis")
    changes = {f"devices.{name}.backend.{key}": value for key, value in lie.items()}
    (frame,) = opened(SimulatedAlignmentCamera, name, drift, changes=changes).frames(1)

    offset = screen_offset(frame, screen_mrad=2000 / distance_m, mrad_per_px=scale, **lie)

    # A twelfth of the period is half of the swing. The screen seems to move the other way.
    assert offset == approx((-375 / distance_m, 175 / distance_m), abs=scale / 2)


@pytest.mark.parametrize("name", ["misaligned-telescope", "knocked-mount"])
def test_a_knock_takes_the_field_off_the_screen(name):
    assert (signal(plant_with(name), "far-vis") < 0.5 * signal(plant_with(), "far-vis")).all()


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (SimulatedSpectrometer, "near-nir"),
        (SimulatedMount, "near-mount"),
        (SimulatedCooler, "near-cooler"),
        (SimulatedAlignmentCamera, "near-alignment"),
    ],
)
def test_an_unplugged_device_cannot_be_opened_and_its_neighbours_can(opened, kind, name):
    with pytest.raises(OSError, match="is unplugged"):
        opened(kind, name, {"name": "unplugged", "device": name})
    opened(kind, name, {"name": "unplugged", "device": "near-vis"}).check()


def test_a_telescope_that_the_simulation_lacks_is_named(opened):
    with pytest.raises(InputError, match=r"devices\.far-vis\.backend\.telescope: add 'distant'"):
        opened(
            SimulatedSpectrometer,
            "far-vis",
            changes={"devices.far-vis.backend.telescope": "distant"},
        )
