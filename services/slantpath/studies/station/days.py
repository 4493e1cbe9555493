"""Each day's AOD and extinction from a station's records, by the methods of a running plant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.api.times import DAY_US
from slantpath.config.sensors import Pyrheliometer
from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.atmosphere.beam import blocks
from slantpath.physics.extinction import Uncertain, pct_of_per_km
from slantpath.physics.station import visibility
from slantpath.physics.station.air import MAX_PRESSURE_CHANGE_HPA, Air
from slantpath.physics.station.clear_sky import Layout, clear_sky
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import AMBIGUOUS_AOD, MIN_SUN_DEG, Sky, Verdicts
from slantpath.physics.sun import sun_elevations_deg
from slantpath.studies.checks import Warn
from slantpath.studies.station import clock
from slantpath.studies.station.files import StationFiles
from slantpath.studies.station.retrieval import REJECTIONS, retrieve, skies

# The arrays of so many records stay in a processor's cache.
BLOCK_RECORDS = 40_000
# A day on which the sensor was more often at its ceiling has no mean.
MAX_CEILING_SHARE = 0.1
# A highest visibility that comes so often is the sensor's ceiling.
MIN_CEILING_RECORDS = 3
# The faults of a station that are worth a warning, from this share of the records on.
_FAULTS = (Sky.TRACKER, Sky.TOO_BRIGHT, Sky.FROZEN, Sky.DUST_OR_CLOUD)
MIN_FAULT_SHARE = 0.01


@dataclass(frozen=True)
class StationQuestion:
    latitude_deg: float
    longitude_deg: float
    layout: Layout
    pyrheliometer: Pyrheliometer
    precipitable_water_mm: float | None
    max_visibility_m: float | None
    visibility_uncertainty_pct: float


class StationDays(NamedTuple):
    days: pd.DataFrame
    clear: pd.DataFrame
    """The pyrheliometer's value at each clear record, by its UTC time."""
    left_out: dict[str, int]
    """Why the other records with a high enough sun gave none, and how many those are."""
    records: Records
    """Without the days whose times are wrong."""


def study_station(files: StationFiles, asked: StationQuestion, warn: Warn) -> StationDays:
    records, sun_deg, days = _rightly_timed(files, asked, warn)
    _check_pressure(files.name, records, asked.layout, warn)
    used = records
    if asked.precipitable_water_mm is not None:
        water_mm = records.of("precipitable_water_mm")
        water_mm = np.where(np.isnan(water_mm), asked.precipitable_water_mm, water_mm)
        used = replace(records, values={**records.values, "precipitable_water_mm": water_mm})
    verdicts, clear = _screened(used, sun_deg, asked)
    is_clear, is_high = verdicts == Sky.CLEAR, sun_deg >= MIN_SUN_DEG
    found = _pyrheliometer_days(clear, days[is_clear])
    if records.has("visibility_m"):
        seen = _visibility_days(files.name, used, sun_deg, days, asked, warn)
        found = found.combine_first(seen)[found.columns]
        found["visibility_extinction_pct"] = seen["extinction_pct"]
    dates = pd.to_datetime(found.index.to_numpy(np.int64), unit="D").rename("date")
    counts = np.bincount(verdicts[is_high], minlength=len(Sky)) * records.has("dni_w_per_m2")
    left_out: dict[str, int] = {}
    for sky in (each for each in REJECTIONS if counts[each]):
        left_out[REJECTIONS[sky][0].value] = left_out.get(REJECTIONS[sky][0], 0) + int(counts[sky])
    for remark in _remarks(found, counts):
        warn(f"{files.name}: {remark}")
    return StationDays(found.set_axis(dates), clear, left_out, records)


def _rightly_timed(
    files: StationFiles, asked: StationQuestion, warn: Warn
) -> tuple[Records, FloatArray, FloatArray]:
    """The records, the sun's elevation and the solar day, less days with sunshine at night."""
    records, place = files.records, (asked.latitude_deg, asked.longitude_deg)
    parts_s = (records.middle_s[rows] for rows in blocks(len(records), BLOCK_RECORDS))
    sun_deg = np.concatenate([sun_elevations_deg(each, *place) for each in parts_s])
    days = clock.solar_days(records, asked.longitude_deg)
    wrong, share = clock.mistimed(records, sun_deg, days)
    if not share:
        return records, sun_deg, days
    wrong_days = np.unique(days[wrong]).astype(np.int64).astype("datetime64[D]")
    problem = f"{files.name}: has sunshine at night on {len(wrong_days):,} of its days"
    problem += f", from {wrong_days[0]}"
    if share > clock.MAX_MISTIMED_SHARE:
        advice = clock.night_sunshine_advice(records[wrong], *place)
        raise InputError(f"{problem}, so its times do not fit the place: {advice}")
    warn(f"{problem}; those are left out. Check the logger's clock, and its summer time")
    return records[~wrong], sun_deg[~wrong], days[~wrong]


