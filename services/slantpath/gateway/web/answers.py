"""The larger answers, each made once for all the pages that ask for it."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.gateway.day import DayPoint, stretches
from slantpath.gateway.values import Layout, Values
from slantpath.gateway.web import schemas


@lru_cache(maxsize=1)
def heliostats_json(layout: Layout, simulated: bool) -> str:
    return schemas.Heliostats(
        field_version=layout.version,
        simulated=simulated,
        ids=layout.heliostats.ids[:],
        x_m=_rounded(layout.heliostats.x_m[:], 3),
        y_m=_rounded(layout.heliostats.y_m[:], 3),
        range_m=_rounded(layout.range_m, 3),
    ).model_dump_json()


@lru_cache(maxsize=1)
def transmittances_json(values: Values) -> str:
    return schemas.Transmittances(
        field_version=values.answer.field.version,
        sequence=values.estimate.sequence,
        time=values.time,
        expire_time=values.expire_time,
        quality=values.quality,
        simulated=values.simulated,
        transmittance=_rounded(values.answer.transmittance[:], 5),
        uncertainty=_rounded(values.answer.uncertainty[:], 5),
    ).model_dump_json()


@lru_cache(maxsize=1)
def day_json(points: tuple[DayPoint, ...]) -> str:
    found = [
        schemas.Stretch(
            quality=run[0].quality,
            unix_s=[int(each.time.timestamp()) for each in run],
            extinction_pct=_rounded([each.loss.extinction_pct for each in run], 3),
            low_95_pct=_rounded([each.loss.interval_95_pct[0] for each in run], 3),
            high_95_pct=_rounded([each.loss.interval_95_pct[1] for each in run], 3),
        )
        for run in stretches(points)
    ]
    simulated = any(each.simulated for each in points)
    return schemas.Day(simulated=simulated, stretches=found).model_dump_json()


def spectrum_of(measurement: Measurement) -> schemas.Spectrum:
    spectrum = measurement.spectrum
    bins = zip(_rounded(spectrum.transmittance[:], 5), spectrum.masked, strict=True)
    return schemas.Spectrum(
        sequence=measurement.sequence,
        time=to_datetime(measurement.time),
        path_m=measurement.path_m,
        simulated=measurement.simulated,
        wavelength_nm=spectrum.wavelength_nm[:],
        transmittance=[None if is_masked else value for value, is_masked in bins],
    )


def _rounded(values: Sequence[float], decimals: int) -> list[float]:
    rounded: list[float] = np.round(np.array(values, np.float64), decimals).tolist()
    return rounded
