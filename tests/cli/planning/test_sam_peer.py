"""The exports, given to the real PySAM."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.commands import run_json
from tests.support.sam import pysam, sam_csv


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return sam_csv(tmp_path_factory.mktemp("weather") / "weather.csv", zone=-8)


def tower(weather):
    plant = pysam("TcsmoltenSalt").default("MSPTSingleOwner")
    plant.value("solar_resource_file", str(weather))
    return plant


def field_of(plant, folder):
    np.savetxt(folder / "field.csv", plant.value("helio_positions"), delimiter=",", fmt="%.4f")
    return "--layout", folder / "field.csv", "--tower-height", plant.value("h_tower")


@pytest.mark.parametrize(
    "air",
    [("--coefficient", 0.08), ("--coefficient", 0.6), ("--model", "polo2020", "--aod", 0.4)],
)
def test_sam_reports_our_field_average(tmp_path, weather, air):
    plant, inputs = tower(weather), tmp_path / "inputs.json"
    ours = run_json("sam", "cubic", *field_of(plant, tmp_path), *air, "--pysam", inputs)

    plant.assign(json.loads(inputs.read_text()))
    plant.value("sim_type", 2)
    plant.execute()

    assert plant.Outputs.average_attenuation == approx(ours["mean_extinction_pct"], abs=0.05)


def test_a_dust_storm_dims_sams_field_in_its_own_hours_by_its_own_size(tmp_path, weather):
    # From 18:00 to 20:00 UTC on 2 March of a leap year, which is 10:00 to 12:00 at UTC−8.
    times = pd.date_range("2024-03-02T08:00Z", periods=144, freq="10min", name="time")
    loss_pct = np.where(times.hour.isin([18, 19]), 30, 5)
    table = pd.DataFrame({"extinction_pct": loss_pct, "path_m": 1000}, times)
    table.to_csv(tmp_path / "measured.csv")
    air = ("--from", "measured", tmp_path / "measured.csv", "--weather", weather)
    inputs, plant = tmp_path / "inputs.json", tower(weather)
    run_json("sam", "losses", *field_of(plant, tmp_path), *air, "--pysam", inputs)
    x_m, y_m = np.transpose(plant.value("helio_positions"))
    range_km = np.sqrt(x_m**2 + y_m**2 + plant.value("h_tower") ** 2) / 1000

    def incident_mw(losses_enabled):
        plant = tower(weather)
        plant.assign(json.loads(inputs.read_text()))
        day = {"time_start": 60 * 86_400, "time_stop": 61 * 86_400}
        # Few sun positions, since mapping the field's flux is what takes SAM its time.
        coarse = {"n_flux_days": 2, "delta_flux_hrs": 4}
        for name, value in (day | coarse | {"sf_adjust_en_timeindex": losses_enabled}).items():
            plant.value(name, value)
        plant.execute()
        assert plant.Outputs.average_attenuation == 0
        return np.array(plant.Outputs.q_dot_rec_inc[9:14]) / plant.Outputs.defocus[9:14]

    exported = json.loads(inputs.read_text())["AdjustmentFactors"]["sf_adjust_en_timeindex"]
    clear, dusty = np.mean(0.95**range_km), np.mean(0.70**range_km)
    expected = [clear, dusty, dusty, clear, clear]
    assert incident_mw(exported) / incident_mw(0) == approx(expected, abs=2e-4)
