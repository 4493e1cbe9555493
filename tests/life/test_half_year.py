"""Soiling, cleanings, dust, outages and mistakes at random, against the simulator's truth.

With SLANTPATH_TEST_LONG set and `-s`, this prints the figures of docs/checked.md.
"""

import os
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
import pytest

from slantpath.api.times import to_datetime
from slantpath.runtime.daylight import is_daylight
from slantpath.simulation.aerosol_column import daily_aod550
from tests.life import mistakes
from tests.support.month import HOUR, SOURCE, scores, true_broadband_pct
from tests.support.plants import MINUTE, ONLY_TELESCOPES, WITH_TELESCOPES, fault, true_pct
from tests.support.spectral import true_weighted_pct

LONG = bool(os.environ.get("SLANTPATH_TEST_LONG"))
DAYS, STEP = (182, HOUR / 2) if LONG else (26, HOUR)
DAYS_BETWEEN_CLEANINGS = (3, 15) if LONG else (2, 7)
SEED = int(os.environ.get("SLANTPATH_TEST_SEED", "1"))
START, DAY = datetime(2025, 3, 1, tzinfo=UTC), timedelta(days=1)
WINDOWS = {"cameras": ("near-camera", "far-camera"), "spectrometers": ("near-vis", "far-vis")}
PLANTS = {
    "cameras": ({}, ["cameras"]),
    "telescopes": (ONLY_TELESCOPES, ["spectrometers"]),
    "both": (WITH_TELESCOPES, ["cameras", "spectrometers"]),
}

pytestmark = pytest.mark.timeout(3600 if LONG else 240)


def working_hour(rng, day):
    return START + int(day) * DAY + int(rng.integers(9, 15)) * HOUR


def outages(rng):
    """Every few days some devices are dead, for 4 to 30 hours."""
    blind = ["far-camera", "far-vis"]
    states, time = [["far-camera"], ["far-vis"], blind, *[[*blind, "weather"]] * 2], START + 3 * DAY
    for state in cycle(rng.permutation(len(states))):
        if time > START + DAYS * DAY:
            return
        hours = int(rng.integers(4, 31))
        yield from (fault("unplugged", time, 60 * hours, device) for device in states[state])
        time += (hours + int(rng.integers(12, 72))) * HOUR


