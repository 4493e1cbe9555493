"""The levels and the witness that a station's sensors give, against the simulator's truth."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx

from slantpath.simulation import weather
from slantpath.simulation.aerosol_column import column_aod550
from slantpath.simulation.atmosphere import Atmosphere
from tests.support.mast import ONLY_MAST, PYRHELIOMETER, VISIBILITY, simulated_estimates
from tests.support.month import HOUR, scores
from tests.support.plants import MINUTE, REAL_SUN, demo_plant, fault

JUNE = datetime(2025, 6, 1, tzinfo=UTC)
# The seed, the month and the mixed layer's mean depth, which varies from day to day besides.
SITES = [(1, 6, 1300), (2, 11, 1800), (3, 4, 2500), (4, 1, 3500), (5, 8, 5000)]


@pytest.fixture(autouse=True)
def no_particle_counter(monkeypatch):
    """Few masts have one, and the model of the weather would take over from a held value."""
    monkeypatch.delitem(weather.SENSORS, "particles_per_litre")


@pytest.fixture
def cloudless(monkeypatch):
    monkeypatch.setattr(Atmosphere, "_cloud_cover", lambda _, unix_s: 0 * unix_s)


def plant(folder, *changes, seed=1, faults=(), layer_m=1300, start=JUNE):
    cleanings = [start + timedelta(weeks=week) for week in range(6)]
    settings = {
        "state_dir": folder,
        "simulation.seed": seed,
        "simulation.mixed_layer_m": layer_m,
        "simulation.faults": list(faults),
        "simulation.windows.weather": {"soiling_pct_per_day": 0.2, "cleanings": cleanings},
    }
    for each in changes:
        settings |= each
    return demo_plant(settings)


def has(estimates, flag):
    return estimates["flags"].str.contains(flag)


def at(estimates, start, end):
    return estimates[estimates.unix_s.between(start.timestamp(), end.timestamp(), "left")]


@pytest.mark.parametrize(
    ("level", "sensor"), [("pyrheliometer", PYRHELIOMETER), ("visibility", VISIBILITY)]
)
def test_each_sensors_level_states_an_honest_uncertainty_over_sites(tmp_path, level, sensor):
    months = []
    for seed, month, layer_m in SITES:
        start = datetime(2025, month, 1, tzinfo=UTC)
        own = plant(
            tmp_path / str(seed), ONLY_MAST, sensor, seed=seed, layer_m=layer_m, start=start
        )
        months.append(simulated_estimates(own, start, start + timedelta(20), 10 * MINUTE, 2 * HOUR))
    estimates = pd.concat(months)

    found = scores(estimates)

    assert list(found.index) == [level]
    assert found.held[level] >= 0.9, found
    assert found.ratio[level] <= 3, found


@pytest.mark.usefixtures("cloudless")
@pytest.mark.parametrize("trouble", ["overcast", "stalled-tracker"])
def test_without_a_beam_the_last_value_is_held_with_a_widening_interval(tmp_path, trouble):
    start = JUNE + 10 * HOUR
    own = plant(tmp_path, ONLY_MAST, PYRHELIOMETER, faults=[fault(trouble, start, 6 * 60)])

    estimates = simulated_estimates(own, JUNE, JUNE + 18 * HOUR, MINUTE, 20 * MINUTE)

    before, during = (
        at(estimates, JUNE, start).iloc[-1],
        at(estimates, start + 5 * MINUTE, start + 6 * HOUR),
    )
    assert len(during) == 17
    assert has(during, "held").all()
    assert during.value.to_numpy() == approx(before.value, abs=0.3)
    assert during.stated.is_monotonic_increasing
    assert during.stated.iloc[-1] > 1.2 * before.stated
    assert not has(estimates.tail(1), "held").any()


def test_a_sensor_at_its_ceiling_gives_only_a_bound_that_narrows_nothing(tmp_path):
    short = {"instruments.visibility": {"device": "weather", "max_range_m": 10_000}}
    period = JUNE + 8 * HOUR, JUNE + 16 * HOUR

    alone, without, beside = (
        simulated_estimates(plant(tmp_path / str(n), ONLY_MAST, *sensors), *period)
        for n, sensors in enumerate([[short], [PYRHELIOMETER], [PYRHELIOMETER, short]])
    )

    assert has(alone, "bounded").all()
    assert (alone.error.abs() <= 1.96 * alone.stated).all()
    assert (alone.stated > 5).all()
    assert beside[beside.level == "pyrheliometer"].stated.tolist() == without.stated.tolist()


def test_a_ceiling_holds_down_a_column_that_is_dusty_only_aloft(tmp_path):
    clear_ground = {"simulation.aerosol_per_km": 0.03}
    short = {"instruments.visibility": {"device": "weather", "max_range_m": 60_000}}
    period = JUNE + 8 * HOUR, JUNE + 16 * HOUR

    without, beside = (
        simulated_estimates(
            plant(tmp_path / str(n), ONLY_MAST, PYRHELIOMETER, clear_ground, more, layer_m=10_000),
            *period,
        ).tail(5)
        for n, more in enumerate([{}, short])
    )

    assert has(beside, "bounded").all()
    assert (beside.error.abs().to_numpy() < 0.6 * without.error.abs().to_numpy()).all()
    assert (beside.error.abs() <= 1.96 * beside.stated).all()


@pytest.mark.parametrize("layer_m", [1300, 5000])
def test_cameras_teach_the_aerosol_height_which_carries_the_plant_through_an_outage(
    tmp_path, layer_m
):
    outage, end = JUNE + timedelta(14), JUNE + timedelta(20)
    dead = [fault("unplugged", outage, 6 * 24 * 60, "far-camera")]
    own = plant(tmp_path, REAL_SUN, PYRHELIOMETER, faults=dead, layer_m=layer_m)

    estimates = simulated_estimates(own, JUNE, end, 10 * MINUTE)

    by_day = estimates[~estimates.night]
    assert (at(by_day, JUNE, outage).sources == "cameras").mean() > 0.98
    assert not has(estimates, "dirty_window").any()
    during = at(by_day, outage + HOUR, end)
    # After a night or a long cloud, the cameras' own mean for the season may be the more certain.
    assert set(during.level) == {"pyrheliometer", "typical_year"}
    assert (during.level == "pyrheliometer").mean() > 0.5
    during = during[during.level == "pyrheliometer"]
    assert not has(during, "unadapted").any()
    taught_s = at(by_day, JUNE, outage).unix_s.to_numpy()
    air = Atmosphere(own).at(taught_s)
    true_m = 1000 * column_aod550(own, air, taught_s).mean() / air.aerosol_per_km.mean()
    assert abs(during.aerosol_height_m.mean() - true_m) < abs(3000 - true_m) / 2
    found = scores(during).loc["pyrheliometer"]
    assert found.held >= 0.9
    assert found.ratio <= 3
    assert found.error < 1.2


def witnessed(folder, seed, faults, sensor=PYRHELIOMETER):
    """Each minute's estimate of a cloudless morning."""
    own = plant(folder, REAL_SUN, sensor, seed=seed, faults=faults)
    return simulated_estimates(own, JUNE + 8 * HOUR, JUNE + 13 * HOUR, MINUTE, MINUTE)


