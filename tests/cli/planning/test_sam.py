import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.polynomial import polyval
from pytest import approx

from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import NOON
from tests.support.sam import sam_csv
from tests.support.site_files import ALMERIA, hourly_merra2

ONE_KM = ("--ranges", 1000, 1000)
DELSOL_HAZY = (0.01293, 0.2748, -0.03394, 0)


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return sam_csv(tmp_path_factory.mktemp("weather") / "weather.csv", zone=-8)


def coefficients(result):
    return [result[f"c_atm_{power}"] for power in range(4)]


def measured(folder, values):
    path = folder / "measured.csv"
    path.write_text("time,extinction_pct\n" + "".join(f"{t},{v}\n" for t, v in values.items()))
    return "--from", "measured", path, "--distance", 1000


def steps(folder, weather, *air):
    """The JSON, and each step's loss and filling by month, day, hour and minute."""
    table = folder / "steps.csv"
    result = run_json("sam", "losses", *ONE_KM, "--weather", weather, *air, "--csv", table)
    rows = pd.read_csv(table).itertuples(index=False)
    return result, {tuple(row[:4]): tuple(row[4:6]) for row in rows}


def test_a_published_cubic_comes_back_in_every_form(tmp_path):
    files = {name: tmp_path / name for name in ("pysam", "lk", "solarpilot")}
    flags = [each for name, path in files.items() for each in (f"--{name}", path)]

    result = run_json("sam", "cubic", "--ranges", 200, 1800, "--model", "delsol-hazy", *flags)

    script = dict(re.findall(r"(?m)^set\('(\w+)', (\S+)\);$", files["lk"].read_text()))
    matrix = re.search(r'"ambient.0.atm_coefs", "(.*)"', files["solarpilot"].read_text())[1]
    for found in (
        coefficients(result),
        coefficients(json.loads(files["pysam"].read_text())["HeliostatField"]),
        coefficients(script),
        matrix.split(";")[2].split(","),
    ):
        assert [*map(float, found)] == approx(DELSOL_HAZY, abs=1e-9)
    assert result["cubic_residual_pct"] < 1e-9


@pytest.mark.parametrize(
    "x_m", [[300], [300, 300, -300], [100, 900], [500, 500.001, 500.002, 500.003, 500.004]]
)
def test_few_ranges_still_give_a_sound_cubic(tmp_path, x_m):
    (tmp_path / "a.csv").write_text("x,y\n" + "".join(f"{x},0\n" for x in x_m))
    field = ("--layout", tmp_path / "a.csv", "--tower-height", 100)

    result = run_json("sam", "cubic", *field, "--coefficient", 0.1)

    range_km = np.hypot([*x_m, 0, 1000], 100) / 1000
    assert polyval(range_km, coefficients(result)) == approx(1 - np.exp(-0.1 * range_km), abs=1e-5)


def test_a_layouts_columns_may_be_named(tmp_path):
    (tmp_path / "a.csv").write_text("A,B\n0,30000\n")
    field = ("--layout", tmp_path / "a.csv", "--tower-height", 400)

    named = "--column", "x=A", "--column", "y=B:cm"
    result = run_json("sam", "cubic", *field, *named, "--coefficient", 0.1)

    assert polyval(0.5, coefficients(result)) == approx(1 - np.exp(-0.05), abs=1e-5)


def test_the_residual_and_the_mean_are_those_of_every_heliostat(tmp_path):
    x_m = np.random.default_rng(1).triangular(100, 300, 3000, 2000).round(2)
    (tmp_path / "a.csv").write_text("x,y\n" + "".join(f"{x},0\n" for x in x_m))
    field = ("--layout", tmp_path / "a.csv", "--tower-height", 100)

    result = run_json("sam", "cubic", *field, "--coefficient", 1)

    range_km = np.hypot(x_m, 100) / 1000
    loss = 1 - np.exp(-range_km)
    errors_pct = 100 * (polyval(range_km, coefficients(result)) - loss)
    assert result["cubic_residual_pct"] == approx(abs(errors_pct).max(), rel=0.02)
    assert result["mean_extinction_pct"] == approx(100 * loss.mean(), abs=0.005)
    assert errors_pct.mean() == approx(0, abs=0.005)
    assert "no cubic follows" in result["warnings"][-1]


def test_gaps_take_the_nearest_period_and_are_counted(tmp_path):
    weather = sam_csv(tmp_path / "w.csv", zone=5.5, year=2020, minutes=30)
    readings = {"2024-03-01T04:40Z": 4, "2024-03-01T06:40Z": 8, "2024-03-09T06:40Z": 12}
    readings |= {"2024-07-01T06:40Z": 16, "2024-02-29T06:40Z": 50}

    result, found = steps(tmp_path, weather, *measured(tmp_path, readings))

    assert len(result["sf_adjust_timeindex"]) == 17_520
    assert result["sf_adjust_timeindex"][59 * 48 + 20] == 4
    assert found[3, 1, 10, 0] == (4, "step")
    assert found[3, 1, 10, 30] == (4, "hour")
    assert found[3, 1, 15, 0] == (6, "day")
    assert found[3, 2, 10, 0] == (8, "month")
    assert found[2, 28, 10, 0] == (10, "record")
    sunny = {"step": 4, "hour": 4, "day": 3 * 24 - 8, "month": 59 * 24, "record": 303 * 24}
    assert result["sunny_steps_from"] == sunny
    assert sum("with direct sun have no value" in each for each in result["warnings"]) == 3


