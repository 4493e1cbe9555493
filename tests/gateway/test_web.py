"""The routes, the gauges and their guards."""

from contextlib import ExitStack

import pytest
import requests
from openapi_spec_validator import validate
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

from slantpath.gateway.web import server
from tests.support.commands import run, run_json
from tests.support.gateway import connect, get, loss_pct, rest_of
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually


def gauges(site):
    families = text_string_to_metric_families(get(f"{site}/metrics").text)
    samples = (each for family in families for each in family.samples)
    return {(each.name, *each.labels.values()): each.value for each in samples}


def timeless(status):
    return status | {"time": 0, "estimate": status["estimate"] | {"age_s": 0, "origin": ""}}


def status_of(port, request):
    with connect(port) as connection:
        connection.sendall(request)
        return int(connection.recv(12)[9:])


def test_the_routes_give_what_grpc_gives_and_nothing_once_it_is_silent(served, port):
    plant = served(also=["alerting"], web={})
    site, address = f"http://127.0.0.1:{plant.gateway.web.port}", f"127.0.0.1:{port}"
    latest = run_json("latest", "--source", "best", "--address", address)
    over_1km, answer = loss_pct(plant.estimate, 1000), plant.grpc.transmittances()

    assert get(f"{site}/api/v1/estimate").json() == latest
    printed = run_json("status", "--address", address)
    eventually(lambda: timeless(get(f"{site}/api/v1/status").json()) == timeless(printed))
    headline = printed["estimate"]
    assert (headline["extinction_pct"], headline["uncertainty_pct"]) == approx(over_1km)
    assert headline["high_95_pct"] == approx(over_1km[0] + 1.96 * over_1km[1])
    found = get(f"{site}/api/v1/transmittances").json()
    assert found["transmittance"] == approx(answer.transmittance[:], abs=1e-5)
    assert get(f"{site}/api/v1/heliostats").json()["ids"] == plant.grpc.heliostats().heliostats.ids
    assert get(f"{site}/api/v1/spectrum").status_code == 404
    found = gauges(site)
    assert found["slantpath_estimate_extinction_1km_pct",] == approx(over_1km[0])
    assert found["slantpath_field_lost_mw",] == approx(answer.loss.power.lost_mw)
    assert found["slantpath_range_extinction_pct", "500"] == approx(
        loss_pct(plant.estimate, 500)[0]
    )
    validate(description := get(f"{site}/openapi.json").json())
    assert {method for route in description["paths"].values() for method in route} == {"get"}

    plant.local.stop("processor")
    eventually(lambda: get(f"{site}/api/v1/estimate").status_code == 503)
    assert get(f"{site}/api/v1/transmittances").status_code == 503
    status = get(f"{site}/api/v1/status").json()
    assert (status["condition"], status["estimate"], status["field"]) == ("stale", None, None)
    assert gauges(site)["slantpath_estimate_quality",] == 0
    assert not [name for name, *_ in gauges(site) if name.endswith(("_pct", "_mw"))]
    assert plant.local.peer("gateway").is_serving()


def test_bad_requests_and_clients_past_the_limit(served, monkeypatch):
    port = served(web={"max_clients": 4}).gateway.web.port
    site = f"http://127.0.0.1:{port}"
    for method in "POST", "PUT", "DELETE", "PATCH":
        assert get(f"{site}/api/v1/estimate", method, data="x").status_code == 405
    for path in "api/v1/nothing", "page/..%2Froutes.py", "page/index.html", "docs":
        assert get(f"{site}/{path}").status_code == 404
    assert (head := get(f"{site}/api/v1/status", "HEAD")).ok
    assert head.content == b""
    assert get(site, data="x").status_code == 413
    assert get(f"{site}/{20_000 * 'x'}").status_code == 414
    assert get(site, headers={"X-Note": 20_000 * "x"}).status_code == 431
    assert status_of(port, b"\x16\x03\x01 nonsense\r\n\r\n") == 400

    with ExitStack() as stack:
        session = stack.enter_context(requests.Session())
        session.trust_env = False
        assert session.get(site).ok
        for _ in range(4):
            stack.enter_context(connect(port)).sendall(b"GET / HT")
        assert get(site).status_code == 503
        assert session.get(site).ok
    eventually(lambda: get(site).ok)

    monkeypatch.setattr(server, "EXCHANGE_S", 0.2)
    with connect(port) as stalled:
        stalled.sendall(b"GET / HT")
        assert rest_of(stalled) == b""