def dirt(start, minutes, loss_pct):
    return fault("dirty-window", start, minutes, "far-camera") | {"loss_pct": loss_pct}


@pytest.mark.usefixtures("cloudless")
@pytest.mark.parametrize(
    ("seed", "sensor", "steps"), [(1, PYRHELIOMETER, 1), (2, PYRHELIOMETER, 10), (3, VISIBILITY, 1)]
)
def test_a_far_window_that_turns_5_pct_dirty_is_flagged_until_it_is_clean(
    tmp_path, seed, sensor, steps
):
    start, cleaned = JUNE + 10 * HOUR, JUNE + 12 * HOUR
    faults = [dirt(start + 6 * n * MINUTE, 120 - 6 * n, 5 * (n + 1) / steps) for n in range(steps)]

    estimates = witnessed(tmp_path, seed, faults, sensor)

    flagged = estimates[has(estimates, "dirty_window")]
    assert start.timestamp() < flagged.unix_s.min() <= (start + HOUR).timestamp()
    assert flagged.unix_s.max() == (cleaned - MINUTE).timestamp()
    assert (flagged.unix_s.diff().dropna() == 60).all()
    assert has(flagged, "doubtful").all()
    assert (flagged.error.abs() <= 1.96 * flagged.stated).all()


@pytest.mark.usefixtures("cloudless")
@pytest.mark.parametrize(("seed", "sensor"), [(1, PYRHELIOMETER), (2, PYRHELIOMETER | VISIBILITY)])
def test_a_dust_front_is_not_taken_for_a_dirty_window(tmp_path, seed, sensor):
    estimates = witnessed(tmp_path, seed, [fault("dust", JUNE + 10 * HOUR, 120)], sensor)

    assert estimates.value.max() > 20
    assert not has(estimates, "doubtful").any()
