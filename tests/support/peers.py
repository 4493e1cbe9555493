"""Obtains the real programs that tests run against, without root and without installing them."""

import ctypes
import os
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


def _unpack_from_debian(package, scratch):
    # Package lists of our own: the machine's may be empty or old, and only root can renew them.
    (scratch / "lists/partial").mkdir(parents=True)
    apt = ["apt-get", f"-oDir::State::Lists={scratch}/lists", f"-oDir::Cache={scratch}"]
    _run([*apt, "-oAcquire::Retries=3", "update"], cwd=scratch)
    _run([*apt, "-oAcquire::Retries=3", "download", package], cwd=scratch)
    _run(["dpkg", "-x", *scratch.glob("*.deb"), "root"], cwd=scratch)


def _unpack_from_conda_forge(package, scratch):
    # A cache of our own, so that two of these can run at once.
    places = ["--root-prefix", scratch / "cache", "--prefix", scratch / "root"]
    source = ["--override-channels", "--channel", "conda-forge"]
    own = {"CONDA_PKGS_DIRS": str(scratch / "cache/pkgs")}
    _run(["micromamba", "create", "--yes", *places, *source, package], env=os.environ | own)
