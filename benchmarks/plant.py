"""The demo plant under `slantpath up`. By default it rests after its first measurement."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from benchmarks.harness import RunError
from slantpath.api.processor import ProcessorClient
from slantpath.errors import SlantpathError

PORT = 27_310
START_S = 180


@contextmanager
def running_plant(folder: Path, interval_s: int = 600, *more: str) -> Iterator[str]:
    """Gives the processor's address, once it has an estimate from both instruments."""
    options = ["--state", str(folder / "state"), "--port", str(PORT), f"--interval={interval_s}"]
    command = [sys.executable, "-m", "slantpath", "up", *options, *more]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as up:
        try:
            with ProcessorClient(f"127.0.0.1:{PORT}") as client:
                deadline = time.monotonic() + START_S
                while not _has_measured(client):
                    if up.poll() is not None or time.monotonic() > deadline:
                        raise RunError(f"the demo plant did not start on port {PORT}")
                    time.sleep(0.2)
            yield client.address
        finally:
            up.terminate()


def _has_measured(client: ProcessorClient) -> bool:
    with suppress(SlantpathError):
        return len(client.estimate().sources) == 2
    return False
