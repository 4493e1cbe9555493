"""The warning before a certificate ends."""

from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from structlog.testing import capture_logs

from slantpath.config.loading import load_plant
from slantpath.runtime import certificates
from slantpath.runtime.certificates import Authority, save
from slantpath.runtime.host import Host
from tests.support.commands import refusal, run
from tests.support.gateway import OPCUA
from tests.support.plants import ManualClock, demo_plant
from tests.support.waiting import eventually

DAY, HOUR = timedelta(days=1), timedelta(hours=1)


def end_of(file):
    return x509.load_pem_x509_certificate(file.read_bytes()).not_valid_after_utc


def problem_at(plant, time, name="calibration"):
    with Host(plant, name, ManualClock(time)) as host:
        return host.expiry.problem()


def test_a_running_service_warns_a_month_ahead_until_it_is_renewed(
    local_plant, secured, keys, monkeypatch
):
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    end, file = end_of(keys / "tls.crt"), str(keys / "tls.crt")
    plant = local_plant(secured(), ManualClock(end - 31 * DAY)).start("weather")
    host, peer = plant.hosts["weather"], plant.peer("weather")
    assert peer.is_serving("certificate")
    metric = "slantpath_certificate_end_timestamp_seconds"
    assert host.metrics.get_sample_value(metric, {"file": file}) == end.timestamp()

    with capture_logs() as logs:
        plant.clock.time = end - 29 * DAY
        eventually(lambda: not peer.is_serving("certificate"))
    (problem,) = host.health.problems()
    assert (problem.part, problem.vital) == ("certificate", False)
    for words in file, f"{end:%Y-%m-%d}", "in 29 days", "slantpath credentials renew":
        assert words in problem.problem
    assert problem.problem in [each.get("problem") for each in logs]
    assert peer.is_serving()

    plant.clock.time = end + HOUR
    assert f"{file} ended on {end:%Y-%m-%d}" in host.expiry.problem()
    run("credentials", "renew", keys, "--days", 1000)
    eventually(lambda: peer.is_serving("certificate"))


@pytest.mark.parametrize("days", [1, 7, 90])
def test_a_short_certificate_is_overdue_only_after_cert_manager_s_turn(
    secured, keys, monkeypatch, days
):
    monkeypatch.setattr(certificates, "BACKDATING", timedelta())
    run("credentials", "renew", keys, "--days", days)
    plant = demo_plant(secured() | {"security.tls.renewal": "ask cert-manager"})
    end = end_of(keys / "tls.crt")

    # It renews when a third of the life is left, and the kubelet takes minutes to hand that on.
    assert problem_at(plant, end - days * DAY / 3 + HOUR) is None
    assert problem_at(plant, end - days * DAY / 5).endswith("; ask cert-manager")


def test_only_the_ca_that_vouches_counts(secured, keys, monkeypatch):
    with monkeypatch.context() as short:
        short.setattr(certificates, "CA_LIFE", 200 * DAY)
        old = Authority.create()
    plant, soon = demo_plant(secured()), datetime.now(UTC) + 180 * DAY
    save(keys, {"ca.crt": old.files()["ca.crt"] + (keys / "ca.crt").read_bytes()})
    assert problem_at(plant, soon) is None

    save(keys, old.issue(["localhost"], 199))
    ending = f"{keys / 'ca.crt'} ends on {old.certificate.not_valid_after_utc:%Y-%m-%d}"
    assert ending in problem_at(plant, soon)
    assert "make a new CA" in problem_at(plant, soon)


def test_a_driver_names_the_command_for_its_own(plant_file, secured, keys, tmp_path):
    out = tmp_path / "pc"
    run("credentials", "driver", keys, "weather", out, "--config", plant_file(secured()))
    problem = problem_at(load_plant(out / "plant.yaml"), end_of(out / "tls.crt") - DAY, "weather")
    assert "`slantpath credentials driver KEYS weather " in problem


def test_the_gateway_warns_of_its_opc_ua_certificate(local_plant, keys, port):
    run("credentials", "opcua", keys, "--days", 200)
    files = {"cert_file": keys / "opcua.crt", "key_file": keys / "opcua.key"}
    opcua = files | {"port": port + OPCUA, "trusted_clients": [keys / "opcua-clients"]}
    clock = ManualClock(end_of(keys / "opcua.crt") - 20 * DAY)
    health = local_plant({"gateway.opcua": opcua}, clock).start("gateway").hosts["gateway"].health

    (problem,) = (each.problem for each in health.problems() if each.part == "certificate")
    assert problem.startswith(f"{keys / 'opcua.crt'} ends on")
    assert "slantpath credentials opcua" in problem


def test_a_service_does_not_start_on_one_that_has_ended(plant_file, secured, keys, monkeypatch):
    monkeypatch.setattr(certificates, "BACKDATING", 10 * DAY)
    save(keys, Authority.load(keys).issue(["localhost"], -1))
    monkeypatch.setattr("slantpath.runtime.logs.configure_logs", lambda *_: None)
    message = refusal("serve", "calibration", "--config", plant_file(secured()))
    for words in str(keys / "tls.crt"), "has expired", "slantpath credentials renew":
        assert words in message
