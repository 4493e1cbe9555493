"""The validator as a service, beside a processor that has simulated history."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.api.validator import ValidatorClient
from slantpath.errors import InputError, NotFoundError
from slantpath.physics.atmosphere.polo import polo2020
from slantpath.simulated_history.aerosol import fill_aod
from slantpath.simulated_history.state import fill_state
from slantpath.simulation.atmosphere import Atmosphere
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.plants import REAL_SUN, true_extinction_pct
from tests.support.waiting import eventually

END = datetime(2025, 1, 1, tzinfo=UTC)
DAY, EVERY = timedelta(days=1), timedelta(hours=3)
SERVICES = ("calibration", "processor", "validator")


@pytest.fixture
def address(port):
    return f"--address=127.0.0.1:{port + 2}"


@pytest.fixture
def validator(port):
    with ValidatorClient(f"127.0.0.1:{port + 2}") as client:
        yield client


@pytest.fixture
def with_history(local_plant):
    def make(days, changes=None, *, aod=True):
        plant = local_plant(REAL_SUN | (changes or {}))
        fill_state(plant.plant, END - days * DAY, END, EVERY)
        if aod:
            fill_aod(plant.plant, END - days * DAY, END)
        return plant.start(*SERVICES)

    return make


def true_daily_pct(plant, days):
    times = pd.date_range(END - days * DAY, END, freq=EVERY, inclusive="left")
    air = Atmosphere(plant).at(np.array([time.timestamp() for time in times]))
    lost_pct = pd.Series(true_extinction_pct(air, 82.88, 824.51), times)
    return lost_pct[air.sun_elevation_deg >= 5].resample("D").mean()


def aod_that_models(extinction_pct):
    """polo2020 backwards."""
    aod550 = np.geomspace(0.02, 5, 5000)
    return np.interp(extinction_pct, np.maximum.accumulate(polo2020(741.63, aod550)[0]), aod550)


def test_six_years_give_back_a_planted_bias_and_the_order_of_the_noise(
    with_history, address, tmp_path
):
    days = 6 * 365 + 2
    truth_pct = true_daily_pct(with_history(days, aod=False).plant, days)
    rng = np.random.default_rng(5)
    for name, noise_pct, share in [
        ("b-coarse", 1.0, 0.5),
        ("c-fine", 0.2, 0.8),
        ("a-middling", 0.6, 1),
    ]:
        seen_pct = (truth_pct + 2 + rng.normal(0, noise_pct, days))[rng.random(days) < share]
        table = {
            "time": seen_pct.index.date,
            "aod550": aod_that_models(seen_pct),
            "simulated": True,
        }
        pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv", index=False)
        run_json("import", tmp_path / f"{name}.csv", address)

    sources = run_json("validate", address)["sources"]

    assert [source["name"] for source in sources] == ["c-fine", "a-middling", "b-coarse"]
    for source, noise_pct in zip(sources, (0.2, 0.6, 1.0), strict=True):
        assert source["bias_pct"] == approx(2, abs=0.1)
        assert source["rmse_pct"] == approx(np.hypot(2, noise_pct), abs=0.1)
        assert source["adaptation"]["rmse_before_pct"] == approx(source["rmse_pct"], abs=0.05)
        assert source["adaptation"]["rmse_after_pct"] < 1.15 * noise_pct + 0.05
    assert "simulated" in run("validate", address).stdout.lower()


def test_the_processors_daily_means_are_those_of_its_history(with_history):
    client = with_history(250).client()
    history = list(client.history())
    expected = pd.Series(
        [m.extinction.extinction_pct for m in history], [to_datetime(m.time) for m in history]
    )

    pages = list(client.daily_means())

    means = [mean for page in pages for mean in page.means]
    assert len(pages) == 3
    assert [mean.extinction_pct for mean in means] == approx(list(expected.resample("D").mean()))
    assert sum(mean.measurement_count for mean in means) == len(history)
    assert [page.means for page in client.daily_means(pages[0].last_sequence)] == [[]]


def test_residuals_reach_influxdb_and_follow_reprocessing(with_history, influxd):
    plant = with_history(20, {"influxdb": influxd.settings, "validator.interval_s": 0.2})
    truth_pct = true_daily_pct(plant.plant, 20).to_numpy()

    def residuals():
        return influxd.query("SELECT * FROM model_residual WHERE source = 'simulated-reanalysis'")

    rows = eventually(lambda: len(found := residuals()) == 20 and found)
    assert [row["measured_pct"] for row in rows] == approx(truth_pct, abs=0.3)
    assert rows[0]["residual_pct"] == approx(rows[0]["modelled_pct"] - rows[0]["measured_pct"])
    assert (rows[0]["plant"], rows[0]["instrument"], rows[0]["simulated"]) == (
        "demo",
        "cameras",
        "true",
    )

    plant.calibrate(gain_ratio(1.0526 * 0.95, valid_from=END - 5 * DAY))
    plant.client().start_reprocessing()

    corrected_pct = np.where(np.arange(20) < 15, truth_pct, 100 - 0.95 * (100 - truth_pct))
    eventually(
        lambda: [row["measured_pct"] for row in residuals()] == approx(corrected_pct, abs=0.3)
    )


def test_a_study_goes_on_from_its_copy_while_the_processor_is_down(with_history, validator):
    plant = with_history(90)
    before = validator.validate()
    plant.stop("processor", "validator")
    plant.start("validator")
    eventually(validator.is_serving)

    after = validator.validate()

    assert after.sources == before.sources
    assert after.sources[0].name == "simulated-photometer"
    assert any("may be missing" in warning for warning in after.warnings)


def test_measurements_are_brought_to_the_range_that_is_asked_for(with_history, validator):
    with_history(2 * 366)

    near, far = (validator.typical_year(MeasuredChoice(), range_m=m) for m in (0, 2 * 741.63))

    assert near.simulated
    assert 1 - far.max_pct / 100 == approx((1 - near.max_pct / 100) ** 2)


def test_the_service_makes_the_same_typical_year_as_the_file(local_plant, address, real_data):
    local_plant().start("validator")
    tucson = [real_data / "aeronet/sda_daily_4sites.csv", "--site=Tucson"]
    caltech = real_data / "aeronet/CalTech_webservice_daily_lev20.csv"
    run_json("import", *tucson, address)

    served = run_json("typical-year", address)

    assert (served["days"], served["mean_pct"]) == (292, approx(5.18, abs=5e-4))
    assert served == run_json("typical-year", *tucson)
    run_json("import", caltech, address)
    assert run_json("typical-year", "--aerosol", "--site=CalTech", address) == run_json(
        "typical-year", "--aerosol", caltech
    )
    assert "choose one" in refusal("typical-year", address)
    assert [s["site"] for s in run_json("sources", address)["series"]] == ["CalTech", "Tucson"]


def test_what_a_study_lacks_is_named(local_plant, validator):
    local_plant().start(*SERVICES)
    with pytest.raises(NotFoundError, match="slantpath import"):
        validator.typical_year()

    months = "".join(f"2020-{month:02}-01,0.1\n" for month in range(1, 13))
    validator.import_aod([("monthly.csv", f"time,aod550\n{months}".encode())])
    with pytest.raises(InputError, match="only monthly means"):
        validator.typical_year()

    validator.import_aod([("daily.csv", b"time,aod550\n2020-01-13,0.1\n2020-01-14,0.2\n")])
    with pytest.raises(NotFoundError, match="no whole day of measurements"):
        validator.validate()
    with pytest.raises(NotFoundError, match="it has daily, monthly"):
        validator.validate(aod=[AodChoice(source="modis-terra")])
    with pytest.raises(InputError, match="range_m"):
        validator.validate(range_m=float("nan"))
    with pytest.raises(InputError, match="no model 'polo'"):
        validator.typical_year(model="polo")
