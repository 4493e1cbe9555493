import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slantpath
from slantpath.errors import InputError, UnavailableError
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from tests.support.commands import run
from tests.support.plants import NOON, WITH_TELESCOPES, ManualClock, fault, true_pct

HOUR = timedelta(hours=1)


@pytest.fixture
def running(local_plant):
    faults = {"simulation.faults": [fault("unplugged", NOON, 30, "far-camera")]}
    local = local_plant(WITH_TELESCOPES | faults, ManualClock(NOON + 24 * HOUR))
    period = local.plant, NOON - 3 * HOUR, NOON + 3 * HOUR
    fill_state(*period, HOUR / 2)
    fill_estimates(*period)
    return local.start("calibration", "processor")


def test_the_history_as_tables(running):
    address = running.plant.address_of("processor")
    plant = slantpath.Plant(address)

    cameras = plant.measurements(source="cameras")
    assert str(cameras.index.tz) == "UTC"
    truth_pct = [true_pct(running.plant, time) for time in cameras.index]
    assert cameras["extinction_pct"].tolist() == approx(truth_pct, abs=0.3)
    assert (len(cameras), cameras["simulated"].all()) == (11, True)

    everything = plant.measurements(include_rejected=True, include_raw=True)
    exported = pd.read_csv(io.StringIO(run("export", "--address", address, "--rejected").stdout))
    for name in ("extinction_pct", "uncertainty_pct", "humidity_pct", "near_white_level"):
        assert everything[name].to_numpy() == approx(exported[name].to_numpy(), nan_ok=True)
    assert everything["rejection"].value_counts()["device_unavailable"] == 1

    best = plant.estimates(NOON - HOUR, "2025-06-21T14:00+02:00")
    assert list(best.index) == [NOON - HOUR, NOON - HOUR / 2]
    assert best["extinction_pct"].tolist() == approx(truth_pct[4:6], abs=2)
    assert set(best["level"]) == {"instruments"}
    assert (best["uncertainty_pct"] > 0).all()

    spectra = plant.spectra(date(2025, 6, 21), np.datetime64("2025-06-22"))
    assert spectra.index.equals(plant.measurements(source="spectrometers").index)
    assert spectra.columns.is_monotonic_increasing
    assert 0.8 < spectra.loc[:, 500:600].mean(axis=None) < 1

    field = slantpath.assess_field("layout.csv", 150, spectrum=spectra.iloc[0], path_m=850)
    assert field.simulated
    assert 3 < field.mean_extinction_pct < 25

    for method in (plant.estimates, plant.measurements):
        assert method(end="2000-01-01").dtypes.equals(method().dtypes)
        assert method(end="2000-01-01").index.dtype == method().index.dtype
    assert plant.spectra(end="2000-01-01").empty

    cubic = slantpath.sam_cubic(ranges_m=(100, 900), measured=cameras)
    assert (cubic.simulated, cubic.band_nm) == (True, [400, 1000])
    with pytest.raises(InputError, match="there is no source 'camera'"):
        plant.measurements(source="camera")


@pytest.mark.parametrize(
    ("period", "message"),
    [
        (["01/02/2026"], "start: '01/02/2026' is no time"),
        ([None, 2026], "end: must be"),
        ([pd.NaT], "start: NaT is no time"),
        (["2026-02-01", "2026-01-01"], "end: .* is before the start"),
    ],
)
def test_a_bad_period_is_named(port, period, message):
    with pytest.raises(InputError, match=message):
        slantpath.Plant(f"127.0.0.1:{port}").estimates(*period)


def test_a_bad_address_and_a_silent_one(port):
    with pytest.raises(InputError, match="address: must be a string, not 7410"):
        slantpath.Plant(7410)
    with pytest.raises(UnavailableError, match=f"127.0.0.1:{port}"):
        slantpath.Plant(f"127.0.0.1:{port}").measurements()
