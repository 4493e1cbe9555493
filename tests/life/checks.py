"""What the stories of a plant's life hold against the simulator's truth."""

import numpy as np
from pytest import approx

from slantpath.api.status import StatusClient
from slantpath.api.times import to_datetime
from tests.support.month import true_broadband_pct
from tests.support.plants import true_pct


def truth_of(life, estimate):
    return true_broadband_pct(life.world, float(estimate.time.seconds), estimate.path_m)[0]


def holds(value, pct):
    return abs(value.extinction.extinction_pct - pct) <= 1.96 * value.extinction.uncertainty_pct


def assert_right(life, estimate, within_pct=0.6):
    assert "doubtful" not in estimate.flags
    assert estimate.extinction.extinction_pct == approx(truth_of(life, estimate), abs=within_pct)
    assert holds(estimate, truth_of(life, estimate))


def assert_doubted(life, estimate):
    assert "doubtful" in estimate.flags
    assert holds(estimate, truth_of(life, estimate))


def history_errors_pct(life):
    """Of the cameras, over their true path, so that a wrong distance shows."""
    path_km = life.world.instruments.cameras.path_m / 1000
    return np.array(
        [
            -100 * np.expm1(-each.extinction.coefficient_per_km * path_km)
            - true_pct(life.world, to_datetime(each.time))
            for each in life.operator.history(source="cameras")
        ]
    )


def status(life, service="processor"):
    life.hosts[service].health.refresh()
    with StatusClient(life.plant.address_of(service)) as client:
        return client.status()


def problems(life, service="processor"):
    return {each.part: each.problem for each in status(life, service).problems}


def at(life, service="processor"):
    return f"--address={life.plant.address_of(service)}"