def test_the_weathers_own_year_displaces_the_others(tmp_path, weather):
    readings = {"2001-05-01T20:30Z": 4, "2002-05-01T20:30Z": 8}
    readings |= {"2002-05-02T20:30Z": 8, "2003-05-02T20:30Z": 10, "2002-01-01T00:30Z": 3}

    _, found = steps(tmp_path, weather, *measured(tmp_path, readings))

    assert (found[5, 1, 12, 0], found[5, 2, 12, 0]) == ((4, "step"), (9, "step"))
    assert found[12, 31, 16, 0] == (3, "step")


def test_weather_weights_the_cubic_by_dni(tmp_path, weather):
    # Local noon and midnight: the rest of the year takes their mean.
    air = measured(tmp_path, {"2001-05-01T20:30Z": 2, "2001-05-01T08:30Z": 42})

    plain = run_json("sam", "cubic", *ONE_KM, *air)
    weighted = run_json("sam", "cubic", *ONE_KM, *air, "--weather", weather)

    dni = pd.read_csv(weather, skiprows=2)["DNI"]
    assert 100 * sum(coefficients(plain)) == approx(22)
    assert 100 * sum(coefficients(weighted)) == approx(22 - 20 * 901 / dni.sum(), abs=1e-5)
    assert "of May only" in plain["warnings"][-1]
    assert "1 of the 2 steps with a value are at hours that are never" in weighted["warnings"][-1]


def test_a_journal_and_its_export_agree_and_own_up_to_band_and_simulation(tmp_path, weather):
    noon = datetime(2025, 6, 20, 20, tzinfo=UTC)
    entries = [entry(noon + timedelta(hours=n), 10 + n, path_m=500, simulated=True) for n in (0, 1)]
    state, export, script = write_journal(tmp_path, entries), tmp_path / "e.csv", tmp_path / "a.lk"
    export.write_text(run("export", "--state", state).stdout)

    for air in (("--state", state), ("--from", "measured", export)):
        result, found = steps(tmp_path, weather, *air, "--lk", script)

        assert found[6, 20, 12, 0] == (19, "step")
        assert (result["simulated"], result["band_nm"]) == (True, [400, 1000])
        assert "400–1000 nm only" in script.read_text()
        assert "simulated" in script.read_text()
        series = re.search(r"(?s)'sf_adjust_timeindex', (.*)\);", script.read_text())[1]
        assert json.loads(series) == result["sf_adjust_timeindex"]


def test_a_running_plant_is_asked(local_plant):
    plant = local_plant()
    plant.start()
    per_km = plant.measure(NOON).extinction.coefficient_per_km
    address = ("--address", plant.plant.address_of("processor"))

    result = run_json("sam", "cubic", *ONE_KM, *address)

    assert result["mean_extinction_pct"] == approx(-100 * np.expm1(-per_km))


def test_a_typical_year_gives_each_local_day_its_models_loss(tmp_path, weather):
    days = pd.date_range("2019-01-01", "2019-12-31", name="time")
    aod, year = tmp_path / "aod.csv", tmp_path / "year.csv"
    pd.DataFrame({"aod550": np.where(days == "2019-04-10", 0.5, 0.1)}, days).to_csv(aod)
    run_json("typical-year", aod, "--csv", year)
    clear, dusty = (
        run_json("model", "polo2020", "--range", 1000, "--aod", each)["extinction_pct"]
        for each in (0.1, 0.5)
    )

    for file in (aod, year):
        result, _ = steps(tmp_path, weather, "--from", "typical-year", file)

        around = result["sf_adjust_timeindex"][99 * 24 - 1 : 100 * 24 + 1]
        assert around == approx([clear, *[dusty] * 24, clear], abs=1e-4)
        assert result["steps_from"]["day"] == 8760


def test_a_site_and_its_csv_follow_the_assessment_at_another_range(tmp_path):
    air, year = hourly_merra2(tmp_path / "air.csv"), tmp_path / "year.csv"
    site = run_json("site", air, *ALMERIA, "--csv", year)
    far_m, far_pct = site["curve"]["range_m"][-1], site["curve"]["extinction_pct"][-1]

    for source, tolerance_pct in (((air, *ALMERIA), 1e-4), ((year,), 0.02)):
        result = run_json("sam", "cubic", "--ranges", far_m, far_m, "--from", "site", *source)

        assert result["mean_extinction_pct"] == approx(far_pct, abs=tolerance_pct)


def test_bad_input_is_refused_and_overwrites_nothing(tmp_path, weather):
    air = measured(tmp_path, {"2024-02-29T20:00Z": 5})
    losses = ("sam", "losses", *ONE_KM, "--weather", weather)

    assert "29 February" in refusal(*losses, *air)
    assert "--distance" in refusal(*losses, *air[:3])
    assert "is also an input" in refusal(*losses, "--coefficient", 0.1, "--csv", weather)
    assert "--coefficient nan" in refusal(*losses, "--coefficient", "nan")
    assert "check the unit" in refusal("sam", "cubic", "--ranges", 0.2, 1.8, "--coefficient", 0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--coefficient", 0.1), "give either --layout"),
        (ONE_KM, "give the air"),
        ((*ONE_KM, "a.csv"), "together with --from"),
        ((*ONE_KM, "--model", "polo2020"), "needs --aod"),
        ((*ONE_KM, "--coefficient", 0.1, "--model", "mirval"), "--model has no use"),
    ],
)
def test_wrong_usage(arguments, message):
    result = run("sam", "cubic", *arguments)

    assert result.exit_code == 2
    assert message in result.stderr