@pytest.mark.parametrize("mutual", [False, True])
def test_it_uses_the_plants_tls_and_token_also_once_they_are_replaced(
    served, tmp_path, monkeypatch, mutual
):
    keys, new = tmp_path / "keys", tmp_path / "new"
    security = run_json("credentials", "create", keys)["security"]
    security["tls"]["mutual"] = mutual
    for name, file in ("CA", "ca.crt"), ("TOKEN", "operate.token"):
        monkeypatch.setenv(f"SLANTPATH_{name}_FILE", str(keys / file))
    for name, file in ("CERT", "client.crt"), ("KEY", "client.key"):
        monkeypatch.setenv(f"SLANTPATH_{name}_FILE", str(keys / file))
    port = served({"security": security}, web={}).gateway.web.port

    def ask(path, folder=keys, certified=mutual, **options):
        cert = (str(folder / "client.crt"), str(folder / "client.key")) if certified else None
        url = f"https://127.0.0.1:{port}/{path}"
        try:
            return get(url, verify=str(folder / "ca.crt"), cert=cert, **options).status_code
        except requests.exceptions.SSLError:
            return 599

    token = (keys / "read.token").read_text().strip()
    bearer = {"Authorization": f"Bearer {token}"}
    for path in "", "page/main.js", "metrics", "openapi.json", "api/v1/estimate":
        assert (ask(path), ask(path, headers=bearer)) == (401, 200)
    assert (ask("", auth=("anyone", token)), ask("", auth=(token, "wrong"))) == (200, 401)
    assert ask("", headers={"Authorization": "Basic \xe9!"}) == 401
    assert ask("", certified=False, headers=bearer) == (599 if mutual else 200)
    assert not get(f"http://127.0.0.1:{port}/", headers=bearer).ok

    run("credentials", "create", new)
    for name in "ca.crt", "tls.crt", "tls.key", "read.token":
        (keys / name).write_bytes((new / name).read_bytes())
    renewed = "", (new / "read.token").read_text().strip()
    eventually(lambda: ask("", new, auth=renewed) == 200)
    assert ask("", new, headers=bearer) == 401


def test_the_day_sets_modelled_stretches_and_outages_apart(served):
    plant = served(web={})
    site = f"http://127.0.0.1:{plant.gateway.web.port}"
    plant.measure(NOON + 4 * MINUTE)
    plant.local.clock.time = NOON + 10 * MINUTE
    eventually(lambda: plant.feed.snapshot().quality == 1)
    later = plant.measure(NOON + 30 * MINUTE)
    plant.measure(NOON + 120 * MINUTE)

    def stretches():
        return get(f"{site}/api/v1/day").json()["stretches"]

    eventually(lambda: len(stretches()) == 4)
    minutes = [[(s - NOON.timestamp()) / 60 for s in each["unix_s"]] for each in stretches()]
    assert minutes == [[0, 4], [10], [30], [120]]
    assert [each["quality"] for each in stretches()] == [2, 1, 2, 2]
    assert stretches()[2]["extinction_pct"] == approx([loss_pct(later, 1000)[0]], abs=1e-3)
    assert get(f"{site}/api/v1/status").json()["estimate"]["trend"] is None

    last = plant.measure(NOON + 150 * MINUTE)
    change_pct = loss_pct(last, 1000)[0] - stretches()[3]["extinction_pct"][0]
    trend_pct = get(f"{site}/api/v1/status").json()["estimate"]["trend_pct"]
    assert trend_pct == approx(change_pct, abs=1e-3)
