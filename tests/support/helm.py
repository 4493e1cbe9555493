"""The real Helm, and the pods that it renders."""

import base64
import json
import subprocess
import tempfile
from pathlib import Path

import yaml

from tests.support.deployment import Container
from tests.support.peers import conda_program

ROOT = Path(__file__).parents[2]
CHART, CENTRAL_CHART = ROOT / "helm/slantpath", ROOT / "helm/slantpath-central"
EXAMPLES = ROOT / "deploy/plants"


def helm(*arguments, values=None):
    """Run it with these values last, and with no knowledge of the user's clusters."""
    command = [conda_program("kubernetes-helm=4.2.0", "helm"), *arguments]
    with tempfile.TemporaryDirectory() as home:
        if values:
            Path(home, "values.json").write_text(json.dumps(values))
            command += ["--values", Path(home, "values.json")]
        return subprocess.run(
            command, env={"HOME": home}, capture_output=True, text=True, timeout=100
        )


def source_of(example):
    """Helm's arguments for an example's chart and values."""
    chart = CENTRAL_CHART if example == "central" else CHART
    return [chart, "--values", EXAMPLES / f"{example}.yaml"] if example else [chart]


class Release:
    """What `helm template` gives for an example's name, or for the defaults."""

    def __init__(self, example=None, values=None, options=()):
        self.name = example or "demo"
        result = helm("template", self.name, *source_of(example), *options, values=values)
        assert result.returncode == 0, result.stderr
        self.objects = list(filter(None, yaml.load_all(result.stdout, yaml.CSafeLoader)))

    def of_kind(self, kind):
        """By name, less the release's."""
        return {
            each["metadata"]["name"].removeprefix(f"{self.name}-"): each
            for each in self.objects
            if each["kind"] == kind
        }

    @property
    def pods(self):
        return {name: s["spec"]["template"] for name, s in self.of_kind("StatefulSet").items()}

    @property
    def plant(self):
        return yaml.safe_load(self.of_kind("ConfigMap")["settings"]["data"]["plant.yaml"])

    def write(self, kind, name, folder, items=None):
        """A ConfigMap's or a Secret's files, as the kubelet would mount them."""
        folder.mkdir(parents=True, exist_ok=True)
        data = self.of_kind(kind)[name.removeprefix(f"{self.name}-")]["data"]
        for key, text in ({i["path"]: data[i["key"]] for i in items} if items else data).items():
            (folder / key).write_bytes(
                base64.b64decode(text) if kind == "Secret" else text.encode()
            )
        return folder

    def container(self, name, folder):
        """A pod's container, with its volumes made in this folder."""
        pod = self.pods[name]["spec"]
        for volume in pod["volumes"]:
            place = folder / volume["name"]
            place.mkdir(parents=True)
            if "configMap" in volume:
                self.write("ConfigMap", volume["configMap"]["name"], place)
            elif "secret" in volume:
                secret = volume["secret"]
                self.write("Secret", secret["secretName"], place, secret.get("items"))
        (container,) = pod["containers"]
        assert "command" not in container
        return Container(
            container["args"],
            {each["name"]: each["value"] for each in container["env"]},
            {each["mountPath"]: folder / each["name"] for each in container["volumeMounts"]},
        )
