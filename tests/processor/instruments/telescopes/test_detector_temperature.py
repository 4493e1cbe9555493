"""Detectors with a cooler of their own, whose temperature a stand-in adds to the scans."""

import pytest

from slantpath.api.spectrometer import SpectrometerClient
from tests.support.plants import MINUTE, NOON
from tests.support.spectral import assert_true
from tests.support.waiting import eventually


@pytest.fixture
def told(monkeypatch):
    """By spectrometer, the temperature and the set point that it tells."""
    told, acquire = {}, SpectrometerClient.acquire

    def with_temperature(client, *request):
        scans = acquire(client, *request)
        actual_c, set_point_c = told.get(client.name, (None, None))
        scans.MergeFrom(
            type(scans)(detector_temperature_c=actual_c, detector_set_point_c=set_point_c)
        )
        return scans

    monkeypatch.setattr(SpectrometerClient, "acquire", with_temperature)
    return told


def test_a_warm_infrared_detector_is_left_out_and_the_health_says_why(telescopes, told):
    plant = telescopes()
    health = plant.hosts["processor"].health

    def problems():
        return [each.problem for each in health.problems() if each.part == "near_infrared"]

    for step, (set_point_c, text) in enumerate([(-5, "not -5"), (None, "its cooler is off")]):
        told["far-nir"] = 28.5, set_point_c
        warm = plant.measure(NOON + 4 * step * MINUTE, "spectrometers")

        assert_true(plant, warm)
        assert warm.flags == ["vis_only"]
        assert warm.raw.spectrometers.far.nir_detector_temperature_c == 28.5
        assert text in warm.raw.spectrometers.nir_problem
        assert "far-nir is at 28.5 °C" in eventually(problems)[0]

        told["far-nir"] = -4.5, set_point_c
        cold = plant.measure(NOON + (4 * step + 2) * MINUTE, "spectrometers")

        assert (cold.flags, cold.raw.spectrometers.far.nir_detector_temperature_c) == ([], -4.5)
        eventually(lambda: not problems())


def test_a_visible_detector_off_its_set_point_rejects_the_cycle(telescopes, told):
    plant = telescopes()

    told["near-vis"] = 30, None
    assert_true(plant, plant.measure(NOON, "spectrometers"))
    told["near-vis"] = 30, -10
    measured = plant.measure(NOON + 2 * MINUTE, "spectrometers")

    assert measured.rejection.reason == "temperature"
    assert measured.raw.spectrometers.near.vis_detector_temperature_c == 30
