"""The estimates that the processor would have served during a history."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from slantpath.api.times import DAY_US, EPOCH, MICROSECOND, to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument
from slantpath.errors import NotFoundError
from slantpath.physics.atmosphere.models import aod_model_named
from slantpath.processor.estimate.corrections import newest_of
from slantpath.processor.estimate.estimator import Estimator
from slantpath.processor.estimate.outlook import AodDays, Outlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.store import store
from slantpath.processor.journal import MIGRATIONS, Journal
from slantpath.simulated_history.state import instants_us
from slantpath.simulated_history.weather import weather_readings
from slantpath.simulation.history import with_real_nights
from slantpath.storage.database import Database
from slantpath.storage.owner import names_of
from slantpath.storage.state import state_file
from slantpath.validator import store as validator
from slantpath.validator.own_air import why_left_out

STEP = timedelta(minutes=30)


def fill_estimates(plant: Plant, start: datetime, end: datetime, step: timedelta = STEP) -> None:
    """Store an estimate for each step of the period that has none yet."""
    times_us, start_us = instants_us(start, end, step).tolist(), to_microseconds(start)
    outlook = _stored_aod(plant)
    with Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database:
        had = database.query("SELECT time_us FROM estimates WHERE time_us >= ?", [start_us])
        lacking_us = sorted(set(times_us) - {time_us for (time_us,) in had})
        store(database, replay(with_real_nights(plant), database, lacking_us, outlook))


def replay(
    plant: Plant, database: Database, times_us: Sequence[int], outlook: Outlook
) -> Iterator[Estimate]:
    """The estimate at each time, from what was known then. A day's AOD is known the next day."""
    journal, samples = Journal(database, plant.name), Samples(database)
    intervals = plant.instruments.intervals
    # Spectra come first, since the other instruments need their Ångström exponent.
    sources = sorted(intervals, key=lambda source: not instrument(source).has_spectra)
    estimator, seen, day, known = Estimator(plant, intervals, samples), set(), None, outlook
    weathers = weather_readings(plant, np.array(times_us, np.int64))
    for time_us, weather in zip(times_us, weathers, strict=True):
        if day != (day := time_us // DAY_US):
            known = Outlook(aod=[s.before(day) for s in outlook.aod], typical=outlook.typical)
        for source in sources:
            if (last := newest_of(journal, source, time_us)) and last.sequence not in seen:
                seen.add(last.sequence)
                estimator.observe(last)
        now = EPOCH + time_us * MICROSECOND
        if weather:
            estimator.observe_weather(weather, now)
        try:
            yield estimator.estimate(now, known)
        except NotFoundError:
            continue
    samples.save()


def _stored_aod(plant: Plant) -> Outlook:
    with Database(state_file(plant.state_dir, "validator"), validator.MIGRATIONS) as database:
        model = aod_model_named(plant.validator.model)
        aod = validator.AodStore(database, model, plant.model_range_m)
        names = names_of(database)
        own = [each for each in aod.series() if not why_left_out(each, plant, names)]
        keys = [each.key for each in own if each.key.period == "day"]
        return Outlook(aod=[AodDays.of(aod.values(key.source, key.site), plant) for key in keys])
