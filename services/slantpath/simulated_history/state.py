"""Fills a state folder with history."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import EPOCH, MICROSECOND, iso, to_microseconds
from slantpath.calibration import store
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument, load
from slantpath.errors import InputError, StateError
from slantpath.physics.sun import sun_elevation_deg
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.method import evaluators, reading_of
from slantpath.processor.journal import MIGRATIONS, Journal
from slantpath.processor.records import Reading
from slantpath.processor.weather.intake import WeatherIntake
from slantpath.runtime.clock import SystemClock
from slantpath.simulated_history.weather import station_records, weather_readings
from slantpath.simulation.history import FAULTS, with_real_nights
from slantpath.storage.database import peek
from slantpath.storage.state import own_state, refuse_newer_state, state_file

# So many instants go into one transaction. A cycle's spectra take about 60 kB.
BATCH_READINGS, BATCH_SPECTRA = 10_000, 200


class Filled(NamedTuple):
    added_count: int
    existing_count: int
    """How many readings were of instants that the journal had already, and left as they were."""


def fill_state(
    plant: Plant,
    start: datetime,
    end: datetime,
    interval: timedelta = timedelta(minutes=1),
    on_progress: Callable[[float, float], None] = lambda done, total: None,
    spectral_interval: timedelta = timedelta(hours=3),
) -> Filled:
    """Record what the plant would have measured at each whole interval of this period's days."""
    _require_simulated(plant)
    _require_past(start, end)
    _require_known_faults(plant, start, end)
    refuse_newer_state(plant.state_dir, plant.service_names)
    plant = with_real_nights(plant)
    added_count = made_count = 0
    if peek(state_file(plant.state_dir, "processor"), "SELECT 1 FROM readings WHERE NOT simulated"):
        raise StateError(f"{plant.state_dir}: holds real measurements; choose another --state")
    with own_state(plant, "processor", MIGRATIONS) as database:
        journal, calibrations = Journal(database, plant.name), _commissioned(plant)
        evaluate = evaluators(plant)
        paces = {
            source: (spectral_interval, BATCH_SPECTRA)
            if instrument(source).has_spectra
            else (interval, BATCH_READINGS)
            for source in plant.instruments.path_instruments
        }
        devices = {each.device for each in plant.instruments.station_sensors.values()}
        stations = {name: WeatherIntake(plant, name, database, journal) for name in sorted(devices)}
        span = min((step * n for step, n in paces.values()), default=interval * BATCH_READINGS)
        for first, last in _stretches(start, end, span):
            made = (
                readings(plant, source, _lit_instants_us(plant, first, last, step))
                for source, (step, _) in paces.items()
            )
            entries = [
                (reading, evaluate[reading.source](reading, calibrations))
                for reading in sorted(chain(*made), key=lambda each: each.time)
            ]
            added_count += journal.extend(entries)
            made_count += len(entries)
            for name, intake in stations.items():
                taken = intake.take(
                    station_records(plant, name, instants_us(first, last, interval))
                )
                added_count += len(taken.entries)
                made_count += taken.made_count
            on_progress((last - start).total_seconds(), (end - start).total_seconds())
    return Filled(added_count, made_count - added_count)


def readings(plant: Plant, source: str, times_us: NDArray[np.int64]) -> Iterator[Reading]:
    """One instrument's simulated reading at each time, with the weather."""
    if not len(times_us):
        return
    settings = plant.instruments.fitted[source]
    observations = load(source, instrument(source).history)(plant, settings, times_us)
    weathers = weather_readings(plant, times_us)
    for time_us, seen, weather in zip(times_us.tolist(), observations, weathers, strict=True):
        if weather:
            seen.raw.weather.CopyFrom(weather)
        yield reading_of(source, settings, EPOCH + time_us * MICROSECOND, seen)


def _require_simulated(plant: Plant) -> None:
    for name, device in plant.devices.items():
        if not device.backend.type.startswith("simulated"):
            raise InputError(
                f"devices.{name} has the back end {device.backend.type}, and history is made only "
                "for a plant whose devices are all simulated; leave out --config for the demo's"
            )
    for source in plant.instruments.path_instruments:
        if not instrument(source).history:
            raise InputError(f"instruments.{source}: has no simulator; take it out of --config")
    if not plant.instruments.fitted:
        raise InputError(f"the plant {plant.name} has no instrument; add one under `instruments`")


def _require_past(start: datetime, end: datetime) -> None:
    if end <= start:
        raise InputError(f"the period must end after its start, {iso(start)}")
    if end > SystemClock().now():
        # The journal takes each instant once, so a running plant could not record these.
        raise InputError(f"the period ends in the future, at {iso(end)}; choose an earlier --end")


def _require_known_faults(plant: Plant, start: datetime, end: datetime) -> None:
    for fault in plant.simulation.faults:
        if fault.name not in FAULTS and (fault.start or start) < end and (fault.end or end) > start:
            raise InputError(
                f"the fault {fault.name} shows only in frames, which history does not draw; "
                f"try it with `slantpath up`, or choose from {', '.join(FAULTS)}"
            )


def _commissioned(plant: Plant) -> Calibrations:
    """Put the plant's initial calibrations into its store, and return all that the store has."""
    with own_state(plant, "calibration", store.MIGRATIONS) as database:
        calibrations = store.CalibrationStore(database, SystemClock(), plant)
        calibrations.commission()
        return Calibrations(calibrations.versions())


def _stretches(
    start: datetime, end: datetime, span: timedelta
) -> Iterator[tuple[datetime, datetime]]:
    while start < end:
        last = start + min(span, end - start)
        yield start, last
        start = last


def instants_us(start: datetime, end: datetime, interval: timedelta) -> NDArray[np.int64]:
    """The whole multiples of the interval, as the schedule has them."""
    step_us, start_us, end_us = interval // MICROSECOND, *map(to_microseconds, (start, end))
    return np.arange(start_us + -start_us % step_us, end_us, step_us)


def _lit_instants_us(
    plant: Plant, start: datetime, end: datetime, interval: timedelta
) -> NDArray[np.int64]:
    times_us, site = instants_us(start, end, interval), plant.site
    elevation_deg = sun_elevation_deg(times_us / 1e6, site.latitude_deg, site.longitude_deg)
    return times_us[elevation_deg >= plant.instruments.min_sun_elevation_deg]
