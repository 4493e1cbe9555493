"""The centre's containers as processes, with only paths and addresses made local."""

import base64
import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlencode

import pytest
import urllib3
import yaml

from tests.support import influxd
from tests.support.deployment import Container
from tests.support.helm import ROOT
from tests.support.waiting import eventually

PASSWORDS = {
    "influxdb-admin-password": "admin's password",
    "influxdb-admin-token": "the-token",
    "influxdb-read-password": "-reading $HOME",
    "influxdb-write-password": "for writing",
}


def lay_out(release, pod, folder, secrets=None):
    """A pod's containers, by name, with its volumes in this folder as the kubelet would make them.

    Done again, it updates the volumes. `secrets` are the user's own, by name.
    """
    known = {
        (kind, each["metadata"]["name"]): {
            key: base64.b64decode(text).decode() if kind == "Secret" else text
            for key, text in each["data"].items()
        }
        for kind in ("ConfigMap", "Secret")
        for each in release.of_kind(kind).values()
    } | {("Secret", name): data for name, data in (secrets or {}).items()}

    def files_of(source):
        kind, about = ("Secret", source["secret"]) if "secret" in source else ("ConfigMap", None)
        about = about or source["configMap"]
        key = kind, about.get("name") or about["secretName"]
        data = known.get(key, {}) if about.get("optional") else known[key]
        return {each["path"]: data[each["key"]] for each in about.get("items", ())} or data

    def value_of(variable):
        if found := variable.get("valueFrom", {}).get("secretKeyRef"):
            return known["Secret", found["name"]][found["key"]]
        return variable["value"]

    places = {}
    for volume in pod["spec"]["volumes"]:
        name = volume.get("persistentVolumeClaim", {}).get("claimName", volume["name"])
        place = places[volume["name"]] = folder / name
        place.mkdir(parents=True, exist_ok=True)
        for source in volume.get("projected", {}).get("sources", [volume]):
            if source.keys() & {"secret", "configMap"}:
                for file, text in files_of(source).items():
                    replace(place / file, text)
    return {
        each["name"]: Container(
            [*each.get("command", ()), *each.get("args", ())],
            {variable["name"]: value_of(variable) for variable in each.get("env", ())},
            {mount["mountPath"]: places[mount["name"]] for mount in each["volumeMounts"]},
        )
        for each in pod["spec"]["containers"]
    }


def replace(path, text):
    """At one stroke, since a running script may be reading it."""
    draft = path.with_name(".draft")
    draft.write_text(text)
    draft.replace(path)


def compose_container(folder):
    """What docker-compose.yml makes of InfluxDB, after `prepare`."""
    service = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["influxdb"]
    mounts = {}
    for source, target, *_ in (each.split(":") for each in service["volumes"]):
        mounts[target] = ROOT / source if source.startswith(".") else folder / source
        if not source.startswith("."):
            mounts[target].mkdir(parents=True, exist_ok=True)
    for name in "admin.password", "admin.token", "slantpath.password", "grafana.password":
        (mounts["/run/slantpath"] / name).write_text(f"the-{name}\n")
    arguments = [*service["entrypoint"], *service["command"]]
    # Each variable of the shell is unset, and has an empty default.
    environment = {name: re.sub(r"\${\w+:-}", "", v) for name, v in service["environment"].items()}
    return Container(arguments, environment, mounts)


class InfluxImage:
    """Stands for InfluxDB's image, with the real programs. Its entry point only starts influxd."""

    def __init__(self, folder, port, spawn):
        if "SLANTPATH_TEST_INFLUX" not in os.environ or influxd.major_version() != 2:
            pytest.skip("name InfluxDB 2 in SLANTPATH_TEST_INFLUXD and SLANTPATH_TEST_INFLUX")
        self.url = f"http://127.0.0.1:{port}"
        self.running = None
        self._port, self._spawn, self._programs = port, spawn, folder / "bin"
        self._programs.mkdir()
        (self._programs / "influx").symlink_to(Path(os.environ["SLANTPATH_TEST_INFLUX"]).absolute())

    def run(self, container, *command):
        """Start the container's own command, or another in it."""
        variables = {name: container.local(v) for name, v in container.environment.items()} | {
            "PATH": f"{self._programs}:{os.defpath}",
            "TMPDIR": self._programs.parent,
            "INFLUX_HOST": self.url,
            "INFLUX_CONFIGS_PATH": container.local("/etc/influxdb2/influx-configs"),
            "INFLUXD_BOLT_PATH": container.local("/var/lib/influxdb2/influxd.bolt"),
            "INFLUXD_ENGINE_PATH": container.local("/var/lib/influxdb2/engine"),
            "INFLUXD_INIT_PORT": self._port + 1,
            "SLANTPATH_PAUSE_S": 0.2,
        }
        command = [container.local(each) for each in command or container.arguments]
        if command[-2:] == ["/entrypoint.sh", "influxd"]:
            address = f"--http-bind-address=127.0.0.1:{self._port}"
            command[-2:] = [influxd.program(), address, "--reporting-disabled"]
        program = ["env", "-i", *(f"{name}={value}" for name, value in variables.items())]
        return self._spawn(*command, program=program)

    def start(self, container, until="InfluxDB is set up"):
        self.stop()
        self.running = self.run(container)
        eventually(lambda: until in self.running.stderr or self.running.process.poll() is not None)
        assert until in self.running.stderr

    def stop(self):
        if self.running:
            self.running.kill_all()

    def wipe(self, container):
        self.stop()
        shutil.rmtree(container.mounts["/var/lib/influxdb2"])
        container.mounts["/var/lib/influxdb2"].mkdir()

    def output(self, container, *command):
        done = self.run(container, *command)
        assert done.process.wait() == 0, done.stderr
        return done.stdout

    def ask(self, user, password, path, body=None, **fields):
        headers = urllib3.make_headers(basic_auth=f"{user}:{password}")
        url = f"{self.url}{path}?{urlencode({'db': 'slantpath'} | fields)}"
        return urllib3.request("POST" if body else "GET", url, body=body, headers=headers)

    def rights(self, user, password):
        wrote = self.ask(user, password, "/write", "probe value=1").status == 204
        answer = self.ask(user, password, "/query", q="SELECT * FROM probe")
        read = answer.status == 200 and "error" not in answer.json()["results"][0]
        return {right for right, has in (("read", read), ("write", wrote)) if has}
