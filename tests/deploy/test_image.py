"""The image and its release, short of building it. scripts/check-image builds it."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import yaml

import slantpath
from tests.support.helm import helm
from tests.support.peers import conda_program, unavailable

ROOT = Path(__file__).parents[2]
DOCKERFILE = ROOT / "deploy/Dockerfile"


def test_hadolint_finds_nothing():
    hadolint = shutil.which("hadolint", path=sysconfig.get_path("scripts"))
    if not hadolint:
        unavailable("hadolint is installed only on Linux")
    result = subprocess.run([hadolint, DOCKERFILE], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def test_the_context_holds_what_is_copied_and_no_more():
    lines = re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE.read_text(), re.MULTILINE)
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in rules
    assert {rule[1:] for rule in rules if rule.startswith("!")} == set(" ".join(lines).split())


def test_the_label_and_the_tag_are_the_package_s_version():
    (version,) = re.findall(r'^version = "(.+)"', (ROOT / "pyproject.toml").read_text(), re.M)
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert f'image.version="{version}"' in DOCKERFILE.read_text()
    assert services["processor"]["image"] == f"slantpath:{version}"


def test_seabreeze_is_split_from_the_pins_with_all_its_hashes(tmp_path):
    (command,) = re.findall(r"^RUN (sed .*) \\$", DOCKERFILE.read_text(), re.MULTILINE)
    pins = (ROOT / "requirements/run.txt").read_text()
    (tmp_path / "run.txt").write_text(pins)
    subprocess.run(["sh", "-c", command], cwd=tmp_path, check=True)
    (entry,) = [each for each in re.split(r"(?m)^(?=\w)", pins) if each.startswith("seabreeze=")]
    assert (tmp_path / "seabreeze.txt").read_text() == entry
    assert (tmp_path / "run.txt").read_text() == pins.replace(entry, "")


def test_actionlint_finds_nothing():
    workflows = sorted((ROOT / ".github/workflows").iterdir())
    command = [conda_program("actionlint=1.7.12", "actionlint"), *workflows]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert workflows
    assert (result.returncode, result.stdout) == (0, "")


def test_the_packaged_charts_name_the_published_image(tmp_path):
    def package(version):
        programs = conda_program("kubernetes-helm=4.2.0", "helm").parent
        command = [ROOT / "scripts/package-charts", "example.org/slantpath", version, tmp_path]
        own = {"PATH": f"{programs}:{os.defpath}", "HOME": str(tmp_path)}
        return subprocess.run(command, env=own, capture_output=True, text=True)

    version = slantpath.__version__
    assert "its version is not 99.0.0" in package("99.0.0").stderr
    assert package(version).returncode == 0
    watch = {"watch": {"receivers": {"hook": {"kind": "webhook", "url": "http://hook"}}}}
    for chart, values in ("slantpath", None), ("slantpath-central", watch):
        text = helm("template", tmp_path / f"{chart}-{version}.tgz", values=values).stdout
        ours = re.findall(r'image: "?(\S*slantpath[^\s"]*)', text)
        assert set(ours) == {f"example.org/slantpath:{version}"}
