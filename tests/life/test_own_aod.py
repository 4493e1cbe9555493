"""The estimate takes only AOD that is of the plant's own air."""

import pytest

from tests.life.checks import at
from tests.support.aod_files import CHANNELS, aeronet, giovanni, spectrum
from tests.support.commands import refusal, run, run_json

NO_STATION = {"instruments.weather": None, "name": "tabernas-1"}


def table(**columns):
    return f"date,aod550,{','.join(columns)}\n2025-06-21,0.9,{','.join(columns.values())}\n"


def station(site, north, east):
    header = (
        f"Date(dd:mm:yyyy),Time(hh:mm:ss),{CHANNELS},Site_Latitude(Degrees),Site_Longitude(Degrees)"
    )
    return aeronet(header, f"21:06:2025,09:00:00,{spectrum(0.9)},{north},{east}", site=site)


def imported(plant, tmp_path, text):
    (tmp_path / "aod.csv").write_text(text, encoding="utf-8")
    return run("import", tmp_path / "aod.csv", at(plant, "validator"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(site="Bodele"), "names another site"),
        (table(site="Tabernas", lat="16.9", lon="17.8"), "km from the plant"),
        (table(**{"Latitude (°N)": "16.9", "longitude_deg": "17.8"}), "km from the plant"),
        (station("Bodele", 16.9, 17.8), "km from the plant"),
        (giovanni("2025-06-21,0.9", box="17,16,18,17"), "km from the plant"),
    ],
)
def test_a_series_from_elsewhere_is_left_out_with_a_warning(life, tmp_path, text, cause):
    plant = life(NO_STATION)

    assert cause in imported(plant, tmp_path, text).stderr

    assert plant.estimate() is None
    assert cause in run_json("sources", at(plant, "validator"))["series"][0]["left_out"]


@pytest.mark.parametrize(
    ("text", "changes", "site"),
    [
        (table(source="photometer"), {}, None),
        (table(site="TABERNAS"), {}, "TABERNAS"),
        (table(site="Tabernas", lat="n/a", lon=""), {}, "Tabernas"),
        (station("Next_Valley", 37.3, -2.1), {}, "Next_Valley"),
        (giovanni("2025-06-21,0.9"), {}, "-2.5,37.5,-2.5,37.5"),
        (table(site="Bodele"), {"estimate.aod_site": "bodele"}, "Bodele"),
        (station("Granada", 37.16, -3.6), {"estimate.max_aod_distance_km": 150}, "Granada"),
    ],
)
def test_its_own_or_a_chosen_series_is_used_and_named(life, tmp_path, text, changes, site):
    plant = life(NO_STATION | changes)

    assert not imported(plant, tmp_path, text).stderr

    assert plant.estimate().level == "aod"
    assert run_json("latest", "--source=best", at(plant))["sources"][0]["site"] == site


def test_a_removed_series_supersedes_its_estimates_and_can_come_back(life, tmp_path):
    plant = life(NO_STATION)
    for site in ("Tabernas", "Bodele"):
        imported(plant, tmp_path, table(site=site))
    plant.estimate()
    address = at(plant, "validator")
    assert "choose one with --site" in refusal("sources", "remove", "aod", address)
    assert "no AOD of modis" in refusal("sources", "remove", "modis", address)

    assert (
        run_json("sources", "remove", "aod", "--site=tabernas", address)["series"][0]["count"] == 1
    )

    assert plant.estimate() is None
    assert [each.superseded for each in plant.operator.estimates()] in ([True], [True, True])
    assert [each.key.site for each in plant.validator.aod()] == ["Bodele"]
    imported(plant, tmp_path, table(site="Tabernas"))
    assert plant.estimate().level == "aod"


def test_two_places_cannot_be_mixed_in_one_series(life, tmp_path):
    plant = life(NO_STATION)
    imported(plant, tmp_path, table(lat="16.9", lon="17.8"))

    assert "km away" in imported(plant, tmp_path, table(lat="37.1", lon="-2.4")).stderr
    assert plant.estimate() is None
