"""Runs a deployment's containers as processes, with only paths and addresses made local."""

import json
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

import yaml

SETTINGS = "/etc/slantpath/plant.yaml"


@dataclass
class Container:
    """What the image's entry point is given. `mounts` has a local path for each of its own."""

    arguments: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    mounts: dict[str, Path] = field(default_factory=dict)

    def local(self, text):
        """The text, with each path that lies in a mount replaced by its local one."""
        known = "|".join(map(re.escape, sorted(self.mounts, key=len, reverse=True)))
        pattern = rf"(?<![\w/.-])({known})(?![\w.-])"
        return re.sub(pattern, lambda found: str(self.mounts[found[1]]), text)

    def localise_settings(self, ports):
        """Rewrite its plant.yaml, which must be its own copy. `ports` has one for each service."""
        path = Path(self.local(SETTINGS))
        plant = json.loads(self.local(json.dumps(yaml.safe_load(path.read_text()), default=str)))
        network = plant["network"]
        network["listen_host"] = "127.0.0.1"
        network["addresses"] = {name: f"127.0.0.1:{ports[name]}" for name in network["addresses"]}
        parts = sorted(plant.get("gateway", {}).keys() & {"web", "modbus", "opcua"})
        for port, key in enumerate(parts, max(ports.values()) + 1):
            plant["gateway"][key] |= {"listen_host": "127.0.0.1", "port": port}
        path.write_text(yaml.safe_dump(plant, sort_keys=False))

    def start(self, spawn):
        """Start it with the `spawn` fixture, and with no environment but its own."""
        variables = [f"{name}={self.local(value)}" for name, value in self.environment.items()]
        program = ("env", "-i", *variables, sys.executable, "-m", "slantpath")
        return spawn(*map(self.local, self.arguments), program=program)
