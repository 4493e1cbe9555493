"""Thirty days of simulated history, with the status that a sound plant would give."""

import os
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from slantpath.alerting.engine import verdicts_of
from slantpath.alerting.evidence import in_order
from slantpath.alerting.machine import Machine
from slantpath.alerting.rules import RuleEvaluator
from slantpath.alerting.states import Timing
from slantpath.alerting.status import Answer, Status
from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.cooler_pb2 import ReadCoolerResponse
from slantpath.api.v1.status_pb2 import GetStatusResponse
from slantpath.api.validator import ValidatorClient
from slantpath.simulated_history.aerosol import fill_aod
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.cooler import true_temperature_c
from tests.support.plants import REAL_SUN, WITH_TELESCOPES
from tests.support.waiting import eventually

OF_THE_AIR = {"high_extinction", "extinction_rising", "unusual_extinction"}
LONG = bool(os.environ.get("SLANTPATH_TEST_LONG"))
MONTHS = [(1, 3), (2, 6), (3, 12), (4, 9)] if LONG else [(1, 3)]
CAMERAS_S, TELESCOPES_S = (60, 1800) if LONG else (600, 6 * 3600)


@pytest.mark.parametrize(("seed", "month"), MONTHS)
def test_thirty_sound_days_raise_no_alert_of_instruments_or_system(local_plant, seed, month):
    periods = {
        "instruments.cameras.interval_s": CAMERAS_S,
        "instruments.spectrometers.interval_s": TELESCOPES_S,
        "validator.interval_s": 0.1,
    }
    local = local_plant(WITH_TELESCOPES | REAL_SUN | periods | {"simulation.seed": seed})
    plant, start = local.plant, datetime(2025, month, 1, tzinfo=UTC)
    local.clock.time = end = start + timedelta(30)
    cameras, telescopes = timedelta(seconds=CAMERAS_S), timedelta(seconds=TELESCOPES_S)
    fill_state(plant, start, end, cameras, spectral_interval=telescopes)
    fill_aod(plant, start, end)
    fill_estimates(plant, start, end)
    processor = local.start("calibration", "processor", "validator").client()
    with ValidatorClient(plant.address_of("validator")) as validator:
        residuals = eventually(validator.residuals)
    measurements = list(processor.history(include_rejected=True, include_raw=True))
    judge = RuleEvaluator(plant, plant.alerting.rules)
    machine = Machine(plant.name, judge.rules, Timing.of(plant))

    for evidence in in_order(measurements, processor.estimates(start, end)):
        now = to_datetime(evidence.time)
        verdicts = verdicts_of(judge, evidence)
        if hasattr(evidence, "level"):
            verdicts += judge.of_status(sound_status(plant, now, residuals), now)
        machine.judge(verdicts, to_microseconds(now))

    assert {
        each.alert.summary for each in machine.take_events() if each.alert.name not in OF_THE_AIR
    } == set()
    cover = (
        Atmosphere(plant).at(np.array([m.time.seconds for m in measurements], float)).cloud_cover
    )
    assert (cover > 0.9).mean() > 0.02
    assert any(each.HasField("rejection") for each in measurements)


def sound_status(plant, now, residuals):
    unix_s = np.array([now.timestamp()])
    known = [type(each)(instrument=each.instrument) for each in residuals]
    for past, whole in zip(known, residuals, strict=True):
        count = int(np.searchsorted(whole.epoch_day, unix_s[0] // 86_400))
        past.epoch_day[:], past.residual_pct[:] = (
            whole.epoch_day[:count],
            whole.residual_pct[:count],
        )
    return Status(
        answers=dict.fromkeys(plant.service_names, Answer(GetStatusResponse(), (0, 0))),
        coolers={
            name: ReadCoolerResponse(
                temperature_c=true_temperature_c(plant, name, unix_s)[0], set_point_c=27
            )
            for name in ("near-cooler", "far-cooler")
        },
        residuals=known,
    )
