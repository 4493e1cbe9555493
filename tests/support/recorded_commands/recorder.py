"""Records what this version's commands give. `scripts/snapshot-commands` runs it for a release."""

import json
import lzma
import shutil
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

import structlog

from tests.support.commands import every_command
from tests.support.recorded_commands import lines
from tests.support.recorded_commands.comparison import differences, without_indices
from tests.support.recorded_commands.inputs import write_inputs
from tests.support.recorded_commands.running import RECORDS, run_group
from tests.support.stored_state import STATES


def _commands_without_a_line():
    every = [each["line"] for group in _groups().values() for each in group["commands"]]
    every = [line for line in every if "--json" in line]
    return [
        name
        for name, command in every_command()
        if any("--json" in each.opts for each in command.params)
        and not any(line.startswith(f"{name} ") for line in every)
    ]


def _groups():
    return {
        name: {
            "running": name in lines.ON_A_PLANT,
            "devices": lines.DEVICES.get(name, []),
            "faults": lines.FAULTS.get(name, []),
            "commands": [*map(_command, each)],
        }
        for name, each in (lines.ON_FILES | lines.ON_A_PLANT).items()
    }


def _command(line):
    status, line = (int(line[0]), line[2:]) if line[0].isdigit() else (0, line)
    varying = [k for start, keys in lines.VARYING.items() if line.startswith(start) for k in keys]
    return {"line": line, "varying": varying, "outcome": {"status": status}}


def record(release, folder):
    """Writes the record into the folder, and gives what speaks against keeping it."""
    problems = [f"{name}: has no line" for name in _commands_without_a_line()]
    inputs = folder / "inputs.tar.xz"
    _pack_inputs(inputs)
    groups = _groups()
    for group in groups.values():
        runs = _run(group, inputs, release), _run(group, inputs, release)
        for command, (first, errors), (second, _) in zip(group["commands"], *runs, strict=True):
            line = command["line"]
            if first["status"] != command["outcome"]["status"]:
                problems.append(f"{line}: exits with {first['status']}: {errors.strip()}")
            varying = {without_indices(place) for place, *_ in differences(first, second)}
            problems += [f"{line}: {place} varies" for place in sorted(varying)]
            command["outcome"] = first
    (folder / "record.json.xz").write_bytes(lzma.compress(json.dumps(groups, indent=1).encode()))
    return problems


def _run(group, inputs, release):
    with tempfile.TemporaryDirectory() as folder:
        return run_group(group, inputs, release, Path(folder))


def _pack_inputs(target):
    with tempfile.TemporaryDirectory() as folder, tarfile.open(target, "w:xz") as archive:
        write_inputs(Path(folder))
        for path in sorted(Path(folder).iterdir()):
            # A new entry, which names no user and no time.
            entry = tarfile.TarInfo(path.name)
            entry.size = path.stat().st_size
            with path.open("rb") as file:
                archive.addfile(entry, file)


if __name__ == "__main__":
    # The services must not log into the output of a command.
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    release = version("slantpath")
    target = RECORDS / release
    if target.exists():
        sys.exit(f"{target} exists. Remove it first, unless that version is released.")
    if not (STATES / release).exists():
        sys.exit("Run scripts/snapshot-state first.")
    with tempfile.TemporaryDirectory() as draft:
        if problems := record(release, Path(draft)):
            sys.exit("\n".join([*problems, f"Nothing was written. See {lines.__file__}."]))
        target.mkdir(parents=True)
        size_bytes = sum(Path(shutil.copy(p, target)).stat().st_size for p in Path(draft).iterdir())
    print(f"Wrote {size_bytes / 1000:.0f} kB to {target}.")
