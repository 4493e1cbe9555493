"""Runs a group of command lines in a folder of its own, and gives what a program would read."""

import csv
import io
import json
import lzma
import os
import re
import shlex
import shutil
import tarfile
import threading
from contextlib import ExitStack, chdir, closing, contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock

import yaml

from slantpath.runtime.clock import SystemClock
from slantpath.runtime.host import Host
from tests.support import uvspec
from tests.support.commands import run
from tests.support.plants import LocalPlant, ManualClock, Plant
from tests.support.ports import BLOCK, port_block
from tests.support.stored_state import SERVICES, STATES

RECORDS = STATES.with_name("commands")
MOST_ROWS = 400
# Background work would race with the commands, so it is done first or not at all, unless a command
# waits for it.
REPROCESSING = ("reprocess", "calibration approve", "calibration distance", "cleaned", "confirm")
BEFORE_THE_COMMANDS = ("measurements", "residuals", "outlook", "estimate")


def read_record(release):
    return json.loads(lzma.decompress((RECORDS / release / "record.json.xz").read_bytes()))


def run_group(group, inputs, release, folder):
    """The outcome of each of the group's commands."""
    with tarfile.open(inputs) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    shutil.copytree(STATES / release, folder, dirs_exist_ok=True)
    uvspec.install(folder)
    (folder / "data/solar_flux").mkdir(parents=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SLANTPATH_")}
    environment["SLANTPATH_POWER_URL"] = "http://127.0.0.1:1/api"
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, environment, clear=True))
        stack.enter_context(chdir(folder))
        port = stack.enter_context(port_block())
        names = {
            "FOLDER": str(folder.resolve()),
            "PROCESSOR": f"127.0.0.1:{port}",
            "STORE": f"127.0.0.1:{port + 1}",
            "ALERTING": f"127.0.0.1:{port + 3}",
            "VALIDATOR": f"127.0.0.1:{port + 2}",
            "PEER": f"127.0.0.1:{port + BLOCK - 1}",
        }
        stack.enter_context(_peer(port + BLOCK - 1))
        settings = yaml.safe_load(Path("plant.yaml").read_text())
        settings |= {"state_dir": str(folder / "state"), "network": {"port": port}}
        settings["simulation"]["faults"] = group["faults"]
        hook = {"kind": "webhook", "url": f"http://{names['PEER']}/hook"}
        Path("plant.yaml").write_text(json.dumps(settings))
        Path("receivers.yaml").write_text(
            json.dumps(settings | {"alerting": {"receivers": {"hook": hook}}})
        )
        store = {"url": f"http://{names['PEER']}"}
        Path("fleet.yaml").write_text(json.dumps({"influxdb": store, "receivers": {"hook": hook}}))
        if group["running"]:
            stack.enter_context(_plant(settings, group))
        return [_outcome(each, names) for each in group["commands"]]


class _Peer(BaseHTTPRequestHandler):
    """Stands in for AERONET, Grafana and a receiver of notifications."""

    def do_GET(self):
        if self.path.startswith("/aeronet"):
            self._answer(Path("few.lev20").read_bytes())
        elif self.path.startswith("/api/datasources"):
            self._answer(b'{"type": "influxdb", "jsonData": {}}')
        else:
            self._answer(b"[]")

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self._answer(b"{}")

    def _answer(self, body):
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def _peer(port):
    with ThreadingHTTPServer(("127.0.0.1", port), _Peer) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


@contextmanager
def _plant(settings, group):
    """The services, on a clock that stands where the state was stored."""
    steps, repeat, background = {}, Host.repeat, {"device"}
    if any(each["line"].startswith(REPROCESSING) for each in group["commands"]):
        background |= {"reprocessing", "estimate"}

    def hold_back(host, part, step, **options):
        if part in background:
            return repeat(host, part, step, **options)
        steps[part] = step
        return None

    time = datetime.fromisoformat(json.loads(Path("record.json").read_text())["time"])
    clock = ManualClock(time)
    with (
        mock.patch.multiple(SystemClock, now=clock.now, sleep_until=clock.sleep_until),
        closing(LocalPlant(Plant.model_validate(settings), clock)) as plant,
    ):
        with mock.patch.object(Host, "repeat", hold_back):
            plant.start(*group["devices"], *SERVICES)
        for part in BEFORE_THE_COMMANDS:
            if part not in background:
                steps[part]()
        yield


def _outcome(command, names):
    def named(text):
        for name, value in names.items():
            text = text.replace(value, name)
        return text

    arguments = [
        re.sub("|".join(names), lambda found: names[found[0]], each)
        for each in shlex.split(command["line"])
    ]
    before = set(Path().iterdir())
    result = run(*arguments)
    outcome, text = {"status": result.exit_code}, named(result.stdout)
    if not text:
        outcome["stdout"] = ""
    elif "watch" in arguments:
        outcome["json"] = [json.loads(line) for line in text.splitlines()]
    elif "--json" in arguments:
        outcome["json"] = json.loads(text)
    elif "-o" not in arguments:
        outcome["csv"] = _table(text)
    for path in sorted(set(Path().iterdir()) - before):
        if read := {".csv": _table, ".json": json.loads}.get(path.suffix):
            outcome[path.name] = read(named(path.read_text("utf-8")))
    return _masked(outcome, command["varying"]), result.stderr


def _table(text):
    """Of a long table, evenly spread rows. The step shares no factor with a day's hours."""
    header, *rows = csv.reader(line for line in io.StringIO(text) if not line.startswith("#"))
    kept = rows if len(rows) <= MOST_ROWS else rows[::23]
    return {
        "header": header,
        "row_count": len(rows),
        "rows": [dict(zip(header, map(_cell, row), strict=True)) for row in kept],
    }


def _cell(text):
    return float(text) if re.fullmatch(r"-?\d+(\.\d+(e[-+]\d+)?|e[-+]\d+)", text) else text


def _masked(value, keys):
    if isinstance(value, dict):
        return {
            key: f"any {type(each).__name__}" if key in keys else _masked(each, keys)
            for key, each in value.items()
        }
    return [_masked(each, keys) for each in value] if isinstance(value, list) else value
