"""The processor time and memory that a command or a function takes."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.harness import RunError

# A child's peak memory starts at its parent's, so a small process stands between the two.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"\\n{used.ru_utime + used.ru_stime} {used.ru_maxrss}", end="")
sys.exit(status)
"""
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    answer: dict[str, Any]
    cpu_s: float
    peak_mb: float
    """Of the largest process."""


def slantpath(*arguments: object) -> Usage:
    """Runs the command with --json in a process of its own, so that start-up counts."""
    return python("-m", "slantpath", *arguments, "--json")


def python(*arguments: object) -> Usage:
    """Runs Python in a process of its own. It prints one JSON object, or nothing."""
    command = [sys.executable, *map(str, arguments)]
    run = subprocess.run([sys.executable, "-c", _LAUNCHER, *command], capture_output=True)
    if run.returncode:
        raise RunError(f"{' '.join(command[2:4])} failed: {run.stderr.decode().strip()}")
    answer, _, used = run.stdout.rpartition(b"\n")
    cpu_s, maxrss = map(float, used.split())
    return Usage(json.loads(answer or "{}"), cpu_s, maxrss * _MAXRSS_BYTES / 1e6)


def cpu_s(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


def wall_s(work: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    work()
    return time.perf_counter() - started_s
