import math
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import grpc
import numpy as np
import pytest
from openpyxl import Workbook

from slantpath.api.field import FieldClient
from slantpath.api.times import to_timestamp
from slantpath.api.v1 import field_pb2, field_pb2_grpc
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.field_pb2 import Heliostats, Mirrors
from slantpath.errors import InputError, LimitError, NotFoundError, StateError
from slantpath.processor.estimate.updater import EstimateUpdater
from tests.support.commands import run, run_json
from tests.support.plants import MINUTE, demo_plant
from tests.support.waiting import eventually

# 500 m and 1500 m from a receiver at 300 m.
PAIR = {"ids": ["near", "far"], "x_m": [400, 1000], "y_m": [0, 1000], "z_m": [0, -200]}
MIRRORS = Mirrors(area_m2=100, reflectance=0.9, cosine=0.8)
NEAR, FAR = math.exp(-0.12 * 0.5), math.exp(-0.1 * 1.5)


@pytest.fixture(autouse=True)
def only_the_tests_estimates(monkeypatch):
    monkeypatch.setattr(EstimateUpdater, "step", lambda _: 1)


def start(plant):
    return plant.start("processor")


def publish(plant, dni_w_per_m2=1000):
    plant.clock.time += MINUTE
    estimate = Estimate(
        time=to_timestamp(plant.clock.time),
        expire_time=to_timestamp(plant.clock.time + MINUTE),
        level="instruments",
        sources=[{"name": "cameras"}],
        flags=["instruments_disagree"],
        simulated=True,
        dni_w_per_m2=dni_w_per_m2,
        curve={
            "range_m": [500, 1500],
            "coefficient_per_km": [0.12, 0.1],
            "coefficient_uncertainty_per_km": [0.01, 0.01],
        },
    )
    plant.processor.estimates.publish(estimate)


@pytest.fixture
def plant(local_plant):
    plant = start(local_plant({"field": None}))
    publish(plant)
    return plant


@pytest.fixture
def client(plant):
    with FieldClient(plant.plant.address_of("processor")) as client:
        yield client


def test_it_answers_for_all_for_ids_and_for_ranges(client):
    client.load_field(Heliostats(**PAIR), 300, MIRRORS)

    everyone = client.transmittances()

    assert list(everyone.transmittance) == pytest.approx([NEAR, FAR])
    assert list(everyone.uncertainty) == pytest.approx([NEAR * 0.005, FAR * 0.015])
    assert everyone.estimate.flags == ["instruments_disagree"]
    assert everyone.loss.extinction_pct == pytest.approx(100 - 50 * (NEAR + FAR))
    assert everyone.loss.power.received_mw == pytest.approx(0.072 * (NEAR + FAR))
    chosen = client.transmittances(ids=["far", "near"])
    assert list(chosen.transmittance) == pytest.approx([FAR, NEAR])
    ranges = client.transmittances(range_m=[0, 1500, 3000])
    assert list(ranges.transmittance) == pytest.approx([1, FAR, math.exp(-0.3)])
    assert chosen.loss == ranges.loss == everyone.loss


def test_what_is_unknown_is_left_out_and_nothing_old_is_served(plant, client):
    assert not client.transmittances(range_m=[500]).HasField("loss")
    with pytest.raises(NotFoundError, match="no field is loaded"):
        client.transmittances()
    client.load_field(Heliostats(**PAIR), 300, MIRRORS)
    publish(plant, dni_w_per_m2=None)
    assert not client.transmittances().loss.HasField("power")
    plant.clock.time += 2 * MINUTE
    with pytest.raises(NotFoundError, match="no current estimate"):
        client.transmittances()


def test_bad_choices_are_refused_with_the_cause(client):
    client.load_field(Heliostats(**PAIR), 300)
    for choice, error, message in [
        ({"range_m": [1, math.nan]}, InputError, r"range_m\[1\] is nan"),
        ({"range_m": [-1]}, InputError, r"range_m\[0\] is -1"),
        ({"range_m": [1e6]}, InputError, "from 0 to 10000"),
        ({"range_m": []}, InputError, "empty"),
        ({"ids": []}, InputError, "empty"),
        ({"ids": ["near", "nowhere"]}, NotFoundError, "no heliostat 'nowhere'"),
        ({"ids": ["far", "near", "far"]}, InputError, "'far' is given 2 times"),
        ({"range_m": [1.0] * 200_001}, LimitError, "200,001 entries"),
        ({"ids": ["far"] * 200_001}, LimitError, "200,001 entries"),
    ]:
        with pytest.raises(error, match=message):
            client.transmittances(**choice)
        with pytest.raises(error, match=message):
            next(client.watch_transmittances(**choice))


