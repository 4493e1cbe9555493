"""A period's figure, its energy, the comparison of instruments, and what needs attention."""

from dataclasses import replace
from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.v1.measurement_pb2 import Doubt
from slantpath.studies.results import Reason
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import MINUTE, NOON

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def verdict(tmp_path, entries):
    return run_json("analyse", "--state", write_journal(tmp_path, entries))


def test_each_hour_weighs_by_its_sunlight_however_often_it_was_read(tmp_path):
    bright = [entry(NOON, 4, weather={"dni_w_per_m2": 900})]
    dim = [entry(NOON + HOUR + n * MINUTE, 20, weather={"dni_w_per_m2": 100}) for n in range(3)]
    found = verdict(tmp_path, [*bright, *dim])
    assert (found["extinction_pct"], found["dni_weighted_pct"]) == approx((16, 5.6))
    assert found["attention"] == []


def test_no_energy_is_given_for_hours_that_mostly_lack_dni(tmp_path):
    entries = [entry(NOON, 4, weather={"dni_w_per_m2": 900})]
    entries += [entry(NOON + n * HOUR, 6) for n in (1, 2)]
    assert verdict(tmp_path, entries)["dni_weighted_pct"] is None
    assert "The energy lost is not known" in run("analyse", "--state", tmp_path).stdout


@pytest.mark.parametrize(("over_2_km", "difference", "agrees"), [(19, 0, True), (36, 10, False)])
def test_instruments_are_compared_over_one_path_in_common_hours(
    tmp_path, over_2_km, difference, agrees
):
    cameras = [entry(NOON + n * HOUR, pct, path_m=1000) for n, pct in enumerate((10, 30))]
    other = entry(NOON + MINUTE, over_2_km, path_m=2000, source="spectrometers")

    found = verdict(tmp_path, [*cameras, other])

    (compared,) = found["comparisons"]
    assert (found["source"], compared["hour_count"], compared["agrees"]) == ("cameras", 1, agrees)
    assert compared["difference_pct"] == approx(difference, abs=1e-9)
    assert any("10.0 points more" in each for each in found["attention"]) is not agrees
    assert run("report", "--state", tmp_path, "-o", "-").stderr == ""


def test_the_verdict_says_that_it_is_of_one_path_and_that_no_air_is_below_zero(tmp_path):
    before = [entry(NOON + n * HOUR, -0.5, path_m=1000) for n in range(2)]
    (attention,) = verdict(tmp_path, [*before, entry(NOON + 2 * HOUR, 5, path_m=500)])["attention"]
    assert attention.startswith("the mean is below zero")
    printed = " ".join(run("analyse", "--state", tmp_path).stdout.split())
    assert "another path or band are not in them" in printed


def test_sam_leaves_out_doubtful_readings_as_it_does_in_their_export(tmp_path):
    reading, result = entry(NOON + HOUR, 30, path_m=1000)
    doubted = reading, replace(result, doubt=Doubt(cause="calibration 2"))
    state = write_journal(tmp_path, [entry(NOON, 4, path_m=1000), doubted])
    cubic = ("sam", "cubic", "--ranges", 1000, 1000, "--state", state)

    found = run_json(*cubic)

    assert found["mean_extinction_pct"] == approx(4)
    assert found["warnings"][0].startswith("1 doubtful readings are left out")
    assert "doubtful" in refusal(*cubic, "--start", "2025-06-21T12:30")
    assert "--source best" in refusal(*cubic, "--source", "bset")


def test_real_data_leads_and_faults_and_gaps_need_attention(tmp_path):
    entries = [entry(NOON + n * DAY, 5) for n in (0, 4)]
    entries += [entry(NOON + n * HOUR, 30, simulated=True) for n in (1, 2, 3)]
    entries.append(entry(NOON + MINUTE, Reason.SATURATED.because("glare")))

    found = verdict(tmp_path, entries)

    assert found["extinction_pct"] == 5
    gap, faults = found["attention"]
    assert gap.startswith("3 of the 5 days have no value")
    assert faults.startswith("33 % of the readings of the cameras were rejected")
