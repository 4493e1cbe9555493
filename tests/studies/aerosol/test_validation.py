"""The study, on simulated days whose errors are planted."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.physics.atmosphere.models import aod_model_named
from slantpath.physics.atmosphere.polo import polo2020
from slantpath.studies.aerosol.inputs import AodSource, Measured
from slantpath.studies.aerosol.validation import validate

RANGE_M = 741.63
DAYS = pd.date_range("2018-01-01", "2023-12-31", tz="UTC")
AOD550 = pd.Series(np.random.default_rng(0).uniform(0.06, 0.6, len(DAYS)), DAYS)
MODELLED_PCT = pd.Series(polo2020(RANGE_M, AOD550.to_numpy())[0], DAYS)


def noise(deviation, seed=1):
    return np.random.default_rng(seed).normal(0, deviation, len(DAYS))


def source(aod550=AOD550, name="photometer", site=""):
    return AodSource(name, site, aod550, aod550 * np.nan, pd.DataFrame(index=aod550.index), True)


def study(measured_pct, *sources, model="polo2020"):
    measured = Measured("cameras", RANGE_M, measured_pct)
    return validate(measured, sources or [source()], aod_model_named(model))


def test_a_planted_bias_and_noise_come_back():
    result = study(MODELLED_PCT - 1.5 + noise(0.5))

    (found,) = result.sources
    assert result.simulated
    assert not result.warnings
    assert found.days == 2191
    assert found.intervals.bias_pct.low < 1.5 < found.intervals.bias_pct.high < 1.55
    assert found.rmse_pct == approx(np.hypot(1.5, 0.5), abs=0.03)
    assert found.r == approx(MODELLED_PCT.std() / np.hypot(MODELLED_PCT.std(), 0.5), abs=0.005)
    assert found.modelled_year.mean_pct - found.measured_year.mean_pct == approx(1.5, abs=0.3)


def test_days_that_disagree_show_although_the_annual_means_agree():
    (found,) = study(pd.Series(MODELLED_PCT.to_numpy()[::-1], DAYS)).sources

    assert found.bias_pct == approx(0, abs=1e-9)
    assert found.intervals.r.low < 0 < found.intervals.r.high
    assert found.rmse_pct == approx(np.sqrt(2) * MODELLED_PCT.std(), rel=0.05)


def test_a_bias_of_one_season_stays_in_it():
    (found,) = study(MODELLED_PCT - 2 * DAYS.month.isin([12, 1, 2])).sources

    assert {season.months: (season.days, season.bias_pct) for season in found.seasons} == {
        "Dec-Feb": approx((541, 2)),
        "Mar-May": approx((552, 0)),
        "Jun-Aug": approx((552, 0)),
        "Sep-Nov": approx((546, 0)),
    }


def test_sources_are_ranked_and_only_a_real_lead_is_distinct():
    noises = {"coarse": noise(0.4, 2), "fine": noise(0.05, 3), "twin": noise(0.4, 2)}
    sources = [source(AOD550 * np.exp(each), name) for name, each in noises.items()]

    found = study(MODELLED_PCT, *sources).sources

    assert [(each.name, each.lead.distinct) for each in found] == [
        ("fine", True),
        ("coarse", False),
        ("twin", False),
    ]
    assert found[0].lead.rmse_lead_pct == approx(found[1].rmse_pct - found[0].rmse_pct)


def test_adaptation_leaves_only_the_noise_on_held_out_years():
    site_pct = 100 - 100 * np.exp(-0.02 * RANGE_M / 1000) * (1 - MODELLED_PCT / 100) ** 0.6

    fit = study(site_pct + noise(0.3)).sources[0].adaptation

    assert (fit.held_out, fit.held_out_count, fit.improves) == ("year", 6, True)
    assert (fit.offset_per_km, fit.scale) == approx((0.02, 0.6), abs=0.005)
    assert fit.rmse_after_pct == approx(0.3, abs=0.01)
    assert fit.rmse_before_pct > 2


def test_no_gain_is_claimed_for_a_model_that_is_already_right():
    assert not study(MODELLED_PCT + noise(0.5)).sources[0].adaptation.improves


def test_only_the_days_in_common_count():
    result = study(MODELLED_PCT[::2] + 1, source(AOD550[::3]))

    assert (result.measured_days, result.sources[0].days) == (1096, 366)
    assert result.sources[0].bias_pct == approx(-1)


def test_extrapolated_days_are_counted_and_kept():
    result = study(MODELLED_PCT, source(AOD550.mask(DAYS.day_of_year == 200, 2)))

    assert (result.sources[0].days, result.sources[0].extrapolated_days) == (2191, 6)


def test_extrapolation_is_told_once_if_it_matters():
    result = study(MODELLED_PCT, source(AOD550.mask(DAYS.day == 1, 2)))

    (warning,) = result.warnings
    assert "beyond an AOD of 0.02 to 1, as far as 2, for 72 of 2,191 days" in warning


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        (DAYS.year == 2020, "only one year of data"),
        (DAYS.month != 8, "days of data in August"),
        (DAYS[:2], "R is undefined with fewer than 3 days"),
        (DAYS[:4], "too few for a typical year"),
        (DAYS[:20], "too few for intervals"),
        (DAYS[:50], "too few to test an adaptation"),
    ],
)
def test_what_a_thin_record_lacks_is_named(chosen, cause):
    assert cause in " ".join(study(MODELLED_PCT[chosen] + 1).warnings)


def test_a_model_that_takes_no_aod_has_no_correlation():
    result = study(MODELLED_PCT, model="delsol-clear")

    assert not result.sources[0].HasField("r")
    assert "the modelled extinction is the same on every day" in " ".join(result.warnings)


def test_a_source_of_other_days_is_left_out_and_alone_is_refused():
    early = source(AOD550["2018":"2018"], "early")

    result = study(MODELLED_PCT["2020":], early, source())

    assert [each.name for each in result.sources] == ["photometer"]
    assert "early is left out, with no days in common" in result.warnings[0]
    with pytest.raises(InputError, match="2020-01-01 to 2023-12-31, and early covers 2018-01-01"):
        study(MODELLED_PCT["2020":], early)


def test_one_source_at_two_sites_is_named_by_site():
    found = study(MODELLED_PCT[:40], source(2 * AOD550, site="Far"), source(site="Near")).sources

    assert [each.name for each in found] == ["photometer at Near", "photometer at Far"]
