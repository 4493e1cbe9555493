from pathlib import Path
from typing import get_args

import pytest

from slantpath.config.loading import DEMO_PLANT, Overrides, load_plant
from slantpath.config.validator import AodModelName
from slantpath.drivers.spectrometer.acquisition import MAX_TOTAL_S
from slantpath.errors import InputError
from slantpath.physics.atmosphere.models import AOD550, MODELS
from slantpath.processor.instruments.telescopes.procedures import MIN_SCANS
from tests.support.commands import refusal, run, run_json
from tests.support.plants import WITH_TELESCOPES, demo_plant

SMALL = """\
name: Cerro Dominador
site: {latitude_deg: -22.77, longitude_deg: -69.48}
devices:
  near:
    kind: camera
    exposure_ms: 9
    backend:
      type: simulated
      distance_m: 80
"""
ORCA = SMALL.replace("simulated", "micro-manager").replace("distance_m: 80", "adapter_paths: [mm]")
MAST = f"""{SMALL}\
  mast:
    kind: weather
    backend:
      type: modbus-tcp
      host: 127.0.0.1
      registers:
        humidity_pct: {{address: 1}}
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "plant.yaml").write_text(text)
        return tmp_path / "plant.yaml"

    return save


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("ms: 9", "ms: -9"), "line 6: devices.near.exposure_ms: should be greater"),
        (
            SMALL.replace("ms: 9", "ms: .nan"),
            "line 6: devices.near.exposure_ms: should be a finite",
        ),
        (SMALL.replace("exposure_ms", "exposure"), "line 6: devices.near.exposure: is not a set"),
        (SMALL.replace("exposure_ms", "exposure"), "did you mean exposure_ms?"),
        (
            SMALL.replace("distance_m: 80", "gain: 1"),
            "line 7: devices.near.backend.distance_m: is r",
        ),
        (SMALL.replace("simulated", "magic"), "line 8: devices.near.backend.type: should be"),
        (SMALL.replace("camera", "radar"), "line 5: devices.near.kind: should be one of 'camera'"),
        (ORCA, "line 7: devices.near.backend.adapter: is required, unless"),
        (ORCA + "      config_file: a\n      device: b\n", "line 11: devices.near.backend.device"),
        (
            ORCA + "      properties: {FAN: OFF}\n",
            "line 10: devices.near.backend.properties.FAN: Y",
        ),
        (MAST.replace("humidity_pct", "humidity"), "did you mean humidity_pct?"),
        (MAST.replace("1}", "1, scale: 0}"), "registers.humidity_pct.scale: must not be 0"),
        (MAST.replace("{address: 1}", "null"), "line 15: devices.mast.backend.registers: needs"),
        (MAST + "    timeout_s: 1\n", "line 17: devices.mast.timeout_s: must be more than 1"),
        (SMALL.replace("near:", "Near Cam:"), "line 4: devices.Near Cam: a device's name holds"),
        (SMALL.replace("near:", "processor:"), "line 4: devices.processor: is the name of a serv"),
        (SMALL.replace("-22.77", "122"), "line 2: site.latitude_deg: should be less"),
        (SMALL.replace("name: Cerro Dominador\n", ""), "line 1: name: is required"),
        (SMALL + "name: again\n", "line 10: name: is set on line 1 too"),
        (SMALL + "network: 7410\n", "line 10: network: should be a section"),
        (SMALL + "network:\n  addresses:\n    near: x\n", "line 12: network.addresses.near: 'x'"),
        (SMALL + "network:\n  addresses:\n    far: x:1\n", "line 12: network.addresses.far: is no"),
        (SMALL + "network: {metrics_port_offset: 4}\n", "metrics_port_offset: must be at least 5"),
        (SMALL + "simulation:\n  faults:\n  - name: rain\n", "line 12: simulation.faults[0].name"),
        (SMALL + "influxdb:\n  url: http://x\n  username: u\n", "line 12: influxdb.username: a u"),
        (SMALL + "  bad: [\n", "line 11: is not valid YAML"),
        (SMALL + "a: &a\n  b: *a\n", "an alias refers to itself"),
        ("", "holds no settings"),
        ("\0\1\2", "is not valid YAML"),
    ],
    ids=lambda value: value[-40:].encode().hex()[-8:],
)
def test_an_error_names_the_key_and_the_line(saved, text, message):
    assert message in refusal("config", saved(text))


def test_an_instrument_names_devices_that_exist(saved):
    text = DEMO_PLANT.read_text().replace("device: far-camera", "device: far-cam")
    line = text.splitlines().index("      device: far-cam") + 1

    message = refusal("config", saved(text))

    assert f"line {line}: instruments.cameras.far.device: `devices` has no camera" in message


@pytest.mark.parametrize("line", ["token: hunter2", "url: 'http://me:hunter2@x'"])
def test_a_secret_in_the_file_is_refused_and_not_repeated(saved, line):
    url = "" if line.startswith("url") else "url: 'http://x', "
    message = refusal("config", saved(f"{SMALL}influxdb: {{{url}{line}}}\n"))

    assert "line 10: influxdb." in message
    assert "hunter2" not in message


def test_secrets_come_from_the_environment_or_a_file_beside_the_settings(saved, monkeypatch):
    by_env = load_plant(saved(SMALL + "influxdb: {url: 'http://x', token: {env: A_TOKEN}}"))
    path = saved(SMALL + "influxdb: {url: 'http://x', username: Aladdin, password: {file: pw}}")
    path.with_name("pw").write_text("open sesame\n")

    with pytest.raises(InputError, match=r"influxdb\.token: the environment variable A_TOKEN"):
        by_env.influxdb.authorization()
    monkeypatch.setenv("A_TOKEN", "abc")
    assert by_env.influxdb.authorization() == {"Authorization": "Token abc"}
    # The example of RFC 7617.
    expected = {"Authorization": "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="}
    assert load_plant(path).influxdb.authorization() == expected


def test_a_secret_saved_with_a_byte_order_mark_is_sent_without_it(saved):
    path = saved(SMALL + "influxdb: {url: 'http://x', token: {file: token}}")
    path.with_name("token").write_text("abc\r\n", encoding="utf-8-sig")

    assert load_plant(path).influxdb.authorization() == {"Authorization": "Token abc"}


def test_the_longest_integration_that_can_be_set_can_be_calibrated():
    too_long_ms = 1000 * MAX_TOTAL_S / MIN_SCANS + 1

    with pytest.raises(ValueError, match="max_integration_ms"):
        demo_plant(WITH_TELESCOPES | {"instruments.spectrometers.max_integration_ms": too_long_ms})


def test_services_take_their_ports_in_order_on_loopback(saved):
    addresses = run_json("config", saved(SMALL + "network: {port: 9000}"))["addresses"]

    assert addresses == {
        "processor": "127.0.0.1:9000",
        "calibration": "127.0.0.1:9001",
        "validator": "127.0.0.1:9002",
        "alerting": "127.0.0.1:9003",
        "near": "127.0.0.1:9004",
    }


def test_the_command_line_wins_over_the_file():
    plant = Overrides(Path("/elsewhere"), 9000, 2.5, ["dust"]).applied_to(demo_plant())

    assert (plant.state_dir, plant.network.port) == (Path("/elsewhere"), 9000)
    assert plant.instruments.cameras.interval_s == 2.5
    assert [fault.name for fault in plant.simulation.faults] == ["dust"]


def test_the_printed_demo_is_a_valid_start(saved):
    assert load_plant(saved(run("config", "--demo").stdout)) == demo_plant(WITH_TELESCOPES)


def test_a_missing_file_is_named(tmp_path):
    assert "absent.yaml: No such file" in refusal("up", "--config", tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    ("text", "name", "simulated"),
    [
        (SMALL, "near", True),
        (ORCA + "      adapter: HamamatsuHam\n      device: HamamatsuHam_DCAM\n", "near", False),
        (ORCA + "      adapter: DemoCamera\n      device: DCam\n", "near", True),
        (
            ORCA.replace("micro-manager", "replay").replace("adapter_paths: [mm]", "path: a"),
            "near",
            True,
        ),
        (MAST, "mast", False),
    ],
    ids=["simulated", "orca", "demo", "replay", "modbus"],
)
def test_only_a_real_device_is_not_simulated(saved, text, name, simulated):
    plant = Overrides().applied_to(load_plant(saved(text)))

    assert plant.devices[name].backend.simulated == simulated


def test_the_validator_can_be_set_to_every_model_that_aod_is_enough_for():
    enough = {name for name, model in MODELS.items() if set(model.inputs) <= {AOD550}}
    assert set(get_args(AodModelName)) == enough
