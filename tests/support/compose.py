"""The real Compose, which renders the project, and its services as local containers."""

import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.deployment import Container
from tests.support.peers import conda_program

ROOT = Path(__file__).parents[2]


def compose_config(*files, **variables):
    program = conda_program("docker-compose=5.5.1", "docker-compose")
    options = [f"--file={file}" for file in ("docker-compose.yml", *files)]
    return subprocess.run(
        [program, *options, "config"], cwd=ROOT, env=variables, capture_output=True, text=True
    )


def rendered(*files, **variables):
    result = compose_config(*files, **variables)
    assert result.returncode == 0, result.stderr
    return yaml.safe_load(result.stdout)["services"]


def container(service, volumes):
    """Each named volume is a folder in `volumes`."""
    mounts = {}
    for mount in service["volumes"]:
        mounts[mount["target"]] = place = volumes / mount["source"]
        if mount["type"] == "volume":
            place.mkdir(parents=True, exist_ok=True)
            mounts[mount["target"]] = place / mount.get("volume", {}).get("subpath", "")
    return Container(service.get("command", []), service.get("environment", {}), mounts)


def run_init(service, volumes, status=0):
    init = container(service, volumes)
    python, *arguments = map(init.local, [*service["entrypoint"], *init.arguments])
    assert python == "python"
    variables = {name: init.local(value) for name, value in init.environment.items()}
    result = subprocess.run(
        [sys.executable, *arguments], env=variables, capture_output=True, text=True
    )
    assert result.returncode == status, result.stderr
    return result
