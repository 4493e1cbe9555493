"""Runs the manual's examples, each page in a folder of its own, against one simulated plant."""

import ast
import doctest
import re
import shutil
import socket
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

import grpc
import pandas as pd
import pytest

import slantpath
from slantpath.api.addresses import DEFAULT_PORT, LOOPBACK, split_address
from slantpath.errors import SlantpathWarning
from tests.support.commands import run
from tests.support.example_files import write_example_files
from tests.support.manual import ROOT, blocks, calls, name_of
from tests.support.plants import MINUTE, WITH_TELESCOPES, ManualClock
from tests.support.ports import BLOCK
from tests.support.waiting import eventually

NOW = datetime(2026, 7, 15, 12, tzinfo=UTC)
# The periods that the examples ask about, with the seconds between the cameras' readings.
HISTORY = [
    ("2026-03-02T11:00", "2026-03-02T13:00", 120),
    ("2026-06-01", "2026-06-08", 1800),
    ("2026-06-21", "2026-06-22", 1800),
    ("2026-07-14", "2026-07-15", 1800),
]

# An example that matches is only parsed. Every other one must run, and succeed.
ONLY_PARSED = {
    "needs containers or a cluster": r"^\S+ (docker|kubectl|SLANTPATH_CA_FILE=)|/dev/stdin",
    "needs the network": r"slantpath (download |grafana |site --lat)",
    "needs a Dask cluster": r"--scheduler ",
    "needs InfluxDB": r"slantpath influxdb ",
    "needs libRadtran": r"slantpath model libradtran",
    "needs hands on the hardware": (
        r"slantpath calibration (dark|spectrometer-dark|linearity|spectral-ratio|check-ratio)"
    ),
    "needs a proposal from weeks of measuring": r"slantpath calibration approve",
    "starts a plant, for which the test's stands in": r"slantpath (up|serve)\b",
    "asks the plant that the page has started": (
        r"^tutorials/(cameras|mast|telescopes)\.md:\d+ slantpath (check|.*--config (mast|tower))"
    ),
    "needs that plant restarted with TLS": r"^operating/security\.md:\d+ slantpath latest",
}
# Of these, only the imports run.
ONLY_IMPORTED = {"needs the network": r"\.example:"}
# Added to a command, so that it ends soon.
SHORTENED = {
    "aim": ["--count=1"],
    "report": ["--source=cameras"],
    "simulate": ["--days=4", "--interval=1800"],
    "watch": ["--after=0", "--count=1"],
}


def matches(rules, text):
    return any(re.search(pattern, text) for pattern in rules.values())


@pytest.fixture
def only_the_test_plant(monkeypatch, port):
    """The default ports lead to the test's plant, and nothing else can be reached."""
    open_channel = grpc.insecure_channel

    def redirected(address, *options):
        host, asked = split_address(address)
        actual = asked - DEFAULT_PORT + port if 0 <= asked - DEFAULT_PORT < BLOCK else asked
        assert host == LOOPBACK, address
        assert port <= actual < port + BLOCK, address
        return open_channel(f"{host}:{actual}", *options)

    def refused(*arguments, **_):
        pytest.fail(f"an example reached for {arguments}; add a rule for it")

    monkeypatch.setattr(grpc, "insecure_channel", redirected)
    monkeypatch.setattr(grpc, "secure_channel", refused)
    monkeypatch.setattr(socket, "create_connection", refused)
    monkeypatch.setattr(socket.socket, "connect", refused)


@pytest.fixture
def files(tmp_path):
    """The examples' files, and a history at rest under the names that they give it."""
    folder = tmp_path / "files"
    folder.mkdir()
    write_example_files(folder)
    shutil.copytree(ROOT / "examples/data", folder / "examples/data")
    for start, end, interval_s in HISTORY:
        period = ["--start", start, "--end", end, "--interval", interval_s]
        made = run("simulate", "--state", folder / "state", *period, "--spectral-interval=21600")
        assert made.exit_code == 0, made.stderr
    shutil.copytree(folder / "state", folder / "slantpath-state")
    return folder


@pytest.fixture
def plant(only_the_test_plant, files, local_plant, tmp_path):
    shutil.copytree(files / "state", tmp_path / "state")
    plant = local_plant(WITH_TELESCOPES, ManualClock(NOW)).start().start("validator", "alerting")
    for source in ("cameras", "spectrometers"):
        assert plant.measure(NOW, source).HasField("extinction")
    assert run("import", files / "demo.lev20").exit_code == 0
    eventually(lambda: run("latest", "--source=best").exit_code == 0)
    return plant


def expanded(word):
    return sorted(Path().glob(word)) if "*" in word else []


def run_call(call):
    words = [each for word in call.arguments for each in expanded(word) or [word]]
    result = run(*words, *SHORTENED.get(words[0], []))
    assert result.exit_code == 0, result.stderr
    if call.output:
        with Path(call.output).open("a" if call.appends else "w", encoding="utf-8") as file:
            file.write(result.stdout)
    if call.block.language == "console" and not any(Path(word).exists() for word in words):
        # It reads no file, so it must print just what the page shows.
        assert result.output.split() == call.block.text.partition("\n")[2].split()


def run_python(block):
    module = ast.parse(block.text, str(block))
    if matches(ONLY_IMPORTED, block.text):
        module.body = [each for each in module.body if isinstance(each, ast.ImportFrom)]
    for loop in [each for each in ast.walk(module) if isinstance(each, ast.For)]:
        # One turn is enough of a loop that would watch for ever.
        loop.body.append(ast.copy_location(ast.Break(), loop))
    with warnings.catch_warnings(action="ignore", category=SlantpathWarning):
        exec(compile(module, str(block), "exec"), {})


def docstring_examples():
    names = {"slantpath": slantpath, "pd": pd}
    public = (getattr(slantpath, name) for name in slantpath.__all__)
    finder = doctest.DocTestFinder()
    return [t for each in filter(callable, public) for t in finder.find(each, globs=names)]


def run_doctest(example):
    report = []
    with warnings.catch_warnings(action="ignore", category=SlantpathWarning):
        runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
        runner.run(example, out=report.append)
    assert not report, "".join(report)


@contextmanager
def measuring(plant):
    done = threading.Event()

    def measure():
        while not done.wait(0.3):
            plant.measure(plant.clock.time + MINUTE)

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(measure)
        try:
            yield
        finally:
            done.set()
        work.result()


# One test, because the workers of a parallel run would each make a plant of their own.
def test_the_examples_run(plant, files, tmp_path, monkeypatch, subtests):
    runnable = [call for call in calls() if not matches(ONLY_PARSED, str(call))]
    for page, of_page in groupby(runnable, lambda call: call.block.page):
        monkeypatch.chdir(shutil.copytree(files, tmp_path / name_of(page)))
        for call in of_page:
            with subtests.test(str(call)):
                run_call(call)
    monkeypatch.chdir(files)
    for example in docstring_examples():
        with subtests.test(example.name):
            run_doctest(example)
    with measuring(plant):
        for block in blocks("python"):
            with subtests.test(str(block)):
                run_python(block)


def test_every_rule_still_has_an_example():
    for rules, examples in (
        (ONLY_PARSED, [str(call) for call in calls()]),
        (ONLY_IMPORTED, [block.text for block in blocks("python")]),
    ):
        assert [
            why for why, rule in rules.items() if not any(re.search(rule, e) for e in examples)
        ] == []