def planned_world(rng, sources):
    """Changes to the settings, and when each instrument is cleaned."""
    devices = {"weather", *(name for source in sources for name in WINDOWS[source])}
    faults = [each for each in outages(rng) if each["device"] in devices]
    storms = rng.choice(np.arange(3, DAYS), DAYS // 25, replace=False)
    faults += [
        fault("dust", working_hour(rng, day) + 5 * MINUTE, 60 * int(rng.integers(2, 7)))
        for day in storms
    ]
    changes, cleanings = {"simulation.seed": SEED, "simulation.faults": faults}, {}
    for source in sources:
        days = np.cumsum(rng.integers(*DAYS_BETWEEN_CLEANINGS, DAYS))
        times = [working_hour(rng, day) + 11 * MINUTE for day in days[days < DAYS]]
        cleanings[source] = times
        for name in WINDOWS[source]:
            window = {"soiling_pct_per_day": rng.uniform(0.03, 0.3), "cleanings": [START, *times]}
            changes[f"simulation.windows.{name}"] = window
    return changes, cleanings


def plan_mistakes(rng, life, sources, agenda):
    """One after another, each kind in turn, in a random order."""
    kinds = [(kind, source) for source in sources for kind in mistakes.OF_ANY]
    kinds += [(kind, "cameras") for kind in mistakes.OF_THE_CAMERAS if "cameras" in sources]
    order, day, count = cycle(rng.permutation(len(kinds))), 3, 0
    while (mended := day + rng.integers(2, 6 if LONG else 3)) < DAYS:
        kind, source = kinds[next(order)]
        mistake = kind(life, source, rng)
        for each in (day, mended):
            agenda[working_hour(rng, each)].append(partial(next, mistake, None))
        day, count = mended + rng.integers(1, 5 if LONG else 2), count + 1
    return count


def import_aod(life, days):
    """The photometer fails for nine days in every twenty."""
    days = [day for day in days if day < START or (day - START).days % 20 < 11]
    aod550 = daily_aod550(life.world, SOURCE, np.array([day.timestamp() for day in days]))
    if rows := "".join(
        f"{d:%Y-%m-%d},{a},true\n" for d, a in zip(days, aod550, strict=True) if a > 0
    ):
        life.validator.import_aod([(f"{SOURCE}.csv", f"date,aod550,simulated\n{rows}".encode())])
        life.settle("outlook")


def lived(make_life, plant, with_mistakes):
    """The plant, a row for each estimate that was served, and the number of mistakes.

    Around a cleaning the instruments measure every three minutes, and otherwise only at each step.
    """
    (settings, sources), rng = PLANTS[plant], np.random.default_rng(SEED)
    changes, cleanings = planned_world(rng, sources)
    life, agenda = make_life(settings | changes, START), defaultdict(list)
    counted = {START + number * STEP for number in range(DAYS * DAY // STEP)}
    for source, times in cleanings.items():
        for time in times:
            for minutes in range(-50, 65, 3):
                agenda[time + minutes * MINUTE + MINUTE / 2] += []
            noted = time + int(rng.integers(-15, 16)) * MINUTE
            agenda[time + 19 * MINUTE].append(
                partial(lambda s, t: life.operator.cleaned("Operator", s, time=t), source, noted)
            )
    for day in range(10, DAYS, 20):
        agenda[working_hour(rng, day)].append(partial(life.restart, "processor"))
    count = plan_mistakes(rng, life, sources, agenda) if with_mistakes else 0

    life.operator.cleaned("Operator")
    import_aod(life, [START - number * DAY for number in range(1, 3 * 365)])
    rows, times = [], sorted(counted | set(agenda))
    for day in (START + number * DAY for number in range(DAYS)):
        today = [time for time in times if day <= time < day + DAY]
        import_aod(life, [day - DAY])
        life.prepare(today)
        for time in (each for each in today if each >= life.clock.time):
            if (estimate := life.cycle(time)) and time in counted:
                rows.append(as_row(life, estimate))
            for action in agenda[time]:
                action()
    table = pd.DataFrame(rows)
    for path_m, own in table.groupby("path_m"):
        truth = true_broadband_pct(life.world, own.unix_s.to_numpy(), path_m)
        table.loc[own.index, "error"] = own.value - truth
    return life, table, count


def as_row(life, estimate):
    return {
        "unix_s": life.clock.time.timestamp(),
        "level": estimate.level,
        "path_m": estimate.path_m,
        "daylight": is_daylight(life.world, life.clock.time),
        "doubtful": "doubtful" in estimate.flags,
        # The flags "night" and "unadapted" warn of nothing that is wrong.
        "flagged": bool({"doubtful", "instruments_disagree"} & set(estimate.flags)),
        "value": estimate.extinction.extinction_pct,
        "stated": estimate.extinction.uncertainty_pct,
    }


def history_errors_pct(life, source):
    """Over the true path, by the coefficient, so that a wrong distance shows."""
    path_km, errors = getattr(life.world.instruments, source).path_m / 1000, []
    for each in life.operator.history(source=source):
        time = to_datetime(each.time)
        if not (time - START) % STEP:
            truth = (
                true_pct(life.world, time)
                if source == "cameras"
                else true_weighted_pct(life.world, each)
            )
            errors.append(-100 * np.expm1(-each.extinction.coefficient_per_km * path_km) - truth)
    return errors


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.mark.parametrize("plant", PLANTS)
def test_no_wrong_number_is_served_as_good_and_the_history_is_mended(life, plant):
    lived_plant, table, mistake_count = lived(life, plant, with_mistakes=True)

    off = table.error.abs() > np.maximum(3 * table.stated, 1)
    wrong_pct = 100 * (off & ~table.flagged).mean()
    found, undoubted = scores(table), scores(table[~table.doubtful])
    errors = {source: history_errors_pct(lived_plant, source) for source in PLANTS[plant][1]}
    history = {source: rms(own) for source, own in errors.items()}
    history["all"] = rms(np.concatenate(list(errors.values())))
    print(f"\n{plant}: {mistake_count} mistakes, {table.doubtful.sum()} of {len(table)} doubtful")
    print(f"{wrong_pct:.2f} % unflagged and wrong; history {history}")
    print(f"{found.round(2)}\nWithout the doubtful:\n{undoubted.round(2)}")
    assert table.doubtful.any()
    assert wrong_pct < 0.5
    assert set(found.index) == {"instruments", "weather", "aod", "typical_year"}
    for each in (found, undoubted):
        assert (each.held >= 0.9).all(), each
        # Fewer are of a single outage, whose errors are one and the same.
        assert (each.ratio[each["count"] > 50] <= 3).all(), each
    assert max(history.values()) < 0.3
    assert not [each for each in lived_plant.operator.history() if "doubtful" in each.flags]
    assert to_datetime(list(lived_plant.operator.history())[-1].time) < START + DAYS * DAY


@pytest.mark.parametrize("plant", PLANTS if LONG else ["cameras"])
def test_with_no_mistakes_hardly_any_estimate_is_doubted(life, plant):
    _, table, _ = lived(life, plant, with_mistakes=False)

    doubtful_pct = 100 * table.doubtful[table.daylight].mean()
    print(f"\n{plant}, no mistakes: {doubtful_pct:.2f} % doubtful\n{scores(table).round(2)}")
    assert doubtful_pct < 2