def _check_pressure(name: str, records: Records, layout: Layout, warn: Warn) -> None:
    sample_hpa = records.of("pressure_hpa")[:: len(records) // BLOCK_RECORDS + 1]
    if np.isnan(sample_hpa).all():
        return
    own_hpa, usual_hpa = np.nanmedian(sample_hpa), clear_sky(layout).standard_hpa
    if abs(own_hpa - usual_hpa) > MAX_PRESSURE_CHANGE_HPA:
        warn(
            f"{name}: its pressure of {own_hpa:.0f} hPa is not used, since {usual_hpa:.0f} is "
            "usual at that height; it is reduced to sea level, or --elevation is wrong"
        )


def _screened(
    records: Records, sun_deg: FloatArray, asked: StationQuestion
) -> tuple[Verdicts, pd.DataFrame]:
    """Each record's `Sky`, and the values of the clear ones."""
    verdicts, parts = np.empty(len(records), np.int8), []
    for rows in blocks(len(records), BLOCK_RECORDS):
        first = int(np.searchsorted(records.time_us, records.time_us[rows.start] - DAY_US))
        known = slice(first, rows.stop)
        found = skies(records[known], sun_deg[known], asked.layout, asked.pyrheliometer)
        verdicts[rows] = found[rows.start - first :]
        clear = verdicts[rows] == Sky.CLEAR
        parts.append(_values(Air(records[rows][clear], sun_deg[rows][clear], asked.layout), asked))
    columns = {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
    times = records.time_us[verdicts == Sky.CLEAR].view("datetime64[us]")
    return verdicts, pd.DataFrame(
        columns, pd.DatetimeIndex(times, tz="UTC", name="time"), copy=False
    )


def _values(air: Air, asked: StationQuestion) -> dict[str, NDArray[Any]]:
    aod550, found, ambiguous = retrieve(air, asked.pyrheliometer)
    return {
        "aod550": aod550.value,
        "aod550_uncertainty": aod550.deviation,
        **_loss(found.per_km, asked.layout.range_m),
        "precipitable_water_mm": air.water_mm.value,
        "dni_w_per_m2": air.records.of("dni_w_per_m2"),
        "dust_or_cloud": ambiguous,
    }


def _loss(per_km: Uncertain[FloatArray], range_m: float) -> dict[str, FloatArray]:
    lost_pct = pct_of_per_km(per_km.value, range_m)
    uncertainty_pct = (100 - lost_pct) * per_km.deviation * range_m / 1000
    return {"extinction_pct": lost_pct, "uncertainty_pct": uncertainty_pct}


def _pyrheliometer_days(clear: pd.DataFrame, days: FloatArray) -> pd.DataFrame:
    """The errors are common to a day's records, so its uncertainty is their mean."""
    # What may be cloud counts only on a day that has nothing else.
    ambiguous: BoolArray = clear["dust_or_cloud"].to_numpy()
    kept = (
        ~(ambiguous & np.isin(days, np.unique(days[~ambiguous])))
        if ambiguous.any()
        else slice(None)
    )
    by_day = clear.drop(columns=["dni_w_per_m2", "dust_or_cloud"])[kept].groupby(days[kept])
    found = by_day.mean().assign(record_count=by_day.size(), source="pyrheliometer")
    return found.assign(dust_or_cloud=found.index.isin(days[ambiguous]))


def _visibility_days(
    name: str,
    records: Records,
    sun_deg: FloatArray,
    days: FloatArray,
    asked: StationQuestion,
    warn: Warn,
) -> pd.DataFrame:
    visibility_m = records.of("visibility_m")
    ceiling_m = asked.max_visibility_m or _ceiling_m(visibility_m[~np.isnan(visibility_m)])
    faulty = visibility.is_frozen(records) | visibility.is_too_thick(records)
    faulty &= ~visibility.at_ceiling(visibility_m, ceiling_m)
    rows = (sun_deg >= MIN_SUN_DEG) & ~np.isnan(visibility_m)
    if count := np.count_nonzero(rows & faulty):
        warn(
            f"{name}: {count:,} visibilities are left out, as frozen, or as dense fog in sunshine; "
            "check the sensor"
        )
    rows &= ~faulty
    share = asked.visibility_uncertainty_pct / 100
    air = Air(records[rows], sun_deg[rows], asked.layout)
    per_km = visibility.near_ground(air, visibility_m[rows], share).per_km
    at_ceiling = visibility.at_ceiling(visibility_m[rows], ceiling_m)
    by_day = pd.DataFrame({**_loss(per_km, asked.layout.range_m), "at": at_ceiling}).groupby(
        days[rows]
    )
    found = by_day.mean().assign(
        record_count=by_day.size(), source="visibility", dust_or_cloud=False
    )
    if (beyond := found.pop("at") > MAX_CEILING_SHARE).any():
        warn(
            f"{name}: on {beyond.sum():,} of {len(found):,} days the visibility was at the "
            f"sensor's ceiling of {ceiling_m / 1000:g} km, which is only a bound: the air took "
            f"at most {found['extinction_pct'][beyond].max():.1f} %"
        )
    return found[~beyond]


def _ceiling_m(visibility_m: FloatArray) -> float:
    """The highest value if it repeats, or nearly the highest if it is common. Else infinity."""
    high_m = float(np.percentile(visibility_m, 99, method="nearest"))
    for value_m, least in (high_m, len(visibility_m) / 100), (float(visibility_m.max()), 0):
        if np.count_nonzero(visibility_m == value_m) >= max(least, MIN_CEILING_RECORDS):
            return value_m
    return np.inf


def _remarks(days: pd.DataFrame, counts: NDArray[np.intp]) -> Iterator[str]:
    for sky in _FAULTS:
        if counts[sky] > MIN_FAULT_SHARE * counts.sum():
            yield f"{counts[sky]:,} records are left out, since {REJECTIONS[sky][1]}"
    if count := days["dust_or_cloud"].sum():
        yield (
            f"on {count:,} of its days the AOD was above {AMBIGUOUS_AOD:g}, and with no diffuse or "
            "global irradiance such dust cannot be told from thin cloud"
        )
    if days.empty and counts.any():
        commonest = max(REJECTIONS, key=lambda sky: counts[sky])
        yield f"no day has a value; in most records {REJECTIONS[commonest][1]}"
    elif days.empty:
        yield f"no day has a value, and no record has DNI with the sun above {MIN_SUN_DEG:g}°"
