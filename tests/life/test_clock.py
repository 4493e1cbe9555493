"""A clock that jumps ahead and comes back holds up nothing."""

from datetime import timedelta

import pytest

from slantpath.api.alerting import AlertingClient
from slantpath.api.times import to_datetime
from tests.life.checks import assert_right
from tests.support.plants import MINUTE, NOON

HOUR, DAY, YEAR = timedelta(hours=1), timedelta(days=1), timedelta(days=365)
BACK = NOON + 45 * MINUTE


def jump_and_return(plant, ahead, meanwhile=lambda: None):
    plant.run(NOON, NOON + 3 * MINUTE, MINUTE)
    for minutes in range(5, 45, 5):
        plant.cycle(NOON + minutes * MINUTE, shown=NOON + ahead + minutes * MINUTE)
    plant.settle("proposals")
    meanwhile()
    plant.clock.time = BACK
    plant.settle("proposals")


@pytest.mark.parametrize("ahead", [2 * HOUR, YEAR])
@pytest.mark.parametrize("restart", [False, True])
def test_what_was_recorded_meanwhile_is_set_aside(life, ahead, restart):
    plant = life()

    def work():
        plant.operator.cleaned("Operator")
        plant.operator.pause("cameras", 600)
        if restart:
            plant.clock.time = BACK
            plant.restart("processor")

    jump_and_return(plant, ahead, work)

    assert len(list(plant.operator.history())) == 3
    later = list(plant.operator.history(BACK, include_rejected=True))
    assert [each.rejection.reason for each in later] == ["clock_ahead"] * 8
    assert {each.superseded for each in plant.operator.estimates(BACK + MINUTE)} == {True}
    assert (
        sum(m.measurement_count for page in plant.operator.daily_means() for m in page.means) == 3
    )
    assert not list(plant.operator.cleanings())
    assert plant.processor.pauses.until("cameras") == BACK + 10 * MINUTE
    # When its time does come, the instant of one that was set aside is measured too.
    plant.cycle(NOON + ahead + 5 * MINUTE)
    plant.clock.time += MINUTE / 60
    assert_right(plant, plant.estimate())
    assert len(list(plant.operator.history())) == 4


def test_the_search_for_clear_air_goes_on_at_once(life):
    limits = {"instruments.cameras.clear_air.max_wind_m_per_s": 50, "simulation.sun": "always-up"}
    plant = life(
        limits | {"simulation.aerosol_per_km": 0.2, "initial_calibrations.gain_ratio.ratio": 1.02}
    )
    jump_and_return(plant, YEAR)
    plant.change_world({"simulation.aerosol_per_km": 0.01})

    plant.run(NOON + HOUR, NOON + 2 * HOUR, 5 * MINUTE)
    plant.settle("proposals")

    (proposal,) = plant.calibrations.proposals()
    assert to_datetime(proposal.calibration.gain_ratio.reference.first_time) == NOON + HOUR


def test_a_clock_that_is_wrongly_set_back_costs_no_history(life):
    plant = life()
    plant.run(NOON, NOON + 3 * DAY, HOUR)
    count = len(list(plant.operator.history()))

    for wrong in (NOON - 30 * YEAR, NOON + DAY + 30 * MINUTE, NOON + 2.5 * DAY):
        plant.clock.time = wrong
        plant.settle()

    assert len(list(plant.operator.history())) == count


def test_readings_that_were_set_aside_can_be_taken_back(life):
    plant = life()
    jump_and_return(plant, DAY)
    plant.clock.time = NOON + 2 * DAY

    assert plant.reprocess().changed_count == 0
    assert plant.reprocess(restore_set_aside=True).changed_count == 8
    assert len(list(plant.operator.history())) == 11


def test_silences_from_before_and_during_the_jump_go_on_and_can_be_ended(local_plant):
    plant = local_plant().start("alerting")
    with AlertingClient(plant.plant.address_of("alerting")) as alerting:
        for time in (NOON, NOON + YEAR):
            plant.clock.time = time
            alerting.silence("disk_filling", 7200, reason="a new disk is due", author="Operator")
        plant.clock.time = BACK
        plant.services["alerting"].poll()

        silences = alerting.silences()
        assert [to_datetime(each.end_time) for each in silences] == [
            NOON + 2 * HOUR,
            BACK + 2 * HOUR,
        ]
        for each in silences:
            alerting.end_silence(each.id)
        assert not alerting.silences()
