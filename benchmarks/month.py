"""Memory and open files over a simulated month: at its end, against the end of its first week."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, cast

import click
import psutil
import yaml

from benchmarks.harness import Benchmark, Figures, RunError
from slantpath.alerting.core import Alerter
from slantpath.api.processor import ProcessorClient
from slantpath.cli.plant.serve import attach_service
from slantpath.config.loading import DEMO_PLANT
from slantpath.config.plant import Plant
from slantpath.errors import NotFoundError
from slantpath.processor.core import Processor
from slantpath.runtime.host import Host
from slantpath.runtime.logs import configure_logs

PORT = 27_410
# Off the whole minute, at which the processor's own schedule would measure as well.
START = datetime(2025, 6, 1, 0, 0, 30, tzinfo=UTC)
CAMERAS_EVERY = timedelta(minutes=30)
SPECTROMETERS_EVERY = timedelta(hours=12)
DAY, HOUR = timedelta(days=1), timedelta(hours=1)
SETTLED_DAYS = 7


class Held(NamedTuple):
    memory_mb: float
    files: int


class SetClock:
    time = START

    def now(self) -> datetime:
        return self.time

    def sleep_until(self, instant: datetime) -> None:
        self.time = max(self.time, instant)


def _plant(days: int, folder: Path) -> Plant:
    """The demo under the real sun. Each day has two hours of dust, and one with a dead camera."""
    settings = yaml.safe_load(DEMO_PLANT.read_bytes())
    settings |= {"state_dir": folder, "network": {"port": PORT}}
    settings["alerting"] = {"interval_s": CAMERAS_EVERY.total_seconds()}
    settings["estimate"] = {"interval_s": CAMERAS_EVERY.total_seconds()}
    instruments = settings["instruments"]
    instruments["min_sun_elevation_deg"] = 5
    instruments["cameras"] |= {"interval_s": CAMERAS_EVERY.total_seconds(), "frame_count": 6}
    instruments["spectrometers"]["interval_s"] = SPECTROMETERS_EVERY.total_seconds()
    faults = []
    for noon in (START + day * DAY + 12 * HOUR for day in range(days)):
        dead = {"name": "unplugged", "device": "far-camera"}
        faults.append({"name": "dust", "start": noon - HOUR, "end": noon + HOUR})
        faults.append(dead | {"start": noon + 3 * HOUR, "end": noon + 4 * HOUR})
    settings["simulation"] |= {"sun": "real", "faults": faults}
    return Plant.model_validate(settings)


def _live(days: int, folder: Path) -> list[Held]:
    """What the process holds after each day. All services are in it, and talk over gRPC."""
    plant, clock, held = _plant(days, folder), SetClock(), []
    configure_logs("error", plant.name, "month")
    with ExitStack() as running:
        services = {}
        for name in reversed(plant.service_names):
            host = running.enter_context(Host(plant, name, clock))
            services[name] = attach_service(host)
            host.start()
        processor = cast(Processor, services["processor"])
        alerter = cast(Alerter, services["alerting"])
        while not all(each.is_ready() for each in processor.instruments):
            time.sleep(0.1)
        for day in range(days):
            for cycle in range(DAY // CAMERAS_EVERY):
                clock.time = instant = START + day * DAY + cycle * CAMERAS_EVERY
                for instrument in processor.instruments:
                    if not (instant - START) % instrument.interval:
                        processor.recorder.measure(instrument, clock.time)
                alerter.poll()
                _visit(plant)
            process = psutil.Process()
            held.append(Held(process.memory_info().rss / 1e6, process.num_fds()))
            click.echo(
                f"Day {day + 1}: {held[-1].memory_mb:.1f} MB, {held[-1].files} files", err=True
            )
        if processor.journal.last_sequence < 20 * days or alerter.engine.store.last_sequence < days:
            raise RunError("the plant has hardly measured, or raised no alerts")
    return held


def _visit(plant: Plant) -> None:
    """A client that comes, asks, watches and goes."""
    with ProcessorClient(plant.address_of("processor")) as client, suppress(NotFoundError):
        client.latest()
        next(client.watch(0, include_rejected=True))


_runs: dict[int, list[Held]] = {}


def _month(days: int, folder: Path) -> tuple[Held, Held]:
    if days not in _runs:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            _runs[days] = fresh.submit(_live, days, folder).result()
    return _runs[days][-1], _runs[days][SETTLED_DAYS - 1]


def memory(days: int, folder: Path) -> Figures:
    return Figures(*(each.memory_mb for each in _month(days, folder)))


def files(days: int, folder: Path) -> Figures:
    return Figures(*(each.files for each in _month(days, folder)))


BENCHMARKS = [
    Benchmark(
        "month-memory",
        memory,
        30,
        "days",
        "MB",
        max_ratio=1.1,
        what="One process with all the demo's services, without InfluxDB, after a month of "
        "half-hourly cycles on an injected clock, with dust and a dead camera each day",
        baseline="The same after the first week",
    ),
    Benchmark(
        "month-files",
        files,
        30,
        "days",
        "files",
        max_ratio=1.05,
        what="That process's open files",
        baseline="The same after the first week",
    ),
]