def test_a_bad_field_is_refused_and_the_old_one_stays(client):
    loaded = client.load_field(Heliostats(**PAIR), 300)
    for changes, height_m, mirrors, message in [
        ({"ids": ["a", "a"]}, 300, None, "'a' is given 2 times"),
        ({"ids": ["a", ""]}, 300, None, r"ids\[1\]"),
        ({"y_m": [1]}, 300, None, "y_m has 1 entries"),
        ({"x_m": [1, math.inf]}, 300, None, r"x_m\[1\] is inf"),
        ({}, 0, None, "tower height is 0"),
        ({}, 300, Mirrors(area_m2=100), "reflectance is 0"),
    ]:
        with pytest.raises(InputError, match=message):
            client.load_field(Heliostats(**PAIR | changes), height_m, mirrors)
    assert client.load_field(Heliostats(**PAIR), 300) == loaded


def test_100_000_heliostats_suit_a_client_with_default_limits(plant, client):
    count = 100_000
    ids = [f"{row:036}" for row in range(count)]
    x_m = np.linspace(0, 400, count).tolist()
    client.load_field(Heliostats(ids=ids, x_m=x_m, y_m=[0] * count), 300)

    with grpc.insecure_channel(client.address) as channel:
        stub = field_pb2_grpc.FieldServiceStub(channel)
        answer = stub.GetTransmittances(field_pb2.GetTransmittancesRequest()).transmittances
        page = stub.ListHeliostats(field_pb2.ListHeliostatsRequest(page_size=count))
        assert client.heliostats().heliostats.ids == ids
        client.load_field(Heliostats(**PAIR), 300)
        with pytest.raises(grpc.RpcError, match="another field was loaded"):
            stub.ListHeliostats(field_pb2.ListHeliostatsRequest(page_token=page.next_page_token))

    assert len(answer.transmittance) == len(answer.uncertainty) == count
    assert answer.transmittance[-1] == pytest.approx(NEAR)


def test_the_stream_outlasts_a_restart_and_follows_a_new_field(plant, client):
    client.load_field(Heliostats(**PAIR), 300)
    stream = client.watch_transmittances(0, ids=["far"])
    first = next(stream)
    plant.stop("processor")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(next, stream)
        publish(start(plant))
        second = waiting.result(timeout=20)
    client.load_field(Heliostats(**PAIR | {"ids": ["far", "near"]}), 300)
    publish(plant)
    answers = [first, second, next(stream)]

    assert [(a.estimate.sequence, a.field.version) for a in answers] == [(1, 1), (2, 1), (3, 2)]
    assert [a.transmittance[0] for a in answers] == pytest.approx([FAR, FAR, NEAR])


def test_the_settings_field_is_loaded_only_when_it_changes(plant, client, tmp_path):
    layout = tmp_path / "layout.csv"
    place = {"state_dir": plant.plant.state_dir, "network.port": plant.plant.network.port}
    plant.plant = demo_plant(place | {"field": {"layout": layout, "tower_height_m": 300}})

    def after_restart(text):
        layout.write_text(text)
        plant.stop("processor")
        start(plant)
        eventually(client.is_serving)
        return client.heliostats().heliostats.ids

    assert after_restart("id,x,y\nA,1,2\n") == ["A"]
    client.load_field(Heliostats(**PAIR), 300)
    assert after_restart("id,x,y\nA,1,2\n") == ["near", "far"]
    assert after_restart("id,x,y\nB,1,2\n") == ["B"]
    with pytest.raises(StateError, match=r"layout\.csv, line 2"):
        after_restart("id,x,y\nC,nan,2\n")


