"""Obtains the real programs that tests run against, without root and without installing them."""

import ctypes
import os
import re
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import filelock
import pytest

TOOLS = Path(__file__).parents[2] / ".tools"


def unavailable(reason):
    """Skip the test. CI must have every peer, so there this is a failure."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def debian_program(package, program):
    """A program out of a Debian package, or the one that SLANTPATH_TEST_<PROGRAM> names."""
    return _program(package, f"usr/bin/{program}", _unpack_from_debian)


def debian_command(package, path, beside=()):
    """Likewise, the start of a command line, for a program whose libraries the system may lack.

    The packages `beside` are unpacked with it even if the system has them.
    """

    def unpack(package, scratch):
        _unpack_from_debian(package, scratch, beside, with_what_it_needs=True)

    program = _program(package, path, unpack)
    root = TOOLS / package
    if not program.is_relative_to(root):
        return [program]
    folders = sorted({str(each.parent) for each in root.rglob("*.so*")})
    return ["env", f"LD_LIBRARY_PATH={':'.join(folders)}", program]


def npm_project(source):
    """A copy of the folder `source`, with the packages of its lock file installed."""
    folder = TOOLS / f"npm-{source.name}"
    folder.mkdir(parents=True, exist_ok=True)
    lock, stamp = (source / "package-lock.json").read_bytes(), folder / "installed"
    with filelock.FileLock(f"{folder}.lock"):
        for file in filter(Path.is_file, source.iterdir()):
            copy = folder / file.name
            if not copy.exists() or copy.read_bytes() != file.read_bytes():
                shutil.copy(file, copy)
        if not (shutil.which("node") and stamp.exists() and stamp.read_bytes() == lock):
            try:
                _run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=folder)
            except (OSError, subprocess.SubprocessError) as error:
                unavailable(f"cannot install what {source} needs ({error}); it takes node and npm")
            stamp.write_bytes(lock)
    return folder


def conda_program(package, program):
    """Likewise, a statically linked program out of conda-forge's `NAME=VERSION`."""
    return _program(package, f"bin/{program}", _unpack_from_conda_forge)


def _program(package, path, unpack):
    program = Path(path).name
    setting = f"SLANTPATH_TEST_{program.upper().replace('-', '_')}"
    if setting in os.environ:
        return Path(os.environ[setting])
    return _unpacked(package, unpack, f"name {program} in {setting}") / path


def load_debian_libraries(packages):
    """Load each package's library in turn, from the system or else from that package.

    Once it is loaded, this process finds it by its bare name.
    """
    for package, name in packages.items():
        try:
            ctypes.CDLL(name)
        except OSError:
            folder = _unpacked(package, _unpack_from_debian, "install it")
            try:
                ctypes.CDLL(next(folder.rglob(name)))
            except OSError as error:
                unavailable(f"cannot load {name} ({error}); install {package}")


def _unpacked(package, unpack, advice):
    folder = TOOLS / package.replace("=", "-")
    TOOLS.mkdir(exist_ok=True)
    with filelock.FileLock(f"{folder}.lock"):
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=TOOLS) as scratch:
                try:
                    unpack(package, Path(scratch))
                except (OSError, subprocess.SubprocessError) as error:
                    cause = getattr(error, "stderr", None) or error
                    unavailable(f"cannot get {package} ({cause}); {advice}")
                Path(scratch, "root").rename(folder)
    return folder


_run = partial(subprocess.run, check=True, capture_output=True, text=True, timeout=200)


def _unpack_from_debian(package, scratch, beside=(), with_what_it_needs=False):
    # Package lists of our own: the machine's may be empty or old, and only root can renew them.
    (scratch / "lists/partial").mkdir(parents=True)
    apt = ["apt-get", f"-oDir::State::Lists={scratch}/lists", f"-oDir::Cache={scratch}"]
    _run([*apt, "-oAcquire::Retries=3", "update"], cwd=scratch)
    packages = {package, *beside}
    if with_what_it_needs:
        plan = _run([*apt, "install", "--simulate", "--no-install-recommends", package]).stdout
        packages |= set(re.findall(r"(?m)^Inst (\S+) \(", plan))
    _run([*apt, "-oAcquire::Retries=3", "download", *packages], cwd=scratch)
    for archive in scratch.glob("*.deb"):
        _run(["dpkg", "-x", archive, "root"], cwd=scratch)


def _unpack_from_conda_forge(package, scratch):
    # A cache of our own, so that two of these can run at once.
    places = ["--root-prefix", scratch / "cache", "--prefix", scratch / "root"]
    source = ["--override-channels", "--channel", "conda-forge"]
    own = {"CONDA_PKGS_DIRS": str(scratch / "cache/pkgs")}
    _run(["micromamba", "create", "--yes", *places, *source, package], env=os.environ | own)
