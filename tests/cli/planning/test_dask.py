"""Maps and sites on this machine's cores, and on a real Dask cluster on loopback."""

import json
import signal
import sys

import distributed
import numpy as np
import pytest
import xarray as xr

from tests.support.commands import refusal, run_json
from tests.support.grids import merra2_grid, written
from tests.support.processes import have_ended
from tests.support.waiting import eventually

DASK = (sys.executable, "-m", "dask")
UNSEEN = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
KILLED_IN_ITS_NEXT_CHUNK = """
import slantpath.studies.map.chunk as chunk
chunk.surface_interval = lambda *_: __import__("signal").raise_signal(9)
"""


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """Enough for three chunks."""
    grid = merra2_grid(lat=np.arange(0, 40, 0.5), lon=np.arange(-180, 180, 0.625))
    return written(grid, tmp_path_factory.mktemp("grid") / "wide.nc4")


def test_a_cluster_gives_one_processs_results_also_when_a_worker_is_killed(
    wide, spawn, port, tmp_path
):
    address = f"tcp://127.0.0.1:{port}"
    spawn("scheduler", "--port", port, *UNSEEN, program=DASK)
    options = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *UNSEEN)
    workers = [spawn("worker", address, "--name", n, *options, program=DASK) for n in range(2)]
    run_json("map", wide, "-o", tmp_path / "alone.nc", "--jobs", 1)
    alone = xr.load_dataset(tmp_path / "alone.nc")

    with distributed.Client(address, timeout=60, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        run_json("map", wide, "-o", tmp_path / "both.nc", "--scheduler", address)

        client.run(exec, KILLED_IN_ITS_NEXT_CHUNK, workers=[min(client.nthreads())])
        run_json("map", wide, "-o", tmp_path / "left.nc", "--scheduler", address)
        eventually(lambda: {each.process.poll() for each in workers} == {None, -signal.SIGKILL})

    for name in ("both.nc", "left.nc"):
        xr.testing.assert_equal(xr.load_dataset(tmp_path / name), alone)
    (tmp_path / "sites.csv").write_text(f"name,lat,lon,files\na,37,-2.5,{wide}\nb,16,17.5,{wide}\n")
    found = run_json("sites", tmp_path / "sites.csv", "--scheduler", address)["sites"]
    site = run_json("site", wide, "--lat", 16, "--lon", 17.5)
    assert {each["name"]: each["expected_pct"] for each in found}["b"] == pytest.approx(
        site["expected_pct"]
    )


def test_several_processes_give_the_same_and_ctrl_c_leaves_nothing(wide, spawn, tmp_path):
    (folder := tmp_path / "out").mkdir()
    stopped = spawn("map", wide, "-o", folder / "map.nc", "--jobs", 2)
    eventually(lambda: len(stopped.process.children()) >= 3, 60)
    family = stopped.process.children(recursive=True)
    stopped.process.send_signal(signal.SIGINT)

    assert stopped.process.wait(60) != 0
    assert "Traceback" not in stopped.stderr
    assert list(folder.iterdir()) == []
    eventually(lambda: have_ended(family))

    both = spawn("map", wide, "-o", folder / "2.nc", "--jobs", 2, "--json")
    assert both.process.wait(120) == 0
    assert json.loads(both.stdout) == run_json("map", wide, "-o", folder / "1.nc", "--jobs", 1)


def test_a_scheduler_that_is_not_there_is_named(wide, port, tmp_path, monkeypatch):
    monkeypatch.setattr("slantpath.runtime.cluster.CONNECT_TIMEOUT_S", 0.3)
    message = refusal("map", wide, "-o", tmp_path / "m.nc", "--scheduler", f"127.0.0.1:{port}")
    assert f"scheduler at 127.0.0.1:{port} cannot be reached" in message
