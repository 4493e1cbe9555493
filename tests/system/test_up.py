"""Whole plants, each service in a process of its own, on the real clock."""

import os
import pty
import re
import select
import signal
import socket
import subprocess
import sys
import termios
from datetime import datetime
from pathlib import Path

import numpy as np
import pyte
import yaml
from pytest import approx

from slantpath.api.times import to_microseconds
from slantpath.config.loading import load_plant
from tests.support.commands import refusal, run
from tests.support.gateway import WEB, get
from tests.support.plants import true_pct
from tests.support.processes import have_ended, history
from tests.support.waiting import eventually


def await_more(port, count):
    wanted = len(history(port)) + count
    return eventually(lambda: len(found := history(port)) >= wanted and found)


def time_of(measurement):
    return datetime.fromisoformat(measurement["time"])


def test_the_truth_reaches_influxdb_across_an_outage(spawn, plant_file, port, influxd):
    config = plant_file({"influxdb": influxd.settings})
    spawn("up", "--config", config, "--interval", 1)
    eventually(lambda: influxd.query("SELECT * FROM extinction"))

    influxd.stop()
    await_more(port, 3)
    influxd.start()
    measured = await_more(port, 2)

    last_us = to_microseconds(time_of(measured[-1]))
    query = f"SELECT * FROM extinction WHERE time <= {last_us}u"
    eventually(lambda: any(row["time"] == last_us for row in influxd.query(query)))
    assert [
        (row["time"], row["extinction_pct"], row["plant"], row["simulated"])
        for row in influxd.query(query)
    ] == [(to_microseconds(time_of(m)), m["extinction_pct"], "demo", "true") for m in measured]
    for measurement in measured:
        truth_pct = true_pct(load_plant(config), time_of(measurement))
        assert measurement["extinction_pct"] == approx(truth_pct, abs=0.3)


def test_after_kill_9_of_everything_all_that_was_reported_is_there(spawn, plant_file, port):
    arguments = ["up", "--config", plant_file(), "--interval", 1]
    first = spawn(*arguments)
    reported = await_more(port, 3)
    first.kill_all()
    rows = [line.split() for line in first.stdout.splitlines() if "±" in line]
    shown = {time for time, source, *_ in rows if source != "best"}

    spawn(*arguments)

    after = eventually(lambda: len(found := history(port)) > len(reported) + 2 and found)
    assert after[: len(reported)] == reported
    assert {measurement["time"] for measurement in after} >= shown


def test_a_dead_driver_is_restarted_and_measuring_goes_on(spawn, plant_file, port):
    running = spawn("up", "--config", plant_file(), "--interval", 1)
    await_more(port, 1)
    victim = running.services()["far-camera"]

    victim.kill()

    await_more(port, 3)
    assert running.services()["far-camera"].pid != victim.pid


def test_the_demo_shows_both_instruments_and_ctrl_c_leaves_no_process(spawn, port):
    running = spawn("up", "--port", port, "--interval", 1)

    def sources_with_a_value():
        return {line.split()[1] for line in running.stdout.splitlines() if "±" in line}

    eventually(lambda: sources_with_a_value() >= {"cameras", "spectrometers", "best"})
    services = running.services().values()

    os.killpg(running.process.pid, signal.SIGINT)

    assert running.process.wait(30) == 0
    assert len(services) >= 5
    assert not any(service.is_running() for service in services)
    assert "simulated" in running.stdout.splitlines()[-1]
    assert "Traceback" not in running.stderr


def test_services_do_not_outlive_a_killed_supervisor(spawn, port):
    running = spawn("up", "--port", port, "--interval", 1)
    await_more(port, 1)
    services = running.services().values()

    running.process.kill()

    eventually(lambda: have_ended(services))


def test_what_would_stop_a_service_is_refused_once_and_starts_none(local_plant, plant_file, port):
    secret = {"url": f"http://127.0.0.1:{port + 20}", "token": {"env": "NO_SUCH_VARIABLE"}}
    assert "NO_SUCH_VARIABLE" in refusal("up", "--config", plant_file({"influxdb": secret}))
    assert "has no service 'lidar'" in refusal("serve", "lidar", "--config", plant_file())
    with socket.create_server(("127.0.0.1", port + 4)):
        assert "near-camera cannot listen" in refusal("up", "--config", plant_file())
    assert not plant_file().with_name("state").exists()

    local_plant().start("processor")
    assert "in use by another" in refusal("up", "--config", plant_file(), "--port", port + 5)


