"""The day of history with which the demo's live page starts."""

from datetime import timedelta

from slantpath.api.times import EPOCH, MICROSECOND
from slantpath.config.plant import Plant
from slantpath.runtime.clock import SystemClock
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from slantpath.storage.database import peek
from slantpath.storage.state import state_file

DAY = timedelta(days=1)
# Sparse, since the newcomer waits for it.
STEP = timedelta(minutes=10)
# After a shorter break, the demo goes on as a real plant would.
MIN_BREAK = timedelta(hours=1)


def fill_last_day(plant: Plant) -> None:
    """Simulate the last 24 hours, or the part of them since the demo last ran.

    The faults are left out: they begin with the run, so that they show as a change.
    """
    now = SystemClock().now()
    row = peek(state_file(plant.state_dir, "processor"), "SELECT max(time_us) FROM readings")
    start = max(now - DAY, EPOCH + STEP + ((row and row[0]) or 0) * MICROSECOND)
    if now - start >= MIN_BREAK:
        simulation = plant.simulation.model_copy(update={"faults": ()})
        plant = plant.model_copy(update={"simulation": simulation})
        fill_state(plant, start, now, STEP, spectral_interval=DAY)
        fill_estimates(plant, start, now, STEP)
