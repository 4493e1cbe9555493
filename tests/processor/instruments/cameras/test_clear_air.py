import pytest

from slantpath.api.v1.calibration_pb2 import GainRatio
from slantpath.config.cameras import ClearAir
from slantpath.processor.instruments.cameras.clear_air import clearer

CLEAR = {"dni_w_per_m2": 950, "humidity_pct": 20, "particles_per_litre": 60_000, "wind_m_per_s": 2}


def period(signal_ratio=0.98, deviation=0.0005, weather=CLEAR, **changes):
    reference = {"signal_ratio": signal_ratio, "signal_ratio_deviation": deviation}
    return GainRatio(ratio=1, reference={**reference, "weather": weather and weather | changes})


def why(candidate, best):
    return clearer(candidate, best, 741.63, ClearAir())


def test_clear_weather_beats_a_ratio_that_was_given_as_a_number_or_none():
    assert "clearest weather on record" in why(period(), GainRatio(ratio=1))
    assert "clearest weather on record" in why(period(), None)


def test_it_must_be_clearly_clearer_than_the_reference():
    assert why(period(humidity_pct=18), period()) is None
    assert why(period(humidity_pct=10), period())


def test_with_no_weather_only_a_value_below_clean_airs_tells():
    assert why(period(0.98, weather=None), period()) is None
    assert "less than clean dry air" in why(period(0.998, weather=None), period())


@pytest.mark.parametrize(
    "candidate",
    [
        period(dni_w_per_m2=500),
        period(wind_m_per_s=9),
        period(humidity_pct=80),
        period(particles_per_litre=300_000),
        period(deviation=0.01),
    ],
)
def test_cloud_wind_haze_or_unsteady_air_is_no_reference(candidate):
    assert why(candidate, GainRatio(ratio=1.1)) is None