def test_the_wheel_runs_the_demo_outside_the_checkout(spawn, port, tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, "--target", site, Path(__file__).parents[2]], check=True)
    monkeypatch.setenv("PYTHONPATH", str(site))
    where = [sys.executable, "-c", "import slantpath; print(slantpath.__file__)"]
    assert subprocess.check_output(where, text=True).startswith(str(site))
    protos = sorted(each.name for each in (site / "slantpath/protos/slantpath/v1").iterdir())
    stubs = sorted(site.glob("slantpath/api/v1/*_pb2.py"))
    assert protos == sorted(each.name.replace("_pb2.py", ".proto") for each in stubs) != []

    ports = "--port", port, "--web-port", port + WEB
    running = spawn("up", *ports, program=[site / "bin/slantpath"])

    eventually(lambda: "±" in running.stdout)
    (page,) = re.findall(r"Live page: (\S+)", running.stdout)
    eventually(lambda: get(page).ok and get(f"{page}/page/main.js").ok)


def test_the_page_takes_the_next_port_that_is_free(spawn, plant_file, port):
    # The usual offset would lead into another test's block of ports.
    script = (
        f"import runpy, slantpath.cli.plant.up as up; up.PAGE_PORT_OFFSET = {WEB};"
        " runpy.run_module('slantpath', run_name='__main__')"
    )
    page = f"http://127.0.0.1:{port + WEB + 1}"
    with socket.create_server(("127.0.0.1", port + WEB)):
        up = spawn("up", "--page", "--config", plant_file(), program=(sys.executable, "-c", script))
        eventually(lambda: f"Live page: {page}" in up.stdout and get(page).ok)


def test_a_foreign_client_finds_the_api_by_reflection(spawn, port):
    spawn("up", "--port", port, "--interval", 1)
    await_more(port, 1)
    buf = [
        Path(sys.executable).with_name("buf"),
        "curl",
        "--protocol=grpc",
        "--http2-prior-knowledge",
    ]

    answer = subprocess.check_output(
        [*buf, f"http://127.0.0.1:{port}/slantpath.v1.ProcessorService/GetLatest"], text=True
    )

    assert '"extinctionPct"' in answer


def test_the_example_with_only_a_mast_gives_a_value_by_each_sensor(spawn, port, tmp_path):
    example = yaml.safe_load((Path(__file__).parents[2] / "examples/mast/plant.yaml").read_text())
    # The simulated air follows the date, and a clear day is beyond the visibility sensor.
    example["simulation"]["aerosol_per_km"] = 0.1
    config = tmp_path / "plant.yaml"
    config.write_text(yaml.safe_dump(example, sort_keys=False))
    up = spawn("up", "--config", config, "--state", tmp_path, "--port", port, "--interval", 1)

    eventually(
        lambda: {each["source"] for each in history(port)} == {"pyrheliometer", "visibility"}
    )
    eventually(lambda: "simulated; from " in up.stdout)
    checked = run("check", "--config", config, "--port", port)

    assert checked.exit_code == 0, checked.output
    assert "the visibility sensors measure" in checked.stdout


def test_in_a_terminal_the_demo_is_one_calm_display_and_its_page_has_a_day(spawn, port):
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (40, 80))
    screen = pyte.Screen(80, 40)
    stream = pyte.ByteStream(screen)

    def shown():
        while select.select([terminal], [], [], 0)[0]:
            stream.feed(os.read(terminal, 65_536))
        return "\n".join(line.rstrip() for line in screen.display).strip()

    script = f'exec "$0" -m slantpath "$@" > {os.ttyname(device)} 2>&1'
    program = "env", "TERM=xterm", "COLUMNS=80", "sh", "-c", script, sys.executable
    running = spawn("up", "--port", port, "--web-port", port + WEB, program=program)
    text = eventually(
        lambda: "Measured by the" in (text := shown()) and "Ctrl-C" in text and text, 120
    )

    site = f"http://127.0.0.1:{port + WEB}"
    assert text.count("Plant demo (simulated)") == 1
    assert all(words in text for words in (site, "Try next", "--fault dust", "Last 24 hours"))
    stretches = eventually(
        lambda: (day := get(f"{site}/api/v1/day")).ok and day.json()["stretches"]
    )
    times_s = [each for stretch in stretches for each in stretch["unix_s"]]
    assert times_s[-1] - times_s[0] > 23 * 3600
    assert max(np.diff(times_s)) < 1800

    running.services()["weather"].kill()
    eventually(lambda: "up: restarting a service that ended name=weather" in shown())
    running.process.terminate()
    eventually(lambda: shown().endswith("The plant has stopped. Its state is in slantpath-state."))
    assert "Loss over" not in shown()
    os.close(device)
    os.close(terminal)