def test_an_upgrade_undoes_no_request(plant, client, tmp_path):
    layout = tmp_path / "layout.csv"
    place = {"state_dir": plant.plant.state_dir, "network.port": plant.plant.network.port}
    plant.plant = demo_plant(place | {"field": {"layout": layout, "tower_height_m": 300}})
    client.load_field(Heliostats(ids=["Tower", "A"], x_m=[0, 30], y_m=[0, 40]), 300)
    client.load_field(Heliostats(**PAIR), 300)
    plant.stop("processor")
    # As 0.1.0 stored the file below: with the tower's row, and without the powers.
    with closing(sqlite3.connect(plant.plant.state_dir / "processor.sqlite")) as stored, stored:
        stored.execute("UPDATE fields SET settings_digest = ? WHERE version = 1", ["0" * 64])

    for power, ids in ((7, ["near", "far"]), (7, ["near", "far"]), (8, ["A"])):
        layout.write_text(f"id,x,y,power\nTower,0,0,0\nA,30,40,{power}\n")
        start(plant)
        eventually(client.is_serving)
        assert client.heliostats().heliostats.ids == ids
        plant.stop("processor")


def test_the_settings_may_name_the_sheet_and_the_columns(local_plant, tmp_path):
    book = Workbook()
    for title, east in (("Old", 1), ("Built", 100)):
        sheet = book.create_sheet(title)
        sheet.append(["A", "B"])
        sheet.append([east, 40])
    book.save(layout := tmp_path / "layout.xlsx")
    named = {"sheet": "Built", "columns": {"x": "A:ft", "y": 2}}
    plant = local_plant()
    place = {"state_dir": plant.plant.state_dir, "network.port": plant.plant.network.port}
    plant.plant = demo_plant(place | {"field": {"layout": layout, "tower_height_m": 300} | named})

    with FieldClient(start(plant).plant.address_of("processor")) as client:
        found = client.heliostats().heliostats

    assert (*found.x_m, *found.y_m) == pytest.approx((30.48, 40))


def test_each_estimate_reaches_influxdb_with_the_field_of_its_time(local_plant, influxd):
    plant = start(local_plant({"influxdb": influxd.settings}))
    with FieldClient(plant.plant.address_of("processor")) as client:
        publish(plant)
        demo = client.transmittances()
        client.load_field(Heliostats(**PAIR), 300, MIRRORS)
        publish(plant)

    eventually(lambda: len(influxd.query("SELECT * FROM field_loss")) == 2)
    first, second = influxd.query("SELECT * FROM field_loss")
    assert demo.field.simulated
    assert first["extinction_pct"] == pytest.approx(demo.loss.extinction_pct, abs=1e-4)
    assert second["lost_mw"] == pytest.approx(0.072 * (2 - NEAR - FAR))
    assert (first["heliostats"], second["heliostats"], second["simulated"]) == (2000, 2, "true")


def test_the_commands_load_and_ask(plant, tmp_path):
    address = "--address", plant.plant.address_of("processor")
    assert "0.8607" in run("heliostats", "--range", 1500, *address).stdout
    layout = tmp_path / "layout.csv"
    layout.write_text("id,x,y,z\nnear,400,0,0\nfar,1000,1000,-200\n")

    assert run_json("load-field", layout, "--tower-height", 300, *address)["heliostats"] == 2

    far = run_json("heliostats", "--id", "far", *address)
    assert far["values"]["range_m"] == [1500]
    assert far["values"]["transmittance"] == pytest.approx([FAR])
    assert (far["level"], far["simulated"]) == ("instruments", True)
    shown = run("heliostats", "--plot", tmp_path / "field.svg", *address).stdout
    assert "500 to 1500" in shown
    assert "instruments_disagree, simulated" in shown


def test_a_layouts_powers_weigh_a_second_mean(plant, client, tmp_path):
    (layout := tmp_path / "a.csv").write_text("x,y,z,kW\n400,0,0,90\n1000,1000,-200,30\n")
    address = "--address", plant.plant.address_of("processor")
    load = "load-field", layout, "--tower-height", 300, *address

    run_json(*load)
    assert run_json("heliostats", *address)["power_weighted_extinction_pct"] is None
    run_json(*load, "--column", "power=kW")
    result = run_json("heliostats", *address)

    assert result["power_weighted_extinction_pct"] == pytest.approx(100 - 75 * NEAR - 25 * FAR)
    assert result["mean_extinction_pct"] == pytest.approx(100 - 50 * NEAR - 50 * FAR)
    for bad in ([1], [0, 0], [1, -1], [1, math.nan]):
        with pytest.raises(InputError, match="relative_power"):
            client.load_field(Heliostats(**PAIR, relative_power=bad), 300)
