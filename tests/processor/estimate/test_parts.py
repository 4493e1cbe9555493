"""Each part of the best estimate alone, against arithmetic that can be done by hand."""

import math
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from slantpath.api.times import to_timestamp
from slantpath.api.v1.measurement_pb2 import CameraPair, Extinction, Measurement, Rejection
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.physics.atmosphere.broadband import RANGES_M, Conditions, Curve, at_range
from slantpath.physics.extinction import Uncertain
from slantpath.physics.statistics.combination import combine, skill, widened_to_hold
from slantpath.processor.estimate.fallbacks import Fallbacks
from slantpath.processor.estimate.instruments import InstrumentValues, drifted
from slantpath.processor.estimate.outlook import AodDays, TypicalMonths
from slantpath.processor.estimate.samples import OF_SENSORS, ROW
from slantpath.processor.instruments.cameras.method import TwoCameraMethod
from slantpath.studies.frames.evaluation import evaluate
from slantpath.studies.results import accept
from tests.support.calibrations import gain_ratio
from tests.support.plants import MINUTE, NOON

HOUR = timedelta(hours=1)
TODAY = int(NOON.timestamp() // 86_400)
KNOWN_AIR = Conditions(490, 48.2, Uncertain(16.0, 0.0), Uncertain(0.0, 0.0))


def flat(per_km, own=0.01, shared=0.0):
    return Curve(*(np.full(len(RANGES_M), float(each)) for each in (per_km, own, shared)))


def measured(source, time, per_km, version=1):
    value = Extinction(
        extinction_pct=-100 * math.expm1(-per_km),
        coefficient_per_km=per_km,
        coefficient_uncertainty_per_km=0.005,
    )
    band = {"min_nm": 400, "max_nm": 1000}
    return Measurement(
        source=source,
        time=to_timestamp(time),
        path_m=1000,
        band=band,
        extinction=value,
        calibration_version=version,
    )


def views_of(*measurements, now):
    instruments = InstrumentValues(dict.fromkeys(("cameras", "spectrometers"), 6 * MINUTE))
    # Both are converted as cameras, so that the same coefficient gives the same curve.
    lookup = "slantpath.processor.estimate.instruments.cycling_method"
    with patch(lookup, lambda _: TwoCameraMethod()):
        for each in measurements:
            instruments.observe(each, KNOWN_AIR)
    return {view.name: view.curve for view in instruments.current(now)}


def samples(per_km, days=57):
    """Six a day, with no weather. The last is so old that no episode of its own remains."""
    times_s = [
        NOON.timestamp() - 86_400 * day - 3600 * hour
        for day in range(2, days + 2)
        for hour in range(6)
    ]
    row = per_km, 0.004, np.nan, np.nan, False, *[np.nan] * len(OF_SENSORS)
    return np.array([(unix_s, *row) for unix_s in times_s], ROW)


def test_instruments_are_weighted_by_inverse_variance_and_share_the_models_error():
    curve, weights, disagree = combine([flat(0.10, 0.01, 0.005), flat(0.12, 0.02, 0.005)], 1000, 3)

    assert (weights, disagree) == (approx([0.8, 0.2]), False)
    assert curve.per_km == approx(0.104)
    assert curve.deviation == approx(math.hypot(0.02 / math.sqrt(5), 0.005))


@pytest.mark.parametrize(("gap", "disagree"), [(0.041, False), (0.044, True)])
def test_they_disagree_beyond_three_deviations_of_their_difference(gap, disagree):
    assert combine([flat(0.1), flat(0.1 + gap)], 1000, 3).disagree == disagree


@pytest.mark.parametrize(("own", "other"), [(1.7, 0.1), (0.0, 0.1), (0.2, 0.1)])
def test_a_widened_interval_holds_the_other_as_a_loss_at_every_range(own, other):
    curve, ranges_km = widened_to_hold(flat(own), [flat(other)]), RANGES_M / 1000
    passed = np.exp(-own * ranges_km)

    assert (
        abs(passed - np.exp(-other * ranges_km)) < 1.96 * passed * ranges_km * curve.deviation
    ).all()
    assert (abs(own - other) < 1.96 * curve.deviation).all()


def test_a_value_grows_less_certain_as_the_root_of_its_age():
    assert drifted(flat(0.2, 0), 4 * HOUR).deviation == approx(2 * 0.15 * 0.2)


def test_the_older_instrument_is_carried_through_a_dust_front():
    later = NOON + 2 * MINUTE
    before = measured("cameras", NOON, 0.1), measured("spectrometers", NOON, 0.1)

    views = views_of(*before, measured("cameras", later, 0.4), now=later)

    assert views["spectrometers"].per_km == approx(views["cameras"].per_km)
    assert at_range(views["spectrometers"].per_km, 1000) == approx(0.4, abs=0.03)


def test_but_not_through_a_new_calibration_and_not_once_it_is_stale():
    before = measured("cameras", NOON, 0.1), measured("spectrometers", NOON, 0.1)

    views = views_of(*before, measured("cameras", NOON + MINUTE, 0.4, 2), now=NOON + MINUTE)

    assert at_range(views["spectrometers"].per_km, 1000) == approx(0.1, abs=0.03)
    assert not views_of(*before, now=NOON + 7 * MINUTE)


def test_the_cameras_pixel_spread_counts_in_full():
    """Contrasts of 48000 ± 380 and 45120 ± 360 over 741.63 m give ± 0.01516 /km."""
    pair = CameraPair(
        near={"white_level": 48_000, "white_deviation": 380, "exposure_ms": 9},
        far={"white_level": 45_120, "white_deviation": 360, "exposure_ms": 15},
    )
    measurement = measured("cameras", NOON, 0)
    measurement.path_m = 741.63
    measurement.raw.cameras.CopyFrom(pair)
    measurement.extinction.CopyFrom(evaluate(pair, 741.63, gain_ratio(1)).outcome)

    assert views_of(measurement, now=NOON)["cameras"].own_deviation == approx(0.01516, abs=1e-5)


@pytest.mark.parametrize(
    ("pct", "deviation_pct", "refused"), [(-3.9, 1, False), (-4.1, 1, True), (-1.9, 0.1, False)]
)
def test_a_value_is_implausible_only_past_two_points_and_four_deviations(
    pct, deviation_pct, refused
):
    result = accept(Extinction(extinction_pct=pct, uncertainty_pct=deviation_pct), 1)

    assert isinstance(result.outcome, Rejection) == refused


def test_a_record_of_three_days_counts_as_much_as_the_prior():
    days = np.repeat([1.0, 2, 3], 6)

    learnt = skill(np.full(18, 0.05), np.full(18, 0.2), days, prior=0.4)

    assert learnt == approx((2, math.sqrt((1 + 0.4**2) / 2), 3))


def test_aod_is_adapted_to_what_the_sites_instruments_measured():
    series = [
        AodDays(
            name="aeronet",
            site="Here",
            simulated=False,
            per_km=dict.fromkeys(range(TODAY - 70, TODAY + 1), 0.05),
        )
    ]

    new_site = Fallbacks(samples(0.1, days=0), NOON).aod(series, 3)
    known_site = Fallbacks(samples(0.1), NOON).aod(series, 3)

    assert (new_site.per_km, new_site.adapted) == (approx((0.05, 0.45 * 0.05), rel=0.01), False)
    assert (known_site.per_km.value, known_site.adapted) == (approx(0.05 * 2 ** (57 / 60)), True)
    assert known_site.site == "Here"


@pytest.mark.parametrize("right", ["per_km", "surface_per_km"])
def test_surface_stands_in_until_the_site_shows_which_model_suits_it(right):
    days = range(TODAY - 70, TODAY + 1)
    wrong = {day: 0.05 + 0.04 * (day % 2) for day in days}
    models = {"per_km": wrong, "surface_per_km": wrong, right: dict.fromkeys(days, 0.1)}
    series = AodDays(name="aeronet", simulated=False, **models)

    new_site = Fallbacks(samples(0.1, days=0), NOON).aod([series], 3)
    known_site = Fallbacks(samples(0.1), NOON).aod([series], 3)

    assert new_site.per_km.value == series.surface_per_km[TODAY]
    assert known_site.per_km.value == approx(0.1)


def test_aod_that_is_too_old_gives_way_to_the_typical_month():
    fallbacks = Fallbacks(samples(0.1, days=0), NOON)
    year = TypicalMonths(
        name="aeronet", simulated=False, last_day=TODAY - 4, per_km={6: 0.08}, spread_share={6: 0.1}
    )

    assert (
        fallbacks.aod([AodDays(name="aeronet", simulated=False, per_km={TODAY - 4: 0.05})], 3)
        is None
    )
    assert fallbacks.typical_year(year).per_km == approx((0.08, 0.6 * 0.08), rel=0.01)
    assert fallbacks.typical_year(None) is None
    assert Fallbacks(samples(0.1), NOON).typical_year(None).per_km.value == approx(0.1)


def test_the_weather_gives_the_published_model_until_the_site_has_its_own():
    weather = Weather(humidity_pct=40, particles_per_litre=200_000)
    record, rng = samples(0), np.random.default_rng(0)
    record["humidity_pct"] = rng.uniform(20, 80, len(record))
    record["particles_per_litre"] = rng.uniform(5e4, 5e5, len(record))
    record["per_km"] = 0.001 * record["humidity_pct"] + 4e-7 * record["particles_per_litre"]

    assert Fallbacks(record[:0], NOON).weather(weather, NOON).per_km.value == approx(0.02 + 0.05)
    assert Fallbacks(record, NOON).weather(weather, NOON).per_km.value == approx(0.04 + 0.08)
    assert Fallbacks(record, NOON).weather(Weather(humidity_pct=40), NOON) is None
